"""A table's header, and the names by which a recipe finds its columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.rules import fits
from roadstudy.readers.values.text import clean, key

_TALLEST = 5


@dataclass(frozen=True)
class Header:
    top: int
    last: int
    """Its rows in the grid. `last` is before `top` if the recipe gives the names."""
    written: tuple[list[str], ...]
    """The rows from the last upwards as they are, with any titles over them: what a recipe refers to."""
    row: list[str]
    """The names as Draft takes them: mended, where they were out of line."""
    uppers: tuple[list[str], ...] = ()
    """The rows above that Draft takes for part of it, the nearest first."""
    line: int | None = None
    width: int = 0
    """The cells in its line, in a delimited file."""

    @classmethod
    def at(cls, grid: Grid, top: int, last: int) -> "Header":
        written = tuple(grid.row(index) for index in range(last, max(last - _TALLEST, -1), -1))
        width = 0 if grid.lengths is None else int(grid.lengths[last])
        return cls(top, last, written, written[0], written[1 : last - top + 1], int(grid.lines[last]), width)

    @classmethod
    def given(cls, names: Sequence[str], width: int, first_row: int) -> "Header":
        row = [*names, *[""] * width][:width]
        return cls(first_row, first_row - 1, (row,), row, width=len(names))

    @property
    def in_file(self) -> bool:
        return self.last >= self.top

    def part(self, columns: list[int]) -> "Header":
        def cut(row: list[str]) -> list[str]:
            return [row[index] for index in columns]

        return replace(
            self, written=tuple(map(cut, self.written)), row=cut(self.row), uppers=tuple(map(cut, self.uppers))
        )

    def heading(self, index: int, height: int) -> str:
        """Height 1 is the last row. Above it, a heading holds rightwards until the next."""
        if height == 1:
            return self._own[index]
        return self._filled[height - 1][index] if height <= len(self.written) else ""

    def find(self, name: str) -> list[int]:
        """The columns of that name: as written, else whatever the case and punctuation, else as `Upper / Lower`."""
        name = clean(name)
        exact = self._by_name.get(name.casefold())
        if exact is None and "*" in name:
            return [index for index, text in enumerate(self._own) if text and fits(name, text)]
        return exact or self._by_key.get(key(name)) or self._by_stack.get(key(name), [])

    def unique_name(self, index: int) -> str | None:
        name = self._own[index]
        for height in (1, 2, 3) if name else ():
            name = name if height == 1 else f"{self.heading(index, height)} / {name}"
            if self.find(name) == [index]:
                return name
        return None

    @cached_property
    def _own(self) -> list[str]:
        """A name that is merged over two rows stands in the upper."""
        above = self.written[1] if len(self.written) > 1 else self.written[0]
        return [text or upper for text, upper in zip(self.written[0], above, strict=True)]

    @cached_property
    def _filled(self) -> list[list[str]]:
        return [fill_rightwards(row) for row in self.written]

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        return _places([text.casefold() for text in self._own])

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        return _places(list(map(key, self._own)))

    @cached_property
    def _by_stack(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        stacks = list(map(key, self._own))
        for upper in self._filled[1:3]:
            stacks = [stack and key(text) + stack for text, stack in zip(upper, stacks, strict=True)]
            found = _places(stacks) | found
        return found


def _places(names: list[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        if name:
            places.setdefault(name, []).append(index)
    return places


def fill_rightwards(row: Sequence[str]) -> list[str]:
    """A heading over several columns stands in the first of them."""
    filled, last = [], ""
    for text in row:
        last = text or last
        filled.append(last)
    return filled
