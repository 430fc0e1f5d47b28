"""Free-flow speed and basic freeway segments (HCM 2010, chapters 10 and 11)."""

import math
from dataclasses import dataclass

from roadstudy.schemas.capacity import TERRAINS
from roadstudy.schemas.design import LEVELS
from roadstudy.schemas.units import M_PER_FOOT
from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, one_of, positive, shares
from roadstudy.transforms.handbook.levels import TOLERANCE, level_within
from roadstudy.transforms.handbook.working import Factor, Working
from roadstudy.transforms.pce import heavy_vehicle_factor

DENSITY_LIMITS = (11, 18, 26, 35, 45)
"""For A to E, in pc/mi/ln."""
_TERRAIN_PCE = {"level": (1.5, 1.2), "rolling": (2.5, 2.0), "mountainous": (4.5, 4.0)}
_NOMINAL_LANE_FT = {3.65: 12, 3.6: 12, 3.35: 11, 3.3: 11, 3.0: 10}
_MPH_PER_FT_OF_CLEARANCE = {2: 0.6, 3: 0.4, 4: 0.2, 5: 0.1}


@dataclass(frozen=True)
class Curve:
    """Speed is `ffs_mph` up to the breakpoint, and falls with the square of the flow beyond it."""

    ffs_mph: int
    breakpoint_pch: int
    bend: float
    service_flows_pch: tuple[int, ...]
    """Per lane, at A to E."""

    @property
    def capacity_pch(self) -> int:
        return self.service_flows_pch[-1]


_CURVES = {
    75: Curve(75, 1000, 0.00001107, (820, 1310, 1750, 2110, 2400)),
    70: Curve(70, 1200, 0.00001160, (770, 1250, 1690, 2080, 2400)),
    65: Curve(65, 1400, 0.00001418, (710, 1170, 1630, 2030, 2350)),
    60: Curve(60, 1600, 0.00001816, (660, 1080, 1560, 2010, 2300)),
    55: Curve(55, 1800, 0.00002469, (600, 990, 1430, 1900, 2250)),
}


@dataclass(frozen=True)
class Operation:
    """How a segment runs. Past capacity it has no speed and no density."""

    capacity_pch: float
    vc_ratio: float
    speed_mph: float | None
    density_pc_mi_ln: float | None
    los: str
    working: Working


def free_flow_speed_mph(
    *, lanes: int, lane_width_ft: float = 12, clearance_ft: float = 6, ramps_per_mi: float = 0
) -> float:
    """FFS = 75.4 - fLW - fLC - 3.22 TRD^0.84, before rounding to a curve."""
    not_negative(ramps_per_mi=ramps_per_mi)
    return (
        75.4
        - lane_width_loss_mph(lane_width_ft)
        - clearance_loss_mph(lanes, clearance_ft)
        - 3.22 * math.pow(ramps_per_mi, 0.84)
    )


def nominal_lane_ft(lane_width_ft: float) -> float:
    """The usual metric names of 12, 11 and 10 ft lanes, which an exact conversion puts just into the class below."""
    return _NOMINAL_LANE_FT.get(round(lane_width_ft * M_PER_FOOT, 6), lane_width_ft)


def lane_width_loss_mph(lane_width_ft: float) -> float:
    if not lane_width_ft >= 10:
        raise OutOfRange(f"A lane of {lane_width_ft:.3g} ft is outside HCM 2010, which starts at 10 ft (3.0 m).")
    return 0.0 if lane_width_ft >= 12 else 1.9 if lane_width_ft >= 11 else 6.6


def clearance_loss_mph(lanes: int, clearance_ft: float) -> float:
    not_negative(clearance_ft=clearance_ft)
    require_freeway_lanes(lanes)
    return _MPH_PER_FT_OF_CLEARANCE[min(lanes, 5)] * max(0, 6 - clearance_ft)


def require_freeway_lanes(lanes: int) -> None:
    if lanes < 2 or lanes != int(lanes):
        raise OutOfRange(f"lanes is {lanes:g}; a freeway has 2 or more whole lanes in each direction.")


def curve_for(ffs_mph: float) -> Curve:
    if not 52.5 <= ffs_mph < 77.5:
        raise OutOfRange(
            f"A free-flow speed of {ffs_mph:.1f} mi/h is outside the freeway curves of HCM 2010, which cover "
            "52.5 to 77.5 mi/h (84.5 to 124.7 km/h)."
        )
    return _CURVES[5 * math.floor(ffs_mph / 5 + 0.5)]


def passenger_cars_per_vehicle(
    *,
    truck_share: float = 0.0,
    bus_share: float = 0.0,
    rv_share: float = 0.0,
    terrain: str = "level",
    truck_pce: float | None = None,
    bus_pce: float | None = None,
    rv_pce: float | None = None,
    driver_factor: float = 1.0,
) -> float:
    """1/(fHV fp). Times V/PHF, it gives the flow in pc/h. A PCE given here replaces the terrain's."""
    shares(truck_share=truck_share, bus_share=bus_share, rv_share=rv_share)
    positive(driver_factor=driver_factor)
    shares(driver_factor=driver_factor)
    given = {"truck": truck_pce, "bus": bus_pce, "rv": rv_pce}
    pces = {name: pce if given[name] is None else given[name] or 0.0 for name, pce in terrain_pces(terrain).items()}
    mix = heavy_vehicle_factor(share={"truck": truck_share, "bus": bus_share, "rv": rv_share}, pce=pces)
    return 1 / (float(mix) * driver_factor)


def terrain_pces(terrain: str) -> dict[str, float]:
    one_of(TERRAINS, terrain=terrain)
    truck, rv = _TERRAIN_PCE[terrain]
    return {"truck": truck, "bus": truck, "rv": rv}


def basic_segment(*, flow_pch: float, lanes: int, ffs_mph: float) -> Operation:
    """Speed from the nearest curve; density = flow per lane / speed. `flow_pch` is for all the lanes."""
    not_negative(flow_pch=flow_pch)
    require_freeway_lanes(lanes)
    curve, working = curve_for(ffs_mph), Working()
    working.computed("curve_ffs_mph", curve.ffs_mph, "the nearest 5 mi/h")
    for level, flow in zip(LEVELS, curve.service_flows_pch, strict=True):
        recalled = (curve.ffs_mph, level) == (75, "D")
        source = "HCM 2010 chapter 11" + (", not confirmed in a second source" if recalled else "")
        working.add(Factor("max_service_flow_pc_h_ln", flow, "table", source, level, stand_in=recalled))
    per_lane = working.computed("flow_pc_h_ln", flow_pch / lanes, "V/(PHF N fHV fp)")
    capacity, ratio = curve.capacity_pch * lanes, per_lane / curve.capacity_pch
    if ratio > 1 + TOLERANCE:
        return Operation(capacity, ratio, None, None, "F", working)
    speed = curve.ffs_mph - curve.bend * max(0, per_lane - curve.breakpoint_pch) ** 2
    # The rounded curves end a hair to either side of 45 pc/mi/ln, so capacity is what ends E.
    density = min(per_lane / speed, DENSITY_LIMITS[-1])
    return Operation(capacity, ratio, speed, density, level_within(density, DENSITY_LIMITS), working)


def daily_service_volume_vpd(*, service_flow_vph: float, phf: float, k_factor: float, d_factor: float) -> float:
    """DSV = SF PHF/(K D), for both directions (chapter 10)."""
    not_negative(service_flow_vph=service_flow_vph)
    for name, value in (("phf", phf), ("k_factor", k_factor), ("d_factor", d_factor)):
        positive(**{name: value})
        shares(**{name: value})
    return service_flow_vph * phf / (k_factor * d_factor)
