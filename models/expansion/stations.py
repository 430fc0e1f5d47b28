"""The directions that were counted through a year, and so can lend their pattern to short counts."""

from functools import cached_property

import numpy as np
import pandas as pd

from roadstudy.models.expansion.clusters import cluster
from roadstudy.models.expansion.panel import CELLS, PLACE, Panel
from roadstudy.schemas.expansion import ExpansionSettings
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.runs import run_starts
from roadstudy.transforms.screening.arrays import Array, divide

_FEWEST_WEEKDAYS_IN_MONTH = 2
_FEWEST_VEHICLES = 0.5


def may_be_station(measured: pd.DataFrame, rules: ExpansionSettings) -> pd.Series:
    return (measured["direction"] != ALL) & (measured["days_complete"] >= CELLS - rules.station_empty_cells)


class Stations:
    def __init__(self, panel: Panel, rules: ExpansionSettings) -> None:
        self.panel, self._rules = panel, rules
        rows = np.flatnonzero(may_be_station(panel.measured, rules))
        volumes, in_cell = panel.volumes[rows].astype(float), panel.cell[:, None] == np.arange(CELLS)
        cells = divide(np.nan_to_num(volumes) @ in_cell, (~np.isnan(volumes)).astype(float) @ in_cell).reshape(
            -1, 12, 7
        )
        known: Array = ~np.isnan(cells)
        chosen = (~known).sum(axis=(1, 2)) <= rules.station_empty_cells
        chosen &= (known.sum(axis=2).min(axis=1) >= _FEWEST_WEEKDAYS_IN_MONTH) & (known.sum(axis=1).min(axis=1) > 0)
        chosen &= np.nansum(cells, axis=(1, 2)) >= CELLS
        self.rows = rows[chosen]
        """Their rows in the panel."""
        self.facts = panel.facts.iloc[self.rows].reset_index(drop=True)
        self.road = pd.factorize(self.facts["road"], sort=True)[0]
        self.empty_cells = (~known[chosen]).sum(axis=(1, 2))
        self.cells = _filled(np.maximum(cells[chosen], _FEWEST_VEHICLES))
        """The mean day of each month and weekday."""
        measured = panel.measured["aadt"].to_numpy()[self.rows]
        self.aadt = np.where(measured > 0, measured, self.cells.mean(axis=(1, 2)))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def roads(self) -> int:
        return len(np.unique(self.road))

    @cached_property
    def month_weekday(self) -> Array:
        """AADT / A(j, m) (FHWA Traffic Monitoring Guide), a column for each cell."""
        return np.asarray(self.aadt[:, None] / self.cells.reshape(-1, CELLS))

    @cached_property
    def month(self) -> Array:
        """AADT / MADT, with each weekday weighted by how often it falls in the month."""
        days = np.bincount(self.panel.cell).reshape(12, 7)
        return np.asarray(self.aadt[:, None] * days.sum(axis=1) / (self.cells * days).sum(axis=2))

    @cached_property
    def weekday(self) -> Array:
        """MADT / A(j, m), averaged over the months."""
        return np.asarray(((self.aadt[:, None] / self.month)[:, :, None] / self.cells).mean(axis=1))

    @cached_property
    def group(self) -> Array:
        """The site's `factor_group`, else a cluster of the stations without one."""
        names = self.facts["factor_group"].to_numpy(object, copy=True)
        free = self.facts["factor_group"].isna().to_numpy()
        if free.any():
            found = cluster(np.log(np.hstack([self.month, self.weekday]))[free], self._rules.max_clusters)
            names[free] = np.char.add("cluster_", (found + 1).astype(str)).tolist()
        return np.asarray(names)

    @cached_property
    def groups(self) -> pd.Index:
        return pd.Index(np.unique(self.group), dtype="str")

    @cached_property
    def group_number(self) -> Array:
        return np.asarray(self.groups.get_indexer(self.group))

    def sample(self, most: int) -> Array:
        """About so many at most, a site's directions together, evenly through the groups and with one from each."""
        order = np.argsort(self.group_number, kind="stable")
        site = pd.factorize(self.facts["site_id"])[0]
        sites = pd.unique(site[order])
        chosen = sites[evenly(len(sites), max(2, most * len(sites) // max(len(self), 1)))]
        return np.union1d(np.flatnonzero(np.isin(site, chosen)), order[run_starts(self.group_number[order])])

    def table(self) -> pd.DataFrame:
        return self.facts[[*PLACE, "road"]].assign(
            year=self.panel.year,
            factor_group=self.group,
            grouped_by=np.where(self.facts["factor_group"].isna(), "clustering", "sites"),
            aadt=self.aadt,
            empty_cells=self.empty_cells,
        )


def evenly(count: int, most: int) -> Array:
    """Up to `most` of the numbers below `count`. Golden-ratio steps keep time with no weekday or pair of directions."""
    if count <= most:
        return np.arange(count)
    offsets = np.arange(most) * 0.6180339887498949 % 1
    return np.unique(((np.arange(most) + offsets) * count / most).astype(np.int64))


def evenly_by_visit(site: Array, day: Array, most: int) -> Array:
    """A mask of about `most` items. A site's directions on one day stay together, so that its total can be tried."""
    visits, visit = np.unique(site * 366 + day, return_inverse=True)
    return np.isin(visit, evenly(len(visits), most * len(visits) // max(len(day), 1)))


def _filled(cells: Array) -> Array:
    """Empty cells as the product of a month's and a weekday's effect."""
    logs = np.log(cells)
    of_weekday = np.zeros((len(cells), 1, 7))
    for _ in range(8):
        of_month = np.nanmean(logs - of_weekday, axis=2, keepdims=True)
        of_weekday = np.nanmean(logs - of_month, axis=1, keepdims=True)
    return np.where(np.isnan(cells), np.exp(of_month + of_weekday), cells)
