"""A table that was found in a grid, and the ways to make observations of it."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.blocks import Section
from roadstudy.readers.layout.composed import composed
from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.rows import Rows
from roadstudy.readers.values.labels import compass_of
from roadstudy.readers.values.text import Texts, as_texts, shown
from roadstudy.schemas.errors import UnreadableUpload

if TYPE_CHECKING:
    from roadstudy.readers.intake import Intake


class Block:
    def __init__(self, intake: "Intake", grid: Grid, layout: Layout, section: Section) -> None:
        self.intake, self.grid, self.layout, self.section = intake, grid, layout, section
        header = section.header
        self.headers, self.upper, self.facts = header.headers, header.upper, section.facts
        self.repeats, self.across = header.repeats, header.across
        self.named = {name: indexes[0] for name, indexes in header.repeats.items()}
        taken = {index for indexes in (*self.repeats.values(), *self.across.values()) for index in indexes}
        jalali = intake.upload.settings.calendar == "jalali"
        self.composed = list(composed(header, layout, self.column, jalali))
        taken.update(index for whole in self.composed for index in whole.indexes)
        self.others = [index for index, text in enumerate(self.headers) if text and index not in taken]
        self.lines = grid.lines[section.data]

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def cells(self) -> Texts:
        return as_texts(self.grid.values[self.grid.codes[self.section.data]])

    @property
    def totals(self) -> Texts:
        """The rows of totals and statistics that the file prints."""
        return as_texts(self.grid.values[self.grid.codes[self.section.summaries]])

    def column(self, indexes: int | Sequence[int]) -> Texts:
        """One column's cells; of several, row by row."""
        return as_texts(self.grid.values[self.grid.codes[:, indexes][self.section.data].ravel()])

    def rows(self) -> Rows:
        """A row for each line, or for each side-by-side repeat of the columns."""
        repeated = {name: found for name, found in self.repeats.items() if self._differ(found)}
        if not repeated:
            return self._rows({}, 1, {})
        copies = {len(found) for found in repeated.values()}
        needed = [choice for choice in self.layout.choices if repeated.keys() & set(choice)]
        if len(copies) > 1 or not needed or (len(repeated) == 1 and len(self.layout.choices) > 1):
            header = self.headers[next(iter(repeated.values()))[0]]
            raise UnreadableUpload(f"more than one column is headed {shown(header)}. Rename those that are not meant.")
        count = copies.pop()
        texts = {name: self.column(found) for name, found in repeated.items()}
        ways = [compass_of(self.upper[index]) or "" for index in max(repeated.values())]
        if all(ways) and "direction" not in self.named:
            texts["direction"] = np.tile(as_texts(ways), len(self))
        rows = self._rows(texts, count, {})
        empty = np.logical_and.reduce([rows.text(name) == "" for name in repeated])
        # Down each set of columns in turn, as the sheet was filled in.
        order = np.arange(len(rows)).reshape(-1, count).T.ravel()
        return rows.take(order[~empty[order]])

    def unfold(self, indexes: Sequence[int], name: str, **labels: Sequence[Any]) -> Rows:
        """A row for each cell of these columns, line by line. Each label has a text for each column."""
        tiled = {label: np.tile(as_texts([str(text) for text in texts]), len(self)) for label, texts in labels.items()}
        rows = self._rows({name: self.column(list(indexes)), **tiled}, len(indexes), {name: list(indexes)})
        rows.labels = tuple(labels)
        for label in labels:
            rows.headers.pop(label, None)
            rows.units.pop(label, None)
        return rows

    def _differ(self, indexes: list[int]) -> bool:
        codes = self.grid.codes[:, indexes][self.section.data] if len(indexes) > 1 else None
        return codes is not None and bool((codes != codes[:, :1]).any())

    def _rows(self, texts: dict[str, Texts], each: int, spread: dict[str, list[int]]) -> Rows:
        shared = {name: np.repeat(self.column(index), each) for name, index in self.named.items() if name not in texts}
        rows = Rows(self.intake, self.grid, self.layout, shared | texts, np.repeat(self.lines, each), self.facts)
        rows.block = self
        rows.headers = {name: self.headers[index] for name, index in self.named.items() if name not in spread}
        units = self.section.header.units
        rows.units = {name: units[index] for name, index in self.named.items() if index in units}
        for whole in self.composed:
            rows.texts[whole.name] = as_texts(np.repeat(whole.texts, each))
            rows.units |= {whole.name: whole.unit} if whole.unit else {}
        for mask, reason in self._misshapen():
            rows.refuse(np.repeat(mask, each), None, reason)
        return rows

    def _misshapen(self) -> list[tuple[Any, str]]:
        """Lines whose cells cannot be trusted to stand under their headers."""
        grid, data, header_row = self.grid, self.section.data, self.section.header_row
        if grid.lengths is None:
            return []
        faults = []
        width = len(self.headers) if header_row is None else grid.lengths[header_row]
        if not self.layout.ragged and width < grid.codes.shape[1]:
            reason = "the line has more cells than the header; quote any text or number that holds the separator"
            faults.append((grid.filled[:, width:][data].any(axis=1), reason))
        if grid.ends_mid_line and data[-1] == len(grid.codes) - 1:
            usual = grid.lengths[data[-20:-1]].min(initial=width)
            unclosed = any(text.startswith('"') and len(text) > 1 and text.count('"') == 1 for text in grid.row(-1))
            if grid.lengths[-1] < usual or unclosed:
                faults.append((data == data[-1], "the last line is cut short; the file may be half-written"))
        return faults
