"""Passenger-car equivalents. Arguments are numbers or arrays; shares are fractions."""

from roadstudy.transforms.pce.formulas import (
    afandizadeh_pce,
    d_pce,
    d_pce_from_means,
    d_pce_from_totals,
    extra_delay_s,
    flow_ratio_pce,
    headway_ratio_pce,
    heavy_vehicle_factor,
    molina_pce,
    speed_difference_pce,
    walker_pce,
)
from roadstudy.transforms.pce.regressions import branston_pce, queue_clearance_pce, radhakrishnan_pce, webster_pce

__all__ = [
    "afandizadeh_pce",
    "branston_pce",
    "d_pce",
    "d_pce_from_means",
    "d_pce_from_totals",
    "extra_delay_s",
    "flow_ratio_pce",
    "headway_ratio_pce",
    "heavy_vehicle_factor",
    "molina_pce",
    "queue_clearance_pce",
    "radhakrishnan_pce",
    "speed_difference_pce",
    "walker_pce",
    "webster_pce",
]
