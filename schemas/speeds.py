"""Spot speeds, singly or in bins, and their results."""

from typing import Literal

from pydantic import Field

from roadstudy.schemas.columns import (
    CLASS_LABEL,
    DIRECTION,
    LANE,
    NOTE,
    ORIGIN,
    SITE_ID,
    STUDY,
    VEHICLE_CLASS,
    Column,
    Table,
)
from roadstudy.schemas.counts import INTERVAL, START_LOCAL, START_UTC
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()


class SpeedSettings(Section):
    bin_edges: Literal["auto", "half_unit", "lower"] = Field(
        "auto",
        description="The bin '31-35' is [30.5, 35.5) with `half_unit` and [31, 36) with `lower`; "
        "`auto` is `half_unit` unless the file's own printed mean speeds show `lower`",
    )
    confidence: float = Field(0.95, gt=0, lt=1, description="Level of the interval and of the sample size needed")
    tolerance_kmh: float = Field(2.0, gt=0, description="The error of the mean that the sample size needed allows")
    min_sample: int = Field(30, ge=2, description="Warn of a sample below this; also the least sample size needed")
    slow_share: float = Field(
        0.5, ge=0, lt=1, description="Free speed leaves out vehicles slower than this share of the median"
    )
    free_headway_s: float = Field(
        4.0, ge=0, description="Free speed leaves out vehicles closer than this to the one ahead, in a timed log"
    )
    free_sample: int = Field(
        100, ge=1, description="Vehicles wanted for a free speed; the headway rule applies only if it leaves as many"
    )


_STREAM = (SITE_ID, STUDY, DIRECTION, LANE, VEHICLE_CLASS, CLASS_LABEL)
_LIMIT = Column(
    "speed_limit_kmh", "float", "The limit that the upload states for this row", "km/h", nullable=True, above=0
)

SPOT_SPEEDS = Table(
    "spot_speeds",
    "One vehicle passing a point",
    (),
    (
        *_STREAM,
        Column("time_local", "local", "When it passed", nullable=True),
        Column("speed_kmh", "float", "Null if the log has none for it", "km/h", nullable=True, above=0, maximum=400),
        _LIMIT,
        *ORIGIN,
    ),
    month_of="time_local",
)

SPEED_BINS = Table(
    "speed_bins",
    "Vehicles in one speed bin and interval",
    (*(column.name for column in _STREAM), "start_utc", "start_local", "interval_s", "low_kmh"),
    (
        *_STREAM,
        START_LOCAL.optional(),
        START_UTC.optional(),
        INTERVAL.optional(),
        Column("low_kmh", "float", "Lower edge of the bin, included", "km/h", minimum=0),
        Column("high_kmh", "float", "Upper edge, excluded; null for an open top bin", "km/h", nullable=True, above=0),
        Column("vehicles", "float", "Vehicles in the bin", "veh", minimum=0),
        _LIMIT,
        *ORIGIN,
    ),
    month_of="start_local",
)


def _speed(name: str, meaning: str) -> Column:
    return Column(name, "float", meaning, "km/h", nullable=True, minimum=0)


def _share(name: str, meaning: str) -> Column:
    return Column(name, "float", meaning, nullable=True, minimum=0, maximum=1)


_GROUP = (SITE_ID, STUDY, DIRECTION, VEHICLE_CLASS)
GROUP_KEY = tuple(column.name for column in _GROUP)

SPEED_SUMMARY = Table(
    "speed_summary",
    "The spot speeds of one study, direction and class. Class 'all' is motor vehicles",
    GROUP_KEY,
    (
        *_GROUP,
        Column("n", "int", "Vehicles with a speed, each counted once", "veh", minimum=0),
        Column("method", "text", "From single speeds, bins or both", allowed=("single", "binned", "pooled")),
        _speed("tms_kmh", "Time-mean speed: the arithmetic mean"),
        _speed("sms_kmh", "Space-mean speed: the harmonic mean"),
        _speed("sd_kmh", "Sample standard deviation"),
        _speed("space_sd_kmh", "Standard deviation about the SMS, weighted by 1/speed: TMS = SMS + this squared / SMS"),
        _speed("min_kmh", "Lowest speed, or the lower edge of the lowest bin in use; null if that bin is open"),
        _speed("max_kmh", "Highest speed, or the upper edge of the highest bin in use; null if that bin is open"),
        _speed("mode_kmh", "Commonest speed to a whole km/h or mph, or the middle of the densest bin; lowest of a tie"),
        _speed("p15_kmh", "15th percentile"),
        _speed("p50_kmh", "Median"),
        _speed("p85_kmh", "85th percentile"),
        _speed("p95_kmh", "95th percentile"),
        _speed("p98_kmh", "98th percentile"),
        _speed("pace_low_kmh", "Start of the 15 km/h (or 10 mph) range that holds most vehicles, included"),
        _speed("pace_high_kmh", "End of that range, excluded"),
        _share("pace_share", "Share of vehicles in the pace"),
        _speed("speed_limit_kmh", "The limit that the rows state, else the site's; null if the rows have several"),
        _share("over_limit_share", "Share of vehicles faster than their limit"),
        _speed("tms_ci_low_kmh", "Lower confidence limit of the TMS (Student's t)"),
        _speed("tms_ci_high_kmh", "Upper confidence limit of the TMS"),
        Column("n_needed", "int", "Sample size that holds the TMS to `speeds.tolerance_kmh`", "veh", nullable=True),
        _speed(
            "free_speed_kmh", "SMS of free-flowing vehicles: very slow ones and, in a timed log, followers left out"
        ),
        Column("n_free", "int", "Vehicles behind the free speed", "veh", nullable=True, minimum=0),
        NOTE,
    ),
)

SPEED_HISTOGRAM = Table(
    "speed_histogram",
    "One bar of the histogram behind a row of speed_summary: the counter's own bin, else 5 km/h (or 5 mph) wide",
    (*GROUP_KEY, "low_kmh"),
    (
        *_GROUP,
        Column("low_kmh", "float", "Lower edge, included", "km/h", minimum=0),
        Column("high_kmh", "float", "Upper edge, excluded. An open bin is as wide as its neighbour", "km/h"),
        Column("vehicles", "float", "Vehicles in the bar", "veh", minimum=0),
        _share("share", "Share of the vehicles in the bar"),
        _share("cumulative_share", "Share slower than the upper edge"),
    ),
)
