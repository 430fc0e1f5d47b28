"""Ramp junctions and weaving sections (Zandi 4-3-3, 4-4)."""

from dataclasses import dataclass

from roadstudy.schemas.design import LEVELS
from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, one_of, positive, shares
from roadstudy.transforms.handbook.levels import level_within
from roadstudy.transforms.handbook.tables import table
from roadstudy.transforms.handbook.working import Working

_RAMP_INFLUENCE_M = 1200


@dataclass(frozen=True)
class Junction:
    right_lane_pch: float
    """Just after the entrance, or just before the exit."""
    los: str
    working: Working


def ramp_junction(
    *,
    junction: str,
    lanes: int,
    freeway_pch: float,
    ramp_pch: float,
    upstream_on_pch: float = 0.0,
    upstream_distance_m: float = _RAMP_INFLUENCE_M,
    downstream_off_pch: float = 0.0,
    downstream_distance_m: float = _RAMP_INFLUENCE_M,
    heavy_share: float = 0.0,
    heavy_pce: float = 1.0,
    right_lane_heavy_share: float | None = None,
) -> Junction:
    """Grade a `merge` or `diverge` by the flow in the right lane (tables 4-8 to 4-10).

    `freeway_pch` is the flow just upstream. `right_lane_heavy_share` is the reading of the source's figure 20, which
    is not reproduced; without it heavy vehicles spread over the lanes like the rest.
    """
    not_negative(freeway_pch=freeway_pch, ramp_pch=ramp_pch, upstream=upstream_on_pch, downstream=downstream_off_pch)
    limits = table("t4_08_ramp_junction_flow").where(junction=junction)
    working = Working()
    through = freeway_pch - (ramp_pch if junction == "diverge" else 0)
    if through < 0:
        raise OutOfRange("More traffic leaves by the ramp than arrives on the freeway.")
    right = ramp_pch
    neighbours = (
        ("on_ramp", upstream_on_pch, upstream_distance_m),
        ("off_ramp", downstream_off_pch, downstream_distance_m),
    )
    for kind, flow, distance in neighbours:
        if flow and distance <= _RAMP_INFLUENCE_M:
            rows = table("t4_10_ramp_traffic_in_right_lane").where(ramp=kind)
            present = min(flow, through)
            right += present * rows.need(working, f"{kind}_right_lane_pct", distance_from_nose_m=distance) / 100
            through -= present
    share = _through_share(lanes, through, working)
    if right_lane_heavy_share is not None:
        shares(right_lane_heavy_share=right_lane_heavy_share)
        heavy = min(share, heavy_share * right_lane_heavy_share)
        share = (share + heavy * (heavy_pce - 1)) / (1 + heavy_share * (heavy_pce - 1))
    right = working.computed("right_lane_pch", right + through * share, "through and ramp traffic in the right lane")
    flows = [limits.where(los=level).need(working, "max_right_lane_pch", level) for level in LEVELS]
    return Junction(right, level_within(right, flows), working)


def weaving_lanes_needed(
    *,
    through_pch: float,
    weaving_pch: tuple[float, float],
    lane_flow_pch: float,
    length_m: float,
    minimum_length_m: float,
) -> float:
    """n = (V + Vw1)/MSF + (2 Lmin/L + 1) Vw2/MSF, Vw1 being the larger weaving flow. Not rounded.

    `lane_flow_pch` is the MSF of table 4-1. `minimum_length_m` comes from the source's figure 21, not reproduced.
    """
    smaller, larger = sorted(weaving_pch)
    not_negative(through_pch=through_pch, weaving_pch=smaller)
    positive(lane_flow_pch=lane_flow_pch, length_m=length_m, minimum_length_m=minimum_length_m)
    return (through_pch + larger + (2 * minimum_length_m / length_m + 1) * smaller) / lane_flow_pch


def weaving_los(*, weaving_speed_kmh: float, non_weaving_speed_kmh: float) -> str:
    """The worse of the two streams' levels (table 4-11). As printed, C and D share a speed, so D never results."""
    positive(weaving_speed_kmh=weaving_speed_kmh, non_weaving_speed_kmh=non_weaving_speed_kmh)
    rows = table("t4_11_weaving_speed")
    return max(
        next((level for level in LEVELS if speed >= rows.where(stream=stream, los=level).number()), "F")
        for stream, speed in (("weaving", weaving_speed_kmh), ("non_weaving", non_weaving_speed_kmh))
    )


def _through_share(lanes: int, through_pch: float, working: Working) -> float:
    one_of((2, 3, 4), lanes=lanes)
    rows = table("t4_09_through_traffic_in_right_lane").where(lanes_per_direction=lanes)
    percent = rows.band("through_flow_to_pc_h", int(through_pch + 1e-9)).read(working, "through_right_lane_pct")
    if percent is None:
        raise OutOfRange(f"A through flow of {through_pch:.0f} pc/h on {lanes} lanes is beyond {rows.title}.")
    return percent / 100
