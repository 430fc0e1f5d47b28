"""How far each day is from its direction's usual, and what other counters did at the same time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from roadstudy.schemas.settings import Settings
from roadstudy.transforms.screening.arrays import Array, quantile
from roadstudy.transforms.screening.balance import opposite_rows
from roadstudy.transforms.screening.history import History
from roadstudy.transforms.volume.day_types import is_day_off, is_holiday

_WEEKS = np.arange(7, 29, 7)
_NEARBY_DAYS = np.array([*range(-6, 0), *range(1, 7)])
_MOST_PEERS = 200
_TWIN_CORRELATION = 0.5
_CELLS_AT_ONCE = 200_000
_USUAL_NOISE = 0.08


@dataclass(frozen=True)
class Verdict:
    """For changes in the logarithm of volume."""

    unexplained: Array
    """The change's size, less what a quarter of the other sites showed too."""
    alone: Array
    """Its size less twice what a tenth of them showed, since holidays move some roads far more than others."""
    witnessed: Array
    """Other counters were running, and the one most like this did not move with it."""
    opposite_steady: Array


class Departures:
    """Logarithms throughout, so a difference is a ratio. Tables are directions by days."""

    def __init__(self, history: History, volumes: Array, settings: Settings) -> None:
        self.history = history
        self.level = np.log(np.maximum(volumes, 0.5))
        self.ordinary = np.where(is_holiday(history.days, settings), np.float32(np.nan), self.level)
        self._day_off = is_day_off(history.days, settings)
        self.from_usual, self.from_both_sides = np.full((2, *volumes.shape), np.nan, np.float32)
        """Against the same weekday of the weeks around. The second is zero at a step, where the two sides differ."""
        padded = np.pad(self.ordinary, ((0, 0), (_WEEKS[-1], _WEEKS[-1])), constant_values=np.nan)
        rows, columns = np.nonzero(~np.isnan(self.level))
        for start in range(0, len(rows), _CELLS_AT_ONCE):
            self._compare(padded, rows[start : start + _CELLS_AT_ONCE], columns[start : start + _CELLS_AT_ONCE])
        self.noise = np.nan_to_num(1.4826 * quantile(np.abs(self.from_usual), least=14), nan=_USUAL_NOISE)
        days_known = (~np.isnan(self.from_usual)).sum(axis=1)
        pool = (
            np.flatnonzero(days_known >= days_known.max() / 2)
            if len(days_known) > _MOST_PEERS
            else np.flatnonzero(days_known)
        )
        self._peers = pool[:: -(-max(len(pool), 1) // _MOST_PEERS)]

    def _compare(self, padded: Array, row: Array, column: Array) -> None:
        at = (row * padded.shape[1] + column + _WEEKS[-1])[:, None]
        level = self.level[row, column]
        before, after = (level - quantile(padded.ravel()[at + side * _WEEKS], least=2) for side in (-1, 1))
        # A short count has no other weeks: its working days are compared with each other.
        short = np.flatnonzero(np.isnan(before) & np.isnan(after) & ~self._day_off[column])
        off = np.pad(self._day_off, _WEEKS[-1])[column[short, None] + _WEEKS[-1] + _NEARBY_DAYS]
        nearby = np.where(off, np.nan, padded.ravel()[at[short] + _NEARBY_DAYS])
        before[short] = level[short] - quantile(np.column_stack([nearby, level[short]]), least=3)
        low, high = np.fmin(before, after), np.fmax(before, after)
        self.from_usual[row, column] = (low + high) / 2
        self.from_both_sides[row, column] = np.clip(0, low, high)

    def judge(self, changes: Array, row: Array, column: Array, change: Array) -> Verdict:
        """Weigh these changes against the table of every direction's `changes`."""
        sign, size = np.sign(change), np.abs(change)
        others = changes[self._peers, column[:, None]] * sign[:, None].astype(np.float32)
        others[self.history.site[self._peers] == self.history.site[row, None]] = np.nan
        common, extreme = (np.maximum(np.nan_to_num(quantile(others, share)), 0) for share in (0.75, 0.9))
        opposite = self._opposite[row]
        twin = np.where(opposite >= 0, opposite, self._twins(row))
        followed = np.where(twin >= 0, changes[twin, column] * sign, np.nan) / size
        steady = (opposite >= 0) & (np.abs(followed) < 0.25)
        witnessed = (steady | ((~np.isnan(others)).sum(axis=1) >= 2)) & ~(followed >= 0.4)
        return Verdict(size - common, size - 2 * extreme, witnessed, steady)

    @cached_property
    def _opposite(self) -> Array:
        return opposite_rows(self.history)

    def _twins(self, row: Array) -> Array:
        """The direction whose ups and downs are most like each one's, or -1. Often it is the same road's other side."""
        if not len(self._peers):
            return np.full(len(row), -1)
        rows, member_of = np.unique(row, return_inverse=True)
        likeness = self._pattern(rows) @ self._pattern(self._peers).T
        likeness[rows[:, None] == self._peers] = 0
        twin = np.where(likeness.max(axis=1) >= _TWIN_CORRELATION, self._peers[likeness.argmax(axis=1)], -1)
        return np.asarray(twin[member_of])

    def _pattern(self, rows: Array) -> Array:
        limit = 3 * self.noise[rows, None]
        clipped = np.clip(np.nan_to_num(self.from_usual[rows]), -limit, limit)
        return np.asarray(clipped / np.maximum(np.linalg.norm(clipped, axis=1, keepdims=True), 1e-9))
