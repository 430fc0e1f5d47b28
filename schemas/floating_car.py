"""Floating-car runs and their results."""

from dataclasses import replace

from pydantic import Field

from roadstudy.schemas.columns import DATE, DIRECTION, NOTE, ORIGIN, SITE_ID, STUDY, Column, Table
from roadstudy.schemas.sections import Section

FASTEST_KMH = 250.0
"""No test car is faster: a run or a GPS fix that implies more was misread."""

SITE_FACTS: tuple[Column, ...] = (
    Column(
        "free_flow_speed_kmh",
        "float",
        "Speed on the empty road, from which travel delay is measured; default: the speed limit",
        "km/h",
        above=0,
        maximum=FASTEST_KMH,
        aka=("free flow speed", "ffs", "سرعت جریان آزاد", "سرعت آزاد", "سرعة التدفق الحر"),
    ),
)


class FloatingCarSettings(Section):
    min_runs: int = Field(6, ge=1, description="Warn of a direction with fewer runs")
    confidence: float = Field(0.95, gt=0, lt=1, description="Level of the intervals")
    stop_speed_kmh: float = Field(5.0, gt=0, description="A tracked car is stopped below this speed")
    min_stop_s: float = Field(3.0, ge=0, description="The shortest halt that counts as a stop")
    max_pause_s: float = Field(600.0, gt=0, description="A longer stop or gap in a track ends the run")
    segment_length_m: float = Field(500.0, ge=10, description="Length of a track's segments, without route checkpoints")
    checkpoint_radius_m: float = Field(50.0, gt=0, description="A track passes a checkpoint if it comes this near")


def _number(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "float", meaning, unit, nullable=True)


def _amount(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "float", meaning, unit, nullable=True, minimum=0)


_RUN = Column("run", "text", "The file's label for the run")
_RESULT_RUN = Column("run", "text", "The file's label; #2, #3, ... follow it where runs share one")
_RUN_ID = Column("run_id", "int", "Fingerprint of the run: tells apart runs that share a label")
_CHECKPOINT = Column("checkpoint", "text", "Name of the checkpoint")
_SEQUENCE = Column("sequence", "int", "Order along the way, from 1", minimum=1)
_START = Column("start_local", "local", "When the run began", nullable=True)
_LATITUDE = Column("latitude", "float", "WGS 84", "degrees", minimum=-90, maximum=90)
_LONGITUDE = Column("longitude", "float", "WGS 84", "degrees", minimum=-180, maximum=180)
_ELAPSED = Column("elapsed_s", "float", "Time since the run began", "s", minimum=0)
_DISTANCE = _amount("distance_km", "Distance from the start of the run", "km")
_LENGTH = _amount("length_km", "Length driven", "km")
_STOPS = _amount("stops", "Times that the test car stopped")
_STOPPED = _amount("stopped_time_s", "Time that the test car stood still", "s")
_TRAVEL_TIME = Column("travel_time_s", "float", "The test car's time, stops included", "s", above=0, maximum=86400)
_COUNTS = (
    _amount("overtaking", "Vehicles that overtook the test car", "veh"),
    _amount("overtaken", "Vehicles that the test car passed", "veh"),
    _amount("opposing", "Vehicles met going the other way", "veh"),
)
_RUNS = Column("runs", "int", "Runs behind the row", minimum=0)
_PERFORMANCE = (
    _number("travel_time_s", "Mean travel time; of the whole stream where overtakings were counted", "s"),
    _number("sms_kmh", "Space-mean speed: length / travel time", "km/h"),
    _number("running_speed_kmh", "The same without the time stopped", "km/h"),
    _number("stopped_delay_s", "Mean time stopped in a run", "s"),
    _number("stops", "Mean stops in a run"),
    _number("free_flow_time_s", "Length / free-flow speed", "s"),
    _number("delay_s", "Travel time less free-flow time, at least 0", "s"),
    _number("delay_rate_min_per_km", "Delay / length", "min/km"),
    _number("delay_share", "Delay / travel time"),
    _number("congestion_index", "Travel time / free-flow time, at least 1"),
    _number("travel_time_low_s", "Confidence interval of the travel time", "s"),
    _number("travel_time_high_s", "Confidence interval of the travel time", "s"),
    _number("sms_low_kmh", "Confidence interval of the speed", "km/h"),
    _number("sms_high_kmh", "Confidence interval of the speed", "km/h"),
)

FLOATING_CAR_RUNS = Table(
    "floating_car_runs",
    "One run of a test car, as written on a run sheet",
    ("site_id", "study", "direction", "run", "date", "start_local", "travel_time_s"),
    (
        SITE_ID,
        STUDY,
        DIRECTION,
        _RUN,
        DATE.optional(),
        _START,
        Column("length_km", "float", "Length of the section", "km", nullable=True, above=0),
        _TRAVEL_TIME,
        _STOPPED,
        _STOPS,
        *_COUNTS,
        *ORIGIN,
    ),
)

CHECKPOINT_TIMES = Table(
    "checkpoint_times",
    "A test car passing a checkpoint, as written on a sheet",
    ("site_id", "study", "direction", "run", "run_id", "sequence"),
    (
        SITE_ID,
        STUDY,
        DIRECTION,
        _RUN,
        _RUN_ID,
        _SEQUENCE,
        _CHECKPOINT,
        _START,
        _DISTANCE,
        _ELAPSED,
        _amount("stopped_time_s", "Time stopped since the previous checkpoint", "s"),
        _amount("stops", "Stops since the previous checkpoint"),
        *ORIGIN,
    ),
)

TRACK_POINTS = Table(
    "track_points",
    "One GPS fix of a test car",
    ("site_id", "study", "direction", "run", "run_id", "elapsed_s"),
    (
        *(column.as_label() for column in (SITE_ID, STUDY, DIRECTION, _RUN)),
        _RUN_ID,
        _ELAPSED,
        Column("time_local", "local", "Time of the fix", nullable=True),
        _LATITUDE,
        _LONGITUDE,
        _amount("speed_kmh", "The receiver's own speed, if it agrees with the positions", "km/h"),
        *ORIGIN,
    ),
)

ROUTE_CHECKPOINTS = Table(
    "route_checkpoints",
    "A place at which a site's GPS tracks are cut into runs and segments",
    ("site_id", "sequence"),
    (SITE_ID, _SEQUENCE, _CHECKPOINT, _LATITUDE, _LONGITUDE, *ORIGIN),
)

FLOATING_CAR_SUMMARY = Table(
    "floating_car_summary",
    "The runs of one site in one direction, or `all`",
    ("site_id", "study", "direction"),
    (
        SITE_ID,
        STUDY,
        DIRECTION,
        Column("method", "text", "With counts or without", allowed=("moving_observer", "travel_time")),
        _RUNS,
        _LENGTH,
        _number("flow_vph", "Flow by the moving-observer method; for `all`, the sum", "veh/h"),
        _number("flow_low_vph", "Confidence interval of the flow", "veh/h"),
        _number("flow_high_vph", "Confidence interval of the flow", "veh/h"),
        _number("density_vpkm", "Flow / space-mean speed, over all lanes", "veh/km"),
        *_PERFORMANCE,
        NOTE,
    ),
)

TRAVEL_TIME_RUNS = Table(
    "travel_time_runs",
    "One run of a test car, from any kind of upload",
    ("site_id", "study", "direction", "run"),
    (
        SITE_ID,
        STUDY,
        DIRECTION,
        _RESULT_RUN,
        Column("source", "text", "What recorded it", allowed=("sheet", "checkpoints", "track")),
        _START,
        _LENGTH,
        replace(_TRAVEL_TIME, maximum=None),
        _number("speed_kmh", "Length / travel time", "km/h"),
        _STOPPED,
        _STOPS,
        *_COUNTS,
        Column("used", "bool", "Whether it is in floating_car_summary"),
        NOTE,
        Column("path", "text", "The upload that holds the run", nullable=True),
    ),
)

TRAVEL_TIME_SEGMENTS = Table(
    "travel_time_segments",
    "The stretch between two checkpoints, over all runs in one direction",
    ("site_id", "study", "direction", "segment"),
    (
        SITE_ID,
        STUDY,
        DIRECTION,
        Column("segment", "int", "Order along the way, from 1", minimum=1),
        Column("from_checkpoint", "text", "Where it begins"),
        Column("to_checkpoint", "text", "Where it ends"),
        _RUNS,
        _LENGTH,
        *_PERFORMANCE,
        NOTE,
    ),
)

TRAVEL_TIME_STOPS = Table(
    "travel_time_stops",
    "One stop in a GPS run",
    ("site_id", "study", "direction", "run", "elapsed_s"),
    (
        SITE_ID,
        STUDY,
        DIRECTION,
        _RESULT_RUN,
        _ELAPSED,
        _DISTANCE,
        Column("duration_s", "float", "Length of the stop", "s", minimum=0),
        _LATITUDE,
        _LONGITUDE,
    ),
)

TRAVEL_TIME_TRACES = Table(
    "travel_time_traces",
    "A point of a run's time-distance curve: each checkpoint, or up to 300 of a track's fixes",
    ("site_id", "study", "direction", "run", "sequence"),
    (SITE_ID, STUDY, DIRECTION, _RESULT_RUN, _SEQUENCE, _ELAPSED, _DISTANCE),
)
