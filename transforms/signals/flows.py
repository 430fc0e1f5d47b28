"""Saturation flow and passenger-car units (Zandi 6-7-2, after Webster and Cobbe)."""

from collections.abc import Mapping

from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, one_of, positive
from roadstudy.transforms.handbook.tables import table
from roadstudy.transforms.handbook.working import Working

_COUNTED_AS = {"bus": "bus", "motorcycle": "motorcycle", "bicycle": "bicycle"} | dict.fromkeys(
    ("truck", "heavy", "minibus", "rv"), "truck"
)


def saturation_flow_pcuh(*, width_m: float, grade_percent: float = 0) -> float:
    """Ahead and right: the table from 3 to 5.5 m, and 525 per metre beyond. 3% less for each 1% uphill."""
    positive(width_m=width_m)
    if width_m > _constant("wide_approach_threshold_m"):
        level = _constant("wide_approach_flow_pcu_h_per_m") * width_m
    else:
        level = table("s6_saturation_flow_by_width").need(Working(), "", approach_width_m=width_m)
    return level * grade_factor(grade_percent)


def turning_saturation_flow_pcuh(*, turn_radius_m: float, lanes: int = 1, grade_percent: float = 0) -> float:
    """Exclusive turning lanes: 1800/(1 + 1.52/r), at least 1600; for two lanes 3000/(1 + 1.52/r), at least 2700."""
    positive(turn_radius_m=turn_radius_m)
    one_of((1, 2), lanes=lanes)
    prefix = "turn_one_lane" if lanes == 1 else "turn_two_lane"
    flow = _constant(f"{prefix}_base_pcu_h") / (1 + _constant("turn_radius_constant_m") / turn_radius_m)
    return max(flow, _constant(f"{prefix}_min_pcu_h")) * grade_factor(grade_percent)


def grade_factor(grade_percent: float) -> float:
    if not abs(grade_percent) <= 30:
        raise OutOfRange(f"grade_percent is {grade_percent:g}; it must lie between -30 and 30.")
    rate = _constant("flow_loss_pct_per_pct_upgrade" if grade_percent > 0 else "flow_gain_pct_per_pct_downgrade")
    return 1 - rate * grade_percent / 100


def passenger_car_units(
    *, vehicles: Mapping[str, float], shared_left_turn: bool = False, pce: Mapping[str, float] | None = None
) -> float:
    """Vehicles by class times table 6-1, or times `pce`. A left turn from a shared lane counts 1.75 times."""
    not_negative(**vehicles)
    units = sum(count * (pce or {}).get(name, table_pcu(name)) for name, count in vehicles.items())
    return units * (_constant("shared_lane_left_turn_equivalent") if shared_left_turn else 1)


def table_pcu(vehicle_class: str) -> float:
    """Minibuses and other heavy classes count as trucks, and any other vehicle as a car."""
    if vehicle_class not in _COUNTED_AS:
        return 0.0 if vehicle_class == "pedestrian" else 1.0
    return table("t6_1_signal_pcu").where(vehicle=_COUNTED_AS[vehicle_class]).number()


def _constant(quantity: str) -> float:
    return table("s6_saturation_flow_constants").where(quantity=quantity).number()
