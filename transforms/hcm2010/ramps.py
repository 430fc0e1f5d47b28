"""Merge and diverge segments (HCM 2010, chapter 13). Flows are in pc/h."""

import math
from dataclasses import dataclass

from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, one_of, positive
from roadstudy.transforms.handbook.levels import TOLERANCE, level_within
from roadstudy.transforms.handbook.working import Working
from roadstudy.transforms.hcm2010.basic import Operation, curve_for
from roadstudy.transforms.hcm2010.layout import RAMP_INFLUENCE_FT

DENSITY_LIMITS = (10, 20, 28, 35)
"""For A to D in the influence area, in pc/mi/ln. Only demand over capacity is F."""
_TWO_LANE_RAMP_SHARE = {"merge": {2: 1, 3: 0.555, 4: 0.209}, "diverge": {2: 1, 3: 0.450, 4: 0.260}}
_LEFT_HAND_FACTOR = {"merge": {2: 1, 3: 1.12, 4: 1.20}, "diverge": {2: 1, 3: 1.05, 4: 1.10}}
_DESIRABLE_PCH = {"merge": 4600, "diverge": 4400}


@dataclass(frozen=True, kw_only=True)
class Neighbour:
    """The next ramp upstream or downstream."""

    kind: str
    """`on` or `off`."""
    distance_ft: float
    flow_pch: float

    def __post_init__(self) -> None:
        one_of(("on", "off"), kind=self.kind)
        positive(distance_ft=self.distance_ft)
        not_negative(flow_pch=self.flow_pch)

    @property
    def per_ft(self) -> float:
        return self.flow_pch / self.distance_ft


@dataclass(frozen=True)
class RampOperation(Operation):
    """`density_pc_mi_ln` is that of the influence area; `speed_mph` covers all lanes."""

    ramp_capacity_pch: float
    ramp_vc_ratio: float
    v12_pch: float
    """Freeway flow in the two lanes beside the ramp."""
    ramp_area_speed_mph: float | None
    outer_speed_mph: float | None


def merge_segment(
    *,
    freeway_pch: float,
    ramp_pch: float,
    lanes: int,
    ffs_mph: float,
    ramp_ffs_mph: float,
    speed_change_lane_ft: float,
    second_lane_ft: float = 0,
    ramp_lanes: int = 1,
    ramp_side: str = "right",
    upstream: Neighbour | None = None,
    downstream: Neighbour | None = None,
) -> RampOperation:
    """D = 5.475 + 0.00734 vR + 0.0078 v12 - 0.00627 LA. `freeway_pch` is the flow just upstream."""
    site = _Site("merge", freeway_pch, ramp_pch, lanes, ffs_mph, ramp_ffs_mph, ramp_lanes, ramp_side, Working())
    length = site.effective_length_ft(speed_change_lane_ft, second_lane_ft)
    v12 = site.near_lanes_pch(freeway_pch * site.share(_merge_share(site, length, upstream, downstream)))
    density = 5.475 + 0.00734 * ramp_pch + 0.0078 * v12 - 0.00627 * length
    entering = min(v12 + ramp_pch, _DESIRABLE_PCH["merge"])
    turbulence = 0.321 + 0.0039 * math.exp(entering / 1000) - 0.000002 * length * ramp_ffs_mph
    outer = site.outer_lane_pch(v12)
    slowing = 0.0036 * max(0, outer - 500) if outer <= 2300 else 6.53 + 0.006 * (outer - 2300)
    return site.operation(v12, density, max(0, turbulence), ffs_mph - slowing)


def diverge_segment(
    *,
    freeway_pch: float,
    ramp_pch: float,
    lanes: int,
    ffs_mph: float,
    ramp_ffs_mph: float,
    speed_change_lane_ft: float,
    second_lane_ft: float = 0,
    ramp_lanes: int = 1,
    ramp_side: str = "right",
    upstream: Neighbour | None = None,
    downstream: Neighbour | None = None,
) -> RampOperation:
    """D = 4.252 + 0.0086 v12 - 0.009 LD. `freeway_pch` is the flow just upstream, with what leaves by the ramp."""
    site = _Site("diverge", freeway_pch, ramp_pch, lanes, ffs_mph, ramp_ffs_mph, ramp_lanes, ramp_side, Working())
    if ramp_pch > freeway_pch * (1 + TOLERANCE):
        raise OutOfRange("More traffic leaves by the ramp than arrives on the freeway.")
    length = site.effective_length_ft(speed_change_lane_ft, second_lane_ft)
    share = site.share(_diverge_share(site, upstream, downstream))
    v12 = site.near_lanes_pch(ramp_pch + (freeway_pch - ramp_pch) * share)
    density = 4.252 + 0.0086 * v12 - 0.009 * length
    turbulence = 0.883 + 0.00009 * ramp_pch - 0.013 * ramp_ffs_mph
    outer_speed = 1.097 * ffs_mph - 0.0039 * max(0, site.outer_lane_pch(v12) - 1000)
    return site.operation(v12, density, max(0, turbulence), outer_speed)


@dataclass(frozen=True)
class _Site:
    kind: str
    freeway_pch: float
    ramp_pch: float
    lanes: int
    ffs_mph: float
    ramp_ffs_mph: float
    ramp_lanes: int
    ramp_side: str
    working: Working

    def __post_init__(self) -> None:
        not_negative(freeway_pch=self.freeway_pch, ramp_pch=self.ramp_pch)
        positive(ramp_ffs_mph=self.ramp_ffs_mph)
        one_of((2, 3, 4), lanes=self.lanes)
        one_of((1, 2), ramp_lanes=self.ramp_lanes)
        one_of(("right", "left"), ramp_side=self.ramp_side)

    def effective_length_ft(self, first_ft: float, second_ft: float) -> float:
        """2 L1 + L2, where a two-lane ramp has two such lanes; at most the influence area."""
        not_negative(speed_change_lane_ft=first_ft, second_lane_ft=second_ft)
        if second_ft and self.ramp_lanes == 1:
            raise OutOfRange("Only a ramp of two lanes has a second speed-change lane. Give ramp_lanes.")
        if not second_ft:
            return first_ft
        return self.working.computed(
            "effective_lane_ft", min(2 * first_ft + second_ft, RAMP_INFLUENCE_FT), "2 L1 + L2, to 1500"
        )

    def share(self, one_lane_share: float) -> float:
        share = one_lane_share if self.ramp_lanes == 1 else _TWO_LANE_RAMP_SHARE[self.kind][self.lanes]
        return self.working.computed(
            "near_lanes_share", min(1, max(0, share)), "PFM" if self.kind == "merge" else "PFD"
        )

    def near_lanes_pch(self, estimate: float) -> float:
        """Raised until the outer lanes carry at most 2700 pc/h each, and 1.5 times the mean of the near two."""
        outer = self.lanes - 2
        if self.ramp_side == "left":
            estimate *= _LEFT_HAND_FACTOR[self.kind][self.lanes]
        v12 = min(
            self.freeway_pch, max(estimate, self.freeway_pch - 2700 * outer, self.freeway_pch / (1 + 0.75 * outer))
        )
        return self.working.computed("v12_pch", v12, "raised to relieve the outer lanes" if v12 > estimate else "")

    def outer_lane_pch(self, v12: float) -> float:
        return (self.freeway_pch - v12) / (self.lanes - 2) if self.lanes > 2 else 0

    def operation(self, v12: float, density: float, turbulence: float, outer_mph: float) -> RampOperation:
        joining = self.ramp_pch if self.kind == "merge" else 0
        near, total = v12 + joining, self.freeway_pch + joining
        capacity = curve_for(self.ffs_mph).capacity_pch * self.lanes
        ramp_capacity = self.working.computed("ramp_capacity_pch", self._ramp_capacity_pch(), "by the ramp's speed")
        ratio, ramp = total / capacity, (ramp_capacity, self.ramp_pch / ramp_capacity, v12)
        if max(ratio, ramp[1]) > 1 + TOLERANCE:
            return RampOperation(capacity, ratio, None, None, "F", self.working, *ramp, None, None)
        if near > _DESIRABLE_PCH[self.kind]:
            self.working.note(
                f"{near:.0f} pc/h enter the influence area, over the desirable {_DESIRABLE_PCH[self.kind]}."
            )
        if density < 0:
            self.working.note("The density equation falls below 0 at so light a flow and so long a lane: 0 is given.")
        near_mph = self.working.computed("ramp_area_speed_mph", self.ffs_mph - (self.ffs_mph - 42) * turbulence, "SR")
        speed = min(self.ffs_mph, total / (near / near_mph + (total - near) / outer_mph)) if total else near_mph
        outer = self.working.computed("outer_speed_mph", outer_mph, "SO") if self.lanes > 2 else None
        los = level_within(density, DENSITY_LIMITS)
        return RampOperation(capacity, ratio, speed, max(0, density), los, self.working, *ramp, near_mph, outer)

    def _ramp_capacity_pch(self) -> float:
        speed = self.ramp_ffs_mph
        return self.ramp_lanes * (1800 + 100 * sum((speed >= 20, speed > 30, speed > 40, speed > 50)))


def _merge_share(site: _Site, length: float, upstream: Neighbour | None, downstream: Neighbour | None) -> float:
    total, speed = site.freeway_pch + site.ramp_pch, site.ramp_ffs_mph
    if site.lanes == 2:
        return 1
    if site.lanes == 4:
        return 0.2178 - 0.000125 * site.ramp_pch + (0.01115 * length / speed if site.freeway_pch / speed <= 72 else 0)
    near = []
    if upstream and upstream.kind == "off":
        reach = site.working.computed("upstream_reach_ft", 0.214 * total + 0.444 * length + 52.32 * speed - 2403, "LEQ")
        if upstream.distance_ft < reach:
            near.append(0.7289 - 0.0000135 * total - 0.003296 * speed + 0.000063 * upstream.distance_ft)
    if downstream and downstream.kind == "off" and _reaches(downstream, 0.1096 + 0.000107 * length, site, "downstream"):
        near.append(0.5487 + 0.2628 * downstream.per_ft)
    return max(near, default=0.5775 + 0.000028 * length)


def _diverge_share(site: _Site, upstream: Neighbour | None, downstream: Neighbour | None) -> float:
    freeway, ramp = site.freeway_pch, site.ramp_pch
    if site.lanes != 3:
        return 1 if site.lanes == 2 else 0.436
    near = []
    entering = upstream if upstream and upstream.kind == "on" and upstream.per_ft <= 0.2 else None
    if entering and _reaches(entering, 0.071 + 0.000023 * freeway - 0.000076 * ramp, site, "upstream"):
        near.append(0.717 - 0.000039 * freeway + 0.604 * entering.per_ft)
    leaving = downstream if downstream and downstream.kind == "off" else None
    if leaving and _reaches(leaving, 1.15 - 0.000032 * freeway - 0.000369 * ramp, site, "downstream"):
        near.append(0.616 - 0.000021 * freeway + 0.124 * leaving.per_ft)
    return max(near, default=0.760 - 0.000025 * freeway - 0.000046 * ramp)


def _reaches(neighbour: Neighbour, divisor: float, site: _Site, side: str) -> bool:
    """Whether the ramp is nearer than its equilibrium distance, LEQ = its flow / divisor."""
    if divisor <= 0:
        return False
    return neighbour.distance_ft < site.working.computed(f"{side}_reach_ft", neighbour.flow_pch / divisor, "LEQ")
