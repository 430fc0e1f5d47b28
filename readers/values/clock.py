"""From the times that a file shows to the workspace's local time and UTC."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.values.groups import Array, stable_order
from roadstudy.readers.values.text import Mask

Times = NDArray[np.datetime64]
_HOUR = 3600 * 10**6
_DAY = 24 * _HOUR


class Instants(NamedTuple):
    local: Times
    utc: Any
    """A time-zone-aware pandas array."""
    skipped: Mask
    """In the hour that spring's clock change left out: the counter ignored the change."""


def seconds(values: Any) -> NDArray[np.timedelta64]:
    """Seconds as time spans; NaN becomes NaT."""
    return np.asarray(np.round(np.asarray(values, float) * 1e6).astype("timedelta64[us]"))


def past_midnight(times: Array, series: Array, even_if_overlapping: bool) -> Array:
    """How many midnights each time, in microseconds, has passed in its series while its date stayed the same.

    Late evening followed by the small hours shows one. Times that then come round again are rather a repeat.
    """
    order = stable_order(series)
    times, days = times[order], times[order] // _DAY
    continues = np.r_[False, (np.diff(series[order]) == 0) & (np.diff(days) == 0)]
    wraps = continues & np.r_[False, np.diff(times) <= 3 * _HOUR - _DAY]
    passed = np.zeros(len(times), int)
    if not wraps.any():
        return passed
    run = np.cumsum(~continues) - 1
    firsts = np.flatnonzero(~continues)
    laps = np.cumsum(wraps) - np.cumsum(wraps)[firsts][run]
    if not even_if_overlapping:
        comes_round = np.bincount(run, (laps > 1) | ((laps > 0) & (times >= times[firsts][run]))) > 0
        # A whole day that lists its 00:00 last is told by its end labels, if at all.
        whole_day = (np.bincount(run, laps) == 1) & (times[firsts] % _DAY <= _HOUR)
        laps *= ~(comes_round | whole_day)[run]
    passed[order] = laps
    return passed


def place(
    times: Times,
    zone: str,
    *,
    file_zone: str | None = None,
    offsets_s: NDArray[np.float64] | None = None,
    series: Sequence[Any] = (),
    identity: Sequence[Any] = (),
    events: bool = False,
) -> Instants:
    """Place naive times, which are on the clock of `file_zone`, or at `offsets_s` from UTC where those are given.

    In autumn's repeated hour, the second occurrence of a time within a `series` (arrays such as site and lane) is
    the second pass. For `events`, which share no times, the second pass starts where the clock steps back.
    `identity` holds a row's values, by which a file that repeats whole rows is known.
    """
    times = np.asarray(times, "datetime64[us]")
    written_in = file_zone or zone
    utc, skipped = times, np.zeros(len(times), bool)
    if written_in != "UTC":
        utc, skipped = _to_utc(times, written_in, series, identity, events)
    converted = np.full(len(times), written_in != zone)
    if offsets_s is not None and (stated := ~np.isnan(offsets_s)).any():
        utc = np.where(stated, times - seconds(offsets_s), utc)
        converted, skipped = converted | stated, skipped & ~stated
    aware = pd.DatetimeIndex(utc).tz_localize("UTC")
    if converted.any():
        times = np.where(converted, aware.tz_convert(zone).tz_localize(None).to_numpy(), times)
    return Instants(times, aware.array, skipped)


def _to_utc(
    times: Times, zone: str, series: Sequence[Any], identity: Sequence[Any], events: bool
) -> tuple[Times, Mask]:
    codes, unique = pd.factorize(times, use_na_sentinel=False)
    plain = _localised(unique, zone, "NaT")
    odd = np.isnat(plain) & ~np.isnat(unique)
    if not odd.any():
        return plain[codes], odd[codes]
    passes = [_localised(unique, zone, np.full(len(unique), summer)) for summer in (True, False)]
    first, second = np.minimum(*passes), np.maximum(*passes)
    skipped = odd & np.isnat(first)
    day = np.timedelta64(1, "D")
    first[skipped] = _localised(unique[skipped] - day, zone, "NaT") + day
    utc = first[codes]
    repeated = (odd & ~skipped)[codes]
    if repeated.any():
        later = _second_pass(times, repeated, series, identity, events)
        utc[later] = second[codes[later]]
    return utc, skipped[codes]


def _localised(times: Times, zone: str, ambiguous: Any) -> Times:
    aware = pd.DatetimeIndex(times).tz_localize(zone, ambiguous=ambiguous, nonexistent="NaT")
    return np.array(aware.tz_convert(None), "datetime64[us]")


def _second_pass(
    times: Times, repeated: Mask, series: Sequence[Any], identity: Sequence[Any], events: bool
) -> NDArray[np.intp]:
    """The positions of the rows in the repeated hour that belong to its second pass."""
    whole = pd.DataFrame(dict(enumerate(np.asarray(part) for part in (times, *series, *identity))))
    rows = whole[repeated]
    time_and_series = list(range(len(series) + 1))
    if events:
        groups = [rows[0].dt.floor("D"), *(rows[column] for column in time_and_series[1:])]
        stepped_back = rows[0].groupby(groups, dropna=False).diff() < -pd.Timedelta(minutes=20)
        return np.asarray(rows.index[stepped_back.groupby(groups, dropna=False).cummax()])
    if identity and rows.duplicated().any() and whole[~repeated].duplicated().any():
        # Copies of a row go with it; the second different row is the second pass.
        version = rows.groupby(list(rows.columns), dropna=False, sort=False).ngroup()
        first = version.groupby([rows[column] for column in time_and_series], dropna=False).transform("first")
        return np.asarray(rows.index[version != first])
    return np.asarray(rows.index[rows.duplicated(time_and_series)])
