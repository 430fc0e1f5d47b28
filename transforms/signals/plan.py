"""One signal from its lane groups to rows of its result tables."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from roadstudy.schemas.signals import SignalSettings
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.delay import hcm2010_delay_s, signal_capacity_vph, webster_delay_s
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Inputs
from roadstudy.transforms.handbook.levels import TOLERANCE
from roadstudy.transforms.handbook.working import Row, Working
from roadstudy.transforms.signals.groups import Counted, design_flow_pcuh, group_saturation_pcuh
from roadstudy.transforms.signals.timing import (
    LEAST_AMBER_S,
    USUAL_LOST_S,
    Phase,
    Timing,
    amber_s,
    signal_los,
    webster_timing,
)

_SHORT_GREEN_S = 5
_LABELS = ("site_id", "phase", "lane_group", "approach", "movements", "peak", "survey_site_id", "lanes", "incomplete")


@dataclass
class Group:
    inputs: Inputs
    counted: Counted | None = None
    flow: float = math.nan
    saturation: float = math.nan

    @property
    def key(self) -> Row:
        return {name: self.inputs.given[name] for name in ("phase", "lane_group")}

    @property
    def ratio(self) -> float:
        return self.flow / self.saturation


def plan_signal(groups: Sequence[Group], settings: SignalSettings) -> dict[str, list[Row]]:
    """Rows by table, without `site_id`."""
    names = sorted({group.key["phase"] for group in groups}, key=_natural)
    by_phase = [[group for group in groups if group.key["phase"] == name] for name in names]
    phase_rows = [_phase_row(sequence, members) for sequence, members in enumerate(by_phase, 1)]
    remarks, served = Working(), dict[int, Row]()
    try:
        _read_groups(groups)
        phases = [_phase(members, remarks) for members in by_phase]
        cycle = _agreed(groups, "cycle_s", remarks)
        greens = [_agreed(members, "green_s", remarks) for members in by_phase]
        timing = _timing(phases, cycle, greens, settings)
        _fill_phases(phase_rows, by_phase, phases, timing, remarks)
        for members, green in zip(by_phase, timing.effective_greens_s, strict=False):
            served |= {id(group): _service(group, timing.cycle_s or 0, green) for group in members}
        longest = (timing.cycle_s if cycle or any(greens) else None) or settings.max_cycle_s
        summary = _summary(timing, longest, [(g.flow, served[id(g)]) for g in groups if served], remarks)
        _remark_on_overlaps(groups, remarks)
        for group in groups:
            group.inputs.note_unused(_LABELS)
    except OutOfRange as error:
        summary = {"status": "incomplete"}
        remarks.notes.insert(0, str(error))
    note = {"note": " ".join(remarks.notes) or None}
    return {
        "signal_summary": [summary | note],
        "signal_timing": [row | note for row in phase_rows],
        "signal_los": [_group_row(group) | served.get(id(group), {}) for group in groups],
        "signal_factors": [g.key | factor.row() for g in groups for factor in g.inputs.working.factors.values()],
    }


def _natural(name: str) -> list[Any]:
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"([0-9]+)", name))]


def _read_groups(groups: Sequence[Group]) -> None:
    faults = []
    if any(group.inputs.given.get("incomplete") for group in groups):
        faults.append("A row of this signal was quarantined, so its timing would mislead. Mend that row.")
    for group in groups:
        try:
            group.flow = design_flow_pcuh(group.inputs, group.counted)
            group.saturation = group_saturation_pcuh(group.inputs)
        except OutOfRange as error:
            group.inputs.working.note(str(error))
            faults.append(f"Phase {group.key['phase']}, group {group.key['lane_group']}: {error}")
    if faults:
        raise OutOfRange(" ".join(faults))


def _agreed(groups: Sequence[Group], name: str, remarks: Working, default: float | None = None) -> float | None:
    """A time that the groups share may stand on any of their rows. Of several, the longest is safe."""
    values = {group.inputs.get(name) for group in groups if name in group.inputs}
    if len(values) > 1:
        remarks.note(f"Rows that share {name} disagree: the longest, {max(values):g} s, is used.")
    for group in groups if not values else ():
        group.inputs.get(name, default)
    return max(values, default=default)


def _phase(groups: Sequence[Group], remarks: Working) -> Phase:
    needed = [
        group.inputs.working.computed("amber_needed_s", group.inputs.bind(_amber)(), "t + v/2a + (w + l)/v")
        for group in groups
        if "crossing_m" in group.inputs and "speed_kmh" in group.inputs
    ]
    amber = _agreed(groups, "amber_s", remarks, None if needed else LEAST_AMBER_S)
    amber = max(needed) if amber is None else amber
    all_red = _agreed(groups, "all_red_s", remarks)
    intergreen = _agreed(groups, "intergreen_s", remarks, amber if all_red is None else None)
    if intergreen is None:
        intergreen = amber + (all_red or 0)
    elif all_red is not None and not math.isclose(intergreen, amber + all_red, abs_tol=0.05):
        remarks.note(
            f"Phase {groups[0].key['phase']}: amber and all_red_s do not add up to intergreen_s, which is used."
        )
    if needed and intergreen < max(needed):
        remarks.note(f"Phase {groups[0].key['phase']} needs {max(needed):.1f} s to stop or clear, over its intergreen.")
    lost = _agreed(groups, "lost_s", remarks, USUAL_LOST_S) or 0
    return Phase(flow_ratio=max(group.ratio for group in groups), intergreen_s=intergreen, amber_s=amber, lost_s=lost)


def _amber(*, speed_kmh: float, crossing_m: float) -> float:
    return amber_s(speed_kmh=speed_kmh, crossing_m=crossing_m)


def _timing(
    phases: Sequence[Phase], cycle: float | None, greens: Sequence[float | None], settings: SignalSettings
) -> Timing:
    shown = tuple(green for green in greens if green)
    if not shown:
        return webster_timing(phases, cycle_s=cycle, **settings.model_dump(exclude={"use_measured_phf"}))
    if len(shown) < len(phases):
        raise OutOfRange("Give green_s for every phase, to assess that timing, or for none.")
    used = sum(shown) + sum(phase.intergreen_s for phase in phases)
    effective = tuple(green + phase.amber_s - phase.lost_s for green, phase in zip(shown, phases, strict=True))
    if used > (cycle or used) + 1e-6 or min(effective) <= 0:
        raise OutOfRange(f"Greens and intergreens take {used:g} s. They must fit cycle_s, and outlast each lost_s.")
    best = webster_timing(phases, cycle_s=cycle or used)
    return Timing(
        best.flow_ratio_sum, (cycle or used) - sum(effective), best.optimum_cycle_s, best.cycle_s, effective, shown
    )


def _phase_row(sequence: int, groups: Sequence[Group]) -> Row:
    names = ", ".join(group.key["lane_group"] for group in groups)
    return {"phase": groups[0].key["phase"], "sequence": sequence, "lane_groups": names}


def _fill_phases(
    rows: Sequence[Row], by_phase: Sequence[Sequence[Group]], phases: Sequence[Phase], timing: Timing, remarks: Working
) -> None:
    start = 0.0
    for n, (row, phase) in enumerate(zip(rows, phases, strict=True)):
        row["critical_group"] = max(by_phase[n], key=lambda group: group.ratio).key["lane_group"]
        row |= {"flow_ratio": phase.flow_ratio, "amber_s": phase.amber_s, "all_red_s": phase.all_red_s}
        row |= {"optimum_cycle_s": timing.optimum_cycle_s, "cycle_s": timing.cycle_s}
        if timing.greens_s:
            row |= {"effective_green_s": timing.effective_greens_s[n], "green_s": timing.greens_s[n], "start_s": start}
            start += timing.greens_s[n] + phase.intergreen_s
            if timing.greens_s[n] < _SHORT_GREEN_S:
                remarks.note(f"Phase {row['phase']} shows under {_SHORT_GREEN_S} s of green: see signals.min_green_s.")


def _service(group: Group, cycle: float, green: float) -> Row:
    if green <= 0:
        return {"capacity_pcuh": 0, "unserved_pcuh": group.flow}
    capacity = signal_capacity_vph(saturation_flow_vph=group.saturation, cycle_s=cycle, green_s=min(green, cycle))
    load = {"cycle_s": cycle, "green_s": min(green, cycle), "flow_vph": group.flow, "capacity_vph": capacity}
    delay, webster, ratio = hcm2010_delay_s(**load), webster_delay_s(**load), group.flow / capacity
    return {
        "capacity_pcuh": capacity,
        "vc_ratio": ratio,
        "unserved_pcuh": group.flow - capacity if ratio > 1 + TOLERANCE else 0,
        "delay_s": delay,
        "webster_delay_s": webster if webster >= 0 else None,
        "los": signal_los(delay_s=delay, vc_ratio=ratio),
    }


def _group_row(group: Group) -> Row:
    numbers = {"flow_pcuh": group.flow, "saturation_pcuh": group.saturation, "flow_ratio": group.ratio}
    known = {name: value for name, value in numbers.items() if not math.isnan(value)}
    return group.key | known | group.inputs.working.origins()


def _summary(timing: Timing, longest: float, served: Sequence[tuple[float, Row]], remarks: Working) -> Row:
    total, optimum = timing.flow_ratio_sum, timing.optimum_cycle_s
    growth = (1 - timing.lost_time_s / longest) / total - 1 if total else None
    row: Row = {
        "status": "ok",
        "flow_ratio_sum": total,
        "lost_time_s": timing.lost_time_s,
        "growth_to_capacity": growth,
    }
    row |= {"optimum_cycle_s": optimum, "cycle_s": timing.cycle_s}
    if flow := sum(flow for flow, _ in served):
        row["delay_s"] = sum(flow * service.get("delay_s", 0) for flow, service in served) / flow
        row["los"] = signal_los(delay_s=row["delay_s"])
    if optimum is None:
        row |= {"status": "no_solution", "los": row.get("los", "F")}
        remarks.note(f"No cycle can serve this demand: the flow ratios sum to {total:.3f}, and must stay under 1.")
    elif unserved := sum(service["unserved_pcuh"] for _, service in served):
        row["status"] = "over_capacity"
        remarks.note(f"The cycle of {timing.cycle_s:g} s leaves {unserved:.0f} pcu/h unserved.")
    elif timing.cycle_s and timing.cycle_s < 0.75 * optimum:
        remarks.note("The cycle is under 75% of the optimum, where delay rises steeply.")
    if growth is not None and -1 < growth < 0:
        remarks.note(
            f"At {longest:g} s the critical flows must fall by {-growth:.1%}; or add lanes, or change the phases."
        )
    return row


def _remark_on_overlaps(groups: Sequence[Group], remarks: Working) -> None:
    names = [(group.key["lane_group"], group.inputs.given.get("movements")) for group in groups]
    if repeated := sorted({name for name, movements in names if names.count((name, movements)) > 1} - {ALL}):
        remarks.note(f"A group in several phases is timed for its row's whole flow in each: {', '.join(repeated)}.")
