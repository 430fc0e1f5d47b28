"""Volumes, peak hours and yearly figures."""

from typing import Annotated

from pydantic import Field

from roadstudy.schemas.columns import (
    CLASS_LABEL,
    DATE,
    DIRECTION,
    LANE,
    NOTE,
    SITE_ID,
    VEHICLE_CLASS,
    YEAR,
    Column,
    Table,
)
from roadstudy.schemas.counts import COUNTS, INTERVAL, START_LOCAL, START_UTC
from roadstudy.schemas.sections import Section

MEASURED_METHODS = ("simple", "fhwa", "aashto")
"""Values of `aadt_method` for an AADT that is not expanded, the preferred first."""

SITE_FACTS = (
    Column("loop_length_m", "float", "Length of the detector loop", "m", minimum=0, aka=("loop length",)),
    Column("vehicle_length_m", "float", "Mean vehicle length over the loop", "m", above=0, aka=("vehicle length",)),
)

# Zandi's table 6-1 for signals; an unclassified vehicle counts as a car.
DEFAULT_PCU = {
    "car": 1.0,
    "taxi": 1.0,
    "van": 1.0,
    "bus": 2.25,
    "truck": 1.75,
    "heavy": 1.75,
    "motorcycle": 0.33,
    "bicycle": 0.2,
    "pedestrian": 0.0,
    "unclassified": 1.0,
}


class VolumeSettings(Section):
    complete_coverage: float = Field(0.95, gt=0, le=1, description="The coverage from which a day or hour is complete")
    design_hour_rank: int = Field(30, ge=1, le=200, description="The design hour is the year's n-th highest")
    design_hour_coverage: float = Field(
        0.5, gt=0, le=1, description="Share of the year's hours that must be complete for a design hour"
    )
    loop_length_m: float = Field(2.0, ge=0, description="For density, where the site gives none")
    vehicle_length_m: float = Field(5.0, gt=0, description="For density, where the site gives none")
    pcu: dict[str, Annotated[float, Field(ge=0)]] = Field(
        default_factory=dict, description="Passenger-car units by class, in place of those in docs/counts.md"
    )


def _figure(name: str, meaning: str, unit: str = "", maximum: float | None = None) -> Column:
    return Column(name, "float", meaning, unit, nullable=True, minimum=0, maximum=maximum)


_PLACE = (SITE_ID.as_label(), DIRECTION.as_label())
_VEHICLES = Column("vehicles", "float", "Motor vehicles as counted, flagged or not", "veh", minimum=0)
_COVERAGE = (
    Column("coverage", "float", "Share of the time observed in all lanes, less faults", minimum=0, maximum=1),
    Column("complete", "bool", "Coverage reaches `volume.complete_coverage`"),
    Column("excluded", "bool", "A fault or an analyst's review took out some of the time"),
)
_MONTH = Column("month_start", "date", "First day of the month")

VOLUME_HOURLY = Table(
    "volume_hourly",
    "A clock hour of one direction. Autumn's repeated hour has two rows",
    ("site_id", "direction", "hour_utc", "hour"),
    (
        *_PLACE,
        Column("hour", "local", "Start of the hour on the local clock"),
        Column("hour_utc", "utc", "Start of the hour"),
        _VEHICLES,
        *_COVERAGE,
    ),
    month_of="hour",
)

VOLUME_DAILY = Table(
    "volume_daily",
    "A local day (23 to 25 hours) of one direction",
    ("site_id", "direction", "date"),
    (
        *_PLACE,
        DATE,
        _VEHICLES,
        *_COVERAGE,
        _figure("vehicles_filled", "What a complete day enters averages with; null for other days", "veh"),
        Column("fill_method", "label", "none, time_of_day_profile or pro_rata", nullable=True),
    ),
    month_of="date",
)

PEAK_PERIOD = Column("period", "label", "day; am starts before noon; pm from noon", allowed=("day", "am", "pm"))
PEAK_HOURS = Table(
    "peak_hours",
    "The highest 60 consecutive observed minutes that start in a day or half day",
    ("site_id", "direction", "date", "period"),
    (
        *_PLACE,
        DATE,
        PEAK_PERIOD,
        Column("start_local", "local", "Start of the peak hour"),
        Column("vehicles", "float", "Motor vehicles in the hour", "veh", minimum=0),
        _figure("flow_rate_vph", "Four times its highest quarter hour", "veh/h"),
        _figure("phf", "Peak-hour factor; null without quarter hours", maximum=1),
    ),
    month_of="date",
)

CLASS_DAILY = Table(
    "class_daily",
    "A day's vehicles of one of the file's own classes",
    ("site_id", "direction", "date", "vehicle_class", "class_label"),
    (*_PLACE, DATE, VEHICLE_CLASS.as_label(), CLASS_LABEL.as_label(), Column("vehicles", "float", "As counted", "veh")),
    month_of="date",
)

CLASS_MIX = Table(
    "class_mix",
    "A class's share of a year's classified traffic",
    ("site_id", "direction", "year", "vehicle_class"),
    (
        SITE_ID,
        DIRECTION,
        YEAR,
        VEHICLE_CLASS,
        Column("vehicles", "float", "As counted; `all` holds the motor vehicles", "veh", minimum=0),
        _figure("share", "Of motor vehicles; null for bicycles and pedestrians", maximum=1),
        _figure("pcu_factor", "Passenger-car units per vehicle"),
        _figure("pcu", "Vehicles times the factor", "pcu"),
        NOTE,
    ),
    year_of="year",
)

DETECTOR_INTERVALS = Table(
    "detector_intervals",
    "An interval of an hour or less from a detector that gives occupancy or speed, less faults",
    ("site_id", "direction", "lane", "start_utc", "start_local"),
    (
        *_PLACE,
        LANE.as_label(),
        START_LOCAL,
        START_UTC,
        INTERVAL,
        Column("flow_vph", "float", "Vehicles over the observed time", "veh/h", minimum=0),
        _figure("occupancy", "Share of the time that the loop was covered", maximum=1),
        _figure("speed_kmh", "The detector's mean speed", "km/h"),
        _figure("density_vpkm", "From occupancy it is per lane; from speed it is for the row's lanes", "veh/km"),
        Column("density_method", "label", "occupancy or flow_over_speed", nullable=True),
    ),
    month_of="start_local",
)

_YEAR_FIGURES = (
    SITE_ID,
    DIRECTION,
    YEAR,
    Column("days_counted", "int", "Days with any count", minimum=0),
    Column("days_complete", "int", "Days that enter the averages", minimum=0),
    _figure("adt", "Average daily traffic, by `adt_method`", "veh/day"),
    Column("adt_method", "text", "complete_days, or hours_of_day if parts of days make up 24 hours", nullable=True),
    _figure("adt_weekday", "The same without weekends and holidays", "veh/day"),
    _figure("adt_weekend", "The same for weekend days", "veh/day"),
    _figure("aadt", "Annual average daily traffic, by `aadt_method`", "veh/day"),
    Column("aadt_method", "text", "simple, fhwa, aashto, or how a short count was expanded", nullable=True),
    _figure("aadt_simple", "The year's total over its days; needs every day", "veh/day"),
    _figure("aadt_aashto", "Needs each weekday in each month", "veh/day"),
    _figure("aadt_fhwa", "Needs each hour of each weekday in each month", "veh/day"),
    _figure("aaht", "AADT over 24", "veh/h"),
    _figure("maht", "The highest complete clock hour counted in the year", "veh/h"),
    _figure("dhv", "Design-hour volume: the 30th highest clock hour", "veh/h"),
    Column("dhv_hour", "local", "When the design hour was", nullable=True),
    _figure("k_factor", "DHV over AADT"),
    _figure("d_factor", "The heavier direction's share of the design hour; `all` rows only", maximum=1),
    NOTE,
)
_YEAR_KEY = ("site_id", "direction", "year")

VOLUME_MEASURED = Table(
    "_volume_measured", "`volume_summary` before short counts are expanded", _YEAR_KEY, _YEAR_FIGURES, year_of="year"
)

VOLUME_SUMMARY = Table(
    "volume_summary",
    "A year of one direction",
    _YEAR_KEY,
    (
        *_YEAR_FIGURES[:-1],
        _figure("aadt_low", "Lower end of the 90% interval of an expanded AADT", "veh/day"),
        _figure("aadt_high", "Upper end of that interval", "veh/day"),
        NOTE,
    ),
    year_of="year",
)

# What the yearly steps need from each month, so that a new day does not reread a year of hours.
HOUR_PROFILES = Table(
    "_hour_profiles",
    "The mean of a month's complete hours at one hour of the day, on working days or on days off",
    ("site_id", "direction", "month_start", "day_off", "hour_of_day"),
    (
        *_PLACE,
        _MONTH,
        Column("day_off", "bool", "Weekend or holiday"),
        Column("hour_of_day", "int", "0 to 23"),
        Column("hours", "int", "How many complete hours"),
        Column("vehicles", "float", "Their mean"),
    ),
    month_of="month_start",
)

PART_DAY_HOURS = Table(
    "_part_day_hours",
    "The fully observed intervals of an hour, for a direction that has no complete day in that month",
    VOLUME_HOURLY.key,
    VOLUME_HOURLY.columns[:6],
    month_of="hour",
)

TOP_HOURS = Table(
    "_top_hours",
    "One of a month's highest complete hours",
    VOLUME_HOURLY.key,
    (*VOLUME_HOURLY.columns[:5], _figure("d_factor", "The heavier direction's share")),
    month_of="hour",
)

MONTH_FIGURES = Table(
    "_month_figures",
    "A month of one direction",
    ("site_id", "direction", "month_start"),
    (
        *_PLACE,
        _MONTH,
        Column("hours_complete", "int", "Complete hours"),
        _figure("madt_fhwa", "Monthly average daily traffic by the FHWA method"),
    ),
    month_of="month_start",
)

COUNT_LAYOUT = Table(
    "_count_layout",
    "A direction counted in a month",
    ("site_id", "direction", "month_start"),
    (*_PLACE, _MONTH, Column("lanes", "int", "The most lanes that reported on one day")),
    month_of="month_start",
)

EXPECTED_LAYOUT = Table(
    "_expected_layout",
    "A direction that a whole count of the site needs in a month, with its lanes",
    COUNT_LAYOUT.key,
    COUNT_LAYOUT.columns,
    month_of="month_start",
)

MONTH_OPENINGS = Table(
    "_month_openings",
    "Counts of a month's first hour, which the last peak hour of the month before may run into",
    COUNTS.key,
    tuple(COUNTS[name] for name in (*COUNTS.key, "interval_s", "observed_s", "vehicles")),
    month_of="start_local",
)

MONTH_CLOSINGS = Table(
    "_month_closings", "Counts of a month's last day", COUNTS.key, MONTH_OPENINGS.columns, month_of="start_local"
)

EXCLUSIONS = Table(
    "_exclusions",
    "A period [start, end) within one month that leaves the averages and peaks of a direction",
    ("site_id", "direction", "start_local", "end_local"),
    (SITE_ID, DIRECTION, START_LOCAL, Column("end_local", "local", "End of the period")),
    month_of="start_local",
)
