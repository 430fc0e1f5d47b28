"""The three volume warrants for a signal (Zandi 6-7-1)."""

from collections.abc import Sequence
from dataclasses import dataclass

from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, positive

HOURS_NEEDED = 8
LEAST_SIGNAL_SPACING_M = 300
"""Of warrant 5: signals this far apart keep the traffic of a main street in platoons."""


@dataclass(frozen=True)
class Warrant:
    name: str
    major_threshold_vph: float
    minor_threshold: float
    hours_counted: int
    hours_met: int

    @property
    def met(self) -> bool | None:
        """None if fewer than eight hours were counted."""
        return self.hours_met >= HOURS_NEEDED if self.hours_counted >= HOURS_NEEDED else None


def thresholds(major_lanes: int, minor_lanes: int, median_width_m: float) -> dict[str, tuple[float, float]]:
    """For the major road both ways, and for the heavier minor approach or the pedestrians."""
    positive(major_lanes=major_lanes, minor_lanes=minor_lanes)
    not_negative(median_width_m=median_width_m)
    return {
        "minimum_volume": (600 if major_lanes > 1 else 500, 200 if minor_lanes > 1 else 150),
        "interruption": (900 if major_lanes > 1 else 750, 100 if minor_lanes > 1 else 75),
        "pedestrians": (1000 if round(median_width_m, 6) >= 1.2 else 600, 150),
    }


def volume_warrants(
    *,
    major_vph: Sequence[float],
    minor_vph: Sequence[float] = (),
    pedestrians_per_h: Sequence[float] = (),
    major_lanes: int = 1,
    minor_lanes: int = 1,
    median_width_m: float = 0,
) -> list[Warrant]:
    """A warrant is met if both of its thresholds are reached in each of any eight hours of the day.

    The lists run hour by hour: the major road both ways, the heavier minor approach, and the busier crossing of the
    major road. Lanes are those of one approach.
    """
    if {len(minor_vph), len(pedestrians_per_h)} - {0, len(major_vph)}:
        raise OutOfRange("Give the minor road and the pedestrians for the same hours as the major road.")
    not_negative(volume=min((*major_vph, *minor_vph, *pedestrians_per_h), default=0))
    results = []
    for name, (major, minor) in thresholds(major_lanes, minor_lanes, median_width_m).items():
        hours = list(zip(major_vph, pedestrians_per_h if name == "pedestrians" else minor_vph, strict=False))
        results.append(Warrant(name, major, minor, len(hours), sum(a >= major and b >= minor for a, b in hours)))
    return results
