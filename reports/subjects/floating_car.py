"""Test-car runs."""

from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts.axes import categories, measure
from roadstudy.reports.charts.plot import Plot, colour
from roadstudy.reports.content import (
    Block,
    Data,
    Figure,
    Listing,
    Row,
    Subject,
    column,
    each_way_once,
    fields,
    grouped,
    having,
    known,
    naturally,
    newest,
    rows_of,
)
from roadstudy.reports.display import SHARE, Display, Field, counted, isolated, way
from roadstudy.schemas.floating_car import (
    FLOATING_CAR_SUMMARY,
    TRAVEL_TIME_RUNS,
    TRAVEL_TIME_SEGMENTS,
    TRAVEL_TIME_TRACES,
)

_QUERIES = {
    "summary": rows_of(FLOATING_CAR_SUMMARY),
    "runs": rows_of(TRAVEL_TIME_RUNS),
    "segments": rows_of(TRAVEL_TIME_SEGMENTS),
    "traces": rows_of(TRAVEL_TIME_TRACES),
    "headline": """select site_id, travel_time_s, sms_kmh as journey_speed_kmh from floating_car_summary
        where direction = 'all'
        qualify row_number() over (partition by site_id order by study = 'undated', study desc) = 1""",
}
_PLACE = {"study": "Study", "direction": "Direction"}
_JOURNEY = {
    "runs": "Runs",
    "length_km": "Length",
    "travel_time_s": "Travel time",
    "sms_kmh": "Speed",
    "running_speed_kmh": "Running speed",
    "stopped_delay_s": "Stopped",
    "delay_s": "Delay",
}
_SUMMARY = fields(FLOATING_CAR_SUMMARY, **_PLACE, **_JOURNEY, flow_vph="Flow", density_vpkm="Density", note="Note")
_SEGMENTS = fields(TRAVEL_TIME_SEGMENTS, **_PLACE, from_checkpoint="From", to_checkpoint="To", **_JOURNEY)
_RUNS = fields(
    TRAVEL_TIME_RUNS,
    **_PLACE,
    run="Run",
    start_local="Start",
    travel_time_s="Travel time",
    speed_kmh="Speed",
    stopped_time_s="Stopped",
    overtaking="Overtaking",
    overtaken="Overtaken",
    opposing="Met",
    used="Used",
    note="Note",
)


def _draw(data: Data, display: Display) -> Iterator[Block]:
    runs = sorted(data["runs"], key=lambda row: (row["study"], row["direction"], naturally(row["run"])))
    method = (
        "Speed is length over mean travel time. Flow is by the moving-observer method, where vehicles were counted."
    )
    yield Listing("Travel times", _SUMMARY, each_way_once(data["summary"], "study"), method)
    for study, of_study in newest(runs, "study"):
        yield _runs(study, of_study, having(data["summary"], study=study), display)
        if traces := known(having(data["traces"], study=study), "distance_km"):
            yield _time_distance(study, traces, display)
    yield Listing("Between checkpoints", _SEGMENTS, data["segments"], "Means over the runs that passed both.")
    yield Listing("Runs", _RUNS, runs, shown=12)


def _runs(study: str, runs: list[Row], summaries: list[Row], display: Display) -> Figure:
    directions = grouped(runs, "direction")
    labels = [f"{way(direction)} ({len(rows)})" for direction, rows in directions.items()]
    plot = Plot(measure(display, "Travel time", "s", zero=False), categories(labels, "Direction (runs)", downward=True))
    level = display.amount(display.settings.floating_car.confidence, SHARE, 0)
    for place, (direction, rows) in enumerate(directions.items()):
        for mean in having(summaries, direction=direction):
            interval = ([mean["travel_time_low_s"]], [mean["travel_time_high_s"]])
            plot.boxes(interval, (-place - 0.3, -place + 0.3), "grey faint", f"{level} interval")
            plot.strokes(([mean["travel_time_s"]],) * 2, (-place - 0.3, -place + 0.3), "ink", "Mean")
        for used, style, label in ((True, "c0", "Run"), (False, "grey", "Run not used")):
            times = column(having(rows, used=used), "travel_time_s")
            plot.dots(times, np.linspace(0.2, -0.2, len(times) + 2)[1:-1] - place, style, label)
    method = "Each run of the test car. Where overtakings were counted, the mean is that of the whole stream."
    return Figure(f"Runs, {isolated(study)}", plot.html(), counted(len(runs), "run"), method)


def _time_distance(study: str, traces: list[Row], display: Display) -> Figure:
    plot, runs = Plot(measure(display, "Time since the run began", "s"), measure(display, "Distance", "km")), 0
    for number, (direction, rows) in enumerate(grouped(traces, "direction").items()):
        for points in grouped(rows, "run").values():
            plot.line(
                column(points, "elapsed_s"), column(points, "distance_km"), f"thin {colour(number)}", way(direction)
            )
            runs += 1
    method = "From GPS fixes or checkpoint times. The slope is the speed; a level stretch is a stop."
    return Figure(f"Time and distance, {isolated(study)}", plot.html(), counted(runs, "run"), method)


FLOATING_CAR = Subject(
    "Floating car",
    _QUERIES,
    _draw,
    [Field("travel_time_s", "Travel time", "s", 0), Field("journey_speed_kmh", "Journey speed", "km/h")],
)
