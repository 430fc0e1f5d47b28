"""A sample of spot speeds, single or in bins, and its statistics (Zandi, section 3-4)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadstudy.schemas.units import KM_PER_MILE

Floats = NDArray[np.float64]

# Unit conversion leaves 30 mph a hair off the 30 mph limit: speeds this close are equal.
EPSILON_KMH = 1e-6
_OPEN_BIN_KMH = 10.0
_STANDSTILL_KMH = 1.01 * KM_PER_MILE
"""Counters label their bottom bin <15, 0-15 or 1-15."""
_WIDER_THAN_NEIGHBOUR = 1.5


@dataclass(frozen=True)
class Distribution:
    """Single speeds, sorted, with how often each was seen; and bins, whose vehicles are spread evenly."""

    speeds: Floats
    repeats: Floats
    low: Floats
    high: Floats
    in_bin: Floats
    open_from: float
    """Lower edge of an open top bin that holds vehicles; infinite if there is none."""
    open_below: float
    """Upper edge of an open bottom bin that holds vehicles; 0 if there is none."""

    @classmethod
    def of(cls, low: Floats, high: Floats, vehicles: Floats) -> "Distribution":
        """A single speed has `high == low`, and an open top bin a `high` of NaN. Rows may repeat."""
        single = high == low
        speeds, place = np.unique(low[single], return_inverse=True)
        repeats = np.bincount(place, vehicles[single], len(speeds)).astype(np.float64)
        low, high, vehicles = low[~single], high[~single], vehicles[~single]
        closed_low, closed_high = closed_edges(low, high)
        open_from = low[np.isnan(high) & (vehicles > 0)].min(initial=np.inf)
        open_below = high[(closed_low > low) & (vehicles > 0)].max(initial=0)
        edges, place = np.unique(closed_low + 1j * closed_high, return_inverse=True)
        in_bin = np.bincount(place, vehicles, len(edges)).astype(np.float64)
        return cls(speeds, repeats, edges.real, edges.imag, in_bin, float(open_from), float(open_below))

    @cached_property
    def n(self) -> float:
        return float(self.repeats.sum() + self.in_bin.sum())

    @cached_property
    def method(self) -> str:
        if not self.in_bin.any():
            return "single"
        return "pooled" if len(self.speeds) else "binned"

    @cached_property
    def points(self) -> tuple[Floats, Floats]:
        """Speeds, with each bin at its midpoint, and the vehicles at each."""
        return np.concatenate([self.speeds, (self.low + self.high) / 2]), np.concatenate([self.repeats, self.in_bin])

    @cached_property
    def span(self) -> tuple[float, float]:
        used = self.in_bin > 0
        ends = np.concatenate([self.speeds[:1], self.speeds[-1:], self.low[used], self.high[used]])
        return float(ends.min()), float(ends.max())

    @cached_property
    def _running(self) -> Floats:
        return np.concatenate([[0.0], self.repeats.cumsum()])

    def slower_than(self, speeds: ArrayLike, or_equal: bool = False) -> Floats:
        at = np.asarray(speeds, dtype=np.float64)
        singles = self._running[np.searchsorted(self.speeds, at + (EPSILON_KMH if or_equal else -EPSILON_KMH))]
        if self.method == "single":
            return singles
        edges, below = self._binned_curve
        return singles + np.interp(at, edges, below)

    def faster_than_limit(self, limit: float, unit: float) -> float:
        """The vehicles that a list of recorded speeds would show above a limit; NaN if it lies inside an open bin."""
        if not self.open_below - unit - EPSILON_KMH <= limit <= self.open_from + unit / 2 + EPSILON_KMH:
            return np.nan
        singles = share_over_limit(limit, self.speeds, self.speeds) @ self.repeats
        return float(singles + share_over_limit(limit, self.low, self.high) @ self.in_bin)

    @cached_property
    def _binned_curve(self) -> tuple[Floats, Floats]:
        edges = np.union1d(self.low, self.high)
        return edges, np.clip((edges[:, None] - self.low) / (self.high - self.low), 0, 1) @ self.in_bin

    def percentiles(self, shares: ArrayLike) -> Floats:
        """Linear between order statistics for single speeds; else read off the cumulative curve."""
        wanted = np.asarray(shares, dtype=np.float64)
        if self.method == "single":
            rank = wanted * (self.n - 1)
            lower, upper = self.speeds[np.searchsorted(self._running[1:], [np.floor(rank), np.ceil(rank)], "right")]
            return np.asarray(lower + (upper - lower) * (rank % 1))
        corners = np.union1d(self.speeds, self._binned_curve[0])
        before = self.slower_than(corners)
        below = np.maximum.accumulate(np.column_stack([before, self.slower_than(corners, or_equal=True)]).ravel())
        speeds = corners.repeat(2)
        target = np.clip(wanted * below[-1], below[-1] * 1e-12, below[-1])
        after = np.searchsorted(below, target)
        way = (target - below[after - 1]) / (below[after] - below[after - 1])
        return np.asarray(speeds[after - 1] + way * (speeds[after] - speeds[after - 1]))

    def pace(self, width: float) -> tuple[float, float]:
        """Start and share of the half-open range of this width that holds most vehicles; the lowest of a tie."""
        used = self.in_bin > 0
        edges = np.concatenate([self.low[used], self.high[used]])
        starts = np.sort(np.concatenate([self.speeds, edges, edges - width]).clip(self.span[0]))
        inside = (self.slower_than(starts + width) - self.slower_than(starts)) / self.n
        best = _first_highest(inside)
        return float(starts[best]), min(float(inside[best]), 1.0)

    def mode(self, unit: float) -> float:
        if self.method == "binned":
            best = _first_highest(self.in_bin / (self.high - self.low))
            return float(self.low[best] + self.high[best]) / 2
        wholes = np.arange(np.floor(self.span[0] / unit), np.ceil(self.span[1] / unit) + 2)
        return float(wholes[_first_highest(np.diff(self.slower_than((wholes - 0.5) * unit)))] * unit)

    def histogram(self, width: float) -> tuple[Floats, Floats, Floats]:
        """Lower edges, upper edges and vehicles: the bins themselves if they are all there is and do not overlap."""
        if self.method == "binned" and (self.low[1:] >= self.high[:-1] - EPSILON_KMH).all():
            return self.low, self.high, self.in_bin
        first, last = np.floor((np.array(self.span) + EPSILON_KMH) / width)
        edges = np.arange(first, last + 2) * width
        return edges[:-1], edges[1:], np.diff(self.slower_than(edges)).clip(0)


def closed_edges(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Each open bin made as wide as its neighbour. Single speeds among the rows stay as they are."""
    binned = high != low
    closed_low, closed_high = low.copy(), high.copy()
    closed_low[binned] = _closed_bottom(low[binned], high[binned])
    closed_high[binned] = _closed_top(low[binned], high[binned])
    return closed_low, closed_high


def _closed_top(low: Floats, high: Floats) -> Floats:
    closed = high.copy()
    for edge in np.unique(low[np.isnan(high)]):
        widths = (high - low)[(np.abs(high - edge) < 1) & (low > _STANDSTILL_KMH)]
        closed[np.isnan(high) & (low == edge)] = edge + (widths.min() if len(widths) else _OPEN_BIN_KMH)
    return closed


def _closed_bottom(low: Floats, high: Floats) -> Floats:
    closed, from_standstill = low.copy(), low <= _STANDSTILL_KMH
    for edge in np.unique(high[from_standstill & ~np.isnan(high)]):
        widths = (high - low)[(np.abs(low - edge) < 1) & ~np.isnan(high)]
        width = widths.min() if len(widths) else _OPEN_BIN_KMH
        if edge > _WIDER_THAN_NEIGHBOUR * width:
            closed[from_standstill & (high == edge)] = edge - width
    return closed


def share_over_limit(limit: float | Floats, low: Floats, high: Floats) -> Floats:
    """Of each closed bin or single speed. One recorded as 30 lies in [29.5, 30.5) or [30, 31), and is not over 30."""
    unit = np.where(_is_whole(2 * high), 1.0, KM_PER_MILE)
    rounded = _is_whole(high / unit + 0.5) & ~_is_whole(limit / unit + 0.5)
    labelled_up_to_limit = (low < limit - EPSILON_KMH) & (high <= limit + unit + EPSILON_KMH)
    over_from = np.where(labelled_up_to_limit, high, limit + rounded * unit / 2)
    of_singles = (low > limit + EPSILON_KMH).astype(float)
    shares: Floats = np.divide(high - over_from, high - low, out=of_singles, where=high > low)
    return shares.clip(0, 1)


def _is_whole(values: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs(values - np.round(values)) < EPSILON_KMH)


def _first_highest(values: Floats) -> int:
    return int(np.argmax(values >= values.max() * (1 - 1e-9)))
