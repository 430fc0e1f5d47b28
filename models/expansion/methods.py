"""AADT from a short count, by each method that rests on the workspace's own stations."""

from dataclasses import dataclass, field

import numpy as np

from roadstudy.models.expansion.counts import ShortCounts, numbers_in
from roadstudy.models.expansion.panel import CELLS, Panel
from roadstudy.models.expansion.stations import Stations
from roadstudy.transforms.screening.arrays import Array, divide, quantile

SIMILAR = "similar_stations"
# A donor's weight halves at these distances from the count.
_PATTERN_VARIANCE = 0.0025
_LOG_VOLUME = 2.0
_LOG_HEAVY_SHARE = 1.0
_KILOMETRES = 50.0
_KM_PER_DEGREE = 111.2
_COUNTS_AT_ONCE = 400
_DAYS_THAT_MAY_HOLD_HOLIDAYS = 30


@dataclass(frozen=True)
class Estimates:
    aadt: dict[str, Array]
    """By method, the simplest first."""
    spread: Array
    """How far the donors disagree about each count: their mean distance from the estimate, in logarithms."""
    own_spreads: dict[str, Array] = field(default_factory=dict)
    """Of the methods that know better."""

    def spread_of(self, method: str) -> Array:
        return self.own_spreads.get(method, self.spread)


def month_weekday(stations: Stations, counts: ShortCounts, panel: Panel, group: Array) -> Array:
    """Each day times its group's median factor, then the mean (FHWA Traffic Monitoring Guide).

    A count whose `group` is -1, or has no station that it may use, takes all stations.
    """
    width = len(stations.groups) + 1
    pools, pool = np.unique((counts.left_out + 1) * width + group + 1, return_inverse=True)
    by_cell = np.ascontiguousarray(stations.month_weekday.T, np.float32)
    factors = np.empty((len(pools), CELLS))
    for number, (left_out, wanted) in enumerate(np.column_stack(np.divmod(pools, width)) - 1):
        allowed = stations.road != left_out
        members = allowed & (stations.group_number == wanted)
        factors[number] = quantile(by_cell[:, members if members.any() else allowed])
    return factored_mean(counts, factors[pool[counts.count], panel.cell[counts.day]], panel.holiday)


def factored_mean(counts: ShortCounts, factor: Array, holiday: Array) -> Array:
    """Over the days that have a factor, a part day weighing as its share. In a short count, a holiday has none."""
    short = np.bincount(counts.count)[counts.count] < _DAYS_THAT_MAY_HOLD_HOLIDAYS
    factor = np.where(holiday[counts.day] & short, np.nan, factor)
    return divide(counts.total(np.nan_to_num(counts.vehicles * factor)), counts.total(counts.share * ~np.isnan(factor)))


class Donors:
    """Stations day by day. Each says what part of its AADT passed on the dates of a count, and so gives an estimate."""

    def __init__(self, stations: Stations, heavy_share: Array, most: int) -> None:
        panel, chosen = stations.panel, stations.sample(most)
        self._stations, self._road, self._group = stations, stations.road[chosen], stations.group_number[chosen]
        index = np.maximum(panel.volumes[stations.rows[chosen]], 0.5) / stations.aadt[chosen, None]
        self._present = (~np.isnan(index)).T.astype(np.float32)
        self._index = np.where(np.isnan(index), 1 / stations.month_weekday[chosen][:, panel.cell], index).T.astype(
            np.float32
        )
        self._log_index = np.log(self._index)
        self._log_aadt = np.log(stations.aadt[chosen]).astype(np.float32)
        self._log_heavy = np.log(heavy_share[stations.rows[chosen]] + 0.01).astype(np.float32)
        self._degrees = panel.facts[["latitude", "longitude"]].to_numpy(np.float32)
        self._own_degrees = self._degrees[stations.rows[chosen]]
        self._declared = numbers_in(stations.groups, panel.facts)
        # A station whose weeks wander from the others' has a local story, or a poor detector.
        weeks = (self._log_index - quantile(self._log_index)[:, None])[:364].reshape(52, 7, -1)
        self._steadiness = (1 / (quantile(np.abs(quantile(weeks.transpose(2, 0, 1)))) + 0.01)).astype(np.float32)

    def estimate(self, counts: ShortCounts) -> Estimates:
        same_dates, similar, spread, nearest = np.zeros((4, len(counts)))
        # Counts of about the same dates go together, so that each product spans few days.
        order = np.argsort(counts.total(counts.day) / np.bincount(counts.count), kind="stable")
        for start in range(0, len(order), _COUNTS_AT_ONCE):
            some = np.sort(order[start : start + _COUNTS_AT_ONCE])
            same_dates[some], similar[some], spread[some], nearest[some] = self._pool(counts.take(some))
        declared, panel = self._declared[counts.row], self._stations.panel
        assigned = np.where(declared >= 0, declared, nearest.astype(np.int64))
        usual = month_weekday(self._stations, counts, panel, declared)
        regrouped = len(self._stations.groups) > 1 and (assigned != declared).any()
        aadt = {
            "month_weekday": usual,
            "cluster_month_weekday": month_weekday(self._stations, counts, panel, assigned) if regrouped else usual,
            "same_dates": np.exp(same_dates),
            SIMILAR: np.exp(similar),
        }
        return Estimates(aadt, spread)

    def _pool(self, counts: ShortCounts) -> tuple[Array, Array, Array, Array]:
        """Logarithms of the median estimate and of the weighted one, their spread, and the group most alike."""
        days, column = np.unique(counts.day, return_inverse=True)
        share, level = np.zeros((2, len(counts), len(days)), np.float32)
        share[counts.count, column] = counts.share
        level[counts.count, column] = np.log(np.maximum(counts.vehicles, 0.5))
        logs = np.log(
            np.maximum(counts.total(counts.vehicles), 0.5).astype(np.float32)[:, None] / (share @ self._index[days])
        )

        allowed = self._road != counts.left_out[:, None]
        allowed = _narrow(allowed, self._group == self._declared[counts.row, None])
        allowed = _narrow(allowed, share @ self._present[days] > 0.7 * share.sum(axis=1, keepdims=True))
        median = quantile(np.where(allowed, logs, np.float32(np.nan)))
        weight = allowed * self._steadiness * self._pattern_likeness(share == 1, level, self._log_index[days])
        weight *= _likeness(median.astype(np.float32)[:, None] - self._log_aadt, _LOG_VOLUME)
        weight *= _likeness(
            np.log(counts.heavy_share + 0.01).astype(np.float32)[:, None] - self._log_heavy, _LOG_HEAVY_SHARE
        )
        weight *= self._nearness(self._degrees[counts.row])
        # Errors count relative to the AADT, so an estimate too high costs more than one as much too low.
        weight *= np.exp(median.astype(np.float32)[:, None] - logs)
        weight /= weight.sum(axis=1, keepdims=True)
        pooled = _middle_mean(logs, weight)
        members = (self._group[:, None] == np.arange(len(self._stations.groups))).astype(np.float32)
        nearest = divide(weight @ members, np.sqrt(allowed.astype(np.float32) @ members), 0).argmax(axis=1)
        return median, pooled, (weight * np.abs(logs - pooled[:, None])).sum(axis=1), nearest

    @staticmethod
    def _pattern_likeness(whole: Array, level: Array, donors: Array) -> Array:
        """By the variance, over the count's whole days, of its ratio to the donor. More days are more evidence."""
        mask = whole.astype(np.float32)
        days = np.maximum(mask.sum(axis=1, keepdims=True), 1)
        own = (level - (level * mask).sum(axis=1, keepdims=True) / days) * mask
        squares = (own**2).sum(axis=1, keepdims=True) - 2 * own @ donors + mask @ donors**2
        variance = np.maximum(squares / days - (mask @ donors / days) ** 2, 0)
        return np.asarray((1 + variance / np.float32(_PATTERN_VARIANCE)) ** -np.minimum(np.sqrt(days / 2), 3))

    def _nearness(self, degrees: Array) -> Array | float:
        if np.isnan(degrees).all() or np.isnan(self._own_degrees).all():
            return 1.0
        north, east = (degrees[:, [axis]] - self._own_degrees[:, axis] for axis in (0, 1))
        return _likeness(_KM_PER_DEGREE * np.hypot(north, east * np.cos(np.radians(degrees[:, [0]]))), _KILOMETRES)


def _narrow(allowed: Array, preferred: Array) -> Array:
    """The preferred donors, for each count that has any."""
    both = allowed & preferred
    return np.where(both.any(axis=1, keepdims=True), both, allowed)


def _likeness(distance: Array, half: float) -> Array:
    """Where it is unknown, a half."""
    likeness = 1 / (1 + (distance / np.float32(half)) ** 2)
    return np.where(np.isnan(likeness), np.float32(0.5), likeness)


def _middle_mean(values: Array, weight: Array) -> Array:
    """The mean of the middle two fifths, by weight: as robust as a median, and steadier."""
    order = np.argsort(values, axis=1) + np.arange(len(values))[:, None] * values.shape[1]
    inside = np.diff(np.clip(weight.ravel()[order].cumsum(axis=1), 0.3, 0.7), axis=1, prepend=np.float32(0.3))
    return np.asarray((inside * values.ravel()[order]).sum(axis=1, dtype=float) / inside.sum(axis=1, dtype=float))
