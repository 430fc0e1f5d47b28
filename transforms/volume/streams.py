"""Count rows as arrays. A stream is one direction of one site in one month, or the site's `all`."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.calendars import Calendar, month_number, month_start
from roadstudy.schemas.ordering import Integers
from roadstudy.schemas.vocabulary import ALL, BOTH, UNKNOWN
from roadstudy.transforms.runs import Groups, label_runs, numbers_of, spread

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
_PLACE = ["site_id", "direction"]


class Streams:
    """Numbered in order of month, site and direction, which is how the tables are stored."""

    def __init__(self, expected_layout: pd.DataFrame, calendar: Calendar) -> None:
        months = month_number(expected_layout["month_start"], calendar)
        keys = zip(months.tolist(), *(expected_layout[name].tolist() for name in _PLACE), strict=True)
        lanes = dict(zip(keys, expected_layout["lanes"].tolist(), strict=True))
        ordered = sorted({*lanes, *((month, site, ALL) for month, site, _ in lanes)})
        self._calendar, self._numbers = calendar, {key: number for number, key in enumerate(ordered)}
        self.month: Integers = np.array([month for month, _, _ in ordered], np.int64)
        self._places = {
            name: pd.Categorical(pd.array([key[at] for key in ordered], "str")) for at, name in enumerate(_PLACE, 1)
        }
        self.lanes: Integers = np.array([lanes.get(key, 0) for key in ordered], np.int64)
        self.is_total: Flags = np.asarray(self._places["direction"] == ALL)
        self.two_way: Flags = self._places["direction"].isin([UNKNOWN, BOTH])
        self.total: Integers = np.array([self._numbers[month, site, ALL] for month, site, _ in ordered], np.int64)
        """The `all` stream of each stream's site."""
        self.directions = np.bincount(self.total, ~self.is_total & ~self.two_way, len(ordered))
        """How many directions an `all` stream needs."""

    def __len__(self) -> int:
        return len(self.month)

    def of(self, rows: pd.DataFrame, months_back: int = 0) -> Integers:
        """The stream of each row with a `site_id`, `direction` and `start_local`, or -1."""
        month = month_number(rows["start_local"], self._calendar) - months_back
        starts = label_runs(rows, _PLACE, month)
        found = numbers_of(self._numbers, month[starts], *(rows[name].array[starts] for name in _PLACE))
        return spread(starts, len(rows), found)

    def frame(self, stream: Integers, **columns: Any) -> pd.DataFrame:
        """A frame that begins with the `site_id` and `direction` of each stream."""
        return pd.DataFrame({**{name: self._places[name].take(stream) for name in _PLACE}, **columns}, copy=False)

    def month_start(self, stream: Integers) -> NDArray[Any]:
        return month_start(self.month[stream], self._calendar)


@dataclass(frozen=True)
class Slots:
    """Stretches of time in streams: intervals, hours or days. Times are seconds since 1970."""

    stream: Integers
    local: Integers
    utc: Integers
    length: Integers
    vehicles: Floats
    """As counted."""
    sound: Floats
    """The vehicles outside excluded periods."""
    observed: Floats
    """Seconds outside excluded periods. One lane of two, observed throughout, gives half the length."""
    excluded: Flags

    def __len__(self) -> int:
        return len(self.stream)

    @property
    def share(self) -> Floats:
        """Coverage, not capped: a counter may report 65 minutes for an hour."""
        return self.observed / self.length

    def take(self, rows: NDArray[Any]) -> Self:
        if rows.dtype == bool and rows.all():
            return self
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        return type(self)(*(getattr(self, field.name).take(positions) for field in fields(self)))

    def summed(self, groups: Groups) -> Self:
        """One slot per group, at the time of its first."""
        if len(groups) == len(self):
            return self if groups.in_order else self.take(groups.first_rows)
        times = {name: groups.first(getattr(self, name)) for name in ("stream", "local", "utc", "length")}
        sums = {name: groups.sum(getattr(self, name)) for name in ("vehicles", "sound", "observed")}
        return type(self)(**times, **sums, excluded=groups.any(self.excluded))

    def floored(self, length: Integers | int) -> Self:
        """Moved to the start of the clock period of that length in which each begins."""
        into = self.local % length
        lengths = np.broadcast_to(length, len(self))
        return replace(self, local=self.local - into, utc=self.utc - into, length=lengths)

    def followed_by(self, other: Self) -> Self:
        if not len(other):
            return self
        return type(self)(*(np.concatenate([getattr(s, field.name) for s in (self, other)]) for field in fields(self)))


def same_time(slots: Slots) -> Groups:
    """Around a clock change it takes both clocks to tell two times apart."""
    return Groups(slots.stream, slots.utc, slots.local - slots.utc, slots.length)


def site_totals(slots: Slots, streams: Streams) -> tuple[Slots, Groups]:
    """The `all` slots, and the groups of `slots` that make them.

    A two-way total needs every direction, so its observed time is that of the worst.
    """
    moved = replace(slots, stream=streams.total[slots.stream])
    groups = same_time(moved)
    totals, two_way = moved.summed(groups), streams.two_way[slots.stream]
    present = groups.sum(~two_way)
    worst = groups.min(np.where(two_way, np.inf, slots.observed))
    directed = np.where((present > 0) & (present >= streams.directions[totals.stream]), worst, 0)
    return replace(totals, observed=directed + groups.sum(slots.observed * two_way)), groups
