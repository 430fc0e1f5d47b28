"""Amber, cycle and greens (Zandi 6-7-3 to 6-7-7, after Webster 1958)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, positive
from roadstudy.transforms.handbook.levels import TOLERANCE, level_within

LEAST_AMBER_S = 3.0
USUAL_LOST_S = 2.0
_DELAY_LIMITS_S = (10, 20, 35, 55, 80)


@dataclass(frozen=True, kw_only=True)
class Phase:
    flow_ratio: float
    """y: the highest flow over saturation flow among its lane groups."""
    intergreen_s: float
    amber_s: float = LEAST_AMBER_S
    lost_s: float = USUAL_LOST_S

    def __post_init__(self) -> None:
        not_negative(
            flow_ratio=self.flow_ratio, intergreen_s=self.intergreen_s, amber_s=self.amber_s, lost_s=self.lost_s
        )
        if self.amber_s > self.intergreen_s + TOLERANCE:
            raise OutOfRange(
                f"The intergreen of {self.intergreen_s:g} s must include the amber of {self.amber_s:.3g} s."
            )

    @property
    def all_red_s(self) -> float:
        return max(0, self.intergreen_s - self.amber_s)


@dataclass(frozen=True)
class Timing:
    flow_ratio_sum: float
    lost_time_s: float
    optimum_cycle_s: float | None
    """None if Y is 1 or more: no cycle can serve the demand."""
    cycle_s: float | None
    effective_greens_s: tuple[float, ...]
    """Empty without a cycle."""
    greens_s: tuple[float, ...]
    """As displayed."""


def amber_s(
    *,
    speed_kmh: float,
    crossing_m: float,
    reaction_s: float = 1.0,
    deceleration_ms2: float = 4.6,
    vehicle_length_m: float = 6.1,
) -> float:
    """t + v/2a + (w + l)/v, and at least 3 s."""
    positive(speed_kmh=speed_kmh, deceleration_ms2=deceleration_ms2)
    not_negative(crossing_m=crossing_m, reaction_s=reaction_s, vehicle_length_m=vehicle_length_m)
    speed = speed_kmh / 3.6
    return max(LEAST_AMBER_S, reaction_s + speed / (2 * deceleration_ms2) + (crossing_m + vehicle_length_m) / speed)


def webster_timing(
    phases: Sequence[Phase],
    *,
    cycle_s: float | None = None,
    min_cycle_s: float = 25,
    max_cycle_s: float = 120,
    cycle_step_s: float = 5,
    min_green_s: float = 0,
) -> Timing:
    """L = Σ(I - A) + Σl; C0 = (1.5 L + 5)/(1 - Y); g = (C - L) y/Y; displayed green = g + l - A.

    The cycle is `cycle_s`, else C0 rounded up to the step and held within the limits.
    """
    positive(phases=len(phases), cycle_s=cycle_s, cycle_step_s=cycle_step_s, max_cycle_s=max_cycle_s)
    not_negative(min_green_s=min_green_s)
    total = sum(phase.flow_ratio for phase in phases)
    lost = sum(phase.all_red_s + phase.lost_s for phase in phases)
    optimum = (1.5 * lost + 5) / (1 - total) if total < 1 - TOLERANCE else None
    floors = [max(0, min_green_s + phase.amber_s - phase.lost_s) for phase in phases]
    if cycle_s is None and optimum is not None:
        steps = math.ceil(max(optimum, lost + sum(floors)) / cycle_step_s - TOLERANCE)
        cycle_s = min(max(steps * cycle_step_s, min_cycle_s), max_cycle_s)
    if cycle_s is None:
        return Timing(total, lost, None, None, (), ())
    if cycle_s <= lost or cycle_s < lost + sum(floors):
        raise OutOfRange(f"A cycle of {cycle_s:g} s is too short for {lost:g} s of lost time and the least greens.")
    effective = _split(cycle_s - lost, [phase.flow_ratio for phase in phases], floors)
    shown = tuple(max(0, green + phase.lost_s - phase.amber_s) for green, phase in zip(effective, phases, strict=True))
    return Timing(total, lost, optimum, cycle_s, effective, shown)


def signal_los(*, delay_s: float, vc_ratio: float = 0) -> str:
    """By control delay (HCM 2010). A lane group over capacity is F whatever its delay."""
    not_negative(delay_s=delay_s, vc_ratio=vc_ratio)
    return "F" if vc_ratio > 1 + TOLERANCE else level_within(delay_s, _DELAY_LIMITS_S)


def _split(green_s: float, ratios: Sequence[float], floors: Sequence[float]) -> tuple[float, ...]:
    """Share in proportion to the flow ratios. A phase that falls short gets its floor, and the rest share again."""
    greens = dict(enumerate(floors))
    sharing = list(greens)
    while sharing:
        spare = green_s - sum(floors[n] for n in greens if n not in sharing)
        weight = sum(ratios[n] for n in sharing)
        offers = {n: spare * (ratios[n] / weight if weight else 1 / len(sharing)) for n in sharing}
        sharing = [n for n in sharing if offers[n] >= floors[n]]
        if len(sharing) == len(offers):
            greens |= offers
            break
    return tuple(greens.values())
