"""The one peak-hour routine (Zandi 3-3)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.calendars import DAY_S, HOUR_S
from roadstudy.schemas.ordering import Integers, key_codes, sort_order
from roadstudy.transforms.runs import local_times, run_starts, seconds, spread, utc_times

_QUARTER_ENDS_S = np.array([900, 1800, 2700, 3600])
_PERIODS = ("am", "day", "pm")


def peak_windows(intervals: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The highest 60 consecutive minutes of each series, by the date and half day in which they start.

    `intervals` has the `by` columns, `start_local`, `start_utc`, `interval_s` and `vehicles`: one row per fully
    observed interval, in any order. The earliest window wins a tie. The result has the `by` columns, `date`, `period`
    (day, am, pm), `start_local`, `start_utc`, `vehicles`, `flow_rate_vph` and `phf`.
    """
    rows, figures = find_peaks(
        key_codes(intervals, by),
        seconds(intervals["start_utc"]),
        seconds(intervals["start_local"]),
        intervals["interval_s"].to_numpy(np.int64),
        intervals["vehicles"].to_numpy(float),
    )
    return pd.concat([intervals[list(by)].take(rows).reset_index(drop=True), figures], axis=1)


def find_peaks(
    series: Integers, utc_s: Integers, local_s: Integers, interval_s: Integers, vehicles: NDArray[Any]
) -> tuple[Integers, pd.DataFrame]:
    """`peak_windows` on arrays: the row at which each peak starts, and its figures."""
    start = _timeline(series, utc_s)
    order = sort_order(start)
    if order is not None:
        start, series, local_s, interval_s, vehicles = (
            a[order] for a in (start, series, local_s, interval_s, vehicles)
        )
    windows = _Windows(start, interval_s, vehicles)
    volume = windows.hours()
    whole = np.flatnonzero(~np.isnan(volume))

    half_days = whole[_first_highest(volume[whole], series[whole], local_s[whole] // (DAY_S // 2))]
    days = half_days[_first_highest(volume[half_days], series[half_days], local_s[half_days] // DAY_S)]
    peaks = np.concatenate([half_days, days])
    period = np.concatenate([2 * (local_s[half_days] % DAY_S >= DAY_S // 2), np.ones(len(days), np.int64)])

    so_far = np.column_stack([windows.volume(peaks, int(length)) for length in _QUARTER_ENDS_S])
    flow_rate = np.maximum(4 * np.diff(so_far, axis=1, prepend=0).max(axis=1).round(4), volume[peaks])
    rows = peaks if order is None else order[peaks]
    figures = {
        "date": local_times(local_s[peaks] // DAY_S * DAY_S),
        "period": pd.Categorical.from_codes(period, _PERIODS),
        "start_local": local_times(local_s[peaks]),
        "start_utc": utc_times(utc_s[rows]),
        "vehicles": volume[peaks],
        "flow_rate_vph": flow_rate,
        "phf": volume[peaks] / np.where(flow_rate > 0, flow_rate, np.nan),
    }
    return rows, pd.DataFrame(figures)


def _timeline(series: Integers, utc_s: Integers) -> Integers:
    """Times with the series laid end to end, a gap between each."""
    if not len(series):
        return utc_s
    first = utc_s.min()
    span = int(utc_s.max() - first) + 2 * DAY_S
    if int(series.max()) * span >= 2**62:
        series = np.unique(series, return_inverse=True)[1]
    return np.asarray(series.astype(np.int64) * span + (utc_s - first))


class _Windows:
    def __init__(self, start: Integers, interval_s: Integers, vehicles: NDArray[Any]) -> None:
        self._start, self._interval_s = start, interval_s
        self._end = start + interval_s
        self._stretch = np.cumsum(np.concatenate([[False], start[1:] != self._end[:-1]]))
        self._before = np.concatenate([[0], np.cumsum(vehicles)])

    def hours(self) -> NDArray[Any]:
        """`volume` of the hour from every row. With one interval length, slices do it."""
        count = len(self._start)
        span = HOUR_S // int(self._interval_s[0]) if count else 0
        if not 0 < span <= count or (self._interval_s * span != HOUR_S).any():
            return self.volume(np.arange(count), HOUR_S)
        volume = np.full(count, np.nan)
        whole = self._stretch[span - 1 :] == self._stretch[: count - span + 1]
        np.subtract(self._before[span:], self._before[:-span], out=volume[: count - span + 1], where=whole)
        return volume.round(4)

    def volume(self, rows: Integers, length_s: int) -> NDArray[Any]:
        """Vehicles in the window from each row's start; NaN unless whole intervals fill it without a gap."""
        if not len(rows):
            return np.empty(0)
        until = self._start[rows] + length_s
        # With even intervals the last row is known; only the rest need a search.
        final = len(self._start) - 1
        last = np.clip(rows + length_s // self._interval_s[rows] - 1, rows, final)
        uneven = np.flatnonzero(self._end[last] != until)
        last[uneven] = np.maximum(np.searchsorted(self._start, until[uneven]) - 1, rows[uneven])
        whole = (self._end[last] == until) & (self._stretch[last] == self._stretch[rows])
        # Rounded, so that fractional vehicles tie whatever came before them in the running sum.
        return np.where(whole, (self._before[last + 1] - self._before[rows]).round(4), np.nan)


def _first_highest(volume: NDArray[Any], series: Integers, period: Integers) -> Integers:
    order = None
    if ((series[1:] == series[:-1]) & (period[1:] < period[:-1])).any():
        # A clock put back at midnight returns to the day before.
        order = np.lexsort((period, series))
        volume, series, period = volume[order], series[order], period[order]
    starts = run_starts(series, period)
    highest = np.flatnonzero(volume == spread(starts, len(volume), np.maximum.reduceat(volume, starts)))
    first = highest[np.searchsorted(highest, starts)]
    return np.asarray(first if order is None else order[first])
