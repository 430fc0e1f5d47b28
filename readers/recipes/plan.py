"""A table's recipe once its columns are found: what Draft completes, and all that Apply goes by."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.header import Header
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.dates import is_time
from roadstudy.readers.values.text import quoted
from roadstudy.schemas.recipe import FieldRule, TableRecipe
from roadstudy.schemas.units import Unit

STATED, BY_HEADER, BY_CELLS = "stated", "by its header", "by its cells"


@dataclass(frozen=True)
class Origin:
    """Where a field of each row comes from."""

    columns: tuple[int, ...] = ()
    rule: FieldRule | None = None
    """None for a column that is read as it stands. The rule's own `columns` are names, and no longer matter."""
    unit: Unit | None = None
    evidence: str = field(default=BY_HEADER, compare=False)

    @classmethod
    def joined(cls, columns: tuple[int, ...], written: str | None = None, fill_down: bool = False) -> "Origin":
        positions = tuple(index + 1 for index in columns)
        return cls(columns, FieldRule(columns=positions, format=written, fill_down=fill_down))

    @property
    def plain(self) -> bool:
        return len(self.columns) == 1 and not (self.rule and self.rule.rewrites)


@dataclass(frozen=True)
class Value:
    """A column whose cells are each an observation."""

    name: str
    labels: dict[str, str] = field(default_factory=dict)
    """The fields that hold for the whole column, such as its direction or its time."""
    unit: Unit | None = None
    per_hour: bool = False
    total: bool = False
    scale: float = 1
    blank_is_zero: bool = False
    percent_of: int | None = None
    running: Literal["total", "meter"] | None = None
    evidence: str = field(default=BY_HEADER, compare=False)


class RowFilter(NamedTuple):
    action: Literal["keep", "drop", "skip"]
    column: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Meanings:
    """What the columns of a table are, by their index."""

    fields: dict[str, Origin] = field(default_factory=dict)
    values: dict[int, Value] = field(default_factory=dict)
    totals: dict[int, dict[str, str]] = field(default_factory=dict)
    """Each sums the values of its row that have these labels."""
    ignored: frozenset[int] = frozenset()
    filters: tuple[RowFilter, ...] = ()

    @property
    def keys(self) -> dict[str, int]:
        """The first column of each field that has one."""
        return {name: origin.columns[0] for name, origin in self.fields.items() if origin.columns}

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for value in self.values.values() for name in value.labels))

    @property
    def names(self) -> set[str]:
        return {*self.fields, *self.labels, *(value.name for value in self.values.values())}

    @property
    def taken(self) -> set[int]:
        """The columns that have a meaning. One that only filters the rows may still be given another."""
        wholes = {value.percent_of for value in self.values.values() if value.percent_of is not None}
        of_fields = {index for origin in self.fields.values() for index in origin.columns}
        return {*of_fields, *self.values, *self.totals, *self.ignored, *wholes}


@dataclass(frozen=True, kw_only=True)
class Plan(Meanings):
    layout: Layout
    headers: tuple[str, ...]
    header: Header = field(compare=False)
    recipe: TableRecipe = field(default_factory=TableRecipe, compare=False)
    """What was stated."""
    notes: tuple[str, ...] = field(default=(), compare=False)

    @cached_property
    def unused(self) -> list[int]:
        used = self.taken | {rule.column for rule in self.filters}
        return [index for index in range(len(self.headers)) if index not in used]

    @property
    def has_sections(self) -> bool:
        return any(origin.rule and origin.rule.name_of == "section" for origin in self.fields.values())

    @property
    def all_stated(self) -> bool:
        return all(evidence == STATED for evidence in self._evidence())

    def _evidence(self) -> Iterator[str]:
        yield from (origin.evidence for origin in self.fields.values())
        yield from (value.evidence for value in self.values.values())

    def may_show(self, text: str) -> bool:
        """In a survey of plates, what was taken for a header may be one."""
        if not self.layout.private or is_time(text):
            return True
        return not any(map(str.isdigit, text)) and any(map(self.layout.vocabulary.meanings, self.headers))

    def reference(self, index: int) -> str | int:
        """The column as a recipe names it."""
        name = self.header.unique_name(index)
        return name if name and self.may_show(name) else index + 1

    def named(self, index: int) -> str:
        """The column, for a message."""
        name = self.reference(index)
        return quoted(name[:60]) if isinstance(name, str) else f"column {name}"


class Part(NamedTuple):
    plan: Plan
    columns: list[int] | slice
    """Of the grid. The plan counts its own from 0."""


@dataclass(frozen=True, eq=False)
class FoundTable:
    grid: Grid
    header: Header
    parts: list[Part]
    """Several where the table repeats side by side."""
    end: int
    """The row after its last."""


@dataclass(frozen=True)
class Formats:
    """How a table writes what can be read in two ways. Apply refuses such a cell where nothing is settled here."""

    date_order: str | None = None
    dates_swapped: bool = False
    """A spreadsheet exchanged day and month where it could."""
    decimals: dict[str, str] = field(default_factory=dict)
    """The decimal mark by field; under "" that of the title's numbers."""
    minutes_as_hours: bool = False
    """A spreadsheet took 6:32 for six hours and 32 minutes, and wrote it 06:32:00."""
    evidence: dict[str, str] = field(default_factory=dict)

    def decimal(self, name: str) -> str:
        return self.decimals.get(name, self.decimals.get("", ""))
