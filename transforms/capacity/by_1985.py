"""A segment's inputs, put to the HCM 1985 methods."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from roadstudy.schemas.design import LEVELS
from roadstudy.transforms import hcm1985
from roadstudy.transforms.capacity.road import (
    Demand,
    Graded,
    Road,
    Surface,
    mainline_demand,
    ramp_demand,
    volume,
    weave,
    weave_length_m,
)
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Found, Inputs
from roadstudy.transforms.handbook.levels import TOLERANCE
from roadstudy.transforms.handbook.working import Working
from roadstudy.transforms.hcm1985.factors import ServiceFlows, scaled

_IDEAL = "max_service_flow_pc_h_ln"
_FREEWAY_LANES = range(2, 5)


def _by_table(method: Callable[..., ServiceFlows], choices: range, inputs: Inputs, surface: Surface) -> Road:
    flows = partial(inputs.bind(method, "lanes", "heavy"), heavy=_heavy(inputs))
    return Road(lambda lanes, demand: _graded(flows(lanes=lanes), demand, surface), mainline_demand(inputs), choices)


def _ramp(inputs: Inputs, surface: Surface) -> Road:
    road = _by_table(hcm1985.ramp, range(1, 3), inputs, surface)
    if "ramp_volume_vph" in inputs.given:
        return replace(road, hourly=Demand(volume(inputs, "ramp_volume_vph")))
    return road


def _two_lane(inputs: Inputs, surface: Surface) -> Road:
    heavy = _heavy(inputs)
    if "shoulder_m" not in inputs and "clearance_m" in inputs:
        inputs.found = {**inputs.found, "shoulder_m": Found(inputs.get("clearance_m"), "clearance_m", "computed")}
    short = heavy.terrain is not None and (heavy.grade_length_km or 1) < 1
    if (heavy.grade_percent or 0) <= -3:
        raise OutOfRange("A two-lane grade is analysed uphill: give grade_percent above 0, with upgrade_share.")
    if (heavy.grade_percent or 0) < 3 or short:
        flows = inputs.bind(hcm1985.two_lane, "heavy")(heavy=heavy)
    else:
        if "upgrade_share" not in inputs and "d_factor" in inputs:
            uphill = Found(inputs.get("d_factor"), "d_factor: the heavier direction climbs", "default")
            inputs.found = {**inputs.found, "upgrade_share": uphill}
        flows = inputs.bind(hcm1985.two_lane_grade, "heavy", "slow_widths")(heavy=heavy)
    return Road(lambda _, demand: _graded(flows, demand, surface), mainline_demand(inputs))


def _junction(kind: str, inputs: Inputs, surface: Surface) -> Road:
    """The tables' limits are adjusted like a freeway's, which is the same as inflating the flows."""
    heavy = _heavy(inputs)
    freeway = partial(inputs.bind(hcm1985.freeway, "lanes", "heavy"), heavy=heavy)
    hourly, leaving = ramp_demand(inputs, kind)
    near = _neighbours(inputs)
    in_lane = inputs.get("right_lane_heavy_share")
    if in_lane is None and heavy.share:
        inputs.working.note("Without right_lane_heavy_share, heavy vehicles spread over the lanes like the rest.")
    basics: dict[int, ServiceFlows] = {}

    def run(lanes: int, demand: Demand) -> Graded:
        basic = basics.get(lanes) or basics.setdefault(lanes, freeway(lanes=lanes))
        capacity = (basic.flows_vph["E"] or 0) * surface.factor
        working = Working({key: f for key, f in basic.working.factors.items() if key[1] not in LEVELS})
        working.notes += basic.working.notes
        if sum(demand) > capacity * (1 + TOLERANCE):
            return Graded("F", capacity, working)
        cars = lanes * basic.working.value(_IDEAL, "E") / capacity
        scale = cars * sum(demand) / sum(hourly) if sum(hourly) else 0
        result = hcm1985.ramp_junction(
            junction=kind,
            lanes=lanes,
            freeway_pch=demand.mainline * cars,
            ramp_pch=(hourly.on_ramp + leaving) * scale,
            heavy_share=heavy.share,
            heavy_pce=1 + (1 / working.value("heavy_vehicle_factor") - 1) / (heavy.share or 1),
            right_lane_heavy_share=in_lane,
            **{name: value * (scale if name.endswith("_pch") else 1) for name, value in near.items()},
        )
        working.include(result.working)
        return Graded(result.los, capacity, working)

    return Road(run, hourly, _FREEWAY_LANES, leaving)


def _weaving(inputs: Inputs, surface: Surface) -> Road:
    observed = None
    if "weaving_speed_kmh" in inputs:
        observed = inputs.bind(hcm1985.weaving_los)()
        inputs.working.note(
            "LOS is by the observed speeds. Table 4-11 prints one speed for C and D, so D never results."
        )
        if "minimum_length_m" not in inputs:
            return Road(lambda *_: Graded(observed, None), None)
    flows, length, least = weave(inputs), weave_length_m(inputs), inputs.need("minimum_length_m")
    if not sum(flows):
        raise OutOfRange("A weave without traffic has no mix of movements to analyse.")
    if length < least:
        inputs.working.note(f"At {length:g} m the section is shorter than its minimum of {least:g} m.")
    freeway = partial(inputs.bind(hcm1985.freeway, "lanes", "heavy"), heavy=_heavy(inputs))
    # The formula is linear in the flows, so with an MSF of 1 it gives the load that a lane's flow divides.
    load = hcm1985.weaving_lanes_needed(
        through_pch=flows.through + flows.crossing,
        weaving_pch=(flows.entering, flows.leaving),
        lane_flow_pch=1,
        length_m=length,
        minimum_length_m=least,
    )
    inputs.working.computed("weaving_load_vph", load, "V + Vw1 + (2 Lmin/L + 1) Vw2")

    def run(lanes: int, demand: Demand) -> Graded:
        tabulated = min(lanes, _FREEWAY_LANES[-1])
        basic = freeway(lanes=tabulated)
        if lanes > tabulated:
            basic.working.note("The factors are those of four lanes, where the tables end.")
        woven = scaled(basic.flows_vph, lanes / tabulated * sum(flows) / load)
        graded = _graded(ServiceFlows(woven, basic.working), demand, surface)
        return replace(graded, los=observed or graded.los)

    return Road(run, flows.demand, range(2, 13), flows.leaving + flows.crossing)


def _heavy(inputs: Inputs) -> hcm1985.HeavyVehicles:
    heavy = inputs.bind(hcm1985.HeavyVehicles)()
    if heavy.terrain is None and not heavy.grade_percent:
        inputs.get("terrain", "level")
    if recreational := inputs.get("rv_share"):
        inputs.working.note("The tables have no recreational vehicles: they count as buses.")
        return replace(heavy, bus_share=heavy.bus_share + recreational)
    return heavy


def _neighbours(inputs: Inputs) -> dict[str, float]:
    """Only an entrance upstream and an exit downstream have traffic that passes this ramp."""
    near = {}
    for side, kind in (("upstream", "on"), ("downstream", "off")):
        if inputs.get(f"{side}_ramp") == kind:
            near[f"{side}_{kind}_pch"] = volume(inputs, f"{side}_volume_vph")
            near[f"{side}_distance_m"] = inputs.need(f"{side}_distance_m")
    return near


def _graded(flows: ServiceFlows, demand: Demand, surface: Surface) -> Graded:
    prevailing = ServiceFlows(scaled(flows.flows_vph, surface.factor), flows.working)
    return Graded(prevailing.los(sum(demand)), prevailing.flows_vph["E"], flows.working, prevailing.flows_vph)


BUILDERS: dict[str, Callable[[Inputs, Surface], Road]] = {
    "basic": partial(_by_table, hcm1985.freeway, _FREEWAY_LANES),
    "multilane": partial(_by_table, hcm1985.multilane, range(2, 4)),
    "ramp": _ramp,
    "two_lane": _two_lane,
    "merge": partial(_junction, "merge"),
    "diverge": partial(_junction, "diverge"),
    "weaving": _weaving,
}
