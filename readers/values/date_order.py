"""Day first or month first, from the evidence in a file."""

import datetime
from collections.abc import Sequence
from itertools import chain, pairwise

from roadstudy.readers.values.dates import Day


def order_shown(days: Sequence[Day], jalali: bool = False) -> tuple[str, str] | None:
    """The order that the dates themselves show, and the evidence. None if two readings remain."""
    open_days = [day for day in days if "" not in day.readings]
    usual = ("ymd", "dmy") if jalali and all(day.may_be_jalali for day in open_days) else ("dmy", "mdy")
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
    same = "dmy" in day.readings and day.readings["dmy"] == day.readings.get("mdy")
    return "" in day.readings or (same and not day.may_be_jalali)


def reading(day: Day, order: str) -> datetime.date | None:
    return day.readings.get("") or day.readings.get(order)


def _weekdays_right(days: Sequence[Day], order: str) -> int:
    return sum(order in day.readings and day.readings[order].weekday() == day.weekday for day in days)


def _regular_steps(days: Sequence[Day], order: str) -> int:
    """Steps of a day or a week. Read in the wrong order, such dates lie months apart."""
    dates = sorted({day.readings[order] for day in days if order in day.readings})
    return sum((later - earlier).days in (1, 7) for earlier, later in pairwise(dates))


def unswapped(days: Sequence[Day | None]) -> list[Day | None] | None:
    """Undo what a spreadsheet does to dates written in the other order; None if there is no sign of it.

    It swaps day and month where it can, and leaves the dates with a day above 12 as text.
    """
    converted = [day.readings[""] for day in days if day and "" in day.readings]
    left = [day for day in days if day and "" not in day.readings]
    if not converted or not left or any(date.day > 12 for date in converted):
        return None
    texts = [[date for order, date in day.readings.items() if order != "ymd"] for day in left]
    if any(len(dates) != 1 for dates in texts):
        return None
    swapped = {date: date.replace(month=date.day, day=date.month) for date in converted}
    spans = [max(dates) - min(dates) for some in (converted, swapped.values()) for dates in [[*some, *chain(*texts)]]]
    if spans[1] >= spans[0]:
        return None
    return [Day({"": swapped[day.readings[""]]}) if day and "" in day.readings else day for day in days]
