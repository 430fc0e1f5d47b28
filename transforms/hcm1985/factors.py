"""The adjustments that the methods share (Zandi 4-2)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from roadstudy.schemas.capacity import TERRAINS
from roadstudy.schemas.design import LEVELS
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, one_of, positive, shares
from roadstudy.transforms.handbook.levels import level_within
from roadstudy.transforms.handbook.tables import Printed, table
from roadstudy.transforms.handbook.working import Working
from roadstudy.transforms.pce import heavy_vehicle_factor

IDEAL_LANE_M = 3.65
IDEAL_CLEARANCE_M = 1.85


@dataclass(frozen=True)
class ServiceFlows:
    flows_vph: Mapping[str, float | None]
    """The highest flow rate at each of A to E; None where the road cannot give that level."""
    working: Working

    def los(self, flow_vph: float) -> str:
        not_negative(flow_vph=flow_vph)
        return level_within(flow_vph, [self.flows_vph[level] for level in LEVELS])


@dataclass(frozen=True, kw_only=True)
class HeavyVehicles:
    """Trucks and buses, and the terrain or grade that they meet. A PCE given here replaces the table's."""

    truck_share: float = 0.0
    bus_share: float = 0.0
    terrain: str | None = None
    grade_percent: float | None = None
    grade_length_km: float | None = None
    truck_pce: float | None = None
    bus_pce: float | None = None

    def __post_init__(self) -> None:
        shares(truck_share=self.truck_share, bus_share=self.bus_share)
        positive(grade_length_km=self.grade_length_km, truck_pce=self.truck_pce, bus_pce=self.bus_pce)
        one_of(TERRAINS, terrain=self.terrain or "level")

    @property
    def share(self) -> float:
        return self.truck_share + self.bus_share


CARS_ONLY = HeavyVehicles()


def upgrade(heavy: HeavyVehicles, working: Working) -> tuple[float, float] | None:
    """The grade and its length, unless general terrain applies."""
    grade, length = heavy.grade_percent, heavy.grade_length_km
    if grade is not None and grade < 0:
        working.note("The tables do not cover downgrades: general terrain is used.")
    if grade is None or grade <= 0:
        return None
    if length is None:
        raise OutOfRange("A specific grade needs grade_length_km.")
    if heavy.terrain and length <= (1 if grade >= 3 else 2):
        working.note("The grade is short enough to count as part of the general terrain.")
        return None
    return grade, length


def mix_factor(heavy: HeavyVehicles, look_up: Callable[[str], float]) -> float:
    """1/(1 + T (Et - 1) + B (Eb - 1)). A table is read only for a class that is present and has no PCE."""
    classes = {"truck": (heavy.truck_share, heavy.truck_pce), "bus": (heavy.bus_share, heavy.bus_pce)}
    present = {name: share for name, (share, _) in classes.items() if share}
    pces = {name: classes[name][1] or look_up(name) for name in present}
    return float(heavy_vehicle_factor(share=present, pce=pces)) if present else 1.0


def freeway_heavy_factor(heavy: HeavyVehicles, lanes: int, working: Working) -> float:
    slope = upgrade(heavy, working)

    def look_up(vehicle: str) -> float:
        if slope is None:
            row = table("t4_03_freeway_pce_terrain").where(vehicle=vehicle, terrain=heavy.terrain or "level")
            return row.need(working, f"{vehicle}_pce")
        if vehicle == "bus":
            return _bus_on_grade(*slope, working)
        return _truck_on_grade(*slope, heavy.truck_share, lanes, working)

    return working.computed("heavy_vehicle_factor", mix_factor(heavy, look_up), "1/(1 + T (Et - 1) + B (Eb - 1))")


def freeway_width_factor(lanes: int, lane_width_m: float, clearance_m: float, sides: int, working: Working) -> float:
    one_of((2, 3, 4), lanes=lanes)
    rows = table("t4_02_freeway_width_clearance_factor").where(lanes_per_direction=_lane_group(lanes))
    return width_factor(rows, lane_width_m, clearance_m, sides, working)


def width_factor(rows: Printed, lane_width_m: float, clearance_m: float, sides: int, working: Working) -> float:
    """The widest lane and clearance of a table stand for anything wider."""
    one_of((0, 1, 2), obstruction_sides=sides)
    clear = rows.axis("clearance_m")[-1]
    return rows.where(obstruction_sides=max(sides, 1)).need(
        working,
        "width_factor",
        clearance_m=min(clearance_m, clear) if sides else clear,
        lane_width_m=min(lane_width_m, IDEAL_LANE_M),
    )


def checked_driver_factor(factor: float, working: Working) -> float:
    positive(driver_factor=factor)
    shares(driver_factor=factor)
    rows = table("t4_06_driver_population_factor")
    if factor < (low := rows.where(bound="low").number()):
        working.note(f"driver_factor {factor:g} is below {low:g}, the least in {rows.title}.")
    return factor


def lane_flows(stem: str, design_speed_kmh: float, working: Working) -> dict[str, float | None]:
    """MSF by level from table 4-1 or 4-12, in the column at or below the design speed."""
    rows = table(stem)
    speeds = rows.axis("design_speed_kmh")
    column = max((speed for speed in speeds if speed <= round(design_speed_kmh, 6)), default=design_speed_kmh)
    rows = rows.where(design_speed_kmh=column)
    if column + 1e-6 < design_speed_kmh < speeds[-1]:
        working.note(f"{rows.title} has no column for {design_speed_kmh:g} km/h: that of {column:g} is used.")
    for level in LEVELS:
        for name in ("max_density_pc_km_ln", "min_average_speed_kmh"):
            rows.where(los=level, quantity=name).read(working, name, level)
    name = "max_service_flow_pc_h_ln"
    return {level: rows.where(los=level, quantity=name).read(working, name, level) for level in LEVELS}


def scaled(flows: Mapping[str, float | None], factor: float) -> dict[str, float | None]:
    return {level: None if flow is None else flow * factor for level, flow in flows.items()}


def _lane_group(lanes: int) -> float | str:
    return 2 if lanes <= 2 else "3-4"


def _truck_on_grade(grade: float, length_km: float, share: float, lanes: int, working: Working) -> float:
    row_grade = 0 if grade < 1 else min(math.ceil(grade), 6)
    rows = table("t4_04_freeway_truck_pce_grade").where(lanes_per_direction=_lane_group(lanes), grade_pct=row_grade)
    if share > 0.2 + 1e-9:
        raise OutOfRange(f"truck_share {share:.3g} is outside {rows.title}, which ends at 0.2. Give truck_pce.")
    if share < 0.02:
        working.note(f"{rows.title} starts at 2% trucks: that column is used.")
    return rows.band("length_to_km", length_km).need(working, "truck_pce", ALL, heavy_vehicle_pct=max(share * 100, 2))


def _bus_on_grade(grade: float, length_km: float, working: Working) -> float:
    rows = table("t4_05_freeway_bus_pce_grade")
    row_grade = max(math.ceil(grade), 3) if length_km > 0.5 else 3
    if row_grade > 6:
        raise OutOfRange(f"A grade of {grade:g}% is outside {rows.title}, which ends at 6%. Give bus_pce.")
    return rows.where(grade_pct=row_grade).need(working, "bus_pce")
