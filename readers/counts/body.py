"""A block's columns through the shared parsers, each distinct cell once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from roadstudy.readers.counts.blocks import Block
from roadstudy.readers.counts.cells import Array, Cells, Words, constant, look_up
from roadstudy.readers.counts.columns import LAYOUT
from roadstudy.readers.intake import Intake
from roadstudy.readers.rows import Rows
from roadstudy.schemas.units import Unit

_PERCENTAGES = ("occupancy", "percent_observed")


class Body:
    def __init__(self, intake: Intake, words: Words, block: Block) -> None:
        self.intake, self.words, self.block = intake, words, block
        self.grid, self.plan, self.facts = block.grid, block.plan, block.facts
        self.source, self.settings = intake.upload.source, intake.upload.settings
        self.base = Cells(words, len(block), line=block.lines, sheet=words.code(block.grid.name))
        """What each row says, for all the cells in it."""

    def __contains__(self, name: str) -> bool:
        return name in self.plan.keys

    def codes(self, name: str) -> Array:
        return self.block.codes[:, self.plan.keys[name]]

    def header(self, name: str) -> str:
        return self.plan.headers[self.plan.keys[name]] or name if name in self else name

    def rows(self, texts: Mapping[str, Any], lines: Any) -> Rows:
        return Rows(self.intake, self.grid, LAYOUT, texts, lines, self.facts)

    def one_row(self) -> Rows:
        """For what the settings, the title or the file's name say of every row."""
        return self.rows({}, self.block.lines[:1])

    def refuse(self, where: Array, name: str, reason: str) -> None:
        if where.any():
            text = self.texts(self.codes(name), where) if name in self else None
            self.base.refuse(where, reason, self.words.code(self.header(name)), text)

    def texts(self, codes: Array, where: Array) -> Array:
        """Word codes of the cells that `where` picks, for the quarantine."""
        table = np.zeros(len(self.grid.values), np.int32)
        wanted = np.unique(codes[where])
        table[wanted] = self.words.codes(text[:200] for text in self.grid.values[wanted])
        return table[codes]

    def labels(self, name: str, parse: Callable[[Rows], Sequence[str] | Array], read_as: str = "") -> Array:
        """A key column as word codes, 0 where it is blank. `parse` gets its distinct cells, named `read_as`."""
        codes = self.filled_down(name)
        present, lines = self._distinct(codes)
        table = np.zeros(len(self.grid.values), np.int32)
        rows = self.rows({read_as or name: self.grid.values[present]}, lines)
        rows = rows.take(written := rows.text(read_as or name) != "")
        table[present[written]] = self.words.codes(parse(rows)) if written.any() else 0
        return constant(table[codes[0]], len(codes)) if len(present) == 1 and codes.all() else look_up(table, codes)

    def filled_down(self, name: str) -> Array:
        codes = self.codes(name)
        if codes.all() or name in ("vehicle_class", "lane", "detector"):
            return codes
        filled = self.rows({name: self.grid.values[codes]}, self.block.lines).filled_down(name) != ""
        return np.where(filled, codes[np.maximum.accumulate(np.where(codes != 0, np.arange(len(codes)), 0))], 0)

    def numbers(self, name: str, codes: Array, header: str, unit: Unit | None = None) -> tuple[Array, Array]:
        """Cells of one column or several as numbers, NaN if blank, and the word code of each cell's fault."""
        present, lines = self._distinct(codes)
        texts = self.grid.values[present]
        rows = self.rows({name: [text.strip("% ") for text in texts] if name in _PERCENTAGES else texts}, lines)
        rows.headers, rows.units = {name: header}, {name: unit} if unit else {}
        table = np.full(len(self.grid.values), np.nan)
        table[present] = rows.value(name) if len(present) else []
        if rows.ok.all():
            return table.take(codes), np.broadcast_to(np.int32(0), codes.shape)
        reasons = np.zeros(len(self.grid.values), np.int32)
        for mask, _, reason in faults(rows):
            reasons[present[mask]] = self.words.code(reason)
        return table.take(codes), reasons.take(codes)

    def key_numbers(self, name: str, unit: Unit | None = None) -> Array:
        """A key column's numbers. An unreadable one refuses its row."""
        unit = self.plan.units.get(self.plan.keys[name]) or unit
        values, reasons = self.numbers(name, self.codes(name), self.header(name), unit)
        for reason in np.unique(reasons[reasons != 0]):
            self.refuse(reasons == reason, name, self.words.texts[reason])
        return values

    def _distinct(self, codes: Array) -> tuple[Array, Array]:
        """The codes that occur, but for the blank, in order of appearance; and the line where each first does."""
        first = first_places(codes.ravel(), len(self.grid.values))
        first[0] = -1
        present = np.flatnonzero(first >= 0)
        present = present[np.argsort(first[present])]
        return present, self.block.lines[np.minimum(first[present] // (codes.size // len(codes)), len(self.block) - 1)]


def first_places(ids: Array, count: int) -> Array:
    """Where each id first occurs; -1 if it does not."""
    first = np.full(count, -1, np.int32)
    first[ids[::-1]] = np.arange(len(ids) - 1, -1, -1, dtype=np.int32)
    return first


def faults(rows: Rows) -> list[tuple[Array, str | None, str]]:
    return rows._faults
