"""Fault screening of counts."""

from typing import Literal, get_args

from pydantic import Field

from roadstudy.schemas.columns import DATE, DIRECTION, LANE, ORIGIN, SITE_ID, VEHICLE_CLASS, YEAR, Column, Table
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()

Rule = Literal[
    "zero_run",
    "dead_lane",
    "dead_class",
    "dead_direction",
    "silent_channel",
    "stuck_value",
    "impossible_volume",
    "occupancy_without_flow",
    "flow_without_occupancy",
    "night_above_day",
    "directional_split",
    "spike",
    "drop",
    "level_shift",
    "year_change",
    "fading_count",
    "restricted",
]
REVIEW = "review"
FAULT, WARNING = "fault", "warning"


class ScreeningSettings(Section):
    enabled: bool = Field(True, description="If false, only the analyst's reviews exclude anything")
    severity: dict[Rule, Literal["fault", "warning", "off"]] = Field(
        default_factory=dict, description='A fixed severity for a rule, such as `directional_split = "off"`'
    )
    run_minutes: int = Field(60, ge=1, description="The shortest run of zeros, or of odd occupancy, that is flagged")
    zero_expected_vehicles: float = Field(40, gt=0, description="Zeros are a fault where this many were expected")
    closure_hours: float = Field(
        7, ge=0, description="At a permanent station, a shorter stop of all lanes only warns, as in FHWA's TMAS"
    )
    zero_edge_vph: float = Field(50, gt=0, description="Three zero hours between flows this high are not traffic")
    stuck_hours: float = Field(4, gt=0, description="The shortest run of one value that is flagged")
    stuck_days: int = Field(4, ge=2, description="The same for daily totals")
    max_lane_vph: float = Field(3000, gt=0, description="The most that a lane can carry in an hour")
    max_lanes: int = Field(12, ge=1, description="The lanes assumed where neither the file nor the site gives them")
    hour_spike_ratio: float = Field(4, gt=1, description="An hour this many times the usual peak is a spike")
    idle_occupancy: float = Field(0.05, gt=0, le=1, description="Occupancy that cannot go with zero flow")
    busy_vph: float = Field(300, gt=0, description="Flow that cannot go with zero occupancy")
    max_direction_share: float = Field(0.6, gt=0.5, le=1, description="A day's heavier direction may have this share")
    dead_class_share: float = Field(0.05, ge=0, le=1, description="A dead class of this usual share is a fault")
    warning_ratio: float = Field(1.5, gt=1, description="A day this many times above or below the usual is doubtful")
    fault_ratio: float = Field(3, gt=1, description="It is a fault from this ratio, if other counters were as usual")
    lone_fault_ratio: float = Field(10, gt=1, description="And from this ratio with no other counter to ask")
    shift_ratio: float = Field(1.3, gt=1, description="A sudden, lasting change by this ratio is a level shift")
    year_change: float = Field(0.2, gt=0, description="Change in a month's traffic from a year before that is flagged")
    fading_share: float = Field(0.6, gt=0, lt=1, description="A short count that ends below this share is fading")


_START = Column("start_local", "local", "Start of the period")
_END = Column("end_local", "local", "End of the period, which is not part of it")
_FLAG = (
    SITE_ID,
    DIRECTION,
    Column("lane", "text", "The lane at fault, or `all`"),
    Column("vehicle_class", "text", "The class at fault, or `all`"),
    _START,
    _END,
    Column("rule", "text", "What was found; `review` is an analyst's exclusion", allowed=(*get_args(Rule), REVIEW)),
    Column("severity", "text", "A fault leaves the averages and peaks; a warning does not", allowed=(FAULT, WARNING)),
    Column("evidence", "text", "What was counted, and what was expected"),
)
_FLAG_KEY = ("site_id", "direction", "start_local", "end_local", "rule", "lane", "vehicle_class")

QUALITY_FLAGS = Table(
    "quality_flags",
    "A period, within one year, in which a direction's counts are wrong or doubtful",
    _FLAG_KEY,
    (
        *_FLAG,
        Column(
            "outcome",
            "text",
            "excluded, kept (a warning), or accepted or partly_accepted by a review",
            allowed=("excluded", "kept", "accepted", "partly_accepted"),
        ),
        YEAR,
    ),
    year_of="year",
)

REVIEWS = Table(
    "reviews",
    "An analyst's decision on a period of a site's counts, which wins over the rules",
    ("site_id", "direction", "start_local", "end_local"),
    (
        SITE_ID,
        Column("direction", "text", "The direction, or `all`"),
        _START,
        _END,
        Column(
            "action",
            "text",
            "exclude or accept",
            allowed=("exclude", "accept"),
            aka=("decision", "verdict", "review", "status", "اقدام", "تصمیم", "الإجراء", "القرار"),
        ),
        Column(
            "note",
            "text",
            "Why",
            nullable=True,
            aka=("reason", "notes", "comment", "comments", "remarks", "why", "دلیل", "توضیحات", "السبب", "ملاحظات"),
        ),
        *ORIGIN,
    ),
)

# What the yearly rules need from each month, so that a new day does not reread a year of intervals.
MONTH_FLAGS = Table(
    "_month_flags",
    "What the rules found within one month",
    _FLAG_KEY,
    (*_FLAG, Column("tentative", "bool", "Zeros at the month's edge that count only if an outage goes on beyond it")),
    month_of="start_local",
)

CHANNEL_DAYS = Table(
    "_channel_days",
    "A day of a direction (lane and class `all`), and of each of its lanes and classes if it has several",
    ("site_id", "direction", "lane", "vehicle_class", "date"),
    (
        *(column.as_label() for column in (SITE_ID, DIRECTION, LANE, VEHICLE_CLASS)),
        DATE,
        Column("vehicles", "float", "Motor vehicles as counted"),
        Column("observed", "float", "Share of 24 hours that was observed, over the month's lanes"),
    ),
    month_of="date",
)

HOUR_COLUMNS = tuple(f"h{hour:02}" for hour in range(24))
DAY_HOURS = Table(
    "_day_hours",
    "The sound hours of a day: every day of a direction with few in the month, and a sample of the others",
    ("site_id", "direction", "date"),
    (
        SITE_ID.as_label(),
        DIRECTION.as_label(),
        DATE,
        *(Column(name, "float", "Vehicles in the hour", nullable=True) for name in HOUR_COLUMNS),
    ),
    month_of="date",
)
