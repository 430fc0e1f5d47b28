"""Mean delay per vehicle at a fixed-time signal, in seconds."""

import numpy as np
from numpy.typing import ArrayLike

from roadstudy.transforms.delay.arguments import Floats, Numbers, not_negative, plain, positive, require

_NASSIRI_FACTOR_S = 222.68


def signal_capacity_vph(*, saturation_flow_vph: ArrayLike, cycle_s: ArrayLike, green_s: ArrayLike) -> Numbers:
    """c = s g/C, with g the effective green."""
    return plain(positive("saturation_flow_vph", saturation_flow_vph) * _green_ratio(cycle_s, green_s))


def uniform_delay_s(*, cycle_s: ArrayLike, green_s: ArrayLike, flow_vph: ArrayLike, capacity_vph: ArrayLike) -> Numbers:
    """d1 = C (1 - g/C)² / (2 (1 - min(1, X) g/C)): the delay of evenly spaced arrivals (Webster 1958)."""
    green = _green_ratio(cycle_s, green_s)
    spare = 1 - green * np.minimum(1, _degree(flow_vph, capacity_vph))
    return plain(positive("cycle_s", cycle_s) * (1 - green) ** 2 / (2 * np.where(spare == 0, 1, spare)))


def hcm2010_delay_s(
    *,
    cycle_s: ArrayLike,
    green_s: ArrayLike,
    flow_vph: ArrayLike,
    capacity_vph: ArrayLike,
    period_h: ArrayLike = 0.25,
    k: ArrayLike = 0.5,
    upstream_filtering: ArrayLike = 1.0,
    progression_factor: ArrayLike = 1.0,
) -> Numbers:
    """d1 PF + 900 T [(X - 1) + √((X - 1)² + 8 k I X/(c T))], with no initial queue (HCM 2010, chapter 18)."""
    uniform = uniform_delay_s(cycle_s=cycle_s, green_s=green_s, flow_vph=flow_vph, capacity_vph=capacity_vph)
    x, period = _degree(flow_vph, capacity_vph), positive("period_h", period_h)
    randomness = 8 * not_negative("k", k) * not_negative("upstream_filtering", upstream_filtering) * x
    overflow = 900 * period * _overflow(x, randomness / (positive("capacity_vph", capacity_vph) * period))
    return plain(uniform * not_negative("progression_factor", progression_factor) + overflow)


def nassiri_delay_s(*, cycle_s: ArrayLike, green_s: ArrayLike, flow_vph: ArrayLike, capacity_vph: ArrayLike) -> Numbers:
    """d1 + 222.68 [(X - 1) + √((X - 1)² + 4 X/c)], with flow and capacity **per lane**.

    Nassiri fitted it in Iran for X ≥ 1, where d1 = (C - g)/2. Kharrazian (2019) applies it below saturation too.
    """
    uniform = uniform_delay_s(cycle_s=cycle_s, green_s=green_s, flow_vph=flow_vph, capacity_vph=capacity_vph)
    x = _degree(flow_vph, capacity_vph)
    return plain(uniform + _NASSIRI_FACTOR_S * _overflow(x, 4 * x / positive("capacity_vph", capacity_vph)))


def webster_delay_s(*, cycle_s: ArrayLike, green_s: ArrayLike, flow_vph: ArrayLike, capacity_vph: ArrayLike) -> Numbers:
    """d1 + X²/(2 q (1 - X)) - 0.65 (C/q²)^(1/3) X^(2 + 5 g/C), q in veh/s (Webster 1958). NaN from X = 1."""
    uniform = uniform_delay_s(cycle_s=cycle_s, green_s=green_s, flow_vph=flow_vph, capacity_vph=capacity_vph)
    x = _degree(flow_vph, capacity_vph)
    x = np.where(x < 1, x, np.nan)
    # Written with q = X c, so that an empty road is no special case.
    capacity = positive("capacity_vph", capacity_vph) / 3600
    random = x / (2 * capacity * (1 - x))
    power = 4 / 3 + 5 * _green_ratio(cycle_s, green_s)
    return plain(uniform + random - 0.65 * np.cbrt(positive("cycle_s", cycle_s) / capacity**2) * x**power)


def akcelik_delay_s(
    *, cycle_s: ArrayLike, green_s: ArrayLike, flow_vph: ArrayLike, capacity_vph: ArrayLike, period_h: ArrayLike = 0.25
) -> Numbers:
    """d1 + 900 T [(X - 1) + √((X - 1)² + 12 (X - X0)/(c T))] above X0 = 0.67 + s g/600, else d1 (Akçelik 1981)."""
    uniform = uniform_delay_s(cycle_s=cycle_s, green_s=green_s, flow_vph=flow_vph, capacity_vph=capacity_vph)
    x, period = _degree(flow_vph, capacity_vph), positive("period_h", period_h)
    capacity = positive("capacity_vph", capacity_vph)
    vehicles_per_green = capacity * positive("cycle_s", cycle_s) / 3600
    excess = np.maximum(x - (0.67 + vehicles_per_green / 600), 0)
    return plain(uniform + 900 * period * _overflow(x, 12 * excess / (capacity * period)))


def canadian_delay_s(
    *,
    cycle_s: ArrayLike,
    green_s: ArrayLike,
    flow_vph: ArrayLike,
    capacity_vph: ArrayLike,
    period_h: ArrayLike = 0.25,
    progression_factor: ArrayLike = 1.0,
) -> Numbers:
    """kf d1 + 15 te [(X - 1) + √((X - 1)² + 240 X/(c te))], te in minutes (Canadian Capacity Guide 1995).

    With te = 60 T this is HCM's formula for an isolated fixed-time signal.
    """
    return hcm2010_delay_s(
        cycle_s=cycle_s,
        green_s=green_s,
        flow_vph=flow_vph,
        capacity_vph=capacity_vph,
        period_h=period_h,
        progression_factor=progression_factor,
    )


def _green_ratio(cycle_s: ArrayLike, green_s: ArrayLike) -> Floats:
    cycle, green = positive("cycle_s", cycle_s), positive("green_s", green_s)
    require("green_s", green, green > cycle, "at most cycle_s")
    return green / cycle


def _degree(flow_vph: ArrayLike, capacity_vph: ArrayLike) -> Floats:
    return not_negative("flow_vph", flow_vph) / positive("capacity_vph", capacity_vph)


def _overflow(x: Floats, randomness: Floats) -> Floats:
    return np.asarray((x - 1) + np.sqrt((x - 1) ** 2 + randomness))
