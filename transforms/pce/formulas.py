"""Passenger-car equivalents in closed form. Equation numbers are those of Kharrazian (2019)."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from roadstudy.schemas.errors import UsageError
from roadstudy.transforms.delay.arguments import (
    Floats,
    Numbers,
    finite,
    fraction,
    not_negative,
    plain,
    positive,
    require,
)

HCM_PCE = 2.0
"""What HCM 2010 takes any heavy vehicle at a signal to be worth."""
_SPEED_LOSS_KMH_PER_PCH = 0.0125


def extra_delay_s(*, mixed_headways_s: ArrayLike, base_headways_s: ArrayLike, position: int = 1) -> float:
    """Delay that a heavy vehicle at `position` adds to its queue: the sum of how much later each vehicle crosses.

    Both lists start at the stop line. Eq. 3-22, with the inner sum ending at the vehicle in question.
    """
    mixed, base = not_negative("mixed_headways_s", mixed_headways_s), not_negative("base_headways_s", base_headways_s)
    if mixed.ndim != 1 or base.ndim != 1 or len(base) < len(mixed):
        raise UsageError("Give two lists of headways, with a base headway for each position of the mixed queue.")
    if not 1 <= position <= len(mixed):
        raise UsageError(f"position must be from 1 to {len(mixed)}, the length of the queue, not {position}.")
    return float(np.cumsum((mixed - base[: len(mixed)])[position - 1 :]).sum())


def d_pce(*, extra_delay_s: ArrayLike, base_delay_s: ArrayLike) -> Numbers:
    """1 + Δd/d0: the delay that one vehicle adds, in units of a car's delay in all-car flow (Benekohal; eq. 2-5)."""
    return plain(1 + finite("extra_delay_s", extra_delay_s) / positive("base_delay_s", base_delay_s))


def d_pce_from_totals(
    *, mixed_total_delay_s: ArrayLike, base_total_delay_s: ArrayLike, vehicles: ArrayLike, heavy_vehicles: ArrayLike
) -> Numbers:
    """1 + (Dt - D0)/(Vt d0), from the total delay of the same number of vehicles with and without heavy ones."""
    base, count = positive("base_total_delay_s", base_total_delay_s), positive("vehicles", vehicles)
    heavy = positive("heavy_vehicles", heavy_vehicles)
    require("heavy_vehicles", heavy, heavy > count, "at most `vehicles`")
    extra = (not_negative("mixed_total_delay_s", mixed_total_delay_s) - base) / heavy
    return d_pce(extra_delay_s=extra, base_delay_s=base / count)


def d_pce_from_means(*, mixed_delay_s: ArrayLike, base_delay_s: ArrayLike, heavy_share: ArrayLike) -> Numbers:
    """1 + (d - d0)/(P d0), from the mean delay per vehicle with and without heavy vehicles."""
    base = positive("base_delay_s", base_delay_s)
    extra = (not_negative("mixed_delay_s", mixed_delay_s) - base) / _some_share(heavy_share)
    return d_pce(extra_delay_s=extra, base_delay_s=base)


def heavy_vehicle_factor(
    *, share: ArrayLike | Mapping[str, float], pce: ArrayLike | Mapping[str, float] = HCM_PCE
) -> Numbers:
    """fHV = 1/(1 + Σ P (PCE - 1)) (eq. 2-3). For several classes give mappings by class; arrays go element-wise."""
    shares = share if isinstance(share, Mapping) else {"": share}
    pces = pce if isinstance(pce, Mapping) else dict.fromkeys(shares, pce)
    if set(shares) - set(pces):
        raise UsageError("Give `share` and `pce` for the same classes.")
    fraction("the sum of the shares", np.round(sum(fraction("share", part) for part in shares.values()), 12))
    added = sum(fraction("share", shares[name]) * (positive("pce", pces[name]) - 1) for name in shares)
    return plain(1 / (1 + added))


def headway_ratio_pce(
    *, heavy_headway_s: ArrayLike, saturation_headway_s: ArrayLike, startup_loss_s: ArrayLike = 0.0
) -> Numbers:
    """The vehicle's headway, less what a car loses in that position, over a car's (Greenshields; eq. 2-1)."""
    own = not_negative("heavy_headway_s", heavy_headway_s) - finite("startup_loss_s", startup_loss_s)
    return plain(own / positive("saturation_headway_s", saturation_headway_s))


def molina_pce(
    *,
    mixed_discharge_s: ArrayLike,
    base_discharge_s: ArrayLike,
    saturation_headway_s: ArrayLike,
    heavy_vehicles: ArrayLike = 1,
) -> Numbers:
    """1 + the extra time that the queue takes to clear, per heavy vehicle, over a car's headway (eq. 2-2)."""
    extra = not_negative("mixed_discharge_s", mixed_discharge_s) - not_negative("base_discharge_s", base_discharge_s)
    per_vehicle = extra / positive("heavy_vehicles", heavy_vehicles)
    return plain(1 + per_vehicle / positive("saturation_headway_s", saturation_headway_s))


def flow_ratio_pce(*, base_flow_vph: ArrayLike, mixed_flow_vph: ArrayLike, heavy_share: ArrayLike) -> Numbers:
    """1 + (q_base/q_mixed - 1)/P. Three of the thesis's methods are this formula.

    HCM's (eq. 2-3) takes saturation flows. Huber's (eq. 2-11) takes flows at one level of service, and Sumner and
    Demarchi's (eq. 2-12) does so with the shares of several classes summed.
    """
    ratio = positive("base_flow_vph", base_flow_vph) / positive("mixed_flow_vph", mixed_flow_vph)
    return plain(1 + (ratio - 1) / _some_share(heavy_share))


def walker_pce(*, overtakings_per_heavy: ArrayLike, overtakings_per_car: ArrayLike) -> Numbers:
    """How often a heavy vehicle is overtaken in a kilometre, over how often a car is (eq. 2-10)."""
    heavy = not_negative("overtakings_per_heavy", overtakings_per_heavy)
    return plain(heavy / positive("overtakings_per_car", overtakings_per_car))


def speed_difference_pce(
    *,
    mixed_speed_kmh: ArrayLike,
    car_speed_kmh: ArrayLike,
    flow_vph: ArrayLike,
    heavy_share: ArrayLike,
    grade_factor: ArrayLike = 1.0,
) -> Numbers:
    """1 + (ATS_mixed - ATS_car)/(-0.0125 P v/fG), from average travel speeds on a two-lane road (eq. 2-13)."""
    loss = positive("car_speed_kmh", car_speed_kmh) - positive("mixed_speed_kmh", mixed_speed_kmh)
    heavy_flow = _some_share(heavy_share) * positive("flow_vph", flow_vph) / positive("grade_factor", grade_factor)
    return plain(1 + loss / (_SPEED_LOSS_KMH_PER_PCH * heavy_flow))


def afandizadeh_pce(
    *, car_sms_kmh: ArrayLike, sms_kmh: ArrayLike, car_area_m2: ArrayLike, area_m2: ArrayLike
) -> Numbers:
    """(SMS of cars / SMS of the class) times (its plan area / a car's) (section 2-1-12)."""
    slower = positive("car_sms_kmh", car_sms_kmh) / positive("sms_kmh", sms_kmh)
    return plain(slower * positive("area_m2", area_m2) / positive("car_area_m2", car_area_m2))


def _some_share(heavy_share: ArrayLike) -> Floats:
    return positive("heavy_share", fraction("heavy_share", heavy_share))
