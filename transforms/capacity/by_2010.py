"""A segment's inputs, put to the HCM 2010 methods.

The pavement and rain factors shrink speed and flow alike at each density, as Behbahani and Abtahi's models do. So a
flow is divided by them on the way in, and capacity and speed are multiplied by them on the way out.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from roadstudy.schemas.design import LEVELS
from roadstudy.schemas.units import KM_PER_MILE, M_PER_FOOT
from roadstudy.transforms import hcm2010
from roadstudy.transforms.capacity.road import (
    Demand,
    Graded,
    Road,
    Surface,
    Weave,
    mainline_demand,
    ramp_demand,
    volume,
    weave,
    weave_length_m,
)
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Inputs
from roadstudy.transforms.handbook.working import Factor, Working
from roadstudy.transforms.hcm2010.basic import (
    Operation,
    clearance_loss_mph,
    lane_width_loss_mph,
    nominal_lane_ft,
    terrain_pces,
)
from roadstudy.transforms.hcm2010.ramps import RampOperation
from roadstudy.transforms.hcm2010.weaving import NoWeave

_RAMP_FFS_MPH = 35
_SPEED_CHANGE_LANE_FT = {"merge": 800, "diverge": 400}
_FASTEST_CURVE_MPH = 75
_SEGMENTS = {"merge": hcm2010.merge_segment, "diverge": hcm2010.diverge_segment}
_ANY_LANES = range(2, 13)


class _Stream:
    """Between vehicles on the real road and cars on the manual's."""

    def __init__(self, inputs: Inputs, surface: Surface) -> None:
        self.cars = _cars_per_vehicle(inputs)
        self.surface = surface.factor
        self.ffs_mph = _free_flow_speed(inputs, surface)
        self.to_pch = self.cars / self.surface

    def graded(self, lanes: int, operate: Callable[..., Operation]) -> Graded:
        working = Working()
        result = operate(lanes=lanes, ffs_mph=self.ffs_mph(lanes, working))
        working.include(result.working)
        return Graded(
            result.los,
            result.capacity_pch / self.to_pch,
            working,
            ramp_capacity_vph=result.ramp_capacity_pch / self.to_pch if isinstance(result, RampOperation) else None,
            density_pc_mi_ln=result.density_pc_mi_ln,
            speed_mph=result.speed_mph and result.speed_mph * self.surface,
        )


def _basic(inputs: Inputs, surface: Surface) -> Road:
    stream = _Stream(inputs, surface)

    def run(lanes: int, demand: Demand) -> Graded:
        graded = stream.graded(lanes, partial(hcm2010.basic_segment, flow_pch=demand.mainline * stream.to_pch))
        flows = {los: graded.working.value("max_service_flow_pc_h_ln", los) * lanes / stream.to_pch for los in LEVELS}
        return replace(graded, flows_vph=flows)

    return Road(run, mainline_demand(inputs), _ANY_LANES, cars_per_vehicle=stream.cars)


def _junction(kind: str, inputs: Inputs, surface: Surface) -> Road:
    stream = _Stream(inputs, surface)
    hourly, leaving = ramp_demand(inputs, kind)
    method = partial(
        inputs.bind(_SEGMENTS[kind], "lanes", "ffs_mph", "ramp_ffs_mph", "speed_change_lane_ft"),
        ramp_ffs_mph=inputs.get("ramp_ffs_mph", _RAMP_FFS_MPH),
        speed_change_lane_ft=inputs.get("speed_change_lane_ft", _SPEED_CHANGE_LANE_FT[kind]),
    )
    near = {side: _neighbour(inputs, side) for side in ("upstream", "downstream") if f"{side}_ramp" in inputs}

    def run(lanes: int, demand: Demand) -> Graded:
        scale = stream.to_pch * demand.mainline / hourly.mainline if hourly.mainline else 0
        ramp = demand.on_ramp * stream.to_pch + leaving * scale
        neighbours = {side: replace(other, flow_pch=other.flow_pch * scale) for side, other in near.items()}
        operate = partial(method, freeway_pch=demand.mainline * stream.to_pch, ramp_pch=ramp, **neighbours)
        return stream.graded(lanes, operate)

    return Road(run, hourly, range(2, 5), leaving, stream.cars)


def _weaving(inputs: Inputs, surface: Surface) -> Road:
    stream, flows = _Stream(inputs, surface), weave(inputs)
    length_ft = round(weave_length_m(inputs) / M_PER_FOOT, 6)
    method = inputs.bind(hcm2010.weaving_segment, "lanes", "ffs_mph", "short_length_ft")
    lane_capacity = inputs.get("lane_capacity_pch")

    def operate(cars: Weave, *, lanes: int, ffs_mph: float) -> Operation:
        try:
            return method(
                freeway_to_freeway_pch=cars.through,
                ramp_to_freeway_pch=cars.entering,
                freeway_to_ramp_pch=cars.leaving,
                ramp_to_ramp_pch=cars.crossing,
                lanes=lanes,
                short_length_ft=length_ft,
                ffs_mph=ffs_mph,
                lane_capacity_pch=lane_capacity,
            )
        except NoWeave as reason:
            worse = _worse_ramp(cars, max(2, lanes - 1), ffs_mph, inputs.get("ramp_ffs_mph", _RAMP_FFS_MPH))
            worse.working.note(f"{reason} The worse is given, with one lane taken as a speed-change lane of 1500 ft.")
            return worse

    def run(lanes: int, demand: Demand) -> Graded:
        return stream.graded(lanes, partial(operate, flows.at(demand.times(stream.to_pch))))

    return Road(run, flows.demand, _ANY_LANES, flows.leaving + flows.crossing, stream.cars)


def _worse_ramp(cars: Weave, lanes: int, ffs_mph: float, ramp_ffs_mph: float) -> Operation:
    ends = (("merge", *cars.demand), ("diverge", sum(cars), cars.leaving + cars.crossing))
    results = [
        _SEGMENTS[kind](
            freeway_pch=freeway,
            ramp_pch=ramp,
            lanes=lanes,
            ffs_mph=ffs_mph,
            ramp_ffs_mph=ramp_ffs_mph,
            speed_change_lane_ft=1500,
        )
        for kind, freeway, ramp in ends
    ]
    worse = max(results, key=lambda result: (result.los, result.density_pc_mi_ln or 0))
    return Operation(
        worse.capacity_pch, worse.vc_ratio, worse.speed_mph, worse.density_pc_mi_ln, worse.los, worse.working
    )


def _neighbour(inputs: Inputs, side: str) -> hcm2010.Neighbour:
    """With its hourly volume, which `run` scales along with the mainline's."""
    return hcm2010.Neighbour(
        kind=inputs.need(f"{side}_ramp"),
        distance_ft=inputs.need(f"{side}_distance_ft"),
        flow_pch=volume(inputs, f"{side}_volume_vph"),
    )


def _cars_per_vehicle(inputs: Inputs) -> float:
    cars = inputs.bind(hcm2010.passenger_cars_per_vehicle)()
    terrain = inputs.get("terrain", "level")
    for vehicle, pce in terrain_pces(terrain).items():
        if inputs.get(f"{vehicle}_share") and f"{vehicle}_pce" not in inputs:
            if abs(inputs.given.get("grade_percent", 0)) > 2 and "terrain" not in inputs:
                raise OutOfRange(
                    f"HCM 2010's tables for specific grades are not included. Give {vehicle}_pce or terrain, "
                    "or use hcm1985."
                )
            inputs.working.add(Factor(f"{vehicle}_pce", pce, "table", f"HCM 2010 chapter 11, {terrain} terrain"))
    inputs.working.computed("heavy_vehicle_factor", 1 / cars / inputs.get("driver_factor", 1), "1/(1 + Σ P (E - 1))")
    return cars


def _free_flow_speed(inputs: Inputs, surface: Surface) -> Callable[[int, Working], float]:
    if "ffs_kmh" in inputs:
        speed = float(inputs.need("ffs_mph"))
        if "ffs_kmh" not in inputs.given and inputs.found["ffs_kmh"].origin == "measured" and surface.pavement < 1:
            # A measured speed already shows the pavement, which must not be charged twice.
            speed = max(speed, min(speed / surface.pavement, _FASTEST_CURVE_MPH))
            inputs.working.computed("good_pavement_ffs_kmh", speed * KM_PER_MILE, "measured speed / F_D, to 75 mi/h")
        return lambda *_: speed
    width = nominal_lane_ft(inputs.get("lane_width_ft", 12))
    clearance, ramps = inputs.get("clearance_ft", 6), inputs.get("ramps_per_mi", 0)

    def estimate(lanes: int, working: Working) -> float:
        working.add(Factor("lane_width_loss_mph", lane_width_loss_mph(width), "table", "HCM 2010 chapter 11, fLW"))
        working.add(
            Factor("clearance_loss_mph", clearance_loss_mph(lanes, clearance), "table", "HCM 2010 chapter 11, fLC")
        )
        speed = hcm2010.free_flow_speed_mph(
            lanes=lanes, lane_width_ft=width, clearance_ft=clearance, ramps_per_mi=ramps
        )
        working.computed("ffs_kmh", speed * KM_PER_MILE, f"75.4 - fLW - fLC - 3.22 TRD^0.84 = {speed:.1f} mi/h")
        return speed

    return estimate


BUILDERS: dict[str, Callable[[Inputs, Surface], Road]] = {
    "basic": _basic,
    "merge": partial(_junction, "merge"),
    "diverge": partial(_junction, "diverge"),
    "weaving": _weaving,
}
