"""Short counts cut from the stations, to be expanded without their road."""

import numpy as np
import pandas as pd

from roadstudy.models.expansion.accuracy import PART_DAY
from roadstudy.models.expansion.counts import ShortCounts
from roadstudy.models.expansion.hours import HourShares
from roadstudy.models.expansion.shapes import FOLDS
from roadstudy.models.expansion.stations import Stations, evenly_by_visit
from roadstudy.transforms.screening.arrays import Array, divide, ranges

FEWEST_TRIALS = 20
_SHARE_OF_TRIALS = {1: 0.5, 2: 1, 3: 0.5, 7: 0.5, 30: 0.2, 90: 0.1, 240: 0.05}
"""By length in days."""
_TWELVE_HOURS = (np.arange(24) >= 7) & (np.arange(24) < 19)


class Trials:
    """`by_hour` holds the hours of the `tested` stations, or is None if no method needs them."""

    def __init__(
        self, stations: Stations, tested: Array, by_hour: Array | None, classes: tuple[Array, Array], hours: HourShares
    ) -> None:
        self._stations = stations
        self._tested = tested
        self._by_hour = by_hour
        self._classes = classes
        self._hours = hours

    def cut(self, most: int) -> dict[float, ShortCounts]:
        """By length. Empty unless there are two roads."""
        if self._stations.roads < 2:
            return {}
        cuts = {PART_DAY: self._twelve_hours()}
        cuts |= {float(days): self._whole_days(days, int(most * share)) for days, share in _SHARE_OF_TRIALS.items()}
        return {days: counts for days, counts in cuts.items() if len(counts) >= FEWEST_TRIALS}

    def _whole_days(self, length: int, most: int) -> ShortCounts:
        """Spans that begin on a complete day. Those over three days may have gaps, as real ones do."""
        volumes = self._stations.panel.volumes[self._stations.rows[self._tested]]
        so_far = np.pad(np.cumsum(volumes > 0, axis=1), ((0, 0), (1, 0)))
        complete = so_far[:, length:] - so_far[:, :-length]
        usable = (complete >= (length if length <= 3 else 0.8 * length)) & (volumes[:, : complete.shape[1]] > 0)
        if self._by_hour is not None:
            # Each date and fold costs a fit. Steps of 3 and 16 days go through all weekdays and folds.
            starts = np.arange(usable.shape[1])
            folds = self._stations.road[self._tested] % FOLDS
            usable &= (starts % (3 if length <= 7 else 16) == 0) & (starts % FOLDS == folds[:, None])
        station, start = self._with_other_directions(usable, most)
        count, day = np.repeat(np.arange(len(start)), length), ranges(start, np.full(len(start), length))
        kept = ~np.isnan(volumes[station[count], day])
        count, day = count[kept], day[kept]
        hours = _no_hours(len(day)) if self._by_hour is None else self._by_hour[station[count], day]
        vehicles = volumes[station[count], day].astype(float)
        return self._counts(self._tested[station], count, day, vehicles, np.ones(len(day)), hours, 0)

    def _with_other_directions(self, usable: Array, most: int) -> tuple[Array, Array]:
        """Stations and first days, evenly."""
        station, start = np.nonzero(usable)
        site = pd.factorize(self._stations.facts["site_id"].iloc[self._tested])[0][station]
        chosen = evenly_by_visit(site, start, most)
        return station[chosen], start[chosen]

    def _twelve_hours(self) -> ShortCounts:
        hours, panel = self._hours, self._stations.panel
        usual = hours.usual(panel.facts.iloc[hours.sample_row], panel.day_off[hours.sample_day], without_own_road=True)
        share, vehicles = usual @ _TWELVE_HOURS, hours.sample_hours @ _TWELVE_HOURS
        kept = np.flatnonzero(np.isin(hours.sample_row, self._stations.rows) & (share * vehicles > 0))
        station = np.searchsorted(self._stations.rows, hours.sample_row[kept])
        by_hour = np.where(_TWELVE_HOURS, hours.sample_hours[kept], np.nan)
        error = hours.error(_TWELVE_HOURS[None])[0]
        of_days = (hours.sample_day[kept], vehicles[kept], share[kept], by_hour)
        return self._counts(station, np.arange(len(kept)), *of_days, error)

    def _counts(
        self, station: Array, count: Array, day: Array, vehicles: Array, share: Array, hours: Array, error: float
    ) -> ShortCounts:
        row = self._stations.rows[station]
        heavy, total = (np.bincount(count, table[row[count], day], len(row)) for table in self._classes)
        of_counts = (row, self._stations.road[station], divide(heavy, total), np.full(len(row), error))
        return ShortCounts(count, day, vehicles, share, hours, *of_counts)


def _no_hours(days: int) -> Array:
    return np.broadcast_to(np.float32(np.nan), (days, 24))
