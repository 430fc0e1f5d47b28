"""Volumes, peak hours and annual averages."""

from roadstudy.transforms.volume.formulas import PeakHour, density_from_occupancy, peak_hour

__all__ = ["PeakHour", "density_from_occupancy", "peak_hour"]
