"""The reader of a plain long table."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from roadstudy.readers.block import Block
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.intake import Intake
from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.printed_sums import compare_totals
from roadstudy.readers.rows import Rows
from roadstudy.schemas.columns import ORIGIN, Table
from roadstudy.schemas.vocabulary import ALL


def read_table(
    upload: Upload,
    table: Table,
    layout: Layout,
    *,
    unfold: Callable[[Block], Rows] = Block.rows,
    derive: Callable[[Rows], Mapping[str, Any]] | None = None,
) -> Iterator[Reading]:
    """Fill each column of the table from the input column of its name, unless `derive` gives it."""
    intake = Intake(upload)
    for block in intake.blocks(layout):
        rows = unfold(block)
        columns = table_columns(rows, table, derive(rows) if derive else {})
        counts = {c.name: columns[c.name] for c in table.columns if c.unit == "veh" and c.name in columns}
        compare_totals(rows, counts, *(columns[name] for name in ("site_id", "direction", "date") if name in columns))
        rows.add(table, **columns)
    yield intake.reading()


def table_columns(rows: Rows, table: Table, given: Mapping[str, Any]) -> dict[str, Any]:
    """A nullable column that the file lacks is left out. Rows that total the others are refused."""
    columns = dict(given)
    defaults: dict[str, Callable[[], Any]] = {
        "site_id": rows.sites,
        "direction": rows.directions,
        "lane": rows.lanes,
        "date": lambda: rows.dates(need_date=not table["date"].nullable),
    }
    for column in table.columns:
        name = column.name
        if name in columns or column in ORIGIN or name in ("study", "class_label"):
            continue
        if name in defaults and (name in rows or not column.nullable or name == "date"):
            columns[name] = defaults[name]()
        elif name == "vehicle_class":
            columns[name], labels = rows.classes()
            if "class_label" in table.names:
                columns.setdefault("class_label", labels)
        elif name in rows or not column.nullable:
            columns[name] = rows.value(name)
    if "study" in table.names and "study" not in columns:
        times = [columns[c.name] for c in table.columns if c.type in ("date", "local") and c.name in columns]
        columns["study"] = rows.studies(times[0] if times else None)
    for name in ("direction", "lane", "vehicle_class"):
        if name in columns and name not in given:
            rows.refuse(columns[name] == ALL, name, "a total, which is never added to its parts")
    return columns
