"""What the next count is worth: the back-test's error by length, month and first weekday."""

import numpy as np
import pandas as pd

from roadstudy.models.expansion.backtest import Tried
from roadstudy.models.expansion.panel import CELLS, Panel
from roadstudy.schemas.vocabulary import WEEKDAYS
from roadstudy.transforms.screening.arrays import Array

_LONGEST_PLANNED_DAYS = 30
_PRIOR_TRIALS = 10
"""A month or weekday with few trials is drawn towards the mean, as if it had so many more."""


def planning_table(panel: Panel, chosen: list[Tried]) -> pd.DataFrame:
    tables = [_of_length(panel, own) for own in chosen if own.days <= _LONGEST_PLANNED_DAYS]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _of_length(panel: Panel, tried: Tried) -> pd.DataFrame:
    """A month by a weekday has too few trials of its own, so the error is a month's effect times a weekday's."""
    errors = tried.errors
    ordinary = ~panel.holiday[errors.start]
    size = np.abs(errors.ratio - 1)[ordinary]
    month, weekday = np.divmod(panel.cell[errors.start[ordinary]], 7)
    mean = size.mean() + 1e-12
    of_weekday = np.ones(7)
    for _ in range(4):
        of_month = _effects(size / mean, of_weekday[weekday], month, 12)
        of_weekday = _effects(size / mean, of_month[month], weekday, 7)
    months, weekdays = np.divmod(np.arange(CELLS), 7)
    table = pd.DataFrame(
        {
            "year": panel.year,
            "count_days": tried.days,
            "month": months + 1,
            "weekday": np.array(WEEKDAYS)[weekdays],
            "method": tried.method,
            "expected_error": mean * of_month[months] * of_weekday[weekdays],
            "trials_in_month": np.bincount(month, minlength=12)[months],
        }
    )
    return table[np.isin(months, month) & np.isin(weekdays, weekday)]


def _effects(observed: Array, expected: Array, level: Array, levels: int) -> Array:
    found, due = (np.bincount(level, own, levels) + _PRIOR_TRIALS for own in (observed, expected))
    return np.asarray(found / due)
