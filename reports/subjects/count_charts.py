"""The figures of one year of a site's counts."""

import calendar
import datetime
from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts import axes
from roadstudy.reports.charts.axes import Axis, day_number, hour_number, measure
from roadstudy.reports.charts.plot import Plot, colour
from roadstudy.reports.content import Data, Figure, Row, column, grouped, having, known
from roadstudy.reports.display import SHARE, Display, counted, way
from roadstudy.schemas.calendars import month_start
from roadstudy.schemas.vocabulary import ALL, WEEKDAYS

RANKED_HOURS = 200
SHORT_COUNT_DAYS = 31
_BARS_UP_TO_DAYS = 62
_DAY_STYLES = {"Complete": "c0", "Incomplete": "doubt", "Fault or review": "bad", "Not counted": "blank"}


def year_figures(year: int, data: Data, display: Display) -> Iterator[Figure]:
    totals = having(data["days"], direction=ALL)
    if not totals:
        return
    yield _daily(year, data, totals, display)
    if data["short_hours"]:
        yield _hourly(year, data, display)
    yield _calendar(year, totals, display)
    if data["weekdays"]:
        yield _weekdays(year, data["weekdays"], display)
    if len(directions := grouped(data["directions"], "direction")) > 1:
        yield _directions(year, directions, display)
    if data["ranked"]:
        yield _ranked(year, data["ranked"][0], having(data["years"], direction=ALL), display)
    if data["peak_days"]:
        yield _peak_day(year, having(data["peaks"], direction=ALL, period="day")[0], data["peak_days"], display)
    if classes := [c for c in known(having(data["classes"], direction=ALL), "share") if c["vehicle_class"] != ALL]:
        yield _classes(year, classes, display)


def _series(rows: list[Row]) -> Iterator[tuple[list[Row], str, str]]:
    """The total, and the directions unless there is only one."""
    directions = grouped(rows, "direction")
    yield directions.pop(ALL, []), "c0", way(ALL) if len(directions) > 1 else "Volume"
    if len(directions) > 1:
        for number, (direction, series) in enumerate(directions.items()):
            yield series, f"thin {colour(1 + number % 7)}", way(direction)


def _broken(times: list[float], values: list[float], step: float) -> tuple[np.ndarray, np.ndarray]:
    """With a gap wherever a step is missing."""
    gaps = np.flatnonzero(np.diff(times) > 1.5 * step) + 1
    return np.insert(np.array(times, float) + step / 2, gaps, np.nan), np.insert(np.array(values, float), gaps, np.nan)


def _shade_flags(plot: Plot, flags: list[Row]) -> None:
    for outcomes, style, label in (
        (("kept",), "doubt pale", "Doubtful, kept"),
        (("excluded", "partly_accepted"), "bad faint", "Excluded"),
    ):
        periods = [flag for flag in flags if flag["outcome"] in outcomes]
        starts, ends = ([day_number(flag[name]) for flag in periods] for name in ("start_local", "end_local"))
        plot.shade(starts, ends, style, label)


def _daily(year: int, data: Data, totals: list[Row], display: Display) -> Figure:
    first, last = totals[0]["date"], totals[-1]["date"]
    plot = Plot(axes.days(display, first, last), measure(display, "Volume", "veh/day"))
    _shade_flags(plot, data["flags"])
    whole, partial = having(totals, complete=True), having(totals, complete=False)
    if (last - first).days < _BARS_UP_TO_DAYS:
        for days, style, label in ((whole, "c0", "Complete day"), (partial, "grey", "Incomplete day")):
            plot.bars([day_number(day["date"]) + 0.5 for day in days], column(days, "vehicles"), 0.7, style, label)
    else:
        for series, style, label in _series(data["days"]):
            days = having(series, complete=True)
            plot.line(*_broken([day["date"].toordinal() for day in days], column(days, "vehicles"), 1), style, label)
        # A line needs two days in a row.
        dates = {day["date"].toordinal() for day in whole}
        lone = [day for day in whole if not dates & {day["date"].toordinal() - 1, day["date"].toordinal() + 1}]
        plot.dots([day_number(day["date"]) + 0.5 for day in lone], column(lone, "vehicles"), "c0 small solid")
        middles = [day_number(day["date"]) + 0.5 for day in partial]
        plot.dots(middles, column(partial, "vehicles"), "grey small solid", "Incomplete day")
    for summary in known(having(data["years"], direction=ALL), "adt"):
        plot.level(summary["adt"], "ink thin dashed", f"ADT {summary['adt']:,.0f}")
    return Figure(
        f"Daily volume, {year}",
        plot.html(),
        f"{counted(len(totals), 'day')} counted, {len(whole)} complete",
        "Motor vehicles as counted; a day without counts is a gap. Only complete days enter the ADT.",
        wide=len(totals) > SHORT_COUNT_DAYS,
    )


def _hourly(year: int, data: Data, display: Display) -> Figure:
    dates = column(data["short_hours"], "date")
    plot = Plot(axes.days(display, min(dates), max(dates)), measure(display, "Volume", "veh/h"))
    _shade_flags(plot, data["flags"])
    for series, style, label in _series(data["short_hours"]):
        hours = having(series, complete=True)
        plot.line(*_broken([day_number(h["hour"]) for h in hours], column(hours, "vehicles"), 1 / 24), style, label)
    partial = having(data["short_hours"], direction=ALL, complete=False)
    times = [day_number(hour["hour"]) + 1 / 48 for hour in partial]
    plot.dots(times, column(partial, "vehicles"), "grey small solid", "Incomplete hour")
    sample = counted(len(having(data["short_hours"], direction=ALL, complete=True)), "complete hour")
    return Figure(f"Hourly volume, {year}", plot.html(), sample, "Motor vehicles in each clock hour, as counted.")


def _calendar(year: int, totals: list[Row], display: Display) -> Figure:
    months = range(display.parts(totals[0]["date"])[1], display.parts(totals[-1]["date"])[1] + 1)
    starts = month_start([year * 12 + month - 1 for month in (*months, months.stop)], display.settings.calendar)
    states = {
        day["date"]: "Complete" if day["complete"] else "Fault or review" if day["excluded"] else "Incomplete"
        for day in totals
    }
    cells: dict[str, list[tuple[int, int]]] = {label: [] for label in _DAY_STYLES}
    for row in range(len(months)):
        for day, date in enumerate(np.arange(starts[row], starts[row + 1]).tolist(), 1):
            cells[states.get(date, "Not counted")].append((day, -row))
    plot = Plot(
        Axis(
            "Day of the month", low=0.5, high=31.5, ticks=[(d, str(d)) for d in (1, 5, 10, 15, 20, 25, 30)], grid=False
        ),
        axes.categories([display.month(month) for month in months], "Month", downward=True),
        height_px=max(17 * len(months), 24),
    )
    for label, style in _DAY_STYLES.items():
        x, y = np.array(cells[label], float).reshape(-1, 2).T
        plot.boxes((x - 0.5, x + 0.5), (y - 0.5, y + 0.5), f"tiled {style}", label)
    threshold = display.amount(display.settings.volume.complete_coverage, SHARE, 0)
    return Figure(
        f"Coverage, {year}",
        plot.html(),
        f"{len(cells['Complete'])} of {counted(sum(map(len, cells.values())), 'day')} complete",
        f"A day is complete if all lanes and directions were soundly observed for {threshold} of it.",
    )


def _profile(plot: Plot, hours: list[Row], style: str, label: str) -> None:
    plot.line(*_broken(column(hours, "hour_of_day"), column(hours, "vehicles"), 1), style, label)


def _weekdays(year: int, hours: list[Row], display: Display) -> Figure:
    plot = Plot(axes.hours_of_day(), measure(display, "Mean volume", "veh/h"))
    for weekday, series in grouped(hours, "weekday").items():
        dashes = " dashed" * (WEEKDAYS[weekday] in display.settings.weekend)
        _profile(plot, series, colour(weekday) + dashes, calendar.day_abbr[weekday])
    sample = counted(sum(column(hours, "hours")), "complete hour")
    method = "Mean of each clock hour, all directions, without holidays. Weekend days are dashed."
    return Figure(f"Weekday profiles, {year}", plot.html(), sample, method)


def _directions(year: int, directions: dict[str, list[Row]], display: Display) -> Figure:
    plot = Plot(axes.hours_of_day(), measure(display, "Mean volume", "veh/h"))
    for number, (direction, series) in enumerate(directions.items()):
        _profile(plot, series, colour(1 + number % 7), way(direction))
    hours = sum(hour["hours"] for series in directions.values() for hour in series)
    sample = f"{counted(hours, 'complete hour')} over {len(directions)} directions"
    method = "Mean of each clock hour, without weekends and holidays."
    return Figure(f"Working day by direction, {year}", plot.html(), sample, method)


def _ranked(year: int, ranked: Row, summaries: list[Row], display: Display) -> Figure:
    volumes, rank = ranked["vehicles"], display.settings.volume.design_hour_rank
    plot = Plot(Axis("Rank of the hour", whole=True), measure(display, "Volume", "veh/h", zero=False))
    plot.line(np.arange(len(volumes)) + 1, volumes)
    design = known(summaries, "dhv")
    for summary in design:
        plot.upright(rank, "c5 thin dashed")
        plot.dots(rank, summary["dhv"], "c5", f"Design hour, rank {rank}: {display.amount(summary['dhv'], 'veh/h')}")
    method = "Complete clock hours, all directions." + (" Too few for a design hour." * (not design))
    sample = f"The highest {len(volumes)} of " * (len(volumes) < ranked["hours"]) + counted(ranked["hours"], "hour")
    return Figure(f"Ranked hours, {year}", plot.html(), sample, method)


def _peak_day(year: int, peak: Row, intervals: list[Row], display: Display) -> Figure:
    lengths = set(column(intervals, "interval_s"))
    step = max(lengths) / 3600
    starts = np.array([hour_number(row["start_local"]) for row in intervals])
    if len(lengths) > 1:
        starts = np.floor(starts / step + 1e-9) * step
    starts, slot = np.unique(starts, return_inverse=True)
    rates = np.bincount(slot, column(intervals, "vehicles")) / step
    start = hour_number(peak["start_local"])
    inside = (starts > start - 1e-6) & (starts < start + 1 - 1e-6)
    plot = Plot(axes.hours_of_day(starts[0], min(starts[-1] + step, 24)), measure(display, "Flow rate", "veh/h"))
    end = peak["start_local"] + datetime.timedelta(hours=1)
    label = f"{peak['start_local']:%H:%M}–{end:%H:%M}: {display.amount(peak['vehicles'], 'veh')}"
    label += f", PHF {peak['phf']:.2f}" if peak["phf"] else ""
    plot.bars(starts[~inside] + step / 2, rates[~inside], step * 0.85, "c0 pale")
    plot.bars(starts[inside] + step / 2, rates[inside], step * 0.85, "c5", label)
    return Figure(
        f"Peak hour of {year}: {calendar.day_abbr[peak['date'].weekday()]} {display.date(peak['date'])}",
        plot.html(),
        f"The highest of {counted(peak['days'], 'day')}",
        f"The busiest 60 sound, consecutive minutes, all directions. Bars are {step * 60:g}-minute counts as recorded.",
    )


def _classes(year: int, classes: list[Row], display: Display) -> Figure:
    classes = sorted(classes, key=lambda row: -row["share"])
    plot = Plot(
        measure(display, "Share of motor vehicles", SHARE).between(0, classes[0]["share"] * 1.25),
        axes.categories(column(classes, "vehicle_class"), downward=True),
        height_px=26 * len(classes),
    )
    rows = -np.arange(len(classes))
    plot.boxes((0, column(classes, "share")), (rows - 0.35, rows + 0.35))
    for row, found in enumerate(classes):
        plot.text(found["share"], -row, display.amount(found["share"], SHARE), "after")
    sample = counted(sum(column(classes, "vehicles")), "vehicle")
    return Figure(f"Class mix, {year}", plot.html(), sample, "All classified counts of the year, all directions.")
