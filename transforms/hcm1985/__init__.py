"""Service flows by the metric tables of HCM 1985, as chapter 4 of Zandi's notes gives them.

>>> road = freeway(lanes=2, clearance_m=1, heavy=HeavyVehicles(truck_share=0.15, terrain="rolling"))
>>> road.los(1500)
'C'
"""

from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.hcm1985.factors import HeavyVehicles, ServiceFlows
from roadstudy.transforms.hcm1985.highways import freeway, multilane, ramp
from roadstudy.transforms.hcm1985.junctions import ramp_junction, weaving_lanes_needed, weaving_los
from roadstudy.transforms.hcm1985.rural import two_lane, two_lane_grade

__all__ = [
    "HeavyVehicles",
    "OutOfRange",
    "ServiceFlows",
    "freeway",
    "multilane",
    "ramp",
    "ramp_junction",
    "two_lane",
    "two_lane_grade",
    "weaving_lanes_needed",
    "weaving_los",
]
