"""Day first or month first, from the evidence in a file."""

import datetime
from collections.abc import Sequence
from itertools import pairwise

from roadstudy.readers.values.dates import Day


def order_shown(days: Sequence[Day], jalali: bool = False) -> tuple[str, str] | None:
    """The order that the dates themselves show, and the evidence. None if two readings remain."""
    open_days = [day for day in days if "" not in day.readings]
    usual = ("ymd", "dmy") if jalali and not any("mdy" in day.readings for day in open_days) else ("dmy", "mdy")
    valid = {order: sum(order in day.readings for day in open_days) for order in ("dmy", "mdy", "ymd")}
    # 24/05/14 is read year first only on positive evidence.
    steps = {order: _regular_steps(open_days, order) for order in valid}
    if valid["ymd"] == len(open_days) and steps["ymd"] > max(steps["dmy"], steps["mdy"]):
        return "ymd", "consecutive dates"
    first, second = usual
    if not valid[first] and not valid[second]:
        return "ymd", "no other order gives a date"
    only = {
        order: sum(order in d.readings and other not in d.readings for d in open_days)
        for order, other in (usual, usual[::-1])
    }
    for order, other in (usual, usual[::-1]):
        if only[order] > 3 * only[other]:
            return order, "a day above 12"
    if only[first]:
        return None
    for evidence, scores in (
        ("weekday names", {order: _weekdays_right(open_days, order) for order in usual}),
        ("consecutive dates", steps),
    ):
        if scores[first] != scores[second]:
            return max(usual, key=scores.__getitem__), evidence
    return None


def reads_one_way(day: Day) -> bool:
    """Such as 2024-05-14 or 05/05/2024."""
    return "" in day.readings or (day.readings.get("dmy") == day.readings.get("mdy") and "dmy" in day.readings)


def reading(day: Day, order: str) -> datetime.date | None:
    return day.readings.get("") or day.readings.get(order)


def _weekdays_right(days: Sequence[Day], order: str) -> int:
    return sum(order in day.readings and day.readings[order].weekday() == day.weekday for day in days)


def _regular_steps(days: Sequence[Day], order: str) -> int:
    """Steps of a day or a week. Read in the wrong order, such dates lie months apart."""
    dates = sorted({day.readings[order] for day in days if order in day.readings})
    return sum((later - earlier).days in (1, 7) for earlier, later in pairwise(dates))
