"""A block's columns through the shared parsers, each distinct cell once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.draft.counts.facets import as_heading
from roadstudy.readers.draft.counts.fields import COUNTED
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.counts.cells import Cells, Words
from roadstudy.readers.values.groups import Array, constant, first_places, look_up
from roadstudy.schemas.units import Unit

_PERCENTAGES = ("occupancy", "percent_observed")


class Body:
    def __init__(self, intake: Intake, words: Words, block: Block) -> None:
        self.intake = intake
        self.words = words
        self.block = block
        self.grid = block.grid
        self.plan = block.plan
        self.facts = block.facts
        self.recipe = intake.recipe
        self.settings = intake.upload.settings
        self.headings = {index: as_heading(value) for index, value in block.plan.values.items()}
        self.base = Cells(words, len(block), line=block.lines, sheet=words.code(block.grid.name))
        """What each row says, for all the cells in it."""
        for rows, reason, column, cells in block.faults:
            self.base.refuse(
                rows, reason, column and words.code(column), None if cells is None else self.texts(cells, rows)
            )

    def columns(self, *measures: str) -> list[int]:
        return [index for index, heading in self.headings.items() if heading.measure in measures]

    @property
    def timed(self) -> bool:
        across = any(heading.clock or heading.day for heading in self.headings.values())
        return across or bool(self.block.keys.keys() & {"start", "end", "date", "day_of_month"})

    @property
    def days_of_month(self) -> bool:
        return any(heading.day.isdigit() and len(heading.day) < 3 for heading in self.headings.values())

    @property
    def single(self) -> bool:
        """Each row is one vehicle."""
        return not self.columns(*COUNTED)

    def unit(self, name: str) -> Unit | None:
        return self.plan.fields[name].unit

    def __contains__(self, name: str) -> bool:
        return name in self.block.keys

    def codes(self, name: str) -> Array:
        return self.block.codes[:, self.block.keys[name]]

    def header(self, name: str) -> str:
        return self.block.header(name)

    def rows(self, texts: Mapping[str, Any], lines: Any) -> Rows:
        return Rows(self.intake, self.block, texts, lines)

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
        for mask, _, reason in rows.faults:
            reasons[present[mask]] = self.words.code(reason)
        return table.take(codes), reasons.take(codes)

    def key_numbers(self, name: str, unit: Unit | None = None) -> Array:
        """A key column's numbers. An unreadable one refuses its row."""
        unit = self.unit(name) or unit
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
