"""A year of complete days, as a table of directions by days."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import day_numbers, month_start, weekday, year_and_month
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL, HEAVY_CLASSES, NON_MOTOR_CLASSES, UNCLASSIFIED, UNKNOWN
from roadstudy.transforms.runs import run_starts, seconds, spread
from roadstudy.transforms.screening.arrays import HOUR, Array
from roadstudy.transforms.volume.day_types import is_day_off, is_holiday

PLACE = ["site_id", "direction"]
CELLS = 12 * 7


class Panel:
    def __init__(
        self,
        year: int,
        measured: pd.DataFrame,
        read_daily: Callable[[], pd.DataFrame],
        sites: pd.DataFrame,
        settings: Settings,
    ) -> None:
        self.year, self._read_daily = year, read_daily
        first, stop = month_start([year * 12, year * 12 + 12], settings.calendar).view(np.int64)
        self.days = np.arange(first, stop)
        self.cell = (year_and_month(self.days, settings.calendar)[1] - 1) * 7 + weekday(self.days)
        """Each day's place among the months by weekdays."""
        self.day_off = is_day_off(self.days, settings)
        self.holiday = is_holiday(self.days, settings)
        self.measured = measured[measured["year"] == year].reset_index(drop=True)
        self.facts = self.measured[PLACE].merge(sites, on="site_id", how="left")
        self.facts["road"] = self.facts["road"].fillna(self.facts["site_id"])
        self.is_total = (self.measured["direction"] == ALL).to_numpy()
        self.counts_axle_pairs = self.facts["axle_pairs"].fillna(False).to_numpy(bool)

    @cached_property
    def volumes(self) -> Array:
        volumes = np.full((len(self.measured), len(self.days)), np.nan, np.float32)
        row, column, rows = self.locate(self._read_daily(), "date")
        volumes[row, column] = rows["vehicles_filled"].to_numpy()
        return volumes

    def locate(self, table: pd.DataFrame, time: str) -> tuple[Array, Array, pd.DataFrame]:
        """The row and the column of each of a table's rows that fall in this year, and those rows."""
        starts = run_starts(*(table[name].cat.codes.to_numpy() for name in PLACE))
        site, direction = (
            level.get_indexer(table[name].cat.categories)[table[name].cat.codes.to_numpy()[starts]]
            for name, level in zip(PLACE, self._index.levels, strict=True)
        )
        # The spare last row and column are for names that this year lacks.
        rows = np.full([len(level) + 1 for level in self._index.levels], -1)
        rows[tuple(self._index.codes)] = np.arange(len(self.measured))
        row = spread(starts, len(table), rows[site, direction])
        column = day_numbers(table[time]) - self.days[0]
        inside = (row >= 0) & (column >= 0) & (column < len(self.days))
        return (row, column, table) if inside.all() else (row[inside], column[inside], table[inside])

    def hours_of(self, rows: Array, read_hourly: Callable[[list[str]], pd.DataFrame]) -> Array:
        """The vehicles of these rows by day and hour; NaN where an hour is not complete."""
        hourly = read_hourly(sorted(set(self.measured["site_id"].iloc[rows])))
        row, day, hourly = self.locate(hourly[hourly["complete"]], "hour")
        place = np.full(len(self.measured), -1)
        place[rows] = np.arange(len(rows))
        wanted = place[row] >= 0
        cell = ((place[row] * len(self.days) + day) * 24 + seconds(hourly["hour"]) // HOUR % 24)[wanted]
        vehicles = (hourly["vehicles"] / hourly["coverage"]).to_numpy()[wanted]
        hours = np.full((len(rows), len(self.days), 24), np.nan, np.float32)
        # Autumn's repeated hour holds both its passes.
        hours.ravel()[cell] = 0
        np.add.at(hours.ravel(), cell, vehicles.astype(np.float32))
        return hours

    def class_totals(self, class_daily: pd.DataFrame) -> tuple[Array, Array]:
        """Heavy vehicles and classified motor vehicles, each as a table like `volumes`."""
        heavy, total = np.zeros((2, *self.volumes.shape), np.float32)
        if class_daily.empty:
            return heavy, total
        row, column, rows = self.locate(classified(class_daily), "date")
        cell, vehicles = row * len(self.days) + column, rows["vehicles"].to_numpy(np.float32)
        np.add.at(heavy.ravel(), cell, vehicles * rows["vehicle_class"].isin(HEAVY_CLASSES).to_numpy())
        np.add.at(total.ravel(), cell, vehicles)
        return heavy, total

    @cached_property
    def _index(self) -> pd.MultiIndex:
        return pd.MultiIndex.from_frame(self.measured[PLACE])


def classified(class_daily: pd.DataFrame) -> pd.DataFrame:
    return class_daily[~class_daily["vehicle_class"].isin((ALL, UNKNOWN, UNCLASSIFIED, *NON_MOTOR_CLASSES))]
