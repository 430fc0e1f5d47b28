"""Freeway segments and facilities by HCM 2010, in its own units: feet, mi/h and passenger cars per hour.

>>> ffs = free_flow_speed_mph(lanes=2, lane_width_ft=11, clearance_ft=2, ramps_per_mi=4)
>>> basic_segment(flow_pch=2337, lanes=2, ffs_mph=ffs).los
'C'
"""

from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.hcm2010.basic import (
    basic_segment,
    daily_service_volume_vpd,
    free_flow_speed_mph,
    passenger_cars_per_vehicle,
)
from roadstudy.transforms.hcm2010.facility import FacilitySegment, analyse_facility, facility_density
from roadstudy.transforms.hcm2010.layout import Ramp, cut_freeway, ramp_density_per_mi
from roadstudy.transforms.hcm2010.ramps import Neighbour, diverge_segment, merge_segment
from roadstudy.transforms.hcm2010.weaving import weaving_segment

__all__ = [
    "FacilitySegment",
    "Neighbour",
    "OutOfRange",
    "Ramp",
    "analyse_facility",
    "basic_segment",
    "cut_freeway",
    "daily_service_volume_vpd",
    "diverge_segment",
    "facility_density",
    "free_flow_speed_mph",
    "merge_segment",
    "passenger_cars_per_vehicle",
    "ramp_density_per_mi",
    "weaving_segment",
]
