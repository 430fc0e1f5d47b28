"""An AADT with its interval, or the reason for none, for each direction that has no measured one."""

import numpy as np
import pandas as pd

from roadstudy.models.expansion.accuracy import PART_DAY, scale_of
from roadstudy.models.expansion.basis import AGENCY, STANDARD, Basis
from roadstudy.models.expansion.counts import ShortCounts, numbers_in
from roadstudy.models.expansion.methods import Estimates
from roadstudy.transforms.runs import seconds
from roadstudy.transforms.screening.arrays import HOUR, Array, group_sums

FIGURES = ["aadt", "aadt_low", "aadt_high"]
_FEW_ROADS = 5


class Expansion:
    """`current` is the year of the counts. `source` lends the stations: the same year, or the one before."""

    def __init__(self, current: Basis, source: Basis) -> None:
        self._current, self._source, self._panel = current, source, current.panel
        size = len(self._panel.measured)
        self._figures = np.full((size, 3), np.nan)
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
        result = pd.DataFrame(self._figures.round(1), columns=FIGURES)
        return result.assign(aadt_method=pd.array(self._method, dtype="str"), note=pd.array(self._note, dtype="str"))

    def _gather(self, wanted: Array) -> tuple[ShortCounts, Array]:
        """Complete days, or for a direction without any its complete hours; and each count's length in days."""
        complete = wanted[:, None] & ~np.isnan(self._panel.volumes)
        complete &= ~(
            self._panel.holiday & ((complete.sum(axis=1) < 30) & (complete & ~self._panel.holiday).any(axis=1))[:, None]
        )
        row, day = np.nonzero(complete)
        whole = (row, day, self._panel.volumes[row, day].astype(float), np.ones(len(row)))
        *part, hour_error = self._part_days(wanted & ~complete.any(axis=1))
        row, day, vehicles, share = (np.concatenate(pair) for pair in zip(whole, part, strict=True))
        empty = np.bincount(row, vehicles, len(wanted))[row] == 0
        self._note[row[empty]] = "no AADT: no vehicles were counted"
        order = np.flatnonzero(~empty)[np.argsort(row[~empty], kind="stable")]
        rows, count = np.unique(row[order], return_inverse=True)
        per_count = (rows, np.full(len(rows), -1), self._current.heavy_share[rows], hour_error[rows])
        counts = ShortCounts(count, day[order], vehicles[order], share[order], *per_count)
        return counts, np.maximum(complete.sum(axis=1)[rows], PART_DAY)

    def _part_days(self, wanted: Array) -> tuple[Array, Array, Array, Array, Array]:
        """Row, day, vehicles and share of each part day; and the error of the shares for each row of the panel."""
        panel, least = self._panel, self._current.rules.min_hours
        hours = self._current.read("part_day_hours")
        row, day, hours = panel.locate(hours[hours["coverage"] >= 0.95], "hour")
        enough = wanted & (np.bincount(row, minlength=len(wanted)) >= least)
        self._note[wanted & ~enough] = f"no AADT: under {least} complete hours"
        kept, error = enough[row], np.zeros(len(wanted))
        if not kept.any():
            return row[:0], day[:0], error[:0], error[:0], error
        keys, member_of = np.unique(row[kept] * 366 + day[kept], return_inverse=True)
        (row, day), counted = np.divmod(keys, 366), np.zeros((len(keys), 24), bool)
        counted[member_of, seconds(hours["hour"])[kept] // HOUR % 24] = True
        vehicles = np.bincount(member_of, hours["vehicles"].to_numpy()[kept])

        options = [self._current.agency.hour_shares(panel.facts, row, panel.cell[day])]
        options += [
            basis.hours.usual(panel.facts.iloc[row], panel.day_off[day]) for basis in (self._source, self._current)
        ]
        share = np.full(len(row), np.nan)
        for shares in options:
            share = np.where(share > 0, share, np.where(counted, shares, 0).sum(axis=1))
        seen = group_sums(counted, row, len(wanted)) > 0
        error[enough] = self._source.hours.error(seen[enough])
        # From noon to noon every hour is there once, and no shares are needed.
        times = np.bincount(row, counted.sum(axis=1), len(wanted))
        share = np.where(~(share > 0) & (seen.all(axis=1) & (times == 24))[row], counted.mean(axis=1), share)
        known = share > 0
        self._note[enough & (np.bincount(row, known, len(wanted)) == 0)] = (
            "no AADT: a part of a day needs hour factors, from a whole day counted by the hour or from raw/factors"
        )
        # Just under 1, so that a part day is never taken for a whole one.
        return row[known], day[known], vehicles[known], np.minimum(share[known], 1 - 1e-6), error

    def _expand(self, counts: ShortCounts, length: Array) -> None:
        source = self._source
        estimates = source.estimate(counts, self._current)
        self._note[counts.row] = self._why_no_factors()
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
            spread = np.nan_to_num(found.spread, nan=errors.typical_spread)
            limits = errors.limits(scale_of(counts, spread, errors.typical_spread)[chosen])
            self._figures[rows, 1:] = aadt[:, None] * np.column_stack(limits)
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
