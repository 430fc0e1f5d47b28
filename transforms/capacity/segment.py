"""One segment from its inputs to its results, by whichever method and type it names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from roadstudy.schemas.capacity import CapacitySettings
from roadstudy.schemas.design import LEVELS
from roadstudy.schemas.fits import F_D_GAP
from roadstudy.schemas.units import KM_PER_MILE
from roadstudy.transforms.capacity import by_1985, by_2010
from roadstudy.transforms.capacity.piece import UNSPLIT_TYPES
from roadstudy.transforms.capacity.road import Demand, Graded, Road, Surface, mainline_demand
from roadstudy.transforms.capacity.surface import pavement_factor, rain_factor, resurfacing_gain_vph
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Inputs
from roadstudy.transforms.handbook.levels import TOLERANCE, largest_scales
from roadstudy.transforms.handbook.working import Factor, Row, Working
from roadstudy.transforms.hcm1985.factors import scaled
from roadstudy.transforms.hcm2010 import daily_service_volume_vpd

BUILDERS = {"hcm1985": by_1985.BUILDERS, "hcm2010": by_2010.BUILDERS}
PavementCurve = Callable[[float], Factor]
_LABELS = (
    *("segment_id", "time_step", "method", "type", "facility", "position_km", "length_km", "target_los", "lanes"),
    *("site_id", "direction", "ramp_site_id", "meter_vph", "incomplete", "aadt"),
)
_ONLY_1985 = ("design_speed_kmh", "obstruction_sides", "minimum_length_m", "weaving_speed_kmh")


@dataclass(frozen=True)
class Prepared:
    road: Road
    lanes: int
    """0 where they play no part."""
    phf: float
    surface: Surface

    @property
    def rate(self) -> Demand:
        return (self.road.hourly or Demand(0)).times(1 / self.phf)


@dataclass(frozen=True)
class Analysis:
    summary: Row
    """A row of `segment_los`."""
    levels: list[Row]
    """Rows of `service_volumes`."""
    working: Working


def published_pavement(psr: float) -> Factor:
    return Factor("pavement_factor", pavement_factor(psr=psr), "default", "Behbahani and Abtahi's line, at the PSR")


def method_of(given: Mapping[str, Any], settings: CapacitySettings) -> str:
    """A row that names no method gets the one that covers its type and its columns, else the setting."""
    if "method" in given:
        return str(given["method"])
    only_old = given.get("type", "basic") not in by_2010.BUILDERS or any(name in given for name in _ONLY_1985)
    return "hcm1985" if only_old else settings.method


def prepare(inputs: Inputs, settings: CapacitySettings, pavement: PavementCurve = published_pavement) -> Prepared:
    method, kind = method_of(inputs.given, settings), inputs.given.get("type", "basic")
    if kind not in BUILDERS[method]:
        raise OutOfRange(f"{method} covers {', '.join(BUILDERS[method])}. Use hcm1985 for a {kind} segment.")
    surface = _surface(inputs, pavement)
    phf = inputs.get("phf", settings.phf)
    capacity = inputs.get("capacity_vph") if method == "hcm2010" else None
    if capacity and kind == "basic" and "lanes" not in inputs:
        return Prepared(_capacity_alone(inputs, capacity * surface.rain), 0, phf, surface)
    road = BUILDERS[method][kind](inputs, surface)
    prepared = Prepared(road, 0, phf, surface)
    if road.lane_choices:
        prepared = replace(prepared, lanes=_lanes(inputs, prepared, kind, settings))
    return _with_capacity(prepared, capacity * surface.rain) if capacity else prepared


def analyse(inputs: Inputs, settings: CapacitySettings, pavement: PavementCurve = published_pavement) -> Analysis:
    """Raises `OutOfRange` if the segment cannot be analysed; `inputs.working` then holds what was read."""
    working = inputs.working
    prepared = prepare(inputs, settings, pavement)
    graded = prepared.road.run(prepared.lanes, prepared.rate)
    working.include(graded.working)
    flows = graded.flows_vph or _searched_flows(prepared, graded, working)
    if flows.get("E") and graded.ramp_capacity_vph is None:
        # An HCM 1985 junction may fill its right lane before the freeway is full.
        graded = replace(graded, capacity_vph=flows["E"])
    needed = _lanes_needed(prepared) if "capacity_vph" not in inputs.asked & set(inputs.given) else {}
    levels = _levels(inputs, prepared, flows, needed)
    target = inputs.given.get("target_los", settings.target_los)
    if needed and needed[target] is None:
        working.note(
            f"No number of lanes up to {prepared.road.lane_choices[-1]}, where the method ends, gives {target}."
        )
    summary = _summary(prepared, graded, working) | {"target_los": target, "lanes_needed": needed.get(target)}
    inputs.note_unused(_LABELS)
    return Analysis(summary | provenance(working), levels, working)


def provenance(working: Working) -> Row:
    return {"stand_in": working.uses_stand_in(), **working.origins()}


def _surface(inputs: Inputs, curve: PavementCurve) -> Surface:
    pavement = inputs.get("pavement_factor")
    if pavement is None and "psr" in inputs:
        inputs.working.add(curve(inputs.get("psr")))
        pavement = inputs.working.value("pavement_factor")
        if abs(pavement - (published := pavement_factor(psr=inputs.get("psr")))) > F_D_GAP:
            inputs.working.note(
                f"The fitted F_D is {pavement:.3f} where the published line gives {published:.3f}. Compare the forms "
                "in pavement_factors, and choose one with models.psr_speed.form."
            )
    rain = inputs.get("rain_mmh")
    wet = inputs.working.computed("rain_factor", rain_factor(rain_mmh=rain), "0.92 - 0.006 R/0.25") if rain else 1
    if pavement is not None and pavement <= 0:
        raise OutOfRange("The fitted pavement model leaves no speed at this PSR. Give pavement_factor.")
    return Surface(pavement or 1, wet)


def _lanes(inputs: Inputs, prepared: Prepared, kind: str, settings: CapacitySettings) -> int:
    """Those given; else the segment is being designed, and gets those that its target needs."""
    if kind == "ramp":
        return int(inputs.get("ramp_lanes") or inputs.get("lanes", 1))
    if "lanes" in inputs or prepared.road.hourly is None:
        return int(inputs.need("lanes"))
    target = inputs.given.get("target_los", settings.target_los)
    lanes = _lanes_needed(prepared)[target] or prepared.road.lane_choices[-1]
    inputs.working.note(f"No lanes were given: the results are for {lanes}, designed for LOS {target}.")
    return int(inputs.working.computed("lanes", lanes, f"for LOS {target}"))


def _capacity_alone(inputs: Inputs, capacity: float) -> Road:
    inputs.working.note("Without lanes there is no density, and so no LOS short of F.")
    return Road(
        lambda _, demand: Graded(
            "F" if sum(demand) > capacity * (1 + TOLERANCE) else None, capacity, flows_vph={"E": capacity}
        ),
        mainline_demand(inputs),
    )


def _with_capacity(prepared: Prepared, capacity: float) -> Prepared:
    """The segment runs as the method's would at the same v/c."""
    run = prepared.road.run
    ratio = capacity / (run(prepared.lanes, prepared.rate).capacity_vph or capacity)

    def rescaled(lanes: int, demand: Demand) -> Graded:
        graded = run(lanes, demand.times(1 / ratio))
        flows = scaled(graded.flows_vph, ratio) if graded.flows_vph else None
        ramp = graded.ramp_capacity_vph and graded.ramp_capacity_vph * ratio
        return replace(graded, capacity_vph=capacity, ramp_capacity_vph=ramp, flows_vph=flows, speed_mph=None)

    return replace(prepared, road=replace(prepared.road, run=rescaled))


def _searched_flows(prepared: Prepared, graded: Graded, working: Working) -> Mapping[str, float | None]:
    """Scale all the movements together until each level is lost."""
    total = sum(prepared.rate)
    if not total or graded.capacity_vph is None:
        return {}

    def level_at(scale: float) -> str:
        try:
            return prepared.road.run(prepared.lanes, prepared.rate.times(scale)).los or "F"
        except OutOfRange:
            working.note("The highest service flows may stop at the end of a table, short of their level's limit.")
            return "F"

    return scaled(largest_scales(level_at, graded.capacity_vph / total), total)


def _lanes_needed(prepared: Prepared) -> dict[str, int | None]:
    road, needed = prepared.road, dict[str, int | None].fromkeys(LEVELS)
    if road.hourly is None or not road.lane_choices:
        return {}
    failures = []
    for lanes in road.lane_choices:
        try:
            graded = road.run(lanes, prepared.rate)
        except OutOfRange as error:
            failures.append(error)
            continue
        for level in LEVELS:
            if graded.flows_vph is None:
                enough = (graded.los or "F") <= level
            else:
                flow = graded.flows_vph[level]
                enough = flow is not None and sum(prepared.rate) <= flow * (1 + TOLERANCE)
            needed[level] = needed[level] or (lanes if enough else None)
        if all(needed.values()):
            break
    if len(failures) == len(road.lane_choices):
        raise failures[0]
    return needed


def _levels(
    inputs: Inputs, prepared: Prepared, flows: Mapping[str, float | None], needed: Mapping[str, int | None]
) -> list[Row]:
    k_factor = inputs.get("k_factor")
    d_factor = 1 if inputs.given.get("type") in UNSPLIT_TYPES else inputs.get("d_factor")
    rows = []
    for level in LEVELS:
        row: Row = {"los": level, "lanes_needed": needed.get(level), "stand_in": inputs.working.uses_stand_in(level)}
        if (flow := flows.get(level)) is None:
            row["note"] = "The road cannot give this level." if level in flows else "The inputs give no flow for it."
        else:
            row |= {"service_flow_vph": flow, "service_volume_vph": flow * prepared.phf}
            if k_factor and d_factor:
                row["daily_service_volume_vpd"] = daily_service_volume_vpd(
                    service_flow_vph=flow, phf=prepared.phf, k_factor=k_factor, d_factor=d_factor
                )
            else:
                row["note"] = f"The daily volume needs {'d_factor' if k_factor else 'k_factor'}."
        rows.append(row)
    return rows


def _summary(prepared: Prepared, graded: Graded, working: Working) -> Row:
    road, surface, capacity = prepared.road, prepared.surface, graded.capacity_vph
    row: Row = {"lanes": prepared.lanes or None, "capacity_vph": capacity}
    for name in ("ffs_kmh", "pavement_factor", "rain_factor"):
        row[name] = working.value(name) if (name, "all") in working.factors else None
    if capacity and row["pavement_factor"]:
        row["resurfacing_gain_vph"] = resurfacing_gain_vph(capacity_vph=capacity, pavement_factor=surface.pavement)
    if road.hourly is None:
        if capacity:
            working.note("Without a volume there is no LOS: give volume_vph, or a site_id with counts.")
        return row | {"los": None if capacity else graded.los}
    rate = sum(prepared.rate)
    row |= {"volume_vph": sum(road.hourly), "flow_rate_vph": rate, "los": graded.los}
    if capacity:
        row["vc_ratio"] = rate / capacity
        if graded.ramp_capacity_vph:
            row["ramp_vc_ratio"] = (road.hourly.on_ramp + road.off_ramp_vph) / prepared.phf / graded.ramp_capacity_vph
        load = max(row["vc_ratio"], row.get("ramp_vc_ratio", 0))
        row["growth_to_capacity"] = 1 / load - 1 if load else None
        if load > 1 + TOLERANCE:
            part = "the capacity" if load == row["vc_ratio"] else "the ramp's capacity"
            working.note(f"Demand is {load - 1:.1%} over {part}, so a queue forms.")
    if graded.density_pc_mi_ln is not None:
        row["density_pc_km_ln"] = graded.density_pc_mi_ln / KM_PER_MILE
    return row | {"speed_kmh": graded.speed_mph and graded.speed_mph * KM_PER_MILE}
