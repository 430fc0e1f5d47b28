"""Parking. Only the summaries are read, so no plate or hash of one can reach a page."""

from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts.axes import hour_number, hours_of_day, measure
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
    having,
    known,
    newest,
    rows_of,
)
from roadstudy.reports.display import CLOCK, Display, Field, counted
from roadstudy.schemas.parking import PARKING_ACCUMULATION, PARKING_DURATIONS, PARKING_SUMMARY

_QUERIES = {
    "summary": rows_of(PARKING_SUMMARY),
    "rounds": """select site_id, time_local::date as date, time_local, parked, spaces, occupancy, net_entered
        from parking_accumulation qualify dense_rank() over (partition by site_id order by date desc) <= 31""",
    "durations": rows_of(PARKING_DURATIONS),
    "headline": """select site_id, date as parking_date, peak_parked, peak_occupancy, mean_occupancy, turnover
        from parking_summary qualify row_number() over (partition by site_id order by date desc) = 1""",
}
_SUMMARY = [
    *fields(PARKING_SUMMARY, date="Date", rounds="Rounds", spaces="Spaces", peak_parked="Peak parked"),
    Field("peak_local", "at", CLOCK),
    *fields(PARKING_SUMMARY, mean_occupancy="Mean occupancy", load_veh_h="Load", stays="Stays", turnover="Turnover"),
    *fields(PARKING_SUMMARY, mean_duration_min="Mean stay", corrected_duration_min="Corrected stay"),
    *fields(PARKING_SUMMARY, overstays="Overstays", note="Note"),
]
_METHODS = {
    "patrol": "Vehicles seen by each round of the patrol.",
    "in_out": "Vehicles inside at the start, plus those in, less those out.",
    "count": "Vehicles parked at each count.",
}


def _draw(data: Data, display: Display) -> Iterator[Block]:
    method = "Turnover is stays per space. The corrected stay allows for vehicles that came and went between rounds."
    yield Listing("Parking by date", _SUMMARY, data["summary"][::-1], method, shown=14)
    for date, (summary, *_) in newest(data["summary"], "date"):
        if rounds := having(data["rounds"], date=date):
            yield _accumulation(summary, rounds, display)
        if durations := known(having(data["durations"], date=date), "stays"):
            yield _durations(summary, durations, display)
    rounds_shown = fields(PARKING_ACCUMULATION, time_local="Time", parked="Parked", net_entered="In less out")
    rounds_shown += fields(PARKING_ACCUMULATION, spaces="Spaces", occupancy="Occupancy")
    yield Listing("Parking accumulation", rounds_shown, data["rounds"], "The last 31 dates surveyed.", shown=0)
    stays = fields(PARKING_DURATIONS, date="Date", duration_min="Duration", stays="Stays", share="Share")
    yield Listing("Parking durations", stays, data["durations"], "As seen by the patrol.", shown=0)


def _accumulation(summary: Row, rounds: list[Row], display: Display) -> Figure:
    hours = np.array([hour_number(row["time_local"]) for row in rounds])
    absolute = bool(known(rounds, "parked"))
    parked = np.array(column(rounds, "parked" if absolute else "net_entered"), float)
    title = "Parked" if absolute else "In less out"
    plot = Plot(hours_of_day(hours[0], hours[-1]), measure(display, title, "veh", whole=True))
    supply = column(known(rounds, "spaces"), "spaces") if absolute else []
    if len(set(supply)) == 1:
        plot.level(supply[0], "bad dashed", f"Supply: {counted(supply[0], 'space')}")
    elif supply:
        plot.line(hours, column(rounds, "spaces"), "bad dashed", "Supply")
    missed = np.flatnonzero(np.diff(hours) * 60 > 1.5 * (summary["interval_min"] or np.inf)) + 1
    plot.line(np.insert(hours, missed, np.nan), np.insert(parked, missed, np.nan), "c0", title)
    if len(rounds) <= 50:
        plot.dots(hours, parked)
    method = _METHODS[summary["method"]] if absolute else "The number inside at the start is not known."
    return Figure(f"Accumulation, {display.date(summary['date'])}", plot.html(), counted(len(rounds), "round"), method)


def _durations(summary: Row, durations: list[Row], display: Display) -> Figure:
    plot = Plot(measure(display, "Duration", "min"), measure(display, "Stays", "veh", whole=True))
    minutes, stays = np.array(column(durations, "duration_min")), np.array(column(durations, "stays"))
    cut = np.array([row["censored_stays"] or 0 for row in durations])
    half = 0.42 * (summary["interval_min"] or 1)
    plot.boxes((minutes - half, minutes + half), (0, stays - cut), "c0", "Seen to come and go")
    plot.boxes((minutes - half, minutes + half), (stays - cut, stays), "c4", "There at the first or last round")
    method = f"Rounds that saw a vehicle, times their interval of {display.amount(summary['interval_min'], 'min')}."
    return Figure(f"Durations, {display.date(summary['date'])}", plot.html(), counted(stays.sum(), "stay"), method)


PARKING = Subject(
    "Parking",
    _QUERIES,
    _draw,
    [
        Field("parking_date", "Parking surveyed"),
        *fields(PARKING_SUMMARY, peak_parked="Peak parked", mean_occupancy="Mean occupancy", turnover="Turnover"),
    ],
)
