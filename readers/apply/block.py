"""The rows of a table that share a plan and a title, with every field in a column."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.plan import Formats, Plan
from roadstudy.readers.values.facts import Facts
from roadstudy.readers.values.numbers import Floats, number
from roadstudy.readers.values.text import Mask, Texts, as_texts, distinct

Codes = NDArray[Any]


class Fault(NamedTuple):
    """Rows that are quarantined, whatever their kind makes of them."""

    rows: Mask
    reason: str
    column: str | None = None
    cells: Codes | None = None


@dataclass(frozen=True, eq=False)
class Block:
    grid: Grid
    plan: Plan
    facts: Facts
    codes: Codes
    """The plan's columns, then one for each field that is not a column as it stands."""
    lines: NDArray[np.int64]
    keys: dict[str, int]
    """Each field's place in `codes`."""
    totals: Codes
    """The rows of printed totals."""
    total_lines: NDArray[np.int64]
    faults: tuple[Fault, ...] = ()
    formats: Formats = field(default_factory=Formats)
    partial: bool = False
    """A piece of a longer table."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def header_line(self) -> int | None:
        return self.plan.header.line

    @property
    def place(self) -> str:
        return self.grid.place(self.lines[0])

    def header(self, name: str) -> str:
        """What the file calls a field."""
        columns = self.plan.fields[name].columns if name in self.plan.fields else ()
        return " ".join(self.plan.headers[index] for index in columns).strip() or name

    def column(self, index: int) -> Texts:
        return as_texts(self.grid.values[self.codes[:, index]])

    def numbers(self, codes: Codes, name: str = "") -> Floats:
        """Cells as they are written, in no unit; NaN for any that is no number."""
        table = np.full(len(self.grid.values), np.nan)
        present = np.zeros(len(table), bool)
        present[codes] = True
        mark = self.formats.decimal(name) or "."
        table[present] = [number(text, mark) for text in self.grid.values[present].tolist()]
        return table.take(codes)

    def with_column(self, index: int, texts: Texts) -> "Block":
        """With other cells in a column, or in one more."""
        places, added = distinct(as_texts(np.append("", texts)))
        grid = replace(self.grid, values=np.concatenate([self.grid.values, as_texts(added[1:])]))
        column = np.where(places[1:] > 0, places[1:] + len(self.grid.values) - 1, 0)
        codes = np.column_stack([self.codes[:, :index], column, self.codes[:, index + 1 :]])
        return replace(self, grid=grid, codes=codes)

    def refusing(self, rows: Mask, reason: str, column: str | None = None, cells: Codes | None = None) -> "Block":
        return replace(self, faults=(*self.faults, Fault(rows, reason, column, cells))) if rows.any() else self
