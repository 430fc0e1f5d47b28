"""The periods by which tables are stored: "2024-05", "2024", "undated" or "all"."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from roadstudy.schemas.columns import Table
from roadstudy.schemas.vocabulary import ALL, UNDATED

if TYPE_CHECKING:
    import pandas as pd

    from roadstudy.schemas.calendars import Calendar


def grain_of(table: Table) -> str:
    return "month" if table.month_of else "year" if table.year_of else ALL


def widen(period: str, grain: str) -> str:
    """The period of that grain which holds this one, or this one if it is as wide already."""
    if grain == ALL:
        return ALL
    return period.split("-")[0] if grain == "year" else period


def shift(period: str, by: int) -> str:
    if period in (ALL, UNDATED):
        return ""
    if "-" not in period:
        return f"{int(period) + by:04d}"
    year, month = period.split("-")
    return _month_name(int(year) * 12 + int(month) - 1 + by)


def split(frame: "pd.DataFrame", table: Table, calendar: "Calendar") -> Iterator[tuple[str, "pd.DataFrame"]]:
    """The rows of each period, in their order."""
    import numpy as np

    from roadstudy.schemas.calendars import month_number
    from roadstudy.transforms.runs import run_starts

    column = table.month_of or table.year_of
    if not len(frame):
        return
    if column is None or column not in frame:
        yield (ALL if column is None else UNDATED), frame
        return
    undated = frame[column].isna().to_numpy()
    if undated.any():
        yield UNDATED, frame[undated]
        yield from split(frame[~undated], table, calendar)
        return
    values = frame[column].to_numpy()
    name = _month_name if table.month_of else "{:04d}".format

    def number(of: "np.ndarray") -> "np.ndarray":
        return month_number(of, calendar) if table.month_of else of.astype(np.int64)

    first, last = number(np.array([values.min(), values.max()]))
    if first == last:
        yield name(first), frame
        return
    numbers = (number(values) - first).astype(np.int16)
    order = np.argsort(numbers, kind="stable")
    for rows in np.split(order, run_starts(numbers[order])[1:]):
        yield name(int(numbers[rows[0]]) + first), frame.take(rows)


def _month_name(number: int) -> str:
    return f"{number // 12:04d}-{number % 12 + 1:02d}"
