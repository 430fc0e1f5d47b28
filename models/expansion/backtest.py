"""The errors of each method on the trial counts: they pick the method and size the intervals."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roadstudy.models.expansion.accuracy import Accuracy, limits, scale_of
from roadstudy.models.expansion.counts import ShortCounts
from roadstudy.models.expansion.methods import SIMILAR, Estimates
from roadstudy.models.expansion.shapes import HOURLY_SHAPE
from roadstudy.models.expansion.stations import Stations
from roadstudy.models.expansion.trials import FEWEST_TRIALS
from roadstudy.transforms.screening.arrays import Array

_TAIL = 0.05


@dataclass(frozen=True)
class Errors:
    """An item for each trial."""

    aadt: Array
    truth: Array
    scale: Array
    road: Array
    site: Array
    start: Array

    @cached_property
    def ratio(self) -> Array:
        return np.asarray(self.aadt / self.truth)

    @cached_property
    def roads(self) -> int:
        return len(np.unique(self.road))

    @cached_property
    def scores(self) -> Array:
        return np.asarray(-np.log(self.ratio) / self.scale)

    @cached_property
    def tails(self) -> list[float]:
        tail = _tail(self.roads)
        return list(np.quantile(self.scores, [tail, 1 - tail]).tolist())

    @cached_property
    def two_way(self) -> "Errors | None":
        """Of the sums of a site's directions, if enough were cut together."""
        _, first, visit = np.unique(self.site * 366 + self.start, return_index=True, return_inverse=True)
        several = np.bincount(visit) > 1
        first = first[several]
        if len(first) < FEWEST_TRIALS or len(np.unique(self.road[first])) < 2:
            return None
        aadt, truth, scaled = (
            np.bincount(visit, own)[several] for own in (self.aadt, self.truth, self.aadt * self.scale)
        )
        return Errors(aadt, truth, scaled / aadt, self.road[first], self.site[first], self.start[first])

    def coverage(self) -> float:
        """A trial is covered if its score lies between the tails of the other roads' scores."""
        if self.roads < 2:
            return np.nan
        rank = np.unique(self.scores.round(3), return_inverse=True)[1]
        base = self.road * len(rank)
        everyone, by_road = np.sort(rank), np.sort(base + rank)

        def others_below(limit: Array) -> Array:
            own = np.searchsorted(by_road, base + limit) - np.searchsorted(by_road, base)
            return np.asarray(np.searchsorted(everyone, limit) - own)

        others, tail = len(rank) - np.bincount(self.road)[self.road], _tail(self.roads - 1)
        return float(np.mean((others_below(rank + 1) >= tail * others) & (others_below(rank) <= (1 - tail) * others)))

    def width(self) -> float:
        low, high = limits(self.tails[0], self.tails[1], np.median(self.scale, keepdims=True))
        return float((high - low)[0])


@dataclass(frozen=True)
class Tried:
    """One method on the trials of one length."""

    days: float
    method: str
    errors: Errors
    typical_spread: float

    @property
    def accuracy(self) -> Accuracy:
        errors = self.errors
        low, high = errors.tails
        two_way_low, two_way_high = (errors.two_way or errors).tails
        mean_abs = float(np.abs(errors.ratio - 1).mean())
        return Accuracy(
            len(errors.ratio), errors.roads, mean_abs, low, high, two_way_low, two_way_high, self.typical_spread
        )

    def figures(self) -> dict[str, float | str]:
        errors, two_way = self.errors, self.errors.two_way
        median, p90 = np.quantile(np.abs(errors.ratio - 1), [0.5, 0.9])
        return {
            "count_days": self.days,
            "method": self.method,
            "trials": len(errors.ratio),
            "roads": errors.roads,
            "mean_abs_error": self.accuracy.mean_abs,
            "median_abs_error": median,
            "p90_abs_error": p90,
            "bias": errors.ratio.mean() - 1,
            "interval_coverage": errors.coverage(),
            "interval_width": errors.width(),
            "two_way_coverage": two_way.coverage() if two_way else np.nan,
            "two_way_width": two_way.width() if two_way else np.nan,
        }


def _tail(roads: int) -> float:
    """A road's errors run together, so few roads understate the tails."""
    return _TAIL * roads / (roads + 2)


def tried(stations: Stations, days: float, counts: ShortCounts, estimates: Estimates) -> Iterator[Tried]:
    station = np.searchsorted(stations.rows, counts.row)
    site = pd.factorize(stations.facts["site_id"])[0][station]
    start = counts.day[np.searchsorted(counts.count, np.arange(len(counts)))]
    for method, aadt in estimates.aadt.items():
        spread = estimates.spread_of(method)
        if method == HOURLY_SHAPE:
            if np.mean(aadt > 0) < 0.5:
                continue
            # Methods are compared on the same trials, so it is tried as it is used: with another to fall back on.
            spread = np.where(aadt > 0, spread, estimates.spread_of(SIMILAR))
            aadt = np.where(aadt > 0, aadt, estimates.aadt[SIMILAR])
        used, typical = aadt > 0, float(np.median(spread))
        if used.sum() >= FEWEST_TRIALS:
            columns = (aadt, stations.aadt[station], scale_of(counts, spread, typical), counts.left_out, site, start)
            yield Tried(days, method, Errors(*(column[used] for column in columns)), typical)
