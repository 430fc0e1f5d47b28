"""Test-car studies: the moving-observer method, and measures of travel delay."""

from roadstudy.transforms.floating_car.formulas import StreamEstimate, TravelDelay, moving_observer, travel_delay

__all__ = ["StreamEstimate", "TravelDelay", "moving_observer", "travel_delay"]
