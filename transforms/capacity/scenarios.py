"""A facility under each scenario of growth and metering, as rows of `facility_segments` and `facility_los`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from roadstudy.schemas.capacity import CapacitySettings
from roadstudy.schemas.units import KM_PER_MILE
from roadstudy.transforms.capacity.piece import Piece
from roadstudy.transforms.capacity.road import Demand
from roadstudy.transforms.capacity.segment import PavementCurve, method_of, prepare
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.working import Row
from roadstudy.transforms.hcm2010 import FacilitySegment, analyse_facility
from roadstudy.transforms.hcm2010.basic import DENSITY_LIMITS
from roadstudy.transforms.hcm2010.facility import FacilityState, SegmentState

QUEUE_NOTE = (
    "Simplified queue: it waits at its bottleneck and is laid upstream at one density; it blocks no exit, and the "
    "bottleneck keeps its full capacity."
)


def places(pieces: Sequence[Piece]) -> Iterator[Row]:
    start: float | None = 0.0
    for sequence, piece in enumerate(pieces, 1):
        start, length = piece.given.get("position_km", start), piece.given.get("length_km")
        yield {
            "segment_id": piece.given["segment_id"],
            "type": piece.given.get("type", "basic"),
            "sequence": sequence,
            "start_km": start,
            "length_km": length,
        }
        start = None if start is None or length is None else start + length


def as_facility_segment(piece: Piece, settings: CapacitySettings, pavement: PavementCurve) -> FacilitySegment:
    name = piece.given["segment_id"]
    try:
        if method_of(piece.given, settings) != "hcm2010":
            raise OutOfRange("The facility method needs hcm2010.")
        prepared = prepare(piece.inputs(), settings, pavement)
        if prepared.lanes and piece.value("lanes") is None:
            raise OutOfRange("Give lanes.")
        graded = prepared.road.run(prepared.lanes, prepared.rate)
        if prepared.road.hourly is None or graded.capacity_vph is None:
            raise OutOfRange("Give volume_vph.")
    except OutOfRange as error:
        raise OutOfRange(f"Segment {name}: {error}") from None
    rate, leaving = prepared.rate, prepared.road.off_ramp_vph / prepared.phf
    capacity, ramp_capacity = graded.capacity_vph, graded.ramp_capacity_vph or math.inf
    if leaving:
        # A full exit holds up everything behind it.
        capacity = min(capacity, ramp_capacity * sum(rate) / leaving)

    def operate(mainline_vph: float, on_ramp_vph: float) -> tuple[float, str] | None:
        try:
            served = prepared.road.run(prepared.lanes, Demand(mainline_vph, on_ramp_vph))
        except OutOfRange:
            return None
        if served.los == "F" and prepared.lanes:
            # A weave's capacity moves with the mix that is served, which may put that mix a little over.
            return DENSITY_LIMITS[-1], "E"
        return None if served.density_pc_mi_ln is None or not served.los else (served.density_pc_mi_ln, served.los)

    length = piece.given.get("length_km")
    return FacilitySegment(
        segment_id=name,
        demand_vph=rate.mainline,
        capacity_vph=capacity,
        on_ramp_vph=rate.on_ramp,
        off_ramp_vph=leaving,
        on_ramp_limit_vph=ramp_capacity,
        meter_vph=piece.given.get("meter_vph", math.inf),
        length_mi=length and length / KM_PER_MILE,
        lanes=prepared.lanes or None,
        cars_per_vehicle=prepared.road.cars_per_vehicle,
        operate=operate,
    )


def run_scenarios(
    periods: Sequence[Sequence[FacilitySegment]], where: Sequence[Row], settings: CapacitySettings
) -> Iterator[tuple[Row, list[Row]]]:
    """For each scenario and period, the facility's row and its segments' rows."""
    scenarios = {"base": (1.0, 0.0)}
    scenarios |= {f"{100 * growth:+g}%": (1 + growth, 0.0) for growth in settings.growth if growth}
    scenarios |= {f"{added:+g} veh/h": (1.0, added) for added in settings.added_vph}
    has_meters = any(segment.meter_vph < math.inf for period in periods for segment in period)
    for name, (factor, added) in scenarios.items():
        for metered in (False, True) if has_meters else (False,):
            states = analyse_facility(
                [[_grown(segment, factor, added, metered) for segment in period] for period in periods],
                period_min=settings.period_min,
                jam_density_pc_mi_ln=settings.jam_density_pc_km_ln * KM_PER_MILE,
            )
            for period, state in enumerate(states, 1):
                run = {"scenario": name, "metered": metered, "period": period}
                parts = [run | place | _segment_row(part) for place, part in zip(where, state.segments, strict=True)]
                yield run | _facility_row(state, parts, last=period == len(states)), parts


def _grown(segment: FacilitySegment, factor: float, added: float, metered: bool) -> FacilitySegment:
    return replace(
        segment,
        demand_vph=segment.demand_vph * factor + added,
        on_ramp_vph=segment.on_ramp_vph * factor,
        off_ramp_vph=segment.off_ramp_vph * factor,
        meter_vph=segment.meter_vph if metered else math.inf,
    )


def _segment_row(state: SegmentState) -> Row:
    capacity = state.segment.capacity_vph
    return {
        "demand_vph": state.demand_vph,
        "capacity_vph": capacity,
        "served_vph": state.served_vph,
        "demand_ratio": state.demand_ratio,
        "served_ratio": state.served_vph / capacity,
        "density_pc_km_ln": state.density_pc_mi_ln and state.density_pc_mi_ln / KM_PER_MILE,
        "los": state.los,
        "queue_veh": state.queue_veh,
        "queue_length_km": state.queue_mi and state.queue_mi * KM_PER_MILE,
        "ramp_queue_veh": state.ramp_queue_veh,
        "queue_reaches": ", ".join(state.queue_reaches) or None,
        "queued_share": state.queued_share,
    }


def _facility_row(state: FacilityState, parts: Sequence[Row], last: bool) -> Row:
    totals = {
        name: None if any(part[name] is None for part in parts) else sum(part[name] for part in parts)
        for name in ("length_km", "queue_veh", "queue_length_km", "ramp_queue_veh")
    }
    critical = state.critical
    notes = {
        "Density and queue length need every segment's length_km and lanes.": state.density_pc_mi_ln is None,
        QUEUE_NOTE: totals["queue_veh"],
        f"{state.spilled_veh:.0f} queued vehicles stand upstream of the facility.": state.spilled_veh,
        "A queue is left after the last period.": last and (totals["queue_veh"] or totals["ramp_queue_veh"]),
    }
    return totals | {
        "density_pc_km_ln": state.density_pc_mi_ln and state.density_pc_mi_ln / KM_PER_MILE,
        "los": state.los,
        "critical_segment_id": critical.segment.segment_id,
        "capacity_vph": critical.segment.capacity_vph,
        "demand_ratio": critical.demand_ratio,
        "growth_to_capacity": 1 / critical.demand_ratio - 1 if critical.demand_ratio else None,
        "queue_reaches": ", ".join(part["segment_id"] for part in parts if part["queued_share"]) or None,
        "note": " ".join(text for text, applies in notes.items() if applies) or None,
    }
