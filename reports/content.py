"""What a page holds, apart from how it is rendered."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup

from roadstudy.reports.display import SHARE, Display, Estimate, Field
from roadstudy.schemas.columns import Table
from roadstudy.schemas.vocabulary import ALL, UNKNOWN

Row = dict[str, Any]
Data = Mapping[str, list[Row]]
"""One page's rows, by the name of their query, sorted by their columns from the left."""

_SHARES = ("share", "occupancy", "coverage", "growth_to_capacity")


@dataclass(frozen=True)
class Figure:
    title: str
    chart: Markup
    sample: str
    method: str
    wide: bool = False


@dataclass(frozen=True)
class Listing:
    """A table on the page, and a sheet of the workbook."""

    title: str
    fields: Sequence[Field]
    rows: Sequence[Row]
    method: str = ""
    shown: int = 24
    """Rows on the page. With 0 it is in the workbook only."""

    @property
    def filled(self) -> list[Field]:
        return [f for f in self.fields if any(row.get(f.name) is not None for row in self.rows)]


Block = Figure | Listing


@dataclass(frozen=True)
class Subject:
    title: str
    queries: Mapping[str, str]
    """SQL by name. Each gives the columns that say which page a row belongs to."""
    draw: Callable[[Data, Display], Iterable[Block]]
    headline: Sequence[Field] = ()
    """Of the query `headline`, which has at most one row per page."""


@dataclass
class Page:
    title: str
    subtitle: str
    headline: list[tuple[Field, Any]] = field(default_factory=list)
    sections: dict[str, list[Block]] = field(default_factory=dict)


def rows_of(table: Table, where: str = "true") -> str:
    names = dict.fromkeys([*table.key, *table.names])
    return f"""select "{'", "'.join(n for n in names if table[n].type != "utc")}" from {table.name} where {where}"""


def fields(table: Table, **headings: str | tuple[str, int]) -> list[Field]:
    """Columns of a table with their declared units. Each is given a heading, and perhaps its decimals."""
    made = []
    for name, given in headings.items():
        heading, decimals = (given, None) if isinstance(given, str) else given
        made.append(Field(name, heading, SHARE if name.endswith(_SHARES) else table[name].unit, decimals))
    return made


def figure_of(row: Row, name: str) -> Any:
    """A headline's value. Its query marks an estimate with `<name>_estimated`, `<name>_low` and `<name>_high`."""
    if row.get(name) is None or not row.get(f"{name}_estimated"):
        return row.get(name)
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"])


def column(rows: Iterable[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def having(rows: Iterable[Row], **values: Any) -> list[Row]:
    found = list(rows)
    for name, value in values.items():
        found = [row for row in found if row[name] == value]
    return found


def known(rows: Iterable[Row], name: str) -> list[Row]:
    return [row for row in rows if row[name] is not None]


def grouped(rows: Iterable[Row], name: str) -> dict[Any, list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(row[name], []).append(row)
    return groups


def each_way_once(rows: Sequence[Row], within: str) -> list[Row]:
    """Where a year or study has one direction, its total only repeats it. Keeps the one that says more."""
    ways = {key: set(column(group, "direction")) - {ALL} for key, group in grouped(rows, within).items()}
    repeats = {key: UNKNOWN if UNKNOWN in found else ALL for key, found in ways.items() if len(found) == 1}
    return [row for row in rows if row["direction"] != repeats.get(row[within])]


def newest(rows: Iterable[Row], name: str, most: int = 3) -> list[tuple[Any, list[Row]]]:
    """The last few years, dates or studies, newest first: a page that drew them all would grow without end."""
    return sorted(grouped(rows, name).items(), key=lambda item: naturally(item[0]), reverse=True)[:most]


def naturally(label: object) -> list[Any]:
    """A sort key by which 2 comes before 10."""
    parts = re.split(r"(\d{1,18})", str(label).casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
