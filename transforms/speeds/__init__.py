"""Spot-speed statistics, from single speeds or from bins."""

from roadstudy.transforms.speeds.statistics import (
    SpeedStatistics,
    describe_speed_bins,
    describe_speeds,
    sample_size_needed,
)

__all__ = ["SpeedStatistics", "describe_speed_bins", "describe_speeds", "sample_size_needed"]
