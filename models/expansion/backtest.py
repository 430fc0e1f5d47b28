"""Short counts cut from the stations and expanded without their road: they pick the method and size the intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roadstudy.models.expansion.accuracy import PART_DAY, Accuracy, scale_of
from roadstudy.models.expansion.counts import ShortCounts
from roadstudy.models.expansion.hours import HourShares
from roadstudy.models.expansion.methods import Estimates
from roadstudy.models.expansion.stations import Stations, evenly
from roadstudy.transforms.screening.arrays import Array, divide, ranges

LENGTHS = (1, 2, 3, 7, 30, 90, 240)
_TWELVE_HOURS = (np.arange(24) >= 7) & (np.arange(24) < 19)
_MOST_STATIONS = 60
_FEWEST_TRIALS = 20
_TAIL = 0.05


@dataclass(frozen=True)
class Errors:
    """One method on the trials of one length."""

    ratio: Array
    """Estimate over AADT."""
    scale: Array
    road: Array
    typical_spread: float

    @cached_property
    def roads(self) -> int:
        return len(np.unique(self.road))

    @cached_property
    def scores(self) -> Array:
        return np.asarray(-np.log(self.ratio) / self.scale)

    @cached_property
    def accuracy(self) -> Accuracy:
        tail = _tail(self.roads)
        low, high = np.quantile(self.scores, [tail, 1 - tail]).tolist()
        mean_abs = float(np.abs(self.ratio - 1).mean())
        return Accuracy(len(self.ratio), self.roads, mean_abs, low, high, self.typical_spread)

    def coverage(self) -> float:
        """A trial is covered if its score lies between the tails of the other roads' scores."""
        rank = np.unique(self.scores.round(3), return_inverse=True)[1]
        base = self.road * len(rank)
        everyone, by_road = np.sort(rank), np.sort(base + rank)

        def others_below(limit: Array) -> Array:
            own = np.searchsorted(by_road, base + limit) - np.searchsorted(by_road, base)
            return np.asarray(np.searchsorted(everyone, limit) - own)

        others, tail = len(rank) - np.bincount(self.road)[self.road], _tail(self.roads - 1)
        return float(np.mean((others_below(rank + 1) >= tail * others) & (others_below(rank) <= (1 - tail) * others)))

    def figures(self) -> dict[str, float]:
        median, p90 = np.quantile(np.abs(self.ratio - 1), [0.5, 0.9])
        low, high = self.accuracy.limits(np.median(self.scale, keepdims=True))
        return {
            "trials": len(self.ratio),
            "roads": self.roads,
            "mean_abs_error": self.accuracy.mean_abs,
            "median_abs_error": median,
            "p90_abs_error": p90,
            "bias": self.ratio.mean() - 1,
            "interval_coverage": self.coverage() if self.roads > 1 else np.nan,
            "interval_width": (high - low)[0],
        }


def _tail(roads: int) -> float:
    """A road's errors run together, so few roads understate the tails."""
    return _TAIL * roads / (roads + 2)


class Trials:
    def __init__(self, stations: Stations, classes: tuple[Array, Array], hours: HourShares, most: int) -> None:
        self._stations, self._classes, self._hours, self._most = stations, classes, hours, most

    def errors(self, estimate: Callable[[ShortCounts], Estimates]) -> dict[float, dict[str, Errors]]:
        """By length of count and method. Empty unless there are two roads."""
        if self._stations.roads < 2:
            return {}
        cuts = {PART_DAY: self._twelve_hours()} | {float(days): self._whole_days(days) for days in LENGTHS}
        cuts = {days: counts for days, counts in cuts.items() if len(counts) >= _FEWEST_TRIALS}
        if not cuts:
            return {}
        counts = _joined(list(cuts.values()))
        length = np.repeat(list(cuts), [len(part) for part in cuts.values()])
        estimates = estimate(counts)
        truth = self._stations.aadt[np.searchsorted(self._stations.rows, counts.row)]
        errors: dict[float, dict[str, Errors]] = {}
        for days in cuts:
            typical = float(np.median(estimates.spread[length == days]))
            scale = scale_of(counts, estimates.spread, typical)
            for method, aadt in estimates.aadt.items():
                used = (length == days) & (aadt > 0)
                if used.sum() >= _FEWEST_TRIALS:
                    found = Errors(aadt[used] / truth[used], scale[used], counts.left_out[used], typical)
                    errors.setdefault(days, {})[method] = found
        return errors

    def _whole_days(self, length: int) -> ShortCounts:
        """Spans that begin on any complete day. Those over a week may have gaps, as real ones do."""
        tested = self._stations.sample(_MOST_STATIONS)
        volumes = self._stations.panel.volumes[self._stations.rows[tested]]
        so_far = np.pad(np.cumsum(volumes > 0, axis=1), ((0, 0), (1, 0)))
        complete = so_far[:, length:] - so_far[:, :-length]
        usable = (complete >= (length if length <= 3 else 0.8 * length)) & (volumes[:, : complete.shape[1]] > 0)
        station, start = np.nonzero(usable)
        chosen = evenly(len(start), self._most if length == 2 else self._most // 5)
        station, start = station[chosen], start[chosen]
        count, day = np.repeat(np.arange(len(start)), length), ranges(start, np.full(len(start), length))
        vehicles = volumes[station[count], day].astype(float)
        kept = ~np.isnan(vehicles)
        return self._cut(tested[station], count[kept], day[kept], vehicles[kept], np.ones(kept.sum()), 0)

    def _twelve_hours(self) -> ShortCounts:
        hours, panel = self._hours, self._stations.panel
        usual = hours.usual(panel.facts.iloc[hours.sample_row], panel.day_off[hours.sample_day], without_own_road=True)
        share, vehicles = usual @ _TWELVE_HOURS, hours.sample_hours @ _TWELVE_HOURS
        kept = np.flatnonzero(
            np.isin(hours.sample_row, self._stations.rows[self._stations.sample(_MOST_STATIONS)])
            & (share * vehicles > 0)
        )
        station = np.searchsorted(self._stations.rows, hours.sample_row[kept])
        error = hours.error(_TWELVE_HOURS[None])[0]
        return self._cut(station, np.arange(len(kept)), hours.sample_day[kept], vehicles[kept], share[kept], error)

    def _cut(
        self, station: Array, count: Array, day: Array, vehicles: Array, share: Array, error: float
    ) -> ShortCounts:
        row = self._stations.rows[station]
        heavy, total = (np.bincount(count, table[row[count], day], len(row)) for table in self._classes)
        left_out = self._stations.road[station]
        return ShortCounts(count, day, vehicles, share, row, left_out, divide(heavy, total), np.full(len(row), error))


def _joined(parts: list[ShortCounts]) -> ShortCounts:
    offsets = np.cumsum([0, *map(len, parts[:-1])])
    columns = {name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])}
    columns["count"] += np.repeat(offsets, [len(part.count) for part in parts])
    return ShortCounts(**columns)


def backtest_table(year: int, errors: dict[float, dict[str, Errors]], chosen: dict[float, list[str]]) -> pd.DataFrame:
    return pd.DataFrame(
        {"year": year, "count_days": days, "method": method, "chosen": method in chosen[days], **found.figures()}
        for days, methods in errors.items()
        for method, found in methods.items()
    )
