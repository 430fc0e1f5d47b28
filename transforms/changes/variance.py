"""How precisely a study fixes a mean, when its observations come in groups that vary together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadstudy.schemas.calendars import weekday

Floats = NDArray[np.float64]

FEWEST_WEEKS = 8
"""A study of so many weeks is judged by its weeks, as the days of one share their weather and events."""


def grouped_variance(values: Floats, weights: Floats, groups: NDArray[Any]) -> tuple[float, float]:
    """The variance of the weighted mean, and its degrees of freedom; NaN for fewer than two groups.

    This is the bias-reduced cluster estimator of Bell and McCaffrey (2002). For groups of one size it is the usual
    variance of the groups' means; a few large groups among small ones lower the degrees of freedom.
    """
    group = np.unique(groups[weights > 0], return_inverse=True)[1]
    values, weights = values[weights > 0], weights[weights > 0] / weights.sum()
    shares = np.bincount(group, weights)
    if len(shares) < 2:
        return np.nan, np.nan
    pulls = np.bincount(group, weights * (values - weights @ values))
    return float((pulls**2 / (1 - shares)).sum()), max(1 / float(shares @ shares) - 1, 1.0)


def as_bits(numbers: NDArray[Any]) -> int:
    return sum(1 << int(number) for number in np.unique(numbers))


def calendar_of(days: NDArray[np.datetime64]) -> dict[str, Any]:
    """The columns of `_study_figures` that say on which dates a study was made."""
    if not len(days):
        return {}
    dates = days.astype("datetime64[us]")
    return {"first_date": dates.min(), "last_date": dates.max(), "weekdays": as_bits(weekday(dates))}
