"""The figures of a spot-speed study (Zandi, section 3-4)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from roadstudy.transforms.speeds.distribution import Distribution


@dataclass(frozen=True)
class SpeedStatistics:
    """Named as the columns of `speed_summary`. What the sample cannot support is NaN."""

    n: int
    tms_kmh: float
    sms_kmh: float
    sd_kmh: float
    space_sd_kmh: float
    min_kmh: float
    max_kmh: float
    mode_kmh: float
    p15_kmh: float
    p50_kmh: float
    p85_kmh: float
    p95_kmh: float
    p98_kmh: float
    pace_low_kmh: float
    pace_high_kmh: float
    pace_share: float
    over_limit_share: float
    tms_ci_low_kmh: float
    tms_ci_high_kmh: float


def describe_speeds(
    *, speeds_kmh: ArrayLike, limit_kmh: float = math.nan, pace_kmh: float = 15.0, confidence: float = 0.95
) -> SpeedStatistics:
    """Statistics of single vehicles' speeds. Missing speeds (NaN) are left out."""
    speeds = np.asarray(speeds_kmh, dtype=np.float64).ravel()
    speeds = speeds[~np.isnan(speeds)]
    if not len(speeds) or not (np.isfinite(speeds) & (speeds > 0)).all():
        raise ValueError("speeds_kmh needs at least one speed, and every speed above 0")
    return describe(Distribution.of(speeds, speeds, np.ones(len(speeds))), limit_kmh, pace_kmh, confidence)


def describe_speed_bins(
    *,
    edges_kmh: ArrayLike,
    vehicles: ArrayLike,
    limit_kmh: float = math.nan,
    pace_kmh: float = 15.0,
    confidence: float = 0.95,
) -> SpeedStatistics:
    """Statistics of binned speeds. There is one edge more than bins; 0 and `math.inf` give open bins at the ends."""
    edges, counted = np.asarray(edges_kmh, dtype=np.float64), np.asarray(vehicles, dtype=np.float64)
    if counted.ndim != 1 or edges.shape != (len(counted) + 1,) or edges[0] < 0 or not (np.diff(edges) > 0).all():
        raise ValueError("edges_kmh must rise from 0 or more, and have one value more than vehicles")
    if not (counted >= 0).all() or not counted.any():
        raise ValueError("vehicles must be 0 or more in every bin, and above 0 in one")
    high = np.where(np.isinf(edges[1:]), np.nan, edges[1:])
    return describe(Distribution.of(edges[:-1], high, counted), limit_kmh, pace_kmh, confidence)


def sample_size_needed(*, sd_kmh: float, tolerance_kmh: float, confidence: float = 0.95) -> int:
    """Vehicles that hold the mean speed to ± the tolerance: (z × sd / tolerance)², rounded up."""
    if not (sd_kmh >= 0 and tolerance_kmh > 0):
        raise ValueError("sd_kmh must be 0 or more, and tolerance_kmh above 0")
    return math.ceil((float(ndtri(_upper_tail(confidence))) * sd_kmh / tolerance_kmh) ** 2)


def describe(
    sample: Distribution, limit_kmh: float, pace_kmh: float, confidence: float, unit_kmh: float = 1.0
) -> SpeedStatistics:
    speeds, vehicles = sample.points
    n = sample.n
    tms = float(speeds @ vehicles / n)
    # A vehicle's share of the road is the time that it takes, so space means weigh it by 1/v (Wardrop 1952).
    hours = vehicles / speeds
    sms = float(n / hours.sum())
    sd = math.sqrt((speeds - tms) ** 2 @ vehicles / (n - 1)) if n >= 2 else math.nan
    margin = float(stdtrit(n - 1, _upper_tail(confidence))) * sd / math.sqrt(n)
    p15, p50, p85, p95, p98 = sample.percentiles([0.15, 0.5, 0.85, 0.95, 0.98]).tolist()
    pace_low, pace_share = sample.pace(pace_kmh)
    return SpeedStatistics(
        n=round(n),
        tms_kmh=tms,
        sms_kmh=sms,
        sd_kmh=sd,
        space_sd_kmh=math.sqrt((speeds - sms) ** 2 @ hours / hours.sum()) if n >= 2 else math.nan,
        min_kmh=math.nan if sample.open_below else sample.span[0],
        max_kmh=sample.span[1] if math.isinf(sample.open_from) else math.nan,
        mode_kmh=sample.mode(unit_kmh),
        p15_kmh=p15,
        p50_kmh=p50,
        p85_kmh=p85,
        p95_kmh=p95,
        p98_kmh=p98,
        pace_low_kmh=pace_low,
        pace_high_kmh=pace_low + pace_kmh,
        pace_share=pace_share,
        over_limit_share=min(sample.faster_than_limit(limit_kmh, unit_kmh) / n, 1.0),
        tms_ci_low_kmh=float(np.maximum(tms - margin, 0)),
        tms_ci_high_kmh=tms + margin,
    )


def _upper_tail(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise ValueError("confidence must be between 0 and 1, such as 0.95")
    return (1 + confidence) / 2
