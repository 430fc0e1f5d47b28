"""All that one year's stations offer for expanding counts."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from roadstudy.models.expansion.accuracy import Accuracy, Tested, accuracy_table, tested_in
from roadstudy.models.expansion.agency import AgencyFactors
from roadstudy.models.expansion.axles import vehicles_per_axle
from roadstudy.models.expansion.backtest import Tried, tried
from roadstudy.models.expansion.counts import ShortCounts, numbers_in
from roadstudy.models.expansion.factors import factor_table
from roadstudy.models.expansion.hours import HourShares
from roadstudy.models.expansion.methods import SIMILAR, Donors, Estimates, factored_mean, month_weekday
from roadstudy.models.expansion.panel import Panel
from roadstudy.models.expansion.planner import planning_table
from roadstudy.models.expansion.shapes import FEWEST_ROADS, HOURLY_SHAPE, LONGEST_DAYS, Shapes
from roadstudy.models.expansion.stations import Stations
from roadstudy.models.expansion.trials import Trials
from roadstudy.schemas.expansion import ExpansionSettings
from roadstudy.transforms.screening.arrays import Array, divide, group_medians, quantile

AGENCY, STANDARD = "agency_factors", "month_weekday"


@dataclass(frozen=True)
class Basis:
    panel: Panel
    read: Callable[..., pd.DataFrame]
    """Gives a table that holds the year, whole or for some sites. Few expansions need the classes or the hours."""
    agency: AgencyFactors
    rules: ExpansionSettings

    @cached_property
    def stations(self) -> Stations:
        return Stations(self.panel, self.rules)

    @cached_property
    def hours(self) -> HourShares:
        return HourShares(self.stations, self.read("hour_profiles"), self.read("day_hours"))

    @cached_property
    def axle_factors(self) -> Array:
        return vehicles_per_axle(self.panel, self.read("class_daily"), self.rules.axles_per_vehicle)

    def vehicles_per_pair(self, counted_in: "Basis") -> Array:
        """For each of its rows whose counter reports axle pairs: twice the vehicles per axle, or NaN. Else 1."""
        facts, stations = counted_in.panel.facts, self.stations
        own = self.axle_factors[stations.rows]
        by_group = np.append(group_medians(own, stations.group_number, len(stations.groups)), np.nan)
        factor = counted_in.agency.single(facts, "axle")
        for fallback in (by_group[numbers_in(stations.groups, facts)], quantile(own)):
            factor = np.where(np.isnan(factor), fallback, factor)
        # A published factor above a half is already doubled.
        return np.where(counted_in.panel.counts_axle_pairs, np.where(factor > 0.5, factor, 2 * factor), 1)

    @cached_property
    def heavy_share(self) -> Array:
        heavy, total = self._classes
        return divide(heavy.sum(axis=1), total.sum(axis=1))

    @cached_property
    def tested(self) -> Tested:
        return tested_in(self.panel.year, self.read("accuracy"))

    def estimate(self, counts: ShortCounts, counted_in: "Basis", by_shape: bool) -> Estimates:
        """Counts of another year share no dates with these stations, so only factors serve them."""
        panel, aadt, spread = counted_in.panel, {}, np.full(len(counts), np.nan)
        if len(self.stations) and counted_in is self:
            found = self._donors.estimate(counts)
            aadt, spread = found.aadt, found.spread
        elif len(self.stations):
            group = numbers_in(self.stations.groups, panel.facts)[counts.row]
            aadt[STANDARD] = month_weekday(self.stations, counts, panel, group)
        own_spreads = {}
        if by_shape and counted_in is self and not np.isnan(counts.hours).all():
            aadt[HOURLY_SHAPE], own_spreads[HOURLY_SHAPE] = self._shapes.estimate(counts)
        if counted_in.agency:
            factor = counted_in.agency.seasonal(panel.facts, counts.row[counts.count], panel.cell[counts.day])
            aadt[AGENCY] = factored_mean(counts, factor, panel.holiday)
        return Estimates(aadt, spread, own_spreads)

    def preference(self, tested: Mapping[str, Accuracy]) -> list[str]:
        """Methods in the order in which to try them. A richer one must beat a simpler one by a hundredth."""
        if self.rules.method == AGENCY:
            return [AGENCY]
        if self.rules.method != "auto":
            return [self.rules.method, STANDARD]
        own = {name: found.mean_abs for name, found in tested.items() if name != AGENCY}
        without_hours = {name: error for name, error in own.items() if name != HOURLY_SHAPE}
        return [AGENCY, _winner(own), _winner(without_hours), STANDARD, SIMILAR]

    def factor_tables(self, aadt_before: Array) -> dict[str, pd.DataFrame]:
        return {
            "factor_stations": self.stations.table(),
            "factors": factor_table(self.stations, self.hours.of_rows, self.axle_factors, aadt_before),
            "_station_marks": pd.DataFrame([{"year": self.panel.year, "mark": self._mark()}]),
        }

    def _mark(self) -> str:
        """Changes with all that the back-test rests on, and not with one more short count."""
        rows, hours = self.stations.rows, self.hours
        digest = hashlib.sha256(f"{self._shapes_compete} {self.stations.facts.to_csv()}".encode())
        tables = (self.panel.volumes, *self._classes, hours.of_rows)
        for values in (self.stations.aadt, *(table[rows] for table in tables), hours.sample_hours):
            digest.update(np.nan_to_num(values, nan=-1).tobytes())
        return digest.hexdigest()

    def backtest_tables(self) -> dict[str, pd.DataFrame]:
        year, by_shape = self.panel.year, self._shapes_compete
        by_hour = self._donor_hours if by_shape else None
        trials = Trials(self.stations, self._sample, by_hour, self._classes, self.hours)
        found: list[Tried] = []
        for days, counts in trials.cut(self.rules.backtest_counts).items():
            found += tried(self.stations, days, counts, self.estimate(counts, self, by_shape))
        tested: Tested = defaultdict(dict)
        for own in found:
            tested[own.days][own.method] = own.accuracy
        used = {days: self._used(methods) for days, methods in tested.items()}
        figures = [{"year": year, "chosen": own.method in used[own.days], **own.figures()} for own in found]
        return {
            "aadt_backtest": pd.DataFrame(figures),
            "count_planning": planning_table(self.panel, [own for own in found if [own.method] == used[own.days][-1:]]),
            "_accuracy": accuracy_table(year, tested),
        }

    @cached_property
    def _shapes_compete(self) -> bool:
        """The dearest method is tried only in a year that has a count to expand, and stations that count hours."""
        short = self.panel.measured["aadt"].isna().to_numpy() & ~self.panel.is_total
        short &= self.panel.measured["days_counted"].to_numpy() <= 2 * LONGEST_DAYS
        months = pd.Series(self.panel.cell[self.hours.sample_day] // 7)
        roads = self.panel.facts["road"].iloc[self.hours.sample_row].reset_index(drop=True)
        enough = self.stations.roads >= FEWEST_ROADS and roads.nunique() >= FEWEST_ROADS and months.nunique() > 6
        return bool(short.any()) and enough and self.rules.method in ("auto", HOURLY_SHAPE)

    def _used(self, tested: Mapping[str, Accuracy]) -> list[str]:
        """The first choice, and the second too if the agency's factors leave some trials out."""
        order = [name for name in self.preference(tested) if name in tested]
        in_part = order[:1] == [AGENCY] and tested[AGENCY].trials < tested.get(STANDARD, tested[AGENCY]).trials
        return order[: 2 if in_part else 1]

    @cached_property
    def _classes(self) -> tuple[Array, Array]:
        return self.panel.class_totals(self.read("class_daily"))

    @cached_property
    def _donors(self) -> Donors:
        return Donors(self.stations, self.heavy_share, self.rules.max_donors)

    @cached_property
    def _sample(self) -> Array:
        return self.stations.sample(self.rules.max_donors)

    @cached_property
    def _donor_hours(self) -> Array:
        rows = self.stations.rows[self._sample]
        hours = self.hours_of(rows)
        hours[np.isnan(self.panel.volumes[rows])] = np.nan
        return hours

    @cached_property
    def _shapes(self) -> Shapes:
        return Shapes(self.stations, self._sample, self._donor_hours)

    def hours_of(self, rows: Array) -> Array:
        return self.panel.hours_of(rows, partial(self.read, "volume_hourly"))


def _winner(errors: Mapping[str, float]) -> str:
    return next((name for name, error in errors.items() if error <= 1.01 * min(errors.values()) + 1e-5), STANDARD)
