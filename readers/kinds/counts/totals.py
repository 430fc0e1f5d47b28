"""Totals beside their parts, in any column, row or sheet of one upload: they check the parts and then go."""

import numpy as np

from roadstudy.readers.contract import Doubt
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.counts.cells import Cells, tally
from roadstudy.readers.prove.printed import CHECK
from roadstudy.readers.values.groups import Array, group_ids, group_sum, occurrence
from roadstudy.schemas.vocabulary import BOTH, NON_MOTOR_CLASSES, UNCLASSIFIED

_DIRECTION, _LANE, _CLASS = 4, 2, 1
_FACETS = {_DIRECTION: "direction", _LANE: "lane", _CLASS: "label"}
_ROUNDING = 0.501
_SLIP, _FEWEST_TO_DOUBT = 0.02, 3


def settle_totals(cells: Cells, intake: Intake) -> Cells:
    """Keep each vehicle once. Of two splits of the same vehicles, directions outrank lanes, and lanes classes."""
    if not len(cells):
        return cells
    two_way = (cells["direction"] == 0) | (cells["direction"] == cells.words.code(BOTH))
    split = ~two_way * np.int8(_DIRECTION) + (cells["lane"] != 0) * np.int8(_LANE) + (cells["label"] != 0)
    if split.min() == split.max():
        return cells
    moment = cells.groups("site", "study", "start", "utc", "length", "low")
    # A row entered twice is compared with its own parts, not with both copies.
    copy = occurrence(group_ids(len(cells), moment, *(cells[name] for name in _FACETS.values())))
    finest, *coarser = np.unique(split)[::-1]
    kept = split == finest
    for level in coarser:
        totals = split == level
        # Only the parts at the same moments say which facets the two have in common.
        parts = kept & (group_sum(moment, totals) > 0)
        shared = level & np.bitwise_and.reduce(split[parts], initial=7)
        whole = group_ids(len(cells), moment, *(cells[name] for bit, name in _FACETS.items() if shared & bit))
        covered = totals & (group_sum(whole, parts) > 0)
        kept |= totals & ~covered
        if covered.any():
            by_class = group_sum(whole, parts & (split != level | _CLASS)) == 0
            comparison = _Comparison(cells, group_ids(len(cells), whole, copy), covered, parts)
            kept = comparison.decide(kept, by_class, intake)
    return cells.take(kept)


class _Comparison:
    def __init__(self, cells: Cells, whole: Array, totals: Array, parts: Array) -> None:
        self.cells, self.whole, self.parts = cells, whole, parts
        values = np.where(cells.ok, cells["value"], 0)
        motor = parts & ~np.isin(cells["vehicle_class"], cells.words.codes(NON_MOTOR_CLASSES))
        self.totals = totals & (self._count(totals & ~cells.ok) == 0) & (self._count(parts) > 0)
        self.printed = group_sum(whole, values * totals)
        self.summed = group_sum(whole, values * parts)
        self.has_motor = self._count(motor) > 0
        self.agrees = (abs(self.printed - self.summed) < _ROUNDING) | (
            self.has_motor & (abs(self.printed - group_sum(whole, values * motor)) < _ROUNDING)
        )

    def _count(self, where: Array) -> Array:
        return group_sum(self.whole, where)

    def decide(self, kept: Array, by_class: Array, intake: Intake) -> Array:
        cells = self.cells
        differs = self.totals & ~self.agrees
        stray = differs & cells["unlabelled"]
        cells.refuse(stray, "has no direction, lane or class, beside rows that have one and do not sum to it")
        differs &= ~stray
        short = differs & ((self.printed > self.summed) | ~self.has_motor)
        no_parts = self.totals & (self._count(self.parts & cells.ok) == 0)
        remainder = short & by_class & ~no_parts
        alone = no_parts | (short & ~by_class & self._parts_lacking(short))
        self._remark(intake, remainder & self.has_motor, "exceed their classes; the rest is kept as 'unclassified'")
        self._remark(intake, alone, "have parts that are missing or fall short, and are kept in their place")
        self._remark(intake, differs & ~remainder & ~alone, "differ from the sum of their parts, which are kept")
        over = differs & (self.summed > self.printed * (1 + _SLIP)) & self.has_motor
        if over.sum() >= _FEWEST_TO_DOUBT and 2 * over.sum() > self.totals.sum():
            first = int(over.argmax())
            figures = (
                f"line {cells['line'][first]}: {self.printed[first]:.10g} printed, {self.summed[first]:.10g} summed"
            )
            sentence = f"most of its totals are less than their parts, as on {figures}."
            sentence += " A column may be no part, or a subtotal."
            intake.doubts.append(Doubt(CHECK, sentence))
        cells.refuse(self.parts & (self._count(alone) > 0), "is one of parts that fall short; their total is used")
        cells.put("value", remainder & self.has_motor, self.printed - self.summed)
        cells.put("label", remainder, cells.words.code(UNCLASSIFIED))
        cells.put("vehicle_class", remainder, cells.words.code(UNCLASSIFIED))
        return np.asarray(kept | stray | remainder | alone)

    def _parts_lacking(self, short: Array) -> Array:
        """A part is unreadable, or most of a site's totals are well above their parts: not a slip in one total."""
        sites = self.cells.groups("site")
        far_short = group_sum(sites, short & (self.printed - self.summed > np.maximum(2, 0.02 * self.printed)))
        mostly = (far_short > 2) & (2 * far_short > group_sum(sites, self.totals))
        return np.asarray((self._count(self.parts & ~self.cells.ok) > 0) | mostly)

    def _remark(self, intake: Intake, where: Array, finding: str) -> None:
        if where.any():
            first = int(where.argmax())
            example = f"{self.printed[first]:.10g} printed, {self.summed[first]:.10g} summed"
            tally(intake, f"printed totals {finding}", self.cells, where, example)
