"""Speed, delay and their uncertainty, for a whole section or one segment."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.special import stdtrit

from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.floating_car.formulas import travel_delay


def margin(influences: Sequence[Floats], confidence: float) -> float:
    """Half the confidence interval of a sum of means over independent groups of runs (Welch's t)."""
    if any(len(group) < 2 for group in influences):
        return np.nan
    variances = np.array([group.var(ddof=1) / len(group) for group in influences])
    if variances.sum() < 1e-18:
        return 0.0
    freedom = variances.sum() ** 2 / (variances**2 / [len(group) - 1 for group in influences]).sum()
    return float(stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(variances.sum()))


def performance(
    time_s: float, margin_s: float, length_km: float, stopped_s: float, facts: Mapping[str, float]
) -> tuple[dict[str, Any], list[str]]:
    """The columns that summaries and segments share, and what to say about them."""
    length_km = length_km if length_km > 0 else np.nan
    free_speed = facts["free_flow_speed_kmh"]
    remarks = []
    if np.isnan(length_km):
        remarks.append("No speed: give the length or distances in the sheet, or length_km in raw/sites.")
    if np.isnan(free_speed):
        free_speed = facts["speed_limit_kmh"]
        no_delay = "No delay: give the site's free_flow_speed_kmh or speed_limit_kmh in raw/sites."
        remarks.append(no_delay if np.isnan(free_speed) else "Delay is measured from the speed limit.")
    if np.isnan(stopped_s):
        remarks.append("No running speed: stopped time was not recorded.")
    elif stopped_s >= time_s:
        remarks.append("No running speed: the time stopped is not below the travel time.")
    delay = travel_delay(travel_time_s=time_s, length_km=length_km, free_flow_speed_kmh=free_speed)
    if delay.free_flow_time_s > time_s:
        remarks.append("Faster than the free-flow speed, so there is no delay.")

    def speed(seconds: float) -> float:
        return 3600 * length_km / seconds if seconds > 0 else np.nan

    return {
        "length_km": length_km,
        "travel_time_s": time_s,
        "sms_kmh": speed(time_s),
        "running_speed_kmh": speed(time_s - stopped_s),
        "stopped_delay_s": stopped_s,
        **asdict(delay),
        "travel_time_low_s": np.maximum(time_s - margin_s, 0),
        "travel_time_high_s": time_s + margin_s,
        "sms_low_kmh": speed(time_s + margin_s),
        "sms_high_kmh": speed(time_s - margin_s),
    }, remarks


def few_runs(runs: int, wanted: int, which: str = "") -> str:
    return f"Only {runs} run{'s' * (runs != 1)}{which}; the method asks for {wanted} or more." * (runs < wanted)
