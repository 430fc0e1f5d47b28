"""The top of a draft's sheet, with each column and header cell marked by the meaning that it was given."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.plan import Plan, Value
from roadstudy.readers.values.facts import Facts
from roadstudy.readers.values.text import key
from roadstudy.schemas.columns import Column
from roadstudy.schemas.ledger import QUARANTINE
from roadstudy.ui.desk import Look
from roadstudy.ui.masking import Masking
from roadstudy.ui.meanings import field_title

_MOST_COLUMNS = 130
_ROWS_UNDER_HEADER, _ROWS_WHILE_REFUSED = 12, 30
_LONGEST_TEXT = 80
_TIMES = ("date", "start", "time", "end")


class Place(NamedTuple):
    """A column of the sheet, as a column of the table that it belongs to."""

    plan: Plan
    at: int


@dataclass(frozen=True)
class Mark:
    title: str
    style: str
    field: Column | None = None


@dataclass(frozen=True)
class SheetColumn:
    number: int
    letter: str
    mark: Mark
    place: Place | None


class Cell(NamedTuple):
    text: str
    style: str = ""
    tag: str = ""
    """What a cell of the title gave."""


class Row(NamedTuple):
    line: int
    role: str
    cells: list[Cell]


@dataclass(frozen=True)
class Sheet:
    number: int
    columns: list[SheetColumn]
    rows: list[Row]
    plan: Plan | None
    """Of its first table."""
    width: int


_UNREAD = Mark("Not read", "unread")


def marked_sheet(look: Look, number: int | None) -> Sheet | None:
    """By default the first that has a table."""
    if not look.grids:
        return None
    plans = look.found.account.recipe.plans if look.found.account else ()
    if number is None or not 0 <= number < len(look.grids):
        number = next((at for at, grid in enumerate(look.grids) if any(_is_in(plan, grid) for plan in plans)), 0)
    grid = look.grids[number]
    own = [plan for plan in plans if _is_in(plan, grid)]
    kind = registry().kinds.get(look.kind or "")
    masking = Masking(look.found, private=kind is None or any(table.private for table in kind.observations))
    places = _places([plan for plan in own if plan.header.last == own[0].header.last], grid)
    columns = [
        SheetColumn(at, xl_col_to_name(at), _mark(places[at], masking) if at in places else _UNREAD, places.get(at))
        for at in range(min(grid.codes.shape[1], _MOST_COLUMNS))
    ]
    rows = list(_Rows(look, grid, own, columns, masking))
    return Sheet(number, columns, rows, own[0] if own else None, grid.codes.shape[1])


def _is_in(plan: Plan, grid: Grid) -> bool:
    if plan.recipe.sheet is not None and key(plan.recipe.sheet) != key(grid.sheet):
        return False
    if not plan.header.in_file:
        return True
    return plan.header.last < len(grid.codes) and {*plan.header.written[0]} <= {"", *grid.row(plan.header.last)}


def _places(plans: list[Plan], grid: Grid) -> dict[int, Place]:
    """Tables side by side each count their columns from 0, so they are found again by their headers."""
    places: dict[int, Place] = {}
    for plan in plans:
        row = grid.row(plan.header.last) if plan.header.in_file else plan.header.written[0]
        start = plan.recipe.span[0] - 1 if plan.recipe.span else 0
        for index, text in enumerate(plan.header.written[0]):
            alike = [at for at in range(start, len(row)) if row[at] == text]
            if alike:
                at = next((at for at in alike if at not in places), alike[0])
                places.setdefault(at, Place(plan, index))
                start = at + 1
    return places


def _mark(place: Place, masking: Masking) -> Mark:
    plan, index = place
    if (value := plan.values.get(index)) is not None:
        return Mark(_value_title(value, masking), "value", plan.layout.by_name[value.name])
    for name, origin in plan.fields.items():
        if index in origin.columns:
            field = plan.layout.by_name[name]
            timed = name in _TIMES or field.type in ("date", "local")
            style = "time" if timed else "value" if field.type == "float" else "label"
            return Mark(field_title(name) + (f" ({origin.unit.name})" if origin.unit else ""), style, field)
    if index in plan.totals:
        return Mark("Total, checked only", "total")
    if any(rule.column == index for rule in plan.filters):
        return Mark("Chooses the rows", "label")
    return Mark("Ignored", "unread") if index in plan.ignored else _UNREAD


def _value_title(value: Value, masking: Masking) -> str:
    title = field_title(value.name)
    if value.per_hour:
        title += " per hour"
    if value.unit:
        title += f" ({value.unit.name})"
    parts = [masking.above_rows(text) for text in value.labels.values()]
    if value.total:
        parts.append("total")
    return f"{title}: {', '.join(parts)}" if parts else title


class _Rows:
    def __init__(self, look: Look, grid: Grid, plans: list[Plan], columns: list[SheetColumn], masking: Masking) -> None:
        self._look = look
        self._grid = grid
        self._columns = columns
        self._masking = masking
        self._plan = plans[0] if plans else None
        self._headers = {at for plan in plans for at in range(plan.header.top, plan.header.last + 1)}
        self._top = plans[0].header.top if plans else 0

    def __iter__(self) -> Iterator[Row]:
        grid, refused, tags = self._grid, self._quarantined_lines(), self._title_tags()
        shown = self._top + 1 + (_ROWS_UNDER_HEADER if self._look.ready else _ROWS_WHILE_REFUSED)
        for index in range(min(len(grid.codes), shown)):
            line, texts = int(grid.lines[index]), grid.row(index)[: len(self._columns)]
            if index < self._top:
                yield Row(line, "title", [self._title_cell(text, tags) for text in texts])
            elif index in self._headers:
                yield Row(line, "header", list(map(self._header_cell, texts, self._columns)))
            else:
                role = "quarantined" if line in refused else "read"
                yield Row(line, role, list(map(self._cell, texts, self._columns)))

    def _title_cell(self, text: str, tags: Mapping[str, str]) -> Cell:
        gave = [tag for tag, value in tags.items() if value == text or (len(value) > 2 and value in text)]
        gave += [tag for tag, value in tags.items() if tag not in gave and text.endswith(f": {value}")]
        return Cell(_cut(self._masking.above_rows(text)), "label" if gave else "", ", ".join(gave))

    def _header_cell(self, text: str, column: SheetColumn) -> Cell:
        return Cell(_cut(self._masking.above_rows(text)), column.mark.style)

    def _cell(self, text: str, column: SheetColumn) -> Cell:
        header = column.place.plan.headers[column.place.at] if column.place else ""
        return Cell(_cut(self._masking.in_rows(text, header, column.mark.field)), column.mark.style)

    def _quarantined_lines(self) -> set[int]:
        refused = self._look.tables.get(QUARANTINE.name)
        if refused is None:
            return set()
        return set(refused.loc[refused["sheet"].fillna("") == (self._grid.name or ""), "line"])

    def _title_tags(self) -> dict[str, str]:
        """What the rows took from the title: by the title of a field, the text that gave it."""
        plan, account = self._plan, self._look.found.account
        if plan is None or account is None or not self._look.ready:
            return {}
        facts = Facts.of([self._grid.row(index) for index in range(self._top)])
        said = {"site_id": facts.site, "direction": facts.direction, "date": next(iter(facts.dates), None)}
        if self._rows_have_dates():
            del said["date"]
        stated = account.recipe.stated
        found = {
            name: text
            for name, text in said.items()
            if name in plan.layout.by_name and name not in plan.names and getattr(stated, name) is None
        }
        for name, origin in plan.fields.items():
            if origin.rule and origin.rule.title:
                found[name] = facts.after(origin.rule.title)
        return {field_title(name): text for name, text in found.items() if text}

    def _rows_have_dates(self) -> bool:
        first = max((at for at in self._headers if at <= self._top + 5), default=self._top - 1) + 1
        timed = [column.number for column in self._columns if column.mark.style == "time"]
        cells = self._grid.values[self._grid.codes[first : first + 5, timed]]
        return bool(Facts.of([[text] for text in cells.ravel() if text]).dates)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…"
