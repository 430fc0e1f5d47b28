"""Weekends and holidays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadstudy.schemas.calendars import weekday
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import WEEKDAYS


def is_weekend(times: ArrayLike, settings: Settings) -> NDArray[np.bool_]:
    return np.isin(WEEKDAYS, settings.weekend)[weekday(times)]


def is_holiday(times: ArrayLike, settings: Settings) -> NDArray[np.bool_]:
    return np.isin(np.asarray(times).astype("datetime64[D]"), np.array(settings.holidays, "datetime64[D]"))


def is_day_off(times: ArrayLike, settings: Settings) -> NDArray[np.bool_]:
    return is_weekend(times, settings) | is_holiday(times, settings)
