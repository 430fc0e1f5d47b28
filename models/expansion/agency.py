"""An agency's own factors. Those of a site win over its group's, and those over the ones for all."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from roadstudy.schemas.vocabulary import ALL, WEEKDAYS
from roadstudy.transforms.screening.arrays import Array

Scope = tuple[str, str]
Tables = dict[str, Array]
"""Multipliers by kind: months by weekdays, and for `hour` by hours too. NaN where none is given."""
_NONE = np.full((12, 7, 1), np.nan)


class AgencyFactors:
    def __init__(self, published: pd.DataFrame, year: int) -> None:
        self._tables: dict[Scope, Tables] = defaultdict(dict)
        if published.empty:
            return
        is_growth = published["kind"] == "growth"
        given = published["year"].fillna(-1).astype("int64")
        rows = published.assign(year=given)[(given <= year) & (~is_growth | given.isin((-1, year)))]
        rows = rows[rows["year"] == rows.groupby(["site_id", "factor_group", "kind"])["year"].transform("max")]
        rows = rows.assign(
            factor=np.where(rows["convention"] == "divide", 1 / rows["factor"], rows["factor"]),
            month=rows["month"].fillna(0).astype("int64") - 1,
            weekday=pd.Index(WEEKDAYS).get_indexer(rows["weekday"]),
            hour=rows["hour"].fillna(-1).astype("int64"),
        )
        # A factor for every month or weekday comes first, for one that names its own to replace.
        for row in rows.sort_values(["month", "weekday"]).itertuples():
            tables = self._tables[row.site_id, row.factor_group if row.site_id == ALL else ALL]
            if row.kind not in tables:
                tables[row.kind] = np.full((12, 7, 24 if row.kind == "hour" else 1), np.nan)
            tables[row.kind][tuple(slice(None) if i < 0 else i for i in (row.month, row.weekday, row.hour))] = (
                row.factor
            )

    def __bool__(self) -> bool:
        return bool(self._tables)

    def seasonal(self, facts: pd.DataFrame, row: Array, cell: Array) -> Array:
        """What turns a day of these rows of `facts` into an AADT."""
        return self._look_up(facts, row, cell, _seasonal)[:, 0]

    def hour_shares(self, facts: pd.DataFrame, row: Array, cell: Array) -> Array:
        return np.broadcast_to(
            1 / self._look_up(facts, row, cell, lambda found: _first(found, "hour", 24)), (len(row), 24)
        )

    def single(self, facts: pd.DataFrame, kind: str) -> Array:
        """Each row's axle or growth factor."""
        rows = np.arange(len(facts))
        return self._look_up(facts, rows, np.zeros_like(rows), lambda found: _first(found, kind))[:, 0]

    def _look_up(self, facts: pd.DataFrame, row: Array, cell: Array, pick: Callable[[list[Tables]], Array]) -> Array:
        if not self._tables or not len(row):
            return np.full((len(row), 1), np.nan)
        site = facts["site_id"].where(facts["site_id"].isin([site for site, _ in self._tables]), ALL)
        code, scopes = pd.MultiIndex.from_arrays([site, facts["factor_group"].fillna(ALL)]).factorize()
        orders = (((site, ALL),) * (site != ALL) + ((ALL, group), (ALL, ALL)) for site, group in scopes)
        tables = np.stack([pick([self._tables[key] for key in order if key in self._tables]) for order in orders])
        return np.asarray(tables[code[row], cell // 7, cell % 7])


def _first(found: list[Tables], kind: str, depth: int = 1) -> Array:
    return next((tables[kind] for tables in found if kind in tables), np.broadcast_to(_NONE, (12, 7, depth)))


def _seasonal(found: list[Tables]) -> Array:
    """A combined factor, else the month's times the weekday's, else a flat one."""
    by_weekday = next((tables["weekday"] for tables in found if "weekday" in tables), 1)
    factors = _NONE
    for tables in found:
        for option in (
            tables.get("month_weekday", _NONE),
            tables.get("month", _NONE) * by_weekday,
            tables.get("flat", _NONE),
        ):
            factors = np.where(np.isnan(factors), option, factors)
    return factors
