"""Smaller design calculations from Zandi's notes: braking and walkways."""

from roadstudy.transforms.design.braking import skid_distance_m, speed_from_skid_kmh, stopping_distance_m, wet_friction
from roadstudy.transforms.design.walkways import (
    walkway_los,
    walkway_los_by_space,
    walkway_los_by_speed,
    walkway_width_m,
)

__all__ = [
    "skid_distance_m",
    "speed_from_skid_kmh",
    "stopping_distance_m",
    "walkway_los",
    "walkway_los_by_space",
    "walkway_los_by_speed",
    "walkway_width_m",
    "wet_friction",
]
