"""Levels of service from limits, and service flows by search."""

from collections.abc import Callable, Mapping, Sequence

from roadstudy.schemas.design import LEVELS

TOLERANCE = 1e-9
"""A value that is on a limit but for rounding error is within it."""


def level_within(value: float, limits: Sequence[float | None]) -> str:
    """The first of A, B, ... whose upper limit holds the value, else the level after the last limit."""
    within = (n for n, limit in enumerate(limits) if limit is not None and value <= limit * (1 + TOLERANCE))
    return "ABCDEF"[next(within, len(limits))]


def largest_scales(level_at: Callable[[float], str], ceiling: float) -> Mapping[str, float | None]:
    """For each level, the largest multiple of the demand, up to `ceiling`, that keeps it. None if none does."""
    scales: dict[str, float | None] = {}
    for level in LEVELS:
        low, high = 0.0, ceiling
        if level_at(high) <= level:
            low = high
        while high - low > ceiling * 1e-7:
            middle = (low + high) / 2
            low, high = (middle, high) if level_at(middle) <= level else (low, middle)
        scales[level] = low or None
    return scales
