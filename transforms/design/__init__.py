"""Smaller design calculations from Zandi's notes: braking, walkways and kerb parking."""

from roadstudy.transforms.design.braking import skid_distance_m, speed_from_skid_kmh, stopping_distance_m, wet_friction
from roadstudy.transforms.design.kerbside import car_park_exit_vph, kerb_spaces, walkway_los, walkway_width_m

__all__ = [
    "car_park_exit_vph",
    "kerb_spaces",
    "skid_distance_m",
    "speed_from_skid_kmh",
    "stopping_distance_m",
    "walkway_los",
    "walkway_width_m",
    "wet_friction",
]
