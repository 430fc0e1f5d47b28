"""AADT from a count's shape by hour, which tells what kind of road it is."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from roadstudy.models.expansion.counts import ShortCounts, numbers_in
from roadstudy.models.expansion.shape_fit import ShapeFit
from roadstudy.models.expansion.stations import Stations
from roadstudy.transforms.screening.arrays import Array, quantile

HOURLY_SHAPE = "hourly_shape"
FOLDS = 5
"""A trial does without a fifth of the roads, its own among them, so that one fit serves many trials."""
FEWEST_ROADS = 10
LONGEST_DAYS = 31
_LIKE_DATES = 24


class Shapes:
    """`hours` holds the vehicles of the `chosen` stations by day and hour, NaN where an hour is not complete."""

    def __init__(self, stations: Stations, chosen: Array, hours: Array) -> None:
        self._index = (hours / stations.aadt[chosen, None, None]).astype(np.float32).transpose(1, 0, 2).copy()
        self._road, self._group = stations.road[chosen], stations.group_number[chosen]
        self._declared = numbers_in(stations.groups, stations.panel.facts)
        self._day_off = stations.panel.day_off
        self._log_factors = lru_cache(maxsize=4 * FOLDS)(self._log_factors_of)

    def estimate(self, counts: ShortCounts) -> tuple[Array, Array]:
        """Each count's AADT and spread. NaN without its hours, or without enough stations that have them."""
        aadt, spread = np.full((2, len(counts)), np.nan)
        for (counted, fold, group, start), members in self._alike(counts).items():
            numbers, hours = zip(*members, strict=True)
            if found := self._expand(np.array(hours), counted, fold, group, start):
                aadt[list(numbers)], spread[list(numbers)] = found
        return aadt, spread

    def _alike(self, counts: ShortCounts) -> dict[tuple[bytes, int, int, int], list[tuple[int, Array]]]:
        """The counts that one fit serves: those of the same hours, which may use the same stations."""
        bounds = np.searchsorted(counts.count, np.arange(len(counts) + 1))
        alike = defaultdict(list)
        for number in range(len(counts)):
            days, by_hour = (own[bounds[number] : bounds[number + 1]] for own in (counts.day, counts.hours))
            start, span = int(days.min()), int(np.ptp(days)) + 1
            if span > LONGEST_DAYS or np.isnan(by_hour).all(axis=1).any():
                continue
            hours = np.full((span, 24), np.nan, np.float32)
            hours[days - start] = by_hour
            fold = int(counts.left_out[number] % FOLDS) if counts.left_out[number] >= 0 else -1
            group = int(self._declared[counts.row[number]])
            alike[(~np.isnan(hours)).tobytes(), fold, group, start].append((number, np.nan_to_num(hours)))
        return dict(sorted(alike.items()))

    def _log_factors_of(self, counted: bytes, fold: int, group: int) -> tuple[Array, Array, Array]:
        """The stations; the median logarithm of their factors for those hours from each day; and the rest of each."""
        stations = np.flatnonzero((self._road % FOLDS != fold) & ((self._group == group) | (group < 0)))
        mask = _mask(counted)
        starts, index = len(self._index) - len(mask) + 1, self._index[:, stations]
        sums = {own.tobytes(): index[:, :, own].sum(axis=2) for own in np.unique(mask, axis=0)}
        share = np.sum([sums[own.tobytes()][day : day + starts] for day, own in enumerate(mask)], axis=0)
        logs = -np.log(np.where(share > 0, share, np.nan))
        median = quantile(logs)
        return stations, median, logs - median[:, None]

    def _expand(self, hours: Array, counted: bytes, fold: int, group: int, start: int) -> tuple[Array, Array] | None:
        stations, median, rest = self._log_factors(counted, fold, group)
        if len(np.unique(self._road[stations[~np.isnan(rest[start])]])) < FEWEST_ROADS * (FOLDS - 1) / FOLDS:
            return None
        mask = _mask(counted)
        starts = self._like_dates(start, len(mask), median, rest)
        windows = self._index[starts[:, None] + np.arange(len(mask))][:, :, stations].transpose(0, 2, 1, 3)
        known = ~np.isnan(rest[starts])
        shapes = np.where(known[:, :, None], _shapes(np.where(mask, windows, 0)), np.nan)
        usual = quantile(shapes.transpose(0, 2, 1))
        weight = np.broadcast_to(np.linspace(1, 0.2, len(starts))[:, None], known.shape)
        fit = ShapeFit.of((shapes - usual[:, None])[known], rest[starts][known], weight[known])
        log_factor, spread = fit.predict(_shapes(hours) - usual[0])
        return hours.sum(axis=(1, 2)) * np.exp(median[start] + log_factor), spread

    def _like_dates(self, start: int, span: int, median: Array, rest: Array) -> Array:
        """The starts on which the stations differed from each other as on this one, the likest first.

        That finds the same weekdays, season and school holidays without being told of them.
        """
        apart = abs(rest - rest[start])
        compared = (~np.isnan(apart)).sum(axis=1)
        furthest = 3 * np.nanmedian(abs(rest[start]))
        distance = np.nansum(np.minimum(apart, furthest), axis=1) / np.maximum(compared, 1)
        distance += abs(median - median[start]) / 10
        days_off = np.lib.stride_tricks.sliding_window_view(self._day_off, span)
        usable = (days_off == days_off[start]).all(axis=1) & (2 * compared > compared[start])
        distance[start] = -1
        return np.asarray(np.flatnonzero(usable)[np.argsort(distance[usable], kind="stable")][:_LIKE_DATES])


def _mask(counted: bytes) -> Array:
    return np.frombuffer(counted, bool).reshape(-1, 24)


def _shapes(hours: Array) -> Array:
    """Square roots of the shares of the 24 hours and of the days, which evens out their noise."""
    parts = np.concatenate([hours.sum(axis=-2), hours.sum(axis=-1)], axis=-1)
    return np.asarray(np.sqrt(parts / np.maximum(hours.sum(axis=(-2, -1)), 1e-9)[..., None]))
