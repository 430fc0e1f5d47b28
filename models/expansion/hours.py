"""The share of a day's traffic in each hour, for counts shorter than a day."""

import numpy as np
import pandas as pd

from roadstudy.models.expansion.counts import numbers_in
from roadstudy.models.expansion.stations import Stations, evenly_by_visit
from roadstudy.schemas.quality import HOUR_COLUMNS
from roadstudy.transforms.screening.arrays import Array, divide, group_sums

_SAMPLE_DAYS = 1000


class HourShares:
    """From the stations; where none counts by the hour, from any direction that has all 24."""

    def __init__(self, stations: Stations, hour_profiles: pd.DataFrame, day_hours: pd.DataFrame) -> None:
        panel = self._panel = stations.panel
        row, _, profiles = panel.locate(hour_profiles, "month_start")
        cell = (row * 2 + profiles["day_off"].to_numpy()) * 24 + profiles["hour_of_day"].to_numpy()
        hours, size = profiles["hours"].to_numpy(), len(panel.volumes) * 48
        means = divide(np.bincount(cell, profiles["vehicles"].to_numpy() * hours, size), np.bincount(cell, hours, size))
        means = means.reshape(-1, 2, 24)
        self.of_rows = divide(means, means.sum(axis=2, keepdims=True))
        """Panel rows by day type (working, off) by hours."""
        known = ~np.isnan(self.of_rows[:, :, 0]).all(axis=1) & ~panel.is_total & (panel.measured["days_complete"] > 0)
        lenders = np.intersect1d(np.flatnonzero(known), stations.rows)
        self._lenders = lenders if len(lenders) else np.flatnonzero(known)

        row, day, sample = panel.locate(day_hours, "date")
        counted = sample[list(HOUR_COLUMNS)].to_numpy(float)
        whole = np.flatnonzero(np.isin(row, self._lenders) & (panel.volumes[row, day] > 0) & (counted.sum(axis=1) > 0))
        site = pd.factorize(panel.measured["site_id"])[0][row[whole]]
        whole = whole[evenly_by_visit(site, day[whole], _SAMPLE_DAYS)]
        self.sample_row, self.sample_day, self.sample_hours = row[whole], day[whole], counted[whole]
        """Whole days, hour by hour, on which to try the shares."""

    def usual(self, facts: pd.DataFrame, day_off: Array, *, without_own_road: bool = False) -> Array:
        """A row of mean shares for each row of `facts`: its group's if there are any, else everyone's."""
        lenders, shares = self._panel.facts.iloc[self._lenders], self.of_rows[self._lenders]
        shares = np.where(np.isnan(shares), shares[:, ::-1], shares).reshape(-1, 48)
        group, groups = pd.factorize(lenders["factor_group"])
        road, roads = pd.factorize(lenders["road"])
        asked_group = numbers_in(groups, facts)
        asked_road = roads.get_indexer(facts["road"]) if without_own_road else np.full(len(facts), -1)

        def sums(keys: Array, asked: Array) -> Array:
            distinct, member_of = np.unique(keys, return_inverse=True)
            totals = np.vstack([group_sums(shares, member_of, len(distinct)), np.zeros(48)])
            return np.asarray(
                totals[pd.Index(distinct).get_indexer(asked)].reshape(-1, 2, 24)[np.arange(len(asked)), day_off * 1]
            )

        everyone = sums(np.zeros(len(road)), np.zeros(len(facts))) - sums(road, asked_road)
        width = len(roads) + 1
        in_group = sums(group, asked_group) - sums(group * width + road, asked_group * width + asked_road)
        chosen = np.where(((asked_group >= 0) & (in_group.sum(axis=1) > 0.5))[:, None], in_group, everyone)
        return divide(np.maximum(chosen, 0), chosen.sum(axis=1, keepdims=True).round(6))

    def error(self, counted: Array) -> Array:
        """For each row of 24 truth values: how wrong a day's total is when only those hours are counted."""
        if not len(self.sample_row):
            return np.zeros(len(counted))
        facts, day_off = self._panel.facts.iloc[self.sample_row], self._panel.day_off[self.sample_day]
        usual = self.usual(facts, day_off, without_own_road=True)
        usual = np.where(np.isnan(usual), self.usual(facts, day_off), usual)
        patterns, member_of = np.unique(counted, axis=0, return_inverse=True)
        actual = self.sample_hours / self.sample_hours.sum(axis=1, keepdims=True)
        errors = np.log(np.maximum(actual @ patterns.T, 1e-3) / np.maximum(usual @ patterns.T, 1e-3))
        return np.asarray(np.sqrt((errors**2).mean(axis=0))[member_of])
