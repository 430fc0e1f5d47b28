"""Two-lane roads. Flows are for both directions together."""

import math

from roadstudy.schemas.design import LEVELS
from roadstudy.transforms.handbook.checks import OutOfRange, positive, shares
from roadstudy.transforms.handbook.tables import Printed, table
from roadstudy.transforms.handbook.working import Working
from roadstudy.transforms.hcm1985.factors import (
    CARS_ONLY,
    IDEAL_CLEARANCE_M,
    IDEAL_LANE_M,
    HeavyVehicles,
    ServiceFlows,
    mix_factor,
)

IDEAL_CAPACITY_PCH = 2800
_PCE_GROUPS = {"A": "A", "B": "B-C", "C": "B-C", "D": "D-E", "E": "D-E"}


def two_lane(
    *,
    no_passing_share: float = 0.0,
    d_factor: float = 0.5,
    lane_width_m: float = IDEAL_LANE_M,
    shoulder_m: float = IDEAL_CLEARANCE_M,
    design_speed_kmh: float = 100,
    heavy: HeavyVehicles = CARS_ONLY,
) -> ServiceFlows:
    """In general terrain: SF = 2800 (V/C) f1 f2 f3 (Zandi 4-6-5). The design speed moves only the speed criteria."""
    shares(no_passing_share=no_passing_share)
    positive(design_speed_kmh=design_speed_kmh)
    working, terrain = Working(), heavy.terrain or "level"
    if heavy.grade_percent:
        working.note(f"The grade is taken as part of {terrain} terrain.")
    split = table("t4_17_two_lane_directional_factor").need(
        working, "directional_factor", peak_direction_pct=d_factor * 100
    )
    flows = {}
    for level in LEVELS:
        ratios = table("t4_15_two_lane_vc").where(terrain=terrain, los=level)
        ratio = ratios.need(working, "vc_limit", level, no_passing_pct=no_passing_share * 100)
        width = _width_factor(level == "E", lane_width_m, shoulder_m, level, working)
        flows[level] = IDEAL_CAPACITY_PCH * ratio * split * width * _terrain_factor(heavy, level, working)
        criteria = table("t4_15b_two_lane_los_criteria").where(terrain=terrain, los=level)
        speed = criteria.where(quantity="min_average_speed_kmh").number() - 0.4 * max(0, 100 - design_speed_kmh)
        working.computed("min_average_speed_kmh", speed, f"{criteria.title}, less 4 per 10 km/h below 100", level)
    return ServiceFlows(flows, working)


def two_lane_grade(
    *,
    heavy: HeavyVehicles,
    no_passing_share: float = 0.0,
    upgrade_share: float = 0.5,
    lane_width_m: float = IDEAL_LANE_M,
    shoulder_m: float = IDEAL_CLEARANCE_M,
    slow_widths: bool = False,
) -> ServiceFlows:
    """On a grade of 3 to 7%: SF = 2800 (V/C) f1 f2 f3 f4 at each level's climbing speed (Zandi 4-6-6).

    `slow_widths` takes the LOS E width factors at every speed under 75 km/h, as a footnote of table 4-18 says. The
    default takes them at E alone, as the worked example does.
    """
    shares(no_passing_share=no_passing_share)
    if heavy.grade_percent is None or heavy.grade_length_km is None:
        raise OutOfRange("A specific grade needs grade_percent and grade_length_km.")
    working, grade = Working(), math.ceil(heavy.grade_percent)
    ratios = table("t4_20_two_lane_grade_vc").where(grade_pct=grade)
    split = table("t4_21_two_lane_grade_directional_factor").need(
        working, "directional_factor", upgrade_traffic_pct=upgrade_share * 100
    )
    if heavy.truck_pce or heavy.bus_pce:
        working.note("On a two-lane grade the equivalents depend on speed, so truck_pce and bus_pce are not used.")
    flows: dict[str, float | None] = {}
    for level in LEVELS:
        speed = table("t4_16_two_lane_upgrade_los").where(los=level).need(working, "upgrade_speed_kmh", level)
        ratio = _climbing_ratio(ratios, speed, no_passing_share, level, working)
        climb = _climbing_factor(heavy, grade, heavy.grade_length_km, speed, level, working)
        width = _width_factor(level == "E" or (slow_widths and speed < 75), lane_width_m, shoulder_m, level, working)
        flows[level] = IDEAL_CAPACITY_PCH * ratio * split * width * climb if ratio and climb else None
    return ServiceFlows(flows, working)


def grade_factors(*, truck_share: float, bus_share: float, pce: float, level_pce: float) -> tuple[float, float]:
    """f3 = 1/(1 + P 0.02 (E - E0)) for cars; f4 = 1/(1 + Phv (Ehv - 1)) with Ehv = 1 + (0.25 + Pt)(E - 1)."""
    heavy = truck_share + bus_share
    # Phv (0.25 + Pt) is 0.25 Phv + T, which also holds without heavy vehicles.
    return 1 / (1 + (1 - heavy) * 0.02 * (pce - level_pce)), 1 / (1 + (0.25 * heavy + truck_share) * (pce - 1))


def _width_factor(at_capacity: bool, lane_width_m: float, shoulder_m: float, level: str, working: Working) -> float:
    rows = table("t4_18_two_lane_width_shoulder_factor").where(los_group="E" if at_capacity else "A-D")
    lane, shoulder = min(lane_width_m, IDEAL_LANE_M), min(shoulder_m, IDEAL_CLEARANCE_M)
    return rows.need(working, "width_factor", level, lane_width_m=lane, shoulder_m=shoulder)


def _terrain_factor(heavy: HeavyVehicles, level: str, working: Working) -> float:
    rows = table("t4_19_two_lane_pce_terrain").where(los_group=_PCE_GROUPS[level], terrain=heavy.terrain or "level")
    factor = mix_factor(heavy, lambda vehicle: rows.where(vehicle=vehicle).need(working, f"{vehicle}_pce", level))
    return working.computed("heavy_vehicle_factor", factor, "1/(1 + T (Et - 1) + B (Eb - 1))", level)


def _climbing_ratio(rows: Printed, speed: float, no_passing_share: float, level: str, working: Working) -> float:
    slowest = rows.axis("upgrade_speed_kmh")[0]
    if speed < slowest:
        working.note(f"{rows.title} stops at {slowest:g} km/h for this grade: that row gives V/C at {speed:g} km/h.")
    row = rows.where(upgrade_speed_kmh=max(speed, slowest))
    return row.need(working, "vc_limit", level, no_passing_pct=no_passing_share * 100)


def _climbing_factor(
    heavy: HeavyVehicles, grade: int, length_km: float, speed: float, level: str, working: Working
) -> float | None:
    rows = table("t4_22_two_lane_grade_pce").where(upgrade_speed_kmh=speed)
    if length_km < 0.5:
        working.note(f"{rows.title} starts at a length of 0.5 km: that row is used.")
    pce = rows.where(grade_pct=grade).read(working, "grade_pce", level, length_km=max(length_km, 0.5))
    if pce is None:
        return None
    flat = rows.where(grade_pct=0).need(working, "level_pce", level)
    cars, others = grade_factors(truck_share=heavy.truck_share, bus_share=heavy.bus_share, pce=pce, level_pce=flat)
    working.computed("car_grade_factor", cars, "1/(1 + P 0.02 (E - E0))", level)
    return cars * working.computed("heavy_vehicle_factor", others, "1/(1 + Phv (Ehv - 1))", level)
