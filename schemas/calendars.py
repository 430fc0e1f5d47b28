"""Years and months in the Gregorian or the Jalali calendar, for whole arrays of dates."""

import datetime
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Calendar = Literal["gregorian", "jalali"]
HOUR_S, DAY_S = 3600, 86400
_YEARS = {"gregorian": range(1800, 2301), "jalali": range(1179, 1680)}


def day_numbers(times: ArrayLike) -> NDArray[np.int64]:
    """Days since 1970 of each naive time or date."""
    values = np.asarray(times)
    if values.dtype == "datetime64[us]":
        # Several times quicker than numpy's own cast.
        return values.view(np.int64) // (DAY_S * 1_000_000)
    return values.astype("datetime64[D]").view(np.int64)


def month_number(times: ArrayLike, calendar: Calendar) -> NDArray[np.int64]:
    """`year * 12 + month - 1` of each naive time or date, so that consecutive months differ by one."""
    days = day_numbers(times)
    if not len(days):
        return days
    first = days.min()
    span = np.arange(first, days.max() + 1).view("datetime64[D]")
    months = np.searchsorted(_month_starts(calendar), span, side="right") - 1 + _YEARS[calendar].start * 12
    return np.full(len(days), months[0]) if months[0] == months[-1] else months.take(days - first)


def year_and_month(times: ArrayLike, calendar: Calendar) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    years, months = np.divmod(month_number(times, calendar), 12)
    return years, months + 1


def month_start(numbers: ArrayLike, calendar: Calendar) -> NDArray[Any]:
    """The first day of each month, given as by `month_number`."""
    return np.asarray(_month_starts(calendar)[np.asarray(numbers) - _YEARS[calendar].start * 12])


def is_last_of_month(times: ArrayLike, calendar: Calendar) -> NDArray[np.bool_]:
    return np.asarray(day_numbers(month_start(month_number(times, calendar) + 1, calendar)) == day_numbers(times) + 1)


def days_in_month(times: ArrayLike, calendar: Calendar) -> NDArray[np.int64]:
    month = month_number(times, calendar)
    return np.asarray(month_start(month + 1, calendar) - month_start(month, calendar)).astype(np.int64)


def days_in_year(years: ArrayLike, calendar: Calendar) -> NDArray[np.int64]:
    first = np.asarray(years) * 12
    return np.asarray(month_start(first + 12, calendar) - month_start(first, calendar)).astype(np.int64)


def weekday(times: ArrayLike) -> NDArray[np.int64]:
    """Monday is 0."""
    return (day_numbers(times) + 3) % 7


def from_jalali(year: int, month: int, day: int) -> datetime.date:
    """Raises `ValueError` if there is no such day."""
    import jdatetime

    converted: datetime.date = jdatetime.date(year, month, day).togregorian()
    return converted


def to_jalali(date: datetime.date) -> tuple[int, int, int]:
    import jdatetime

    converted = jdatetime.date.fromgregorian(date=date)
    return converted.year, converted.month, converted.day


@cache
def _month_starts(calendar: Calendar) -> NDArray[Any]:
    years = _YEARS[calendar]
    if calendar == "gregorian":
        return np.arange(f"{years.start}-01", f"{years.stop}-01", dtype="datetime64[M]").astype("datetime64[D]")
    new_years = np.array([from_jalali(year, 1, 1) for year in years], dtype="datetime64[D]")
    days_before_month = np.cumsum([0, *[31] * 6, *[30] * 5])
    return np.asarray((new_years[:, None] + days_before_month).ravel())
