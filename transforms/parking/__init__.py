"""Parking supply, and the correction of a patrol's durations for the stays that it misses."""

from roadstudy.transforms.parking.formulas import (
    corrected_duration_min,
    exit_flow_needed_vph,
    kerb_spaces,
    share_of_stays_seen,
)

__all__ = ["corrected_duration_min", "exit_flow_needed_vph", "kerb_spaces", "share_of_stays_seen"]
