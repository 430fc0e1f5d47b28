"""Parking supply, and the correction of a patrol's durations for the stays that it misses."""

from roadstudy.transforms.parking.formulas import (
    corrected_duration_min,
    exit_flow_needed_vph,
    kerb_spaces,
    share_of_stays_seen,
)
from roadstudy.transforms.parking.layout import angled_spaces, car_park_spaces

__all__ = [
    "angled_spaces",
    "car_park_spaces",
    "corrected_duration_min",
    "exit_flow_needed_vph",
    "kerb_spaces",
    "share_of_stays_seen",
]
