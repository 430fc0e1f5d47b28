"""Turning counts at intersections."""

from dataclasses import replace

from roadstudy.schemas.columns import CLASS_LABEL, DATE, NOTE, ORIGIN, SITE_ID, VEHICLE_CLASS, Column, Table
from roadstudy.schemas.counts import INTERVAL, JOINED, LOG_FROM, OBSERVED, START_LOCAL, START_UTC
from roadstudy.schemas.volume import PEAK_PERIOD

LEFT, THROUGH, RIGHT, U_TURN = MOVEMENTS = ("left", "through", "right", "u_turn")
CROSSING = "crossing"
"""Pedestrians and cyclists who cross the approach's leg."""

APPROACH = Column("approach", "text", "Direction of travel on arrival (N comes from the south), else the file's label")
MOVEMENT = Column("movement", "text", "left, through, right, u_turn, crossing, else the file's label")
_VEHICLES = Column("vehicles", "float", "As counted", "veh", minimum=0)
_PEAK_START = Column("start_local", "local", "Start of the whole intersection's peak hour")

TURNING_COUNTS = Table(
    "turning_counts",
    "Vehicles of one class that made one movement in an interval. No vehicle is in two rows",
    ("site_id", "approach", "movement", "vehicle_class", "start_utc", "start_local"),
    (
        *(SITE_ID, APPROACH, MOVEMENT, VEHICLE_CLASS, CLASS_LABEL, START_LOCAL, START_UTC, INTERVAL, _VEHICLES),
        *ORIGIN,
        LOG_FROM,
        replace(
            OBSERVED, meaning="Of a count made from single vehicles: the time that their log covers", nullable=True
        ),
        Column("flag", "text", "joined: from the files of one log", nullable=True, allowed=(JOINED,)),
    ),
    month_of="start_local",
)

TURNING_INTERVALS = Table(
    "turning_intervals",
    "An interval of a whole intersection",
    ("site_id", "start_utc", "start_local", "interval_s"),
    (
        SITE_ID,
        START_LOCAL,
        START_UTC,
        INTERVAL,
        Column("vehicles", "float", "Motor vehicles that entered", "veh", minimum=0),
        Column("complete", "bool", "It was counted on every movement, so it may be part of a peak hour"),
        NOTE,
    ),
)

TURNING_PEAK_HOURS = Table(
    "turning_peak_hours",
    "A movement in the intersection's peak hour. Approach and movement are each also `all`",
    ("site_id", "date", "period", "approach", "movement"),
    (
        SITE_ID,
        DATE,
        PEAK_PERIOD,
        APPROACH,
        MOVEMENT,
        Column("leg", "text", "The side that the approach comes from, where it is a compass point", nullable=True),
        _PEAK_START,
        Column("vehicles", "float", "Motor vehicles in the hour", "veh", minimum=0),
        Column("flow_rate_vph", "float", "Four times its own highest quarter hour", "veh/h", nullable=True, minimum=0),
        Column("phf", "float", "Peak-hour factor; null without quarter hours", nullable=True, minimum=0, maximum=1),
        Column("heavy_share", "float", "Of motor vehicles; null without classes", nullable=True, minimum=0, maximum=1),
        Column("bicycles", "float", "In the hour, where they were counted", nullable=True, minimum=0),
        Column("pedestrians", "float", "In the hour, where they were counted", nullable=True, minimum=0),
        NOTE,
    ),
)

TURNING_PEAK_CLASSES = Table(
    "turning_peak_classes",
    "A class of one movement in the intersection's peak hour. It holds no totals, so any sum in a period is safe",
    (*TURNING_PEAK_HOURS.key, "vehicle_class"),
    (SITE_ID, DATE, PEAK_PERIOD, APPROACH, MOVEMENT, VEHICLE_CLASS, _PEAK_START, _VEHICLES),
)
