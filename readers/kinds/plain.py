"""The reader of a plain long table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.plain import Form, PlainDrafter
from roadstudy.readers.engine import Survey, read
from roadstudy.readers.intake import Intake
from roadstudy.readers.recipes.layout import Layout
from roadstudy.schemas.columns import ORIGIN, Table
from roadstudy.schemas.vocabulary import ALL


def read_forms(
    upload: Upload,
    kind: str,
    forms: Sequence[Form],
    build: Callable[[Intake, Sequence[Block]], None],
    usual_value: str = "",
    options: tuple[str, ...] = (),
) -> Iterator[Reading]:
    """For a kind whose columns are known by their names. Each table takes the first form that fits."""
    return read(upload, Survey(kind, partial(PlainDrafter, forms, usual_value), build, options))


def read_table(
    upload: Upload, kind: str, table: Table, layout: Layout, derive: Callable[[Rows], Mapping[str, Any]] | None = None
) -> Iterator[Reading]:
    """Fill each column of the table from the field of its name, unless `derive` gives it."""

    def build(intake: Intake, blocks: Sequence[Block]) -> None:
        for block in blocks:
            rows = unfold(block, intake)
            rows.add(table, **table_columns(rows, table, derive(rows) if derive else {}))

    return read_forms(upload, kind, [Form(layout)], build)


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
