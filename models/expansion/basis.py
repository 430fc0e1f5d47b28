"""All that one year's stations offer for expanding counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roadstudy.models.expansion.accuracy import Accuracy, Tested, accuracy_table, tested_in
from roadstudy.models.expansion.agency import AgencyFactors
from roadstudy.models.expansion.axles import vehicles_per_axle
from roadstudy.models.expansion.backtest import Trials, backtest_table
from roadstudy.models.expansion.counts import ShortCounts, numbers_in
from roadstudy.models.expansion.factors import factor_table
from roadstudy.models.expansion.hours import HourShares
from roadstudy.models.expansion.methods import Donors, Estimates, factored_mean, month_weekday
from roadstudy.models.expansion.panel import Panel
from roadstudy.models.expansion.stations import Stations
from roadstudy.schemas.expansion import ExpansionSettings
from roadstudy.transforms.screening.arrays import Array, divide, group_medians, quantile

AGENCY, STANDARD = "agency_factors", "month_weekday"


@dataclass(frozen=True)
class Basis:
    panel: Panel
    read: Callable[[str], pd.DataFrame]
    """Gives a table that holds the year. Few expansions need the classes or the hours."""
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

    def estimate(self, counts: ShortCounts, counted_in: "Basis") -> Estimates:
        """Counts of another year share no dates with these stations, so only factors serve them."""
        panel, aadt, spread = counted_in.panel, {}, np.full(len(counts), np.nan)
        if len(self.stations) and counted_in is self:
            found = self._donors.estimate(counts)
            aadt, spread = found.aadt, found.spread
        elif len(self.stations):
            group = numbers_in(self.stations.groups, panel.facts)[counts.row]
            aadt[STANDARD] = month_weekday(self.stations, counts, panel.cell, group)
        if counted_in.agency:
            factor = counted_in.agency.seasonal(panel.facts, counts.row[counts.count], panel.cell[counts.day])
            aadt[AGENCY] = factored_mean(counts, factor)
        return Estimates(aadt, spread)

    def preference(self, tested: Mapping[str, Accuracy]) -> list[str]:
        """Methods in the order in which to try them. A richer one must beat a simpler one by a hundredth."""
        if self.rules.method == AGENCY:
            return [AGENCY]
        if self.rules.method != "auto":
            return [self.rules.method, STANDARD]
        own = {name: found.mean_abs for name, found in tested.items() if name != AGENCY}
        winner = next((name for name, error in own.items() if error <= 1.01 * min(own.values()) + 1e-5), STANDARD)
        return [AGENCY, winner, STANDARD]

    def tables(self, aadt_before: Array) -> dict[str, pd.DataFrame]:
        trials = Trials(self.stations, self._classes, self.hours, self.rules.backtest_counts)
        errors = trials.errors(lambda counts: self.estimate(counts, self))
        tested = {days: {name: found.accuracy for name, found in methods.items()} for days, methods in errors.items()}
        return {
            "factor_stations": self.stations.table(),
            "factors": factor_table(self.stations, self.hours.of_rows, self.axle_factors, aadt_before),
            "aadt_backtest": backtest_table(self.panel.year, errors, {d: self._used(tested[d]) for d in tested}),
            "_accuracy": accuracy_table(self.panel.year, tested),
        }

    def _used(self, tested: Mapping[str, Accuracy]) -> list[str]:
        """The first choice, and the second too if the agency's factors leave some trials out."""
        order = [name for name in self.preference(tested) if name in tested]
        partial = order[:1] == [AGENCY] and tested[AGENCY].trials < tested[STANDARD].trials
        return order[: 2 if partial else 1]

    @cached_property
    def _classes(self) -> tuple[Array, Array]:
        return self.panel.class_totals(self.read("class_daily"))

    @cached_property
    def _donors(self) -> Donors:
        return Donors(self.stations, self.heavy_share, self.rules.max_donors)
