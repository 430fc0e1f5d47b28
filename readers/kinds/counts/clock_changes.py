"""Cells onto the workspace's clock and UTC, through the changes of daylight saving."""

import numpy as np
import pandas as pd

from roadstudy.readers.kinds.counts.cells import CLOCK_CHANGE, NO_TIME, SECOND, Cells
from roadstudy.readers.values.clock import place
from roadstudy.readers.values.groups import Array, group_sum
from roadstudy.schemas.calendars import DAY_S, HOUR_S
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.source import Source

_HOUR = HOUR_S * SECOND
_DAY = DAY_S * SECOND
_NEAR_DAYS = 2
"""Rows this near a change show whether a file repeats its rows anyway."""
_SERIES = ("site", "sheet", "study", "direction", "lane", "label", "low")


class Clock:
    def __init__(self, source: Source, settings: Settings) -> None:
        self.zone, self.written_in = settings.timezone, source.timezone or settings.timezone

    def utc(self, times: Array) -> Array:
        """Of the first pass, for a time that comes twice."""
        codes, unique = pd.factorize(times)
        return np.asarray(place(_stamps(unique), self.written_in).utc.asi8.take(codes))

    def oddities(self, times: Array) -> tuple[Array, Array]:
        """Which times the clocks skipped, and which they passed twice."""
        codes, unique = pd.factorize(times)
        index = pd.DatetimeIndex(_stamps(unique))
        odd = index.tz_localize(self.written_in, ambiguous="NaT", nonexistent="NaT").isna() & ~index.isna()
        if not odd.any():
            return np.zeros(len(times), bool), np.zeros(len(times), bool)
        skipped = odd & index.tz_localize(self.written_in, ambiguous=odd, nonexistent="NaT").isna()
        return skipped.take(codes), (odd & ~skipped).take(codes)

    def start_from_ends(self, cells: Cells) -> None:
        """Turn end labels into starts. On a clock that changed, an hour before 03:00 may be 01:00."""
        ends = cells["ends"]
        label = cells["start"]
        start = label - (np.nan_to_num(cells["length"]) * SECOND).astype(np.int64)
        if self.written_in != "UTC" and np.isnan(cells["offset"]).all():
            series = cells.groups(*_SERIES)
            label_skipped, label_repeated = self.oddities(label)
            skipped, repeated = self.oddities(start)
            # A counter that wrote 02:00 for the end of the hour before the gap, or 02:30, counts on the wall clock.
            start = start - _HOUR * (skipped & (group_sum(series, label_skipped) == 0))
            again = label_repeated & ~repeated & pd.DataFrame({"series": series, "at": label}).duplicated().to_numpy()
            start = start + _HOUR * again
        cells.put("start", ends, start)

    def place(self, cells: Cells, events: bool = False) -> Array:
        """Set `utc`, and put `start` on the workspace's clock. Gives the entries whose time the clocks skipped."""
        written, skipped = cells["start"], np.zeros(len(cells), bool)
        utc = written
        if self.written_in != "UTC":
            utc, near = self._by_day(written)
            if len(near):
                utc[near], skipped[near] = self._place_near_change(cells, near, events)
        stated = ~np.isnan(cells["offset"])
        if stated.any():
            utc = np.where(stated, written - (np.nan_to_num(cells["offset"]) * SECOND).astype(np.int64), utc)
        cells["utc"] = utc
        if stated.any() or self.written_in != self.zone:
            local = pd.DatetimeIndex(_stamps(utc), tz="UTC").tz_convert(self.zone).tz_localize(None).asi8
            cells.put("start", stated | (self.written_in != self.zone), local)
        return np.asarray(skipped & ~stated)

    def _by_day(self, times: Array) -> tuple[Array, Array]:
        """UTC by each day's offset, and the positions of the times near a change, for which that will not do."""
        if times.min() == NO_TIME:
            known = np.flatnonzero(times != NO_TIME)
            utc, near = np.array(times), known[:0]
            if len(known):
                utc[known], near = self._by_day(times[known])
            return utc, known[near]
        days = times // _DAY
        first = int(days.min()) - _NEAR_DAYS
        noons = np.arange(first, days.max() + _NEAR_DAYS + 1) * _DAY + _DAY // 2
        offsets = self.utc(noons) - noons
        days -= first + _NEAR_DAYS
        changing = offsets[: -2 * _NEAR_DAYS] != offsets[2 * _NEAR_DAYS :]
        near = np.flatnonzero(changing.take(days)) if changing.any() else days[:0]
        return times + offsets[_NEAR_DAYS:].take(days), near

    def _place_near_change(self, cells: Cells, near: Array, events: bool) -> tuple[Array, Array]:
        part = cells.take(near)
        series = part.groups(*(_SERIES[:2] if events else _SERIES))
        start, length = part["start"], part["length"]
        placed = place(_stamps(start), self.written_in, series=[series], identity=[part["value"]], events=events)
        utc = placed.utc.asi8
        if not events:
            repeated, unstated = self.oddities(start)[1], np.isnan(part["offset"])
            end = start + (np.nan_to_num(length) * SECOND).astype(np.int64)
            true = np.where(length > HOUR_S, (self.utc(end) - utc) / SECOND, length)
            lengths = np.array(cells["length"])
            lengths[near] = np.where(unstated, np.where(repeated & (length <= 0), length + HOUR_S, true), length)
            cells["length"] = lengths
            year = part.groups(*_SERIES) * 4096 + start // (200 * DAY_S * SECOND) % 4096
            passed_once = repeated & (group_sum(pd.factorize(year)[0], utc != self.utc(start)) == 0)
            ignored = np.zeros(len(cells), bool)
            ignored[near] = (placed.skipped | passed_once) & unstated & (length <= HOUR_S)
            cells.flag(ignored, CLOCK_CHANGE)
        return utc, placed.skipped


def _stamps(times: Array) -> Array:
    return np.ascontiguousarray(times).view("datetime64[us]")
