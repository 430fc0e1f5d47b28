"""The first rows under a header. Their look may confirm a meaning, settle a format or veto it."""

import re
from collections.abc import Callable, Mapping

import numpy as np

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.plan import Origin
from roadstudy.readers.recipes.rules import rewriting
from roadstudy.readers.values.dates import as_clock, is_date, is_time
from roadstudy.readers.values.numbers import is_figure, is_number, number
from roadstudy.readers.values.stamp_parts import stamp_parts
from roadstudy.readers.values.text import Mask, Texts, as_texts, key

CELLS_TRIED = 12
_ROWS = 60
_SECONDS = re.compile(r"\d:\d\d:(\d\d)")
_OPENING_ROWS = 3


class Sample:
    def __init__(self, cells: Texts, file: str = "", sheet: str = "") -> None:
        self.cells = cells
        self.file = file
        self.sheet = sheet
        self._texts: dict[int, list[str]] = {}

    @classmethod
    def under(cls, grid: Grid, start: int, end: int, file: str = "") -> "Sample":
        """The rows from here that hold anything but rules and arrows."""
        cells = grid.values[grid.codes[start : min(start + _ROWS, end)]]
        return cls(cells[[any(map(key, row)) for row in cells.tolist()]] if len(cells) else cells, file, grid.sheet)

    def part(self, columns: list[int]) -> "Sample":
        return Sample(self.cells[:, columns], self.file, self.sheet)

    def with_numbers(self) -> "Sample":
        """Without titles, footers and repeated headers."""
        return Sample(self.cells[self._numbered()], self.file, self.sheet)

    def first_stretch(self) -> "Sample":
        """Up to the first line without a number that follows one with."""
        numbered = self._numbered()
        ended = np.logical_or.accumulate(np.logical_or.accumulate(numbered) & ~numbered)
        return Sample(self.cells[~ended], self.file, self.sheet)

    def _numbered(self) -> Mask:
        return np.array([any(map(is_number, row)) for row in self.cells.tolist()], bool)

    def rewritten(self, fields: Mapping[str, Origin], jalali: bool) -> "Sample":
        """With each field's text in the first of its columns."""
        cells = self.cells.copy()
        for origin in fields.values():
            if origin.rule and origin.columns and not origin.plain:
                rewrite, rows = rewriting(origin.rule, jalali), self.cells[:, list(origin.columns)].tolist()
                cells[:, origin.columns[0]] = [rewrite(" ".join(row).strip()) or row[0] for row in rows]
        return self if all(origin.plain for origin in fields.values()) else Sample(cells, self.file, self.sheet)

    def has_blanks(self, index: int) -> bool:
        return len(self.texts(index)) < len(self.cells)

    def differ(self, columns: list[int]) -> bool:
        return bool((self.cells[:, columns] != self.cells[:, columns[:1]]).any())

    def texts(self, index: int) -> list[str]:
        if index not in self._texts:
            self._texts[index] = [text for text in self.cells[:, index].tolist() if text]
        return self._texts[index]

    def mostly(self, index: int, test: Callable[[str], object]) -> bool:
        """Of a short table's sample, more than half may be its footer."""
        passed = [bool(test(text)) for text in self.texts(index)[:CELLS_TRIED]]
        return passed[:2] == [True, True] or 2 * sum(passed) >= max(1, len(passed))

    def numeric(self, index: int) -> bool:
        return any(map(is_number, self.texts(index)))

    def opens_with(self, values: list[int], times: list[int]) -> bool:
        """Whether the first rows have a number or a time where the header promises one."""
        first = self.cells[:_OPENING_ROWS]
        counts, stamps = (first[:, columns].ravel().tolist() for columns in (values, times))
        return any(map(is_figure, counts)) or any(map(is_stamp, stamps))

    def looks_counted(self, index: int) -> bool:
        return all(number(text) % 1 == 0 for text in self.texts(index) if is_number(text)) and not self.counts_up(index)

    def on_intervals(self, index: int) -> bool:
        """Each row has another time, and all are multiples of five minutes."""
        seconds = stamp_parts(as_texts(self.texts(index))).start
        return len(seconds) > 5 and bool(np.diff(seconds).all()) and not (seconds % 300).any()

    def on_the_hour(self, index: int) -> bool:
        seconds = stamp_parts(as_texts([as_clock(text) for text in self.texts(index)[:2]])).start
        return not (np.nan_to_num(seconds) % 3600).any()

    def irregular(self, index: int) -> bool:
        """Times whose seconds vary, as those of single vehicles do and those of 20-second intervals do not."""
        texts = self.texts(index)
        seconds = {found[1] for found in map(_SECONDS.search, texts) if found}
        return len(seconds) > min(3, len(texts) // 2 + 0.5)

    def counts_up(self, index: int) -> bool:
        values = [number(text) for text in self.texts(index)[:CELLS_TRIED]]
        long_enough = len(values) > 2 or (len(values) == 2 and values[0] in (0, 1))
        return long_enough and all(value == values[0] + place for place, value in enumerate(values))


def is_stamp(text: str) -> bool:
    return is_time(as_clock(text)) or is_date(text)
