"""Rows whose year was mistyped: they stand among the rows of another year, and would fit there."""

from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.transforms.runs import label_runs

_MOST_SHARE = 0.25
_STEPS_TO_TRUST = 3
_NEARLY_A_YEAR = np.timedelta64(300, "D")
_A_DAY = pd.Timedelta(days=1)


def mistyped_years(rows: pd.DataFrame, time: str) -> NDArray[np.int64]:
    """Their positions. The rows are in the order in which they were read. The clock plays no part."""
    times = rows[time].to_numpy()
    found = [np.empty(0, np.int64)]
    if not len(times) or not np.fmax.reduce(times) - np.fmin.reduce(times) > _NEARLY_A_YEAR:
        return found[0]
    dated = np.flatnonzero(~np.isnat(times))
    series = label_runs(rows.take(dated), [name for name in ("path", "sheet", "site_id") if name in rows])
    jumps = np.setdiff1d(np.flatnonzero(abs(np.diff(times[dated])) > _NEARLY_A_YEAR) + 1, series)
    bounds = np.append(series, len(dated))
    for number in np.unique(np.searchsorted(series, jumps) - 1):
        own = dated[bounds[number] : bounds[number + 1]]
        found += [own[stretch] for stretch in _strays(times[own])]
    return np.concatenate(found)


def _strays(times: NDArray[np.datetime64]) -> list[slice]:
    years = times.astype("datetime64[Y]")
    distinct, rows = np.unique(years, return_counts=True)
    rare = np.isin(years, distinct[rows <= _MOST_SHARE * len(times)])
    bounds = [0, *(np.flatnonzero(years[1:] != years[:-1]) + 1), len(times)]
    stretches = (slice(start, end) for start, end in pairwise(bounds) if rare[start])
    return [own for own in stretches if _fits_in_another_year(times[: own.start], times[own], times[own.stop :])]


def _fits_in_another_year(
    before: NDArray[np.datetime64], own: NDArray[np.datetime64], after: NDArray[np.datetime64]
) -> bool:
    if len(before) and len(after):
        earlier, later = sorted([pd.Timestamp(before[-1]), pd.Timestamp(after[0])])
        ends = [_in_year_of(time, earlier) for time in (own.min(), own.max())]
        if earlier.year != later.year or not all(earlier <= time <= later for time in ends):
            return False
        # Months joined in any order often leave room for each other, so a long stretch is believed.
        span = pd.Timedelta(own.max() - own.min())
        closes_the_gap = max(min(ends) - earlier, later - max(ends)) <= 3 * _A_DAY
        return bool(span <= _A_DAY or (span <= 7 * _A_DAY and closes_the_gap))
    # At either end of a file, a few days of another year are common. One time that takes the next step is not.
    nearest = pd.DatetimeIndex(before[::-1][:1000] if len(before) else after[:1000]).unique()
    if own.min() != own.max() or len(nearest) <= _STEPS_TO_TRUST:
        return False
    span = abs(nearest[0] - nearest[_STEPS_TO_TRUST])
    return bool(span < _NEARLY_A_YEAR and abs(_in_year_of(own[0], nearest[0]) - nearest[0]) <= min(span, _A_DAY))


def _in_year_of(time: np.datetime64, other: pd.Timestamp) -> pd.Timestamp:
    moment = pd.Timestamp(time)
    return moment + pd.DateOffset(years=other.year - moment.year)
