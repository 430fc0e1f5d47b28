"""Spot speeds, singly or in bins, and their results."""

from typing import Literal

from pydantic import Field

from roadstudy.schemas.columns import (
    CLASS_LABEL,
    DIRECTION,
    LANE,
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
    bin_edges: Literal["half_unit", "lower"] = Field(
        "half_unit", description="Whether the bin '31-35' is [30.5, 35.5) or, with `lower`, [31, 36)"
    )


_STREAM = (SITE_ID, STUDY, DIRECTION, LANE, VEHICLE_CLASS, CLASS_LABEL)

SPOT_SPEEDS = Table(
    "spot_speeds",
    "One vehicle passing a point",
    (),
    (
        *_STREAM,
        Column("time_local", "local", "When it passed", nullable=True),
        Column("speed_kmh", "float", "Null if the log has none for it", "km/h", nullable=True, above=0, maximum=400),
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
        *ORIGIN,
    ),
    month_of="start_local",
)
