"""Weekends and holidays."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadstudy.schemas.calendars import weekday
from roadstudy.schemas.public_holidays import public_holidays
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import WEEKDAYS


def is_weekend(times: ArrayLike, settings: Settings) -> NDArray[np.bool_]:
    return np.isin(WEEKDAYS, settings.weekend)[weekday(times)]


def is_holiday(times: ArrayLike, settings: Settings) -> NDArray[np.bool_]:
    """The listed dates, and the public holidays of the country and region."""
    days, holidays = np.asarray(times).astype("datetime64[D]"), list(settings.holidays)
    dated = days[~np.isnat(days)]
    if settings.country and len(dated):
        for year in range(dated.min().item().year, dated.max().item().year + 1):
            holidays += public_holidays(settings.country, settings.region, year)
    return np.isin(days, np.array(holidays, "datetime64[D]"))


def is_day_off(times: ArrayLike, settings: Settings) -> NDArray[np.bool_]:
    return is_weekend(times, settings) | is_holiday(times, settings)
