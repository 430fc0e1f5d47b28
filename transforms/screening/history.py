"""A year of daily totals and the year before it, as a table of directions by days."""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import day_numbers
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.runs import label_runs, numbers_of, run_starts, spread
from roadstudy.transforms.screening.arrays import DAY, Array, ranges
from roadstudy.transforms.screening.flags import PLACE, Found, flag

_USABLE_SHARE = 0.8


class History:
    def __init__(self, channel_days: pd.DataFrame) -> None:
        site, direction = (channel_days[name].cat.codes.to_numpy().astype(np.int64) for name in PLACE)
        key = (site << 24) + direction
        starts = run_starts(key)
        _, first, row = np.unique(key[starts], return_index=True, return_inverse=True)
        row = spread(starts, len(key), row)
        self.labels = channel_days[PLACE].iloc[starts[first]].astype("str").reset_index(drop=True)
        self.site = np.unique(site[starts[first]], return_inverse=True)[1]
        day = day_numbers(channel_days["date"])
        self.days = np.arange(day.min(), day.max() + 1)
        column = day - self.days[0]
        whole = ((channel_days["lane"] == ALL) & (channel_days["vehicle_class"] == ALL)).to_numpy()
        parts = np.flatnonzero(~whole)
        self.parts = channel_days.take(parts).assign(row=row[parts], column=column[parts])
        """The days of lanes and classes, each with its place in the table."""
        self.vehicles, self.observed = np.zeros((2, len(first), len(self.days)), np.float32)
        cells = (row * len(self.days) + column)[whole]
        self.vehicles.ravel()[cells] = channel_days["vehicles"].to_numpy()[whole]
        self.observed.ravel()[cells] = channel_days["observed"].to_numpy()[whole]

    def volumes(self, faults: pd.DataFrame) -> Array:
        """Whole-day totals, pro rata; NaN for days mostly missing, or touched by one of these faults."""
        usable = (self.observed >= _USABLE_SHARE) & ~self.days_of(faults, whole=False)
        return np.divide(self.vehicles, self.observed, out=np.full_like(self.vehicles, np.nan), where=usable)

    def since(self, day: int) -> "History":
        """The directions' totals from this day on, in the same rows."""
        recent, kept = copy(self), slice(max(day - self.days[0], 0), None)
        recent.days, recent.vehicles, recent.observed = self.days[kept], self.vehicles[:, kept], self.observed[:, kept]
        recent.parts = self.parts.iloc[:0]
        return recent

    def rows_of(self, places: pd.DataFrame) -> Array:
        """-1 for a direction without counts."""
        starts = label_runs(places, PLACE)
        return spread(starts, len(places), numbers_of(self._rows, *(places[name].array[starts] for name in PLACE)))

    def days_of(self, flags: pd.DataFrame, *, whole: bool) -> Array:
        """The days that these flags touch, or cover from midnight to midnight."""
        marked = np.zeros(self.vehicles.shape, bool)
        if len(flags):
            start, end = flags["start"].to_numpy(), flags["end"].to_numpy()
            days = (-(-start // DAY), end // DAY) if whole else (start // DAY, -(-end // DAY))
            first, stop = (np.clip(day - self.days[0], 0, len(self.days)) for day in days)
            row = self.rows_of(flags)
            marked.ravel()[ranges(row * len(self.days) + first, np.maximum(stop - first, 0) * (row >= 0))] = True
        return marked

    @cached_property
    def partner(self) -> Array:
        """The row of the site's other direction, where it has just two; else -1."""
        rows = np.arange(len(self.site))
        paired = np.bincount(self.site)[self.site] == 2
        return np.where(paired, np.bincount(self.site, rows)[self.site].astype(np.int64) - rows, -1)

    @cached_property
    def _rows(self) -> dict[Any, int]:
        return {place: row for row, place in enumerate(self.labels[PLACE].itertuples(index=False, name=None))}


@dataclass(frozen=True)
class Spells:
    """Runs of consecutive days in the rows of a table."""

    row: Array
    first: Array
    size: Array

    @classmethod
    def of(cls, marked: Array) -> "Spells":
        row, column = np.nonzero(marked)
        starts = run_starts(row, column - np.arange(len(row)))
        return cls(row[starts], column[starts], np.diff(starts, append=len(row)))

    def where(self, chosen: Array) -> "Spells":
        return Spells(self.row[chosen], self.first[chosen], self.size[chosen])

    @property
    def cells(self) -> tuple[Array, Array]:
        return np.repeat(self.row, self.size), ranges(self.first, self.size)

    def mean(self, table: Array) -> Array:
        return np.asarray(
            np.add.reduceat(table[self.cells].astype(float), np.cumsum(self.size) - self.size) / self.size
        )

    def mask(self, shape: tuple[int, ...]) -> Array:
        marked = np.zeros(shape, bool)
        marked[self.cells] = True
        return marked

    def flags(self, labels: pd.DataFrame, days: Array, rule: Any, fault: Any, evidence: Any) -> Found:
        start = days[self.first] * DAY
        return flag(labels, self.row, (start, start + self.size * DAY), rule, fault, evidence)
