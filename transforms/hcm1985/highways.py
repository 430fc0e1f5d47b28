"""Basic freeway segments, multilane roads and ramp roadways, in one direction."""

from roadstudy.schemas.design import LEVELS
from roadstudy.transforms.handbook.checks import one_of, positive
from roadstudy.transforms.handbook.tables import table
from roadstudy.transforms.handbook.working import Working
from roadstudy.transforms.hcm1985.factors import (
    CARS_ONLY,
    IDEAL_CLEARANCE_M,
    IDEAL_LANE_M,
    HeavyVehicles,
    ServiceFlows,
    checked_driver_factor,
    freeway_heavy_factor,
    freeway_width_factor,
    lane_flows,
    scaled,
    width_factor,
)


def freeway(
    *,
    lanes: int,
    design_speed_kmh: float = 110,
    lane_width_m: float = IDEAL_LANE_M,
    clearance_m: float = IDEAL_CLEARANCE_M,
    obstruction_sides: int = 1,
    heavy: HeavyVehicles = CARS_ONLY,
    driver_factor: float = 1.0,
) -> ServiceFlows:
    """SF = MSF f1 f2 f3 N (Zandi 4-2)."""
    working = Working()
    factor = freeway_width_factor(lanes, lane_width_m, clearance_m, obstruction_sides, working)
    factor *= freeway_heavy_factor(heavy, lanes, working) * checked_driver_factor(driver_factor, working)
    ideal = lane_flows("t4_01_freeway_service_flow", design_speed_kmh, working)
    return ServiceFlows(scaled(ideal, factor * lanes), working)


def multilane(
    *,
    lanes: int,
    design_speed_kmh: float = 110,
    median: str = "divided",
    environment: str = "rural",
    lane_width_m: float = IDEAL_LANE_M,
    clearance_m: float = IDEAL_CLEARANCE_M,
    obstruction_sides: int = 1,
    heavy: HeavyVehicles = CARS_ONLY,
    driver_factor: float = 1.0,
) -> ServiceFlows:
    """SF = MSF f1 f2 f3 f4 N (Zandi 4-5)."""
    working = Working()
    setting = table("t4_14_multilane_environment_factor").where(environment=environment, median=median)
    widths = table("t4_13_multilane_width_clearance_factor").where(median=median, lanes_per_direction=lanes)
    if median == "undivided" and obstruction_sides == 2 and round(clearance_m, 6) > 0.6:
        # The table prints dashes here: its one-side factors already allow for the opposing stream.
        working.note(f"{widths.title} has no two-side factors past 0.6 m if undivided: the one-side factor is used.")
        obstruction_sides = 1
    factor = width_factor(widths, lane_width_m, clearance_m, obstruction_sides, working)
    factor *= freeway_heavy_factor(heavy, lanes, working) * checked_driver_factor(driver_factor, working)
    factor *= setting.need(working, "environment_factor")
    ideal = lane_flows("t4_12_multilane_service_flow", design_speed_kmh, working)
    return ServiceFlows(scaled(ideal, factor * lanes), working)


def ramp(
    *,
    design_speed_kmh: float,
    lanes: int = 1,
    lane_width_m: float = IDEAL_LANE_M,
    clearance_m: float = IDEAL_CLEARANCE_M,
    obstruction_sides: int = 1,
    heavy: HeavyVehicles = CARS_ONLY,
    driver_factor: float = 1.0,
) -> ServiceFlows:
    """The ramp's own roadway: table 4-7, adjusted like a freeway of two lanes (Zandi 4-3-1)."""
    positive(design_speed_kmh=design_speed_kmh)
    one_of((1, 2), lanes=lanes)
    working = Working()
    factor = freeway_width_factor(2, lane_width_m, clearance_m, obstruction_sides, working)
    factor *= freeway_heavy_factor(heavy, 2, working) * checked_driver_factor(driver_factor, working)
    speed = round(design_speed_kmh)
    if lanes == 2:
        doubled = table("t4_07b_two_lane_ramp_multiplier").band("design_speed_to_kmh", speed)
        factor *= doubled.need(working, "two_lane_multiplier")
    rows = table("t4_07_ramp_service_flow").band("design_speed_to_kmh", speed)
    ideal = {level: rows.where(los=level).read(working, "service_flow_pc_h", level) for level in LEVELS}
    return ServiceFlows(scaled(ideal, factor), working)
