"""Turning counts."""

from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts.axes import hour_number, hours_of_day, measure
from roadstudy.reports.charts.junction import MOVEMENTS, junction
from roadstudy.reports.charts.plot import Plot
from roadstudy.reports.content import (
    Block,
    Data,
    Figure,
    Listing,
    Row,
    Subject,
    column,
    fields,
    grouped,
    having,
    newest,
    rows_of,
)
from roadstudy.reports.display import CLOCK, Display, Field, counted, isolated
from roadstudy.schemas.turning import TURNING_PEAK_HOURS
from roadstudy.schemas.vocabulary import ALL

_QUERIES = {
    "peaks": rows_of(TURNING_PEAK_HOURS, "period <> 'day'"),
    "intervals": """select site_id, start_local::date as date, start_local, interval_s, vehicles, complete
        from turning_intervals qualify dense_rank() over (partition by site_id order by date desc) <= 2""",
    "headline": """select site_id, start_local as junction_peak_local, vehicles as junction_peak_vph
        from turning_peak_hours where approach = 'all' and movement = 'all' and period = 'day'
        qualify row_number() over (partition by site_id order by date desc) = 1""",
}
_PEAKS = [
    *fields(TURNING_PEAK_HOURS, date="Date", period="Period"),
    Field("start_local", "Start", CLOCK),
    *fields(TURNING_PEAK_HOURS, approach="Approach", movement="Movement", vehicles="Volume", phf="PHF"),
    *fields(TURNING_PEAK_HOURS, heavy_share="Heavy", bicycles=("Bicycles", 0), pedestrians=("Pedestrians", 0)),
    Field("note", "Note"),
]


def _draw(data: Data, display: Display) -> Iterator[Block]:
    for date, intervals in newest(data["intervals"], "date"):
        peaks = having(data["peaks"], date=date)
        for period, rows in grouped(peaks, "period").items():
            yield _diagram(f"{period.upper()} peak hour, {display.date(date)}", rows)
        yield _entering(intervals, having(peaks, approach=ALL, movement=ALL), display)
    latest_first = sorted(data["peaks"], key=lambda row: row["date"], reverse=True)
    method = "The whole intersection's highest 60 consecutive minutes. An approach is named by its direction of travel."
    approaches = [field for field in _PEAKS if field.name != "movement"]
    yield Listing("Peak hour by approach", approaches, having(latest_first, movement=ALL), method, shown=20)
    yield Listing("Peak hour by movement", _PEAKS, latest_first, method, shown=0)


def _diagram(title: str, rows: list[Row]) -> Figure:
    (total,) = having(rows, approach=ALL, movement=ALL)
    volumes = {
        approach: {row["movement"]: row["vehicles"] for row in turns}
        for approach, turns in grouped(rows, "approach").items()
        if approach != ALL
    }
    others = sorted({row["movement"] for row in rows if row["vehicles"]} - {ALL, *MOVEMENTS})
    method = "Motor vehicles per hour by approach and movement, in the whole intersection's peak hour."
    method += f" In the totals but without an arrow: {', '.join(map(isolated, others))}." if others else ""
    sample = f"{counted(total['vehicles'], 'vehicle')} from {total['start_local']:%H:%M}"
    sample += f", PHF {total['phf']:.2f}" if total["phf"] else ""
    return Figure(title, junction(volumes, total["vehicles"]), sample, method)


def _entering(intervals: list[Row], peaks: list[Row], display: Display) -> Figure:
    starts = np.array([hour_number(row["start_local"]) for row in intervals])
    hours = np.array(column(intervals, "interval_s")) / 3600
    rates, whole = np.array(column(intervals, "vehicles")) / hours, np.array(column(intervals, "complete"))
    plot = Plot(
        hours_of_day(starts.min(), min((starts + hours).max(), 24)), measure(display, "Flow rate", "veh/h"), 150
    )
    begins = np.array([hour_number(peak["start_local"]) for peak in peaks])
    plot.shade(begins, begins + 1, "c5 faint", "Peak hour")
    for chosen, style, label in ((whole, "c0", "All movements counted"), (~whole, "grey", "Incomplete")):
        plot.boxes((starts[chosen], (starts + hours)[chosen]), (0, rates[chosen]), f"tiled {style}", label)
    return Figure(
        f"Entering traffic, {display.date(intervals[0]['date'])}",
        plot.html(),
        f"{counted(sum(column(intervals, 'vehicles')), 'vehicle')} in {counted(len(intervals), 'interval')}",
        "Motor vehicles on all approaches, as an hourly rate.",
        wide=len(peaks) != 1,
    )


TURNING = Subject("Turning", _QUERIES, _draw, [Field("junction_peak_vph", "Peak entering", "veh/h")])
