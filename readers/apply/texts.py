"""Observations as columns of text, with the faults that were found in them so far."""

from collections.abc import Mapping
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadstudy.readers.apply.block import Block
from roadstudy.readers.intake import Intake
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.numbers import is_placeholder
from roadstudy.readers.values.text import Mask, Texts, as_texts, fill_down, map_distinct, without_float_points
from roadstudy.schemas.columns import Column
from roadstudy.schemas.units import Unit


class TextRows:
    def __init__(
        self,
        intake: Intake,
        block: Block,
        texts: Mapping[str, ArrayLike],
        lines: ArrayLike,
        layout: Layout | None = None,
    ) -> None:
        self.intake = intake
        self.recipe = intake.recipe
        self.settings = intake.upload.settings
        self.block = block
        self.grid = block.grid
        self.facts = block.facts
        self.layout = layout or block.plan.layout
        self.texts = {name: as_texts(cells) for name, cells in texts.items()}
        self.lines = np.asarray(lines, np.int64)
        self.headers: dict[str, str] = {}
        self.units: dict[str, Unit] = {}
        self.labels: tuple[str, ...] = ()
        """The fields that were headings before unfolding."""
        self.ok = np.ones(len(self.lines), bool)
        self.faults: list[tuple[Mask, str | None, str]] = []
        self._present: dict[str, Texts] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.texts

    def take(self, positions: NDArray[Any]) -> Self:
        """Some of the rows, with their faults. The others are not counted."""
        taken = copy(self)
        taken.texts = {name: cells[positions] for name, cells in self.texts.items()}
        taken.lines = self.lines[positions]
        taken.ok = self.ok[positions]
        taken.faults = [(mask[positions], name, reason) for mask, name, reason in self.faults]
        taken._present = {}
        return taken

    def refuse(self, mask: ArrayLike, name: str | None, reason: str) -> None:
        """Quarantine rows for a fault in a column. A row's first fault is the one reported."""
        fresh = np.asarray(mask, bool) & self.ok
        if fresh.any():
            self.faults.append((fresh, name, reason))
            self.ok = self.ok & ~fresh

    def drop(self, mask: ArrayLike) -> None:
        """Leave out rows that are no observations, such as the empty cells of a wide sheet."""
        kept = ~np.asarray(mask, bool)
        self.ok = self.ok & kept
        self.faults = [(faulty & kept, name, reason) for faulty, name, reason in self.faults]

    def constant(self, value: str | None) -> Texts:
        return np.full(len(self), value, object)

    def column(self, name: str) -> Column:
        return self.layout.by_name.get(name) or Column(name, "text", name)

    def text(self, name: str) -> Texts:
        """Blank for a `missing` sentinel, and where the table lacks the field."""
        if name not in self.texts:
            return self.constant("")
        if name not in self._present:
            cells, missing = self.texts[name], self.intake.missing
            # A sentinel such as 0 or -1 stands for a measurement; it may well be a real lane or direction.
            numeric = self.column(name).type in ("int", "float") and name not in self.labels
            blank = map_distinct(lambda text: missing(text, numeric), cells, bool) if self.recipe.missing else None
            if self.column(name).type in ("text", "label") and name not in self.layout.private:
                cells = without_float_points(cells)
            self._present[name] = cells if blank is None else np.where(blank, "", cells)
        return self._present[name]

    def blank(self, name: str) -> Mask:
        """Blank, a sentinel, or a placeholder such as `n/a`."""
        return map_distinct(is_placeholder, self.text(name), bool)

    def filled_down(self, name: str) -> Texts:
        """A column in which each value is written once, above the blanks that share it, as merged cells are."""
        cells = self.text(name)
        written = cells != ""
        if written.all() or not written[:1].all():
            return cells
        by_line = np.r_[True, self.lines[1:] != self.lines[:-1]]
        heads = cells[written & by_line]
        if 2 * len(heads) > by_line.sum() or (len(heads) > 2 and (heads[1:] == heads[:-1]).mean() > 0.5):
            return cells
        self.intake.how[f"blank {name}"] = "as in the row above"
        return fill_down(cells, written)
