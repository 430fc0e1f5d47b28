"""Day first or month first, from the evidence in a file."""

import datetime
import re
from collections.abc import Sequence
from itertools import chain, pairwise

from roadstudy.readers.values.dates import Day

_ORDERS = ("dmy", "mdy", "ymd")


def order_shown(days: Sequence[Day], jalali: bool = False) -> tuple[str, str] | None:
    """The order that the dates themselves show, and the evidence. None if two readings remain."""
    open_days = [day for day in days if "" not in day.readings]
    if any(day.run_together for day in open_days):
        return _order_of_six_digits(open_days)
    usual = ("ymd", "dmy") if jalali and all(day.may_be_jalali for day in open_days) else ("dmy", "mdy")
    valid = {order: sum(order in day.readings for day in open_days) for order in _ORDERS}
    # 24/05/14 is read year first only on positive evidence.
    steps = _steps(open_days)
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


def _order_of_six_digits(days: Sequence[Day]) -> tuple[str, str] | None:
    valid = [order for order in _ORDERS if all(order in day.readings for day in days)]
    # 201201, 201202 may be the months of 2012.
    written = [f"{day.readings['ymd']:%y%m%d}" for day in days if "ymd" in day.readings]
    if len(written) == len(days) and all(re.fullmatch(r"(14|20)\d\d(0\d|1[0-2])", text) for text in written):
        return None
    steps = _steps(days)
    best = [order for order in _ORDERS if steps[order] == max(steps.values())]
    # Both must agree, or one mistyped date would turn the whole column round.
    left = [order for order in valid if order in best]
    if len(left) != 1:
        return None
    return left[0], "no other order gives a date" if len(valid) == 1 else "consecutive dates"


def reads_one_way(day: Day) -> bool:
    """Such as 2024-05-14 or 05/05/2024."""
    same = "dmy" in day.readings and day.readings["dmy"] == day.readings.get("mdy")
    return "" in day.readings or (same and not day.may_be_jalali and not day.run_together)


def reading(day: Day, order: str) -> datetime.date | None:
    return day.readings.get("") or day.readings.get(order)


def _weekdays_right(days: Sequence[Day], order: str) -> int:
    return sum(order in day.readings and day.readings[order].weekday() == day.weekday for day in days)


def _steps(days: Sequence[Day]) -> dict[str, int]:
    """Steps of a day or a week in each order. Read in the wrong order, such dates lie months apart."""
    series = {order: sorted({day.readings[order] for day in days if order in day.readings}) for order in _ORDERS}
    for order, dates in series.items():
        if all(order in day.readings and day.readings[order].day == 1 for day in days):
            gaps = [(12 * (b.year - a.year) + b.month - a.month, b.month) for a, b in pairwise(dates)]
            if any(months in (1, 12) for months, _ in gaps):
                # The firsts of successive months are as regular as 1, 2, 3 January, until they pass a year's end.
                return dict.fromkeys(_ORDERS, 0) | {order: gaps.count((1, 1))}
    return {order: sum((b - a).days in (1, 7) for a, b in pairwise(dates)) for order, dates in series.items()}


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
