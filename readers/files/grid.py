"""A sheet, or a text file, as cells of text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadstudy.readers.files.limits import check_shape
from roadstudy.readers.values.text import Mask, Texts, as_texts, clean, distinct


@dataclass(eq=False)
class Grid:
    codes: NDArray[np.int32]
    """For each cell, its place in `values`."""
    values: Texts
    """The texts that occur. The first is the blank, and no other is."""
    lines: NDArray[np.int64]
    """The line or row number of each row, from 1."""
    lengths: NDArray[np.int64] | None = None
    """How many cells each line of a delimited file had."""
    sheet: str = ""
    member: str = ""
    delimiter: str = ""
    typed: bool = False
    """From a workbook or Parquet, whose numbers we wrote ourselves, with a decimal point."""
    decimal: str = ""
    """The decimal mark, if the container shows it."""
    arabic_script: bool = False
    """It has Persian or Arabic letters or digits, so 4/5 is 4.5."""
    percentages: Callable[[], set[str] | None] = set
    """Looks up the numbers that are formatted as percentages; None if that cannot be known."""
    ends_mid_line: bool = False
    first_column: int = 1
    decoded_for: str = ""
    """The survey kind, where a decoder made this table of a format with a grammar."""
    by_position: bool = False
    """Its cells were put together from where words stand on a page, so the proof must confirm them."""
    how: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str | None:
        return "/".join(filter(None, (self.member, self.sheet))) or None

    @cached_property
    def cells(self) -> Texts:
        return as_texts(self.values[self.codes])

    @cached_property
    def filled(self) -> Mask:
        return np.asarray(self.codes != 0)

    def row(self, index: int) -> list[str]:
        return list(self.values[self.codes[index]])

    def test(self, codes: NDArray[Any], passes: Callable[[str], object]) -> Mask:
        """Apply a test to some of its cells, once for each distinct text. Blanks fail."""
        result = np.zeros(len(self.values), bool)
        result[codes] = True
        result[0] = False
        present = np.flatnonzero(result)
        result[present] = [bool(passes(text)) for text in self.values[present].tolist()]
        return result.take(codes) if result.any() else np.zeros(codes.shape, bool)

    def columns(self, first: int, last: int) -> "Grid":
        """One of several tables that stand side by side."""
        return replace(self, codes=self.codes[:, first:last], lengths=None, first_column=self.first_column + first)

    @property
    def title(self) -> str:
        return self.name or "the file"

    def place(self, line: int) -> str:
        return f"line {line}" if self.name is None else f"'{self.name}', line {line}"


def grid_of_codes(codes: ArrayLike, texts: Sequence[str], lengths: ArrayLike, lines: ArrayLike | None = None) -> Grid:
    """From the cells of all rows end to end, given as places in `texts`, which are already clean."""
    widths = np.asarray(lengths, np.int64)
    width = int(widths.max(initial=0))
    check_shape(len(widths), width)
    merged, values = distinct(as_texts(["", *texts]))
    flat = merged[1:].astype(np.int32)[np.asarray(codes, np.int32)]
    if flat.size == len(widths) * width:
        table = flat.reshape(len(widths), width)
    else:
        table = np.zeros((len(widths), width), np.int32)
        table[np.arange(width) < widths[:, None]] = flat
    numbers = np.arange(1, len(widths) + 1) if lines is None else np.asarray(lines, np.int64)
    return Grid(table, as_texts(values), numbers, widths)


def grid_of_rows(rows: Sequence[Sequence[str]], lines: ArrayLike | None = None) -> Grid:
    codes, texts = distinct(as_texts(list(chain.from_iterable(rows))))
    return grid_of_codes(codes, [clean(text) for text in texts], [len(row) for row in rows], lines)
