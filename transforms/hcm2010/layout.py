"""Cutting a freeway into segments by the ramps' influence areas (HCM 2010, chapter 10)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from roadstudy.transforms.handbook.checks import OutOfRange, one_of, positive

RAMP_INFLUENCE_FT = 1500
WEAVE_INFLUENCE_FT = 500
DENSITY_REACH_FT = 3 * 5280


@dataclass(frozen=True, kw_only=True)
class Ramp:
    kind: str
    """`on` or `off`."""
    position_ft: float
    auxiliary_lane: bool = False
    """A lane joins this on-ramp to the off-ramp after it, which makes the two a weave."""


@dataclass(frozen=True)
class Stretch:
    type: str
    start_ft: float
    end_ft: float
    ramps: tuple[int, ...] = ()
    """Indexes into the ramps that were given."""
    overlap_ft: float = 0
    """Length that its influence area shares with those of its neighbours."""


def ramp_density_per_mi(*, positions_ft: Iterable[float], at_ft: float) -> float:
    """On- and off-ramps within 3 mi each way, over 6 mi."""
    return sum(abs(position - at_ft) <= DENSITY_REACH_FT for position in positions_ft) / 6


def cut_freeway(*, length_ft: float, ramps: Sequence[Ramp]) -> list[Stretch]:
    """A merge reaches 1500 ft downstream, a diverge 1500 ft upstream, a weave 500 ft each way; the rest is basic.

    An area stops at the next ramp. Where two overlap, each takes half. Ramps beyond the ends are left out.
    """
    positive(length_ft=length_ft)
    cores = _cores(length_ft, ramps)
    areas = []
    for n, core in enumerate(cores):
        behind = cores[n - 1].end_ft if n else 0
        ahead = cores[n + 1].start_ft if n + 1 < len(cores) else length_ft
        back, forth = {"merge": (0, RAMP_INFLUENCE_FT), "diverge": (RAMP_INFLUENCE_FT, 0)}.get(
            core.type, (WEAVE_INFLUENCE_FT, WEAVE_INFLUENCE_FT)
        )
        areas.append(replace(core, start_ft=max(core.start_ft - back, behind), end_ft=min(core.end_ft + forth, ahead)))
    for n in range(1, len(areas)):
        first, second = areas[n - 1 : n + 1]
        if (shared := first.end_ft - second.start_ft) > 1e-6:
            middle = second.start_ft + shared / 2
            areas[n - 1] = replace(first, end_ft=middle, overlap_ft=first.overlap_ft + shared)
            areas[n] = replace(second, start_ft=middle, overlap_ft=shared)
    for area in areas:
        if area.end_ft <= area.start_ft:
            raise OutOfRange(f"The {area.type} at {area.start_ft:.0f} ft has no room: it meets another ramp or an end.")
    edges = [Stretch("", 0, 0), *areas, Stretch("", length_ft, length_ft)]
    gaps = [Stretch("basic", a.end_ft, b.start_ft) for a, b in pairwise(edges) if b.start_ft - a.end_ft > 1e-3]
    return sorted(areas + gaps, key=lambda stretch: stretch.start_ft)


def _cores(length_ft: float, ramps: Sequence[Ramp]) -> list[Stretch]:
    """Each ramp's nose, or the stretch between the two noses of a weave."""
    inside = [n for n, ramp in enumerate(ramps) if 0 <= ramp.position_ft <= length_ft]
    waiting = sorted(inside, key=lambda n: (ramps[n].position_ft, ramps[n].kind))
    cores = []
    while waiting:
        n = waiting.pop(0)
        one_of(("on", "off"), kind=ramps[n].kind)
        start = ramps[n].position_ft
        if ramps[n].kind == "on" and ramps[n].auxiliary_lane:
            if not waiting or ramps[waiting[0]].kind != "off":
                raise OutOfRange(f"The auxiliary lane from the on-ramp at {start:.0f} ft needs an off-ramp next.")
            end = waiting.pop(0)
            cores.append(Stretch("weaving", start, ramps[end].position_ft, (n, end)))
        else:
            cores.append(Stretch("merge" if ramps[n].kind == "on" else "diverge", start, start, (n,)))
    return cores
