"""What the next short count is worth."""

from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from markupsafe import Markup

from roadstudy.reports.charts.axes import categories, measure
from roadstudy.reports.charts.plot import Plot, colour
from roadstudy.reports.content import Block, Data, Figure, Listing, Row, Subject, column, grouped, having, rows_of
from roadstudy.reports.display import SHARE, Display, Field, counted
from roadstudy.schemas.expansion import AADT_BACKTEST, COUNT_PLANNING
from roadstudy.schemas.vocabulary import WEEKDAYS

_METHOD = "Mean error in one direction's AADT, on counts cut from the stations and expanded without their own road."
_LENGTHS = [
    Field("length", "Length"),
    Field("method", "Method"),
    Field("trials", "Trials"),
    Field("mean_abs_error", "Mean error", SHARE),
    Field("interval_width", "Width of the 90% interval", SHARE),
    Field("interval_coverage", "It held", SHARE),
    Field("two_way_width", "Two-way width", SHARE),
    Field("two_way_coverage", "That held", SHARE),
]


def _draw(data: Data, display: Display) -> Iterator[Block]:
    tested = [row | {"length": _length(row["count_days"])} for row in data["tested"]]
    yield Listing("By length", _LENGTHS, tested, _METHOD)
    by_length = grouped(data["planned"], "count_days")
    sample = counted(sum(row["trials"] for row in data["tested"] if row["count_days"] in by_length), "trial count")
    months = {month: display.month(month)[:3] for month in range(1, 13)}
    yield Figure("Error by month", _chart(by_length, "month", months, display), sample, _METHOD)
    weekdays = {day: day.capitalize() for day in WEEKDAYS}
    yield Figure("Error by first weekday", _chart(by_length, "weekday", weekdays, display), sample, _METHOD)
    shown = [Field("name", "Month"), *(Field(day, name, SHARE) for day, name in weekdays.items())]
    for days, rows in by_length.items():
        table = [
            {"name": display.month(month)} | {row["weekday"]: row["expected_error"] for row in own}
            for month, own in grouped(rows, "month").items()
        ]
        yield Listing(f"Error of {_length(days)}, by first day", shown, table, shown=12 if days == 2 else 0)


def _chart(by_length: dict[float, list[Row]], name: str, labels: Mapping[Any, str], display: Display) -> Markup:
    plot = Plot(categories(list(labels.values())), measure(display, "Expected error", SHARE))
    for number, (days, rows) in enumerate(by_length.items()):
        errors = (column(having(rows, **{name: key}), "expected_error") for key in labels)
        plot.line(range(len(labels)), [fmean(own) if own else None for own in errors], colour(number), _length(days))
    return plot.html()


def _length(days: float) -> str:
    return counted(days, "day") if days >= 1 else counted(24 * days, "hour")


PLANNING = Subject(
    "Short counts", {"tested": rows_of(AADT_BACKTEST, "chosen"), "planned": rows_of(COUNT_PLANNING)}, _draw
)
