"""The methods of `calc` that are one formula each. Their flags and defaults are those of the function."""

import argparse
import inspect
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from roadstudy.cli.calc import equivalents
from roadstudy.cli.calc.options import Sections, add_flags, add_method, factor_rows, given, number_for
from roadstudy.schemas.capacity import SEGMENTS
from roadstudy.schemas.columns import Column
from roadstudy.schemas.design import LEVELS, amount, signed, size, whole, word
from roadstudy.schemas.signals import SIGNAL_GROUPS
from roadstudy.schemas.units import KM_PER_MILE, M_PER_FOOT
from roadstudy.transforms import capacity, design, hcm2010, parking, signals
from roadstudy.transforms.capacity.surface import lane_width_loss_m
from roadstudy.transforms.design.walkways import design_flow, effective_width_m
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Inputs, metric_twin
from roadstudy.transforms.handbook.working import Factor
from roadstudy.transforms.hcm2010.basic import clearance_loss_mph, lane_width_loss_mph, nominal_lane_ft
from roadstudy.transforms.signals.flows import grade_factor

if TYPE_CHECKING:
    from roadstudy.cli.calc.options import Methods

Result = dict[str, Any]
_COLUMNS = {
    column.name: column
    for column in (
        *SIGNAL_GROUPS.columns,
        *SEGMENTS.columns,
        *equivalents.COLUMNS,
        size("space_m2", "Walkway area for each pedestrian", "m²"),
        size("speed_m_per_min", "Mean walking speed", "m/min"),
        size("angle_deg", "Between stall and kerb", "degrees"),
        size("stall_length_m", "Length of a stall", "m"),
        size("stall_width_m", "Width of a stall", "m"),
        size("length_m", "Whole length", "m"),
        whole("aisle_ways", "1 for one-way aisles of 6 m, 2 for two-way ones of 7.5 m", 1, 2),
        size("aisle_m", "Width of an aisle, in place of those", "m"),
        amount("speed_kmh", "Speed before braking", "km/h"),
        amount("end_speed_kmh", "Speed at the end of the skid", "km/h"),
        amount("skid_m", "Length of the marks", "m"),
        size("friction", "Between tyre and road", ""),
        amount("reaction_s", "Perception and reaction time", "s"),
        size("deceleration_ms2", "Comfortable braking", "m/s²"),
        amount("vehicle_length_m", "Length of a vehicle", "m"),
        size("width_m", "Whole width", "m"),
        amount("people_per_min", "Pedestrians, both ways", "1/min"),
        size("people_per_min_m", "Design flow, in place of the middle of the level", "1/min/m"),
        word("los", "Level of service to design for", LEVELS),
        whole("walls", "Sides that have a wall", 0, 2),
        amount("wall_margin_m", "Width that people leave beside a wall", "m"),
        amount("kerb_length_m", "Usable kerb: without driveways, stops and corners", "m"),
        size("space_length_m", "Length of a parallel space", "m"),
        amount("spaces", "Spaces in the car park", ""),
        Column("share", "float", "Share that must be able to leave", above=0, maximum=1),
        size("within_min", "In this time", "min"),
        amount("service_flow_vph", "Service flow, one way", "veh/h"),
        size("capacity_vph", "Capacity on a perfect, dry pavement", "veh/h"),
    )
}


def _free_flow_speed(inputs: Inputs) -> Result:
    width = nominal_lane_ft(inputs.get("lane_width_ft", 12))
    speed = inputs.bind(hcm2010.free_flow_speed_mph, "lane_width_ft")(lane_width_ft=width)
    inputs.working.computed("lane_width_loss_mph", lane_width_loss_mph(width), "fLW")
    clearance = clearance_loss_mph(inputs.need("lanes"), inputs.get("clearance_ft", 6))
    inputs.working.computed("clearance_loss_mph", clearance, "fLC")
    return {"ffs_mph": speed, "ffs_kmh": speed * KM_PER_MILE}


def _stopping(inputs: Inputs) -> Result:
    if "friction" not in inputs:
        friction = design.wet_friction(speed_kmh=inputs.need("speed_kmh"))
        inputs.working.add(Factor("friction", friction, "table", "Zandi table 2-2"))
    whole_way = inputs.bind(design.stopping_distance_m)
    return {"stopping_distance_m": whole_way(), "braking_distance_m": whole_way(reaction_s=0)}


def _walkway_los(inputs: Inputs) -> Result:
    los, width = inputs.bind(design.walkway_los)(), inputs.working.value("width_m")
    effective = effective_width_m(width, int(inputs.working.value("walls")), inputs.working.value("wall_margin_m"))
    return {"los": los, "effective_width_m": effective, "people_per_min_m": inputs.need("people_per_min") / effective}


def _walkway_width(inputs: Inputs) -> Result:
    if "people_per_min_m" not in inputs:
        inputs.working.add(Factor("people_per_min_m", design_flow(inputs.get("los", "B")), "table", "Zandi table 7-2"))
    return {"width_m": inputs.bind(design.walkway_width_m)()}


def _kerb_spaces(inputs: Inputs) -> Result:
    return {"spaces": int(inputs.bind(parking.kerb_spaces)())}


def _angled_spaces(inputs: Inputs) -> Result:
    return inputs.bind(parking.angled_spaces)()._asdict()


def _graded_flow(function: Callable[..., float], inputs: Inputs) -> Result:
    flow = inputs.bind(function)()
    inputs.working.computed("grade_factor", grade_factor(inputs.get("grade_percent", 0)), "3% for each 1%")
    return {"saturation_pcuh": flow}


def _surface(arguments: argparse.Namespace) -> Sections:
    inputs = Inputs(given(arguments))
    if "psr" not in inputs and "rain_mmh" not in inputs:
        raise OutOfRange("Give --psr, --rain-mmh or both.")
    pavement = capacity.pavement_factor(psr=inputs.get("psr", 5))
    rain = capacity.rain_factor(rain_mmh=inputs.get("rain_mmh", 0))
    result = {"pavement_factor": pavement, "rain_factor": rain}
    if "psr" in inputs and (loss := lane_width_loss_m(pavement)) is not None:
        result["like_lanes_narrower_by_m"] = loss
    if ideal := inputs.get("capacity_vph"):
        result["capacity_vph"] = today = ideal * pavement * rain
        result["resurfacing_gain_vph"] = capacity.resurfacing_gain_vph(capacity_vph=today, pavement_factor=pavement)
    return {"result": [result], "factors": factor_rows(inputs.working)}


def _ramp_density(arguments: argparse.Namespace) -> Sections:
    feet = 1000 / M_PER_FOOT * (KM_PER_MILE if arguments.ramps_mi else 1)
    density = hcm2010.ramp_density_per_mi(
        positions_ft=[feet * at for at in arguments.ramps_mi or arguments.ramps_km], at_ft=0
    )
    return {
        "result": [
            {"ramps_counted": round(density * 6), "ramps_per_mi": density, "ramps_per_km": density / KM_PER_MILE}
        ]
    }


# By name: the summary, the function that gives the flags, and the result's name or a function that gives several.
_FORMULAS: dict[str, tuple[str, Callable[..., Any], str | Callable[[Inputs], Result]]] = {
    "free-flow-speed": ("a freeway's free-flow speed by HCM 2010", hcm2010.free_flow_speed_mph, _free_flow_speed),
    "daily-volume": (
        "daily service volume: SF PHF/(K D)",
        hcm2010.daily_service_volume_vpd,
        "daily_service_volume_vpd",
    ),
    "saturation-flow": (
        "saturation flow from width and grade",
        signals.saturation_flow_pcuh,
        partial(_graded_flow, signals.saturation_flow_pcuh),
    ),
    "turning-flow": (
        "saturation flow of turning lanes, from their radius",
        signals.turning_saturation_flow_pcuh,
        partial(_graded_flow, signals.turning_saturation_flow_pcuh),
    ),
    "amber": ("amber time: t + v/2a + (w + l)/v, at least 3 s", signals.amber_s, "amber_s"),
    "stopping-distance": ("stopping distance: 0.28 u t + u²/(254 (f ± g))", design.stopping_distance_m, _stopping),
    "skid-distance": ("length of a skid: (u² - v²)/(254 (f ± g))", design.skid_distance_m, "skid_m"),
    "skid-speed": ("speed from skid marks", design.speed_from_skid_kmh, "speed_kmh"),
    "walkway-los": ("a walkway's level of service", design.walkway_los, _walkway_los),
    "walkway-width": ("the width that a walkway needs", design.walkway_width_m, _walkway_width),
    "kerb-spaces": ("parallel parking spaces along a kerb", parking.kerb_spaces, _kerb_spaces),
    "car-park-exit": ("the flow that a car park's exits must carry", parking.exit_flow_needed_vph, "exit_vph"),
    "walkway-space": ("a walkway's level of service, by space", design.walkway_los_by_space, "los"),
    "walkway-speed": ("a walkway's level of service, by speed", design.walkway_los_by_speed, "los"),
    "angled-spaces": ("angled parking spaces along a kerb", parking.angled_spaces, _angled_spaces),
    "car-park": ("the spaces that fit a rectangular car park", parking.car_park_spaces, "spaces"),
    **equivalents.FORMULAS,
}


def add_methods(methods: "Methods") -> None:
    parser = add_method(
        methods, "surface", "the pavement and rain factors, and what resurfacing would regain", _surface
    )
    add_flags(parser, (_COLUMNS[name] for name in ("psr", "rain_mmh", "capacity_vph")))
    parser = add_method(methods, "ramp-density", "ramps within 3 mi each way, over 6 mi", _ramp_density)
    either = parser.add_mutually_exclusive_group(required=True)
    for unit in ("km", "mi"):
        meaning = f"each ramp's distance from the segment's middle, in {unit}"
        either.add_argument(f"--ramps-{unit}", nargs="+", type=number_for(signed("at", "")), metavar="N", help=meaning)
    for name, (summary, function, result) in _FORMULAS.items():
        defaults = {metric_twin(p.name)[0]: p.default for p in inspect.signature(function).parameters.values()}
        parser = add_method(methods, name, summary, partial(_calculate, function, result))
        required = (name for name, default in defaults.items() if default is inspect.Parameter.empty)
        add_flags(parser, (_COLUMNS[name] for name in defaults), required)


def _calculate(
    function: Callable[..., Any], result: str | Callable[[Inputs], Result], arguments: argparse.Namespace
) -> Sections:
    inputs = Inputs(given(arguments))
    row = {result: inputs.bind(function)()} if isinstance(result, str) else result(inputs)
    return {"result": [row], "factors": factor_rows(inputs.working)}
