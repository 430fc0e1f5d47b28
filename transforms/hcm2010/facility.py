"""A freeway facility over several periods (HCM 2010, chapter 10), with a simpler queue than the manual's.

Unserved vehicles wait at their bottleneck and go first in the next period. At a period's end the queue is laid back
over the segments upstream at one density. It blocks no exit there, and a bottleneck keeps its full capacity.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, positive
from roadstudy.transforms.handbook.levels import TOLERANCE, level_within
from roadstudy.transforms.hcm2010.basic import DENSITY_LIMITS

_CAPACITY_DENSITY = DENSITY_LIMITS[-1]


@dataclass(frozen=True, kw_only=True)
class FacilitySegment:
    segment_id: str
    demand_vph: float
    """Flow rate arriving on the mainline. Any difference from what the last segment sends enters or leaves here."""
    capacity_vph: float
    on_ramp_vph: float = 0
    off_ramp_vph: float = 0
    on_ramp_limit_vph: float = math.inf
    """The ramp's capacity."""
    meter_vph: float = math.inf
    length_mi: float | None = None
    lanes: int | None = None
    cars_per_vehicle: float = 1
    operate: Callable[[float, float], tuple[float, str] | None] | None = None
    """Density in pc/mi/ln and LOS, from the mainline and on-ramp flows that are served."""

    def __post_init__(self) -> None:
        not_negative(demand_vph=self.demand_vph, on_ramp_vph=self.on_ramp_vph, off_ramp_vph=self.off_ramp_vph)
        positive(capacity_vph=self.capacity_vph, length_mi=self.length_mi, lanes=self.lanes)


@dataclass
class SegmentState:
    segment: FacilitySegment
    demand_vph: float
    served_vph: float
    queue_veh: float
    ramp_queue_veh: float
    density_pc_mi_ln: float | None
    los: str | None
    queue_mi: float | None = 0
    queue_reaches: list[str] = field(default_factory=list)
    queued_share: float = 0
    over_capacity: bool = False
    """Its demand, or that of its on-ramp, exceeds capacity."""
    arriving_vph: float = 0
    """What reaches it in this period, without the queue left from the last."""

    @property
    def demand_ratio(self) -> float:
        return self.demand_vph / self.segment.capacity_vph


@dataclass(frozen=True)
class FacilityState:
    segments: list[SegmentState]
    density_pc_mi_ln: float | None
    los: str | None
    spilled_veh: float
    """Queued vehicles that do not fit upstream of their bottleneck within the facility."""

    @property
    def critical(self) -> SegmentState:
        """The first to fail as all demand grows in proportion, which need not have the least capacity."""
        return max(self.segments, key=lambda state: round(state.demand_ratio, 9))


def facility_density(*, densities: Iterable[float], lengths: Iterable[float], lanes: Iterable[float]) -> float:
    """Σ D L N / Σ L N, in the unit of `densities`."""
    weights = [length * count for length, count in zip(lengths, lanes, strict=True)]
    positive(lane_length=sum(weights))
    return sum(density * weight for density, weight in zip(densities, weights, strict=True)) / sum(weights)


def analyse_facility(
    periods: Sequence[Sequence[FacilitySegment]], *, period_min: float = 15, jam_density_pc_mi_ln: float = 190
) -> list[FacilityState]:
    """Each period lists the same segments, in the direction of travel."""
    positive(period_min=period_min, jam_density_above_45=jam_density_pc_mi_ln - _CAPACITY_DENSITY)
    if len({tuple(segment.segment_id for segment in period) for period in periods}) != 1 or not periods[0]:
        raise OutOfRange("Every period of a facility must list the same segments, and at least one.")
    results = []
    waiting = [(0.0, 0.0)] * len(periods[0])
    for period in periods:
        states = _serve(period, waiting, period_min / 60)
        waiting = [(state.queue_veh, state.ramp_queue_veh) for state in states]
        spilled = sum(_lay_queue(states, n, jam_density_pc_mi_ln) for n in range(len(states)) if states[n].queue_veh)
        results.append(_summary(states, spilled))
    return results


def _serve(
    period: Sequence[FacilitySegment], waiting: Sequence[tuple[float, float]], hours: float
) -> list[SegmentState]:
    states = []
    # What the last segment sends on: as planned, after the meters, and after the bottlenecks too.
    planned = wanted = sent = 0.0
    for segment, (queue, ramp_queue) in zip(period, waiting, strict=True):
        added = max(0, segment.demand_vph - planned)
        kept = min(1, segment.demand_vph / planned) if planned else 1
        at_ramp = segment.on_ramp_vph + ramp_queue / hours
        joining = min(at_ramp, segment.meter_vph, segment.on_ramp_limit_vph)
        demand = wanted * kept + added + min(at_ramp, segment.meter_vph)
        arriving = sent * kept + added + joining + queue / hours
        served = min(arriving, segment.capacity_vph)
        left = (arriving - served) * hours if arriving > served * (1 + TOLERANCE) else 0
        joined = min(joining, served)
        density, los = (segment.operate and segment.operate(served - joined, joined)) or (None, None)
        ramp_fails = min(at_ramp, segment.meter_vph) > segment.on_ramp_limit_vph * (1 + TOLERANCE)
        state = SegmentState(segment, demand, served, left, (at_ramp - joining) * hours, density, los)
        state.arriving_vph = arriving - queue / hours
        if ramp_fails or state.demand_ratio > 1 + TOLERANCE:
            state.los, state.over_capacity = "F", True
        states.append(state)
        total = segment.demand_vph + segment.on_ramp_vph
        staying = max(0, 1 - segment.off_ramp_vph / total) if total else 1
        planned, wanted, sent = total * staying, demand * staying, served * staying
    return states


def _lay_queue(states: list[SegmentState], at: int, jam_density: float) -> float:
    """Fill the segments upstream of a bottleneck, and return the vehicles that are left over."""
    head = states[at]
    head.los = "F"
    left, length = head.queue_veh, 0.0
    for state in reversed(states[:at]):
        segment = state.segment
        if segment.length_mi is None or segment.lanes is None or state.density_pc_mi_ln is None:
            head.queue_mi = None
            return 0
        free = 1 - state.queued_share
        if free <= 0:
            head.queue_reaches.append(segment.segment_id)
            continue
        # The congested branch of the flow-density line, at the flow that the bottleneck lets through.
        moving = max(0, state.served_vph + head.served_vph - head.arriving_vph) / segment.capacity_vph
        queued_density = jam_density - (jam_density - _CAPACITY_DENSITY) * min(1, moving)
        extra = max(0, queued_density - state.density_pc_mi_ln)
        room = extra * segment.lanes * segment.length_mi * free / segment.cars_per_vehicle
        filled = free if left >= room else free * left / room
        state.density_pc_mi_ln += extra * filled
        state.queued_share = min(1, state.queued_share + filled)
        state.los = "F"
        head.queue_reaches.append(segment.segment_id)
        length += segment.length_mi * filled
        left = max(0, left - room)
        if not left:
            break
    head.queue_mi = length
    return left


def _summary(states: list[SegmentState], spilled_veh: float) -> FacilityState:
    known = [
        (state.density_pc_mi_ln, state.segment.length_mi, state.segment.lanes)
        for state in states
        if state.density_pc_mi_ln is not None and state.segment.length_mi and state.segment.lanes
    ]
    density, los = None, None
    if len(known) == len(states):
        densities, lengths, lanes = zip(*known, strict=True)
        density = facility_density(densities=densities, lengths=lengths, lanes=lanes)
        los = level_within(density, DENSITY_LIMITS)
    if any(state.over_capacity for state in states):
        los = "F"
    return FacilityState(states, density, los, spilled_veh)
