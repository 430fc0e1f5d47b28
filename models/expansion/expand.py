"""An AADT with its interval, or the reason for none, for each direction that has no measured one."""

import numpy as np
import pandas as pd

from roadstudy.models.expansion.accuracy import PART_DAY, limits, scale_of
from roadstudy.models.expansion.basis import AGENCY, STANDARD, Basis
from roadstudy.models.expansion.counts import ShortCounts, numbers_in
from roadstudy.models.expansion.methods import Estimates
from roadstudy.models.expansion.shapes import FEWEST_ROADS, HOURLY_SHAPE, LONGEST_DAYS
from roadstudy.transforms.screening.arrays import Array, group_sums

FIGURES = ["aadt", "aadt_low", "aadt_high"]
TWO_WAY_ENDS = ["two_way_low", "two_way_high"]
"""A direction's part in the interval of its site's total."""
_FEW_ROADS = 5
_NEARLY = 0.1
"""Of a day: a count this much short of a tested length is taken for one of it."""


class Expansion:
    """`current` is the year of the counts. `source` lends the stations: the same year, or the one before."""

    def __init__(self, current: Basis, source: Basis) -> None:
        self._current, self._source, self._panel = current, source, current.panel
        size = len(self._panel.measured)
        self._figures = np.full((size, 5), np.nan)
        self._method = np.full(size, None, object)
        self._note = np.full(size, "", object)

    def run(self) -> pd.DataFrame:
        """A row for each row of the panel."""
        wanted = self._panel.measured["aadt"].isna().to_numpy()
        if self._current.rules.method == "off":
            self._note[wanted] = "no AADT: too few days, and expansion.method is off"
        elif wanted.any():
            counts, length = self._gather(wanted)
            if len(counts):
                self._expand(counts, length)
        result = pd.DataFrame(self._figures.round(1), columns=[*FIGURES, *TWO_WAY_ENDS])
        return result.assign(aadt_method=pd.array(self._method, dtype="str"), note=pd.array(self._note, dtype="str"))

    def _gather(self, wanted: Array) -> tuple[ShortCounts, Array]:
        """Complete days, and of a short count the complete hours of its other days; and each count's length in days."""
        panel = self._panel
        complete = wanted[:, None] & ~np.isnan(panel.volumes)
        short = np.flatnonzero(wanted & (complete.sum(axis=1) <= LONGEST_DAYS))
        by_hour = self._current.hours_of(short) if len(short) else np.empty((0, len(panel.days), 24), np.float32)
        counted = complete.copy()
        counted[short] |= ~np.isnan(by_hour).all(axis=2)

        row, day = np.nonzero(counted)
        hours = np.full((len(row), 24), np.nan, np.float32)
        of_short = np.isin(row, short)
        hours[of_short] = by_hour[np.searchsorted(short, row[of_short]), day[of_short]]
        whole = complete[row, day]
        vehicles = np.where(whole, panel.volumes[row, day], np.nansum(hours, axis=1)).astype(float)
        share, hour_error = np.ones(len(row)), np.zeros(len(wanted))
        if not whole.all():
            share[~whole], hour_error = self._part_days(row[~whole], day[~whole], ~np.isnan(hours[~whole]))
        length = np.bincount(row, np.nan_to_num(share), len(wanted))
        hour_error *= 1 - np.bincount(row, whole, len(wanted)) / np.maximum(length, 1)

        usable = self._usable(wanted, row, np.where(whole, 24, (~np.isnan(hours)).sum(axis=1)), vehicles, share)
        kept = usable[row] & (share > 0)
        rows, count = np.unique(row[kept], return_inverse=True)
        per_count = (rows, np.full(len(rows), -1), self._current.heavy_share[rows], hour_error[rows])
        counts = ShortCounts(count, day[kept], vehicles[kept], share[kept], hours[kept], *per_count)
        return counts, np.maximum(length[rows] + _NEARLY, PART_DAY)

    def _usable(self, wanted: Array, row: Array, hours: Array, vehicles: Array, share: Array) -> Array:
        """For each row of the panel. The others get their reason."""
        least = self._current.rules.min_hours
        faults = {
            f"under {least} complete hours": np.bincount(row, hours, len(wanted)) < least,
            "a part of a day needs hour factors, from a whole day counted by the hour or from raw/factors": (
                np.bincount(row, share > 0, len(wanted)) == 0
            ),
            "no vehicles were counted": np.bincount(row, vehicles * (share > 0), len(wanted)) == 0,
        }
        usable = wanted.copy()
        for reason, faulty in faults.items():
            self._note[usable & faulty] = f"no AADT: {reason}"
            usable &= ~faulty
        return usable

    def _part_days(self, row: Array, day: Array, counted: Array) -> tuple[Array, Array]:
        """The share of each day that was counted, or NaN; and the error of the shares for each row of the panel."""
        panel, size = self._panel, len(self._panel.measured)
        options = [self._current.agency.hour_shares(panel.facts, row, panel.cell[day])]
        options += [
            basis.hours.usual(panel.facts.iloc[row], panel.day_off[day]) for basis in (self._source, self._current)
        ]
        share = np.full(len(row), np.nan)
        for shares in options:
            share = np.where(share > 0, share, np.where(counted, shares, 0).sum(axis=1))
        seen = group_sums(counted, row, size) > 0
        error = np.zeros(size)
        error[np.unique(row)] = self._source.hours.error(seen[np.unique(row)])
        # From noon to noon every hour is there once, and no shares are needed.
        times = np.bincount(row, counted.sum(axis=1), size)
        share = np.where(~(share > 0) & (seen.all(axis=1) & (times == 24))[row], counted.mean(axis=1), share)
        # Just under 1, so that a part day is never taken for a whole one.
        return np.minimum(share, 1 - 1e-6), error

    def _expand(self, counts: ShortCounts, length: Array) -> None:
        source = self._source
        by_shape = any(HOURLY_SHAPE in source.preference(tested) for tested in (*source.tested.values(), {}))
        by_shape &= source.stations.roads >= FEWEST_ROADS
        estimates = source.estimate(counts, self._current, by_shape)
        self._note[counts.row] = self._why_no_factors()
        only_holidays = counts.total(~self._panel.holiday[counts.day]) == 0
        self._note[counts.row[only_holidays]] = "no AADT: only holidays were counted, and no station on those dates"
        tested = np.array(sorted(source.tested))
        nearest = np.maximum(np.searchsorted(tested, length, side="right") - 1, 0)
        for index in np.unique(nearest):
            days = float(tested[index]) if len(tested) else None
            for method in source.preference(source.tested.get(days or 0, {})):
                if method in estimates.aadt:
                    chosen = (nearest == index) & (estimates.aadt[method] > 0) & np.isnan(self._figures[counts.row, 0])
                    self._record(counts, estimates, chosen, method, days)

    def _record(self, counts: ShortCounts, found: Estimates, chosen: Array, method: str, days: float | None) -> None:
        source, rows, aadt = self._source, counts.row[chosen], found.aadt[method][chosen]
        self._figures[rows, 0], self._method[rows] = aadt, method
        notes = ["AADT is expanded from a short count"]
        if source is not self._current and method != AGENCY:
            notes[0] += f" with the factors of {source.panel.year}"
        tested = source.tested.get(days or 0, {})
        errors = tested.get(method) or tested.get(STANDARD)
        if errors and method not in tested:
            notes.append("no station has these factors, so the interval is that of the stations' own")
        if errors is None:
            notes.append("no interval: the back-test needs continuous stations on two roads")
        else:
            spread = np.nan_to_num(found.spread_of(method), nan=errors.typical_spread)
            scale = scale_of(counts, spread, errors.typical_spread)[chosen]
            one_way = limits(errors.score_low, errors.score_high, scale)
            two_way = limits(errors.two_way_low, errors.two_way_high, scale)
            self._figures[rows, 1:] = aadt[:, None] * np.column_stack([*one_way, *two_way])
            if errors.roads < _FEW_ROADS:
                notes.append(f"its interval rests on only {errors.roads} road(s)")
        self._note[rows] = "; ".join(notes)
        if method != AGENCY:
            facts = self._panel.facts.iloc[rows]
            unknown = facts["factor_group"].notna().to_numpy() & (numbers_in(source.stations.groups, facts) < 0)
            self._note[rows[unknown]] += "; its factor_group has no station, so all stations were used"

    def _why_no_factors(self) -> str:
        if self._current.agency or self._current.rules.method == AGENCY:
            return "no AADT: raw/factors has no factor for this site, year, month and weekday"
        return "no AADT: too few days, and no continuous station in this year or the one before, nor raw/factors"
