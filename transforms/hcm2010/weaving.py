"""Weaving segments (HCM 2010, chapter 12). Flows are in pc/h."""

import math

from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, one_of, positive
from roadstudy.transforms.handbook.levels import TOLERANCE, level_within
from roadstudy.transforms.handbook.working import Working
from roadstudy.transforms.hcm2010.basic import Operation, curve_for, require_freeway_lanes

_DENSITY_LIMITS = {"freeway": (10, 20, 28, 35), "multilane": (12, 24, 32, 36)}
_WEAVING_FLOW_LIMIT_PCH = {2: 2400, 3: 3500}
_LOWEST_SPEED_MPH = 15


class NoWeave(OutOfRange):
    """The segment is so long that it works as a merge and a diverge."""


def weaving_segment(
    *,
    freeway_to_freeway_pch: float,
    ramp_to_freeway_pch: float,
    freeway_to_ramp_pch: float,
    ramp_to_ramp_pch: float = 0,
    lanes: int,
    short_length_ft: float,
    ffs_mph: float,
    weaving_lanes: int = 2,
    ramp_to_freeway_changes: int = 1,
    freeway_to_ramp_changes: int = 1,
    ramp_to_ramp_changes: int = 2,
    interchanges_per_mi: float = 0.8,
    weaving_road: str = "freeway",
    lane_capacity_pch: float | None = None,
) -> Operation:
    """Speeds from the rate of lane changes; density = v/(N S). `weaving_lanes` is 0 for a two-sided segment.

    The defaults describe a one-lane on-ramp joined to a one-lane off-ramp. Past the longest weave it raises.
    """
    entering, leaving, crossing = ramp_to_freeway_pch, freeway_to_ramp_pch, ramp_to_ramp_pch
    not_negative(through=freeway_to_freeway_pch, entering=entering, leaving=leaving, crossing=crossing)
    not_negative(interchanges_per_mi=interchanges_per_mi)
    not_negative(lane_changes=min(ramp_to_freeway_changes, freeway_to_ramp_changes, ramp_to_ramp_changes))
    positive(short_length_ft=short_length_ft, lane_capacity_pch=lane_capacity_pch, ffs_mph=ffs_mph)
    require_freeway_lanes(lanes)
    one_of((0, 2, 3) if lanes > 2 else (0, 2), weaving_lanes=weaving_lanes)
    one_of(_DENSITY_LIMITS, weaving_road=weaving_road)

    working = Working()
    total = freeway_to_freeway_pch + entering + leaving + crossing
    if weaving_lanes:
        weaving, needed = entering + leaving, ramp_to_freeway_changes * entering + freeway_to_ramp_changes * leaving
    else:
        weaving, needed = crossing, ramp_to_ramp_changes * crossing
    working.computed("least_changes_per_h", needed, "LCMIN")
    ratio = working.computed("weaving_share", weaving / total if total else 0, "VR")
    basic = lane_capacity_pch or curve_for(ffs_mph).capacity_pch
    capacity = _capacity_pch(basic, ratio, short_length_ft, lanes, weaving_lanes, working)
    if total / capacity > 1 + TOLERANCE:
        return Operation(capacity, total / capacity, None, None, "F", working)

    changes = _changes_per_h(needed, total - weaving, short_length_ft, lanes, interchanges_per_mi, working)
    intensity = working.computed("weaving_intensity", 0.226 * (changes / short_length_ft) ** 0.789, "W")
    slow = _LOWEST_SPEED_MPH
    weaving_mph = working.computed("weaving_speed_mph", slow + (ffs_mph - slow) / (1 + intensity), "SW")
    other_mph = working.computed("non_weaving_speed_mph", ffs_mph - 0.0072 * needed - 0.0048 * total / lanes, "SNW")
    if other_mph <= 0:
        raise OutOfRange(f"{needed:.0f} necessary lane changes an hour are beyond the speed equation of a weave.")
    speed = 1 / (ratio / weaving_mph + (1 - ratio) / other_mph)
    density = total / lanes / speed
    los = level_within(density, _DENSITY_LIMITS[weaving_road])
    return Operation(capacity, total / capacity, speed, density, los, working)


def _capacity_pch(basic: float, ratio: float, length: float, lanes: int, weaving_lanes: int, working: Working) -> float:
    turbulence = (1 + ratio) ** 1.6
    longest = working.computed("longest_weave_ft", 5728 * turbulence - 1566 * weaving_lanes, "LMAX")
    if length > longest:
        raise NoWeave(
            f"At {length:.0f} ft it is past the longest weave, {longest:.0f} ft: it is a merge and a diverge."
        )
    per_lane = basic - 438.2 * turbulence + 0.0765 * length + 119.8 * weaving_lanes
    positive(weaving_lane_capacity_pch=per_lane)
    capacity = lanes * working.computed("weaving_lane_capacity_pch", per_lane, "cIWL")
    return min(capacity, _WEAVING_FLOW_LIMIT_PCH[weaving_lanes] / ratio) if weaving_lanes and ratio else capacity


def _changes_per_h(needed: float, others: float, length: float, lanes: int, density: float, working: Working) -> float:
    optional = 0.39 * math.sqrt(max(0, length - 300)) * lanes**2 * (1 + density) ** 0.8
    usual = max(0, 0.206 * others + 0.542 * length - 192.6 * lanes)
    busy = 2135 + 0.223 * (others - 2000)
    blend = min(1, max(0, (length * density * others / 10000 - 1300) / 650))
    other_changes = busy if usual >= busy else usual + blend * (busy - usual)
    working.computed("other_changes_per_h", other_changes, "LCNW")
    return working.computed("weaving_changes_per_h", needed + optional, "LCW") + other_changes
