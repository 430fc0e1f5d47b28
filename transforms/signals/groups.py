"""A lane group's flow and saturation flow, from whichever inputs it has."""

import math
from collections.abc import Mapping

from roadstudy.transforms.handbook.checks import OutOfRange, shares
from roadstudy.transforms.handbook.inputs import Inputs
from roadstudy.transforms.handbook.working import Factor
from roadstudy.transforms.signals.flows import (
    passenger_car_units,
    saturation_flow_pcuh,
    table_pcu,
    turning_saturation_flow_pcuh,
)

Counted = Mapping[str, Mapping[str, float]]
"""An hour's vehicles by movement (L, T or R) and class."""
_USUAL_LANE_M = 3.5
_TIGHT_TURN_M = 1
"""So tight that the formula's minimum holds."""


def design_flow_pcuh(inputs: Inputs, counted: Counted | None) -> float:
    if "flow_pcuh" in inputs.given:
        hourly = float(inputs.need("flow_pcuh"))
    else:
        moving = counted or _from_shares(inputs)
        pces = _pces(inputs, moving)
        shared = inputs.get("movements", "LTR") != "L"
        hourly = sum(
            passenger_car_units(vehicles=vehicles, shared_left_turn=shared and movement == "L", pce=pces)
            for movement, vehicles in moving.items()
        )
        inputs.working.computed("hourly_pcuh", hourly, "by class; a left turn from a shared lane counts 1.75 times")
    return hourly / float(inputs.get("phf", 1.0))


def group_saturation_pcuh(inputs: Inputs) -> float:
    """Given, else measured, else from the turning radius or the width."""
    if "saturation_pcuh" in inputs:
        return float(inputs.need("saturation_pcuh"))
    if "saturation_per_lane_pcuh" in inputs:
        flow, source = inputs.need("saturation_per_lane_pcuh") * _lanes(inputs), "per lane, times the lanes"
    elif "turn_radius_m" in inputs or inputs.get("movements", "LTR") == "L":
        if "turn_radius_m" not in inputs:
            inputs.working.note("Without turn_radius_m, the least saturation flow of a turning lane is used.")
        flow = turning_saturation_flow_pcuh(
            turn_radius_m=inputs.get("turn_radius_m") or _TIGHT_TURN_M,
            lanes=_lanes(inputs),
            grade_percent=inputs.get("grade_percent", 0),
        )
        source = "Zandi 6-7-2, by turning radius and grade"
    elif "width_m" in inputs or "lanes" in inputs:
        width = inputs.get("width_m", _USUAL_LANE_M * (inputs.get("lanes") or 1))
        flow = saturation_flow_pcuh(width_m=width, grade_percent=inputs.get("grade_percent", 0))
        source = "Zandi 6-7-2, by width and grade"
    else:
        raise OutOfRange("Give saturation_pcuh, width_m or lanes, or survey the site's headways.")
    return inputs.working.computed("saturation_pcuh", flow, source)


def _lanes(inputs: Inputs) -> int:
    return int(inputs.get("lanes", max(1, math.floor((inputs.get("width_m") or 0) / 3))))


def _from_shares(inputs: Inputs) -> Counted:
    if "volume_vph" not in inputs:
        raise OutOfRange("Give flow_pcuh or volume_vph, or count the site's turning movements on this approach.")
    mix = {"truck": inputs.get("truck_share", 0.0), "bus": inputs.get("bus_share", 0.0)}
    shares(truck_share=mix["truck"], bus_share=mix["bus"])
    mix["car"] = max(0, 1 - sum(mix.values()))
    left, volume = inputs.get("left_share", 0.0), inputs.need("volume_vph")
    return {
        movement: {name: volume * part * share for name, share in mix.items()}
        for movement, part in (("L", left), ("T", 1 - left))
    }


def _pces(inputs: Inputs, moving: Counted) -> dict[str, float]:
    pces = {}
    for name in sorted({name for vehicles in moving.values() for name, count in vehicles.items() if count}):
        pces[name] = inputs.get(f"{name}_pce") or table_pcu(name)
        inputs.working.add(Factor(f"{name}_pce", pces[name], "table", "Zandi table 6-1"))
    return pces
