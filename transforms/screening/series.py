"""Counts as the rules see them: the intervals of each channel, and its days as rows of 24 hours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import Calendar, month_number
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.runs import run_starts, seconds, spread
from roadstudy.transforms.screening.arrays import DAY, HOUR, Array, divide, ranges

LONGEST_INTERVAL_S = 5400
"""Longer intervals say nothing about an hour. Some counters' hours run a few minutes over."""
_LABELS = ("site_id", "direction", "lane", "vehicle_class")


@dataclass(frozen=True)
class Channels:
    """Things that are counted, each within one month: a lane, or a class in a lane."""

    labels: pd.DataFrame
    site: Array
    direction: Array
    lane: Array
    """These three number the channel's site, direction and lane, apart in each month."""

    def __len__(self) -> int:
        return len(self.site)

    def take(self, chosen: Array) -> "Channels":
        labels = self.labels.iloc[chosen].reset_index(drop=True)
        return Channels(labels, self.site[chosen], self.direction[chosen], self.lane[chosen])

    @cached_property
    def lanes_in_direction(self) -> Array:
        return np.asarray(np.bincount(self.direction[run_starts(self.lane)])[self.direction])


@dataclass(frozen=True)
class Intervals:
    """In order of channel, then time. Times are in seconds."""

    channel: Array
    local: Array
    utc: Array
    length: Array
    observed: Array
    vehicles: Array

    def __len__(self) -> int:
        return len(self.channel)

    def take(self, rows: Array) -> "Intervals":
        return Intervals(**{name: values[rows] for name, values in vars(self).items()})

    def runs(self, rows: Array, shortest_s: float, breaks: Array | None = None) -> "Runs":
        """Stretches of these rows that follow one another in a channel, with no gap above an hour."""
        rows = rows[self.length[rows] <= LONGEST_INTERVAL_S]
        after_gap = np.zeros(len(rows), bool)
        after_gap[1:] = np.diff(self.utc[rows]) > self.length[rows[:-1]] + HOUR
        keys = [rows - np.arange(len(rows)), self.channel[rows], np.cumsum(after_gap)]
        starts = run_starts(*keys, *([] if breaks is None else [breaks[rows]]))
        found = Runs(self, rows[starts], np.diff(starts, append=len(rows)))
        return found.where(np.add.reduceat(self.length[rows], starts) >= shortest_s)


@dataclass(frozen=True)
class Runs:
    intervals: Intervals
    first: Array
    size: Array

    def __len__(self) -> int:
        return len(self.first)

    def where(self, chosen: Array) -> "Runs":
        return Runs(self.intervals, self.first[chosen], self.size[chosen])

    def total(self, values: Array) -> Array:
        """Each run's sum of values that are given for `rows`."""
        return np.add.reduceat(values.astype(float), np.cumsum(self.size) - self.size)

    @cached_property
    def rows(self) -> Array:
        return ranges(self.first, self.size)

    @property
    def last(self) -> Array:
        return np.asarray(self.first + self.size - 1)

    @property
    def channel(self) -> Array:
        return np.asarray(self.intervals.channel[self.first])

    @property
    def start(self) -> Array:
        return np.asarray(self.intervals.local[self.first])

    @property
    def end(self) -> Array:
        end = self.intervals.local[self.last] + self.intervals.length[self.last]
        return np.asarray(np.maximum(end, self.start + 1))

    @property
    def hours(self) -> Array:
        return self.total(self.intervals.length[self.rows]) / HOUR

    @property
    def vehicles(self) -> Array:
        return self.total(self.intervals.vehicles[self.rows])


class Days:
    """A row for each day of each channel, and a column for each clock hour."""

    def __init__(self, intervals: Intervals) -> None:
        clock = intervals.local // HOUR
        first = run_starts(intervals.channel, clock)
        clock, channel = clock[first], intervals.channel[first]
        vehicles, observed = np.add.reduceat(intervals.vehicles, first), np.add.reduceat(intervals.observed, first)
        is_hour = intervals.length[first] <= LONGEST_INTERVAL_S
        length = np.where(is_hour, HOUR, intervals.length[first])
        self.hours = Intervals(channel, clock * HOUR, clock * HOUR, length, observed, vehicles)

        day = clock // 24
        starts = run_starts(channel, day)
        self._keys, first_of_day, row = np.unique(
            _day_key(channel[starts], day[starts]), return_index=True, return_inverse=True
        )
        self.channel, self.day = channel[starts][first_of_day], day[starts][first_of_day]
        self.vehicles = np.bincount(row, np.add.reduceat(vehicles, starts))
        self.observed = np.bincount(row, np.add.reduceat(observed, starts))
        self.hour_cells = spread(starts, len(day), row * 24) + (clock - day * 24)
        self.rate = np.full((len(self.day), 24), np.nan)
        """Vehicles an hour; NaN where under half of the hour was observed."""
        self.rate.ravel()[self.hour_cells] = np.where(
            is_hour & (observed >= HOUR / 2), vehicles / observed * HOUR, np.nan
        )

    def rows_of(self, channel: Array, day: Array) -> Array:
        return np.searchsorted(self._keys, _day_key(channel, day))

    def cells(self, channel: Array, local: Array) -> Array:
        """Places in a flattened table of days by hours."""
        return np.asarray(self.rows_of(channel, local // DAY) * 24 + local // HOUR % 24)

    def cells_of(self, runs: Runs) -> Array:
        return self.cells(runs.intervals.channel[runs.rows], runs.intervals.local[runs.rows])

    def grouped(self, group_of_channel: Array) -> tuple[Array, Array]:
        """Days of groups of channels: the first row of each, and for each row the one that it belongs to."""
        keys = _day_key(group_of_channel[self.channel], self.day)
        _, first, member_of = np.unique(keys, return_index=True, return_inverse=True)
        return first, member_of


@dataclass(frozen=True)
class Counted:
    channels: Channels
    intervals: Intervals

    @cached_property
    def days(self) -> Days:
        return Days(self.intervals)


def in_month_order(counts: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """The lake gives one month after another, but a single upload comes in the order of its key."""
    day = seconds(counts["start_local"]) // DAY
    starts = run_starts(day)
    month = month_number(day[starts], calendar)
    if (np.diff(month) >= 0).all():
        return counts
    return counts.take(np.argsort(spread(starts, len(day), month), kind="stable"))


def by_class(counts: pd.DataFrame, calendar: Calendar) -> Counted:
    """The rows of `counts` as they stand: in order of month, then key."""
    local = seconds(counts["start_local"])
    codes = [counts[name].cat.codes.to_numpy() for name in _LABELS]
    day = local // DAY
    day_starts = run_starts(*codes, day)
    keys = [month_number(day[day_starts], calendar), *(code[day_starts] for code in codes)]
    first = run_starts(*keys)
    keys, starts = [key[first] for key in keys], day_starts[first]
    site, direction, lane = (spread(run_starts(*keys[:depth]), len(first)) for depth in (2, 3, 4))
    labels = counts[list(_LABELS)].iloc[starts].reset_index(drop=True).astype("str")
    measures = (counts[name].to_numpy() for name in ("interval_s", "observed_s", "vehicles"))
    intervals = Intervals(spread(starts, len(counts)), local, seconds(counts["start_utc"]), *measures)
    channels = Channels(labels, site, direction, lane)
    labels.loc[channels.lanes_in_direction == 1, "lane"] = ALL
    return Counted(channels, intervals)


def by_lane(classes: Counted, *extras: Array) -> tuple[Counted, list[Array]]:
    """The classes of each lane summed, and the highest value among them of each extra column."""
    lanes = classes.channels.take(run_starts(classes.channels.lane))
    lanes.labels["vehicle_class"] = ALL
    rows = classes.intervals
    if len(lanes) == len(classes.channels):
        return Counted(lanes, rows), list(extras)
    lane = classes.channels.lane[rows.channel]
    # The last bit keeps apart an hour that the clock skipped and the next, which share a time in UTC.
    key = ((lane << 35) + rows.utc - rows.utc.min()) * 2 + ((rows.local - rows.utc) // HOUR & 1)
    order = np.argsort(key, kind="stable")
    starts = run_starts(key[order])
    first = order[starts]
    vehicles = np.add.reduceat(rows.vehicles[order], starts)
    summed = Intervals(
        lane[first], rows.local[first], rows.utc[first], rows.length[first], rows.observed[first], vehicles
    )
    return Counted(lanes, summed), [np.fmax.reduceat(values[order], starts) for values in extras]


def class_shares(classes: Counted) -> Array:
    """Each class's share of its lane's vehicles in the month."""
    totals = np.add.reduceat(classes.intervals.vehicles, run_starts(classes.intervals.channel))
    return divide(totals, np.bincount(classes.channels.lane, totals)[classes.channels.lane], 0)


def _day_key(channel: Array, day: Array) -> Array:
    return np.asarray((channel.astype(np.int64) << 20) + day)
