"""Days whose night is busier than their afternoon, as when a clock is twelve hours out."""

import numpy as np
import pandas as pd

from roadstudy.transforms.screening.arrays import DAY, Array, group_medians
from roadstudy.transforms.screening.flags import Found, describe, flag

_NIGHT, _AFTERNOON = slice(1, 5), slice(13, 17)
_FEWEST_VEHICLES = 40


def night_above_day(labels: pd.DataFrame, direction: Array, day: Array, rate: Array) -> Found:
    """LTPP compares 01:00 with 13:00; four hours of each are steadier. `rate` has a row for each direction and day.

    A fault only if the day, moved by twelve hours, fits the direction's other days. Snow that shuts a road after
    dawn does not, and a market road that is always busy at night has no such days.
    """
    night, afternoon = rate[:, _NIGHT].sum(axis=1), rate[:, _AFTERNOON].sum(axis=1)
    inverted = np.flatnonzero((night >= _FEWEST_VEHICLES) & (night > afternoon + 3 * np.sqrt(night)))
    if not len(inverted):
        return []
    normal = (afternoon > 2 * night) & np.isin(direction, direction[inverted])
    usual = _shape(group_medians(rate[normal], direction[normal], len(labels))[direction[inverted]])
    shape = _shape(rate[inverted])
    as_given, moved = (np.nansum(np.abs(np.roll(shape, hours, axis=1) - usual), axis=1) for hours in (0, 12))
    fault = (moved < 0.5 * as_given) & (night[inverted] > 1.5 * afternoon[inverted])
    evidence = describe(
        "{:,.0f} vehicles from 01:00 to 05:00 but {:,.0f} from 13:00 to 17:00{}",
        night[inverted],
        afternoon[inverted],
        np.where(fault, "; twelve hours later the day fits the usual profile", ""),
    )
    start = day[inverted] * DAY
    return flag(labels, direction[inverted], (start, start + DAY), "night_above_day", fault, evidence)


def _shape(rate: Array) -> Array:
    return np.asarray(rate / np.maximum(np.nansum(rate, axis=1, keepdims=True), 1))
