"""The step from spot speeds and speed bins to `speed_summary` and `speed_histogram`."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from roadstudy.schemas.changes import STUDY_FIGURES
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.speeds import GROUP_KEY, SPEED_HISTOGRAM, SPEED_SUMMARY, SpeedSettings
from roadstudy.schemas.units import KM_PER_MILE
from roadstudy.schemas.vocabulary import ALL, UNKNOWN
from roadstudy.transforms.speeds.distribution import Distribution, Floats
from roadstudy.transforms.speeds.precision import study_figures
from roadstudy.transforms.speeds.samples import Sample, samples
from roadstudy.transforms.speeds.statistics import SpeedStatistics, describe, sample_size_needed

_KEY = list(GROUP_KEY)
_PERCENTILES = (15, 50, 85, 95, 98)
_SEPARATE_SURVEYS_DAYS = 28
_CRAWLING_SHARE_OF_MEDIAN = 0.2
_TELLING_SHIFT = 0.05


def summarise(
    spot_speeds: pd.DataFrame, speed_bins: pd.DataFrame, sites: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    unit, pace = (KM_PER_MILE, 10 * KM_PER_MILE) if settings.units == "us" else (1.0, 15.0)
    rules, site_limits = settings.speeds, sites.set_index("site_id")["speed_limit_kmh"].astype("float64")
    rows, bars, to_compare = [], [], []
    for sample in samples(spot_speeds, speed_bins, site_limits, rules):
        speeds, free = sample.speeds, sample.unhindered()
        figures = describe(speeds, math.nan, pace, rules.confidence, unit)
        over_share = sample.over_limit_share(unit)
        notes = [
            *_sample_notes(sample, figures, rules),
            *_shape_notes(speeds, figures),
            *_limit_notes(sample, over_share, site_limits.get(sample.key["site_id"], math.nan)),
        ]
        rows.append(
            sample.key
            | vars(figures)
            | _free_speed(free if free.n >= rules.free_sample else speeds, rules.slow_share)
            | {"speed_limit_kmh": sample.only_limit, "over_limit_share": over_share}
            | {"method": speeds.method, "n_needed": _needed(figures, rules), "note": "; ".join(notes) or None}
        )
        bars.append(_bars(speeds, 5 * unit))
        if sample.has_other_studies and sample.key["vehicle_class"] == ALL:
            to_compare += study_figures(sample, figures, unit)
    if not rows:
        return {}
    summary = pd.DataFrame(rows)
    summary = summary[~_only_repeats_all(summary)]
    kept = [bars[row] for row in summary.index]
    histogram = summary.loc[summary.index.repeat([len(bar) for bar in kept]), _KEY].reset_index(drop=True)
    histogram[list(SPEED_HISTOGRAM.names[len(_KEY) :])] = np.concatenate(kept)
    results = {SPEED_SUMMARY.name: summary, SPEED_HISTOGRAM.name: histogram}
    if to_compare:
        results[STUDY_FIGURES.name] = pd.DataFrame(to_compare)
    return results


def _free_speed(sample: Distribution, slow_share: float) -> dict[str, float]:
    """Behbahani and Abtahi: the SMS of free-flowing vehicles, very slow ones removed."""
    speeds, vehicles = sample.points
    vehicles = vehicles * (speeds >= slow_share * sample.percentiles([0.5])[0])
    n = vehicles.sum()
    return {"free_speed_kmh": n / (vehicles / speeds).sum() if n else math.nan, "n_free": round(n)}


def _needed(figures: SpeedStatistics, settings: SpeedSettings) -> int | None:
    if math.isnan(figures.sd_kmh):
        return None
    n = sample_size_needed(sd_kmh=figures.sd_kmh, tolerance_kmh=settings.tolerance_kmh, confidence=settings.confidence)
    return max(n, settings.min_sample)


def _sample_notes(sample: Sample, figures: SpeedStatistics, settings: SpeedSettings) -> Iterator[str]:
    needed = _needed(figures, settings)
    if needed is None:
        yield "one vehicle: no spread or interval"
    elif figures.n < needed:
        yield f"small sample: {figures.n} vehicles of the {needed} needed"
    if sample.repeated:
        yield f"{sample.repeated:.0f} vehicles left out, as other rows cover the same traffic"
    if sample.stray:
        yield f"{sample.stray:.0f} readings far above all other traffic are left out as the instrument's"
    pause_days = np.diff(sample.days).max(initial=0)
    if pause_days > _SEPARATE_SURVEYS_DAYS:
        yield f"pools surveys {pause_days:.0f} days apart: to compare them, give each its own study"


def _shape_notes(speeds: Distribution, figures: SpeedStatistics) -> Iterator[str]:
    percentiles = {f"p{p}": getattr(figures, f"p{p}_kmh") for p in _PERCENTILES}
    if math.isfinite(speeds.open_from):
        guessed = ["means", *(name for name, speed in percentiles.items() if speed > speeds.open_from)]
        yield f"the open top bin is taken as wide as the one below, which affects {', '.join(guessed)}"
    if speeds.open_below:
        guessed = ["means", *(name for name, speed in percentiles.items() if speed < speeds.open_below)]
        yield f"the open bottom bin is taken as wide as the one above, which affects {', '.join(guessed)}"
    points, vehicles = speeds.points
    moving = points >= _CRAWLING_SHARE_OF_MEDIAN * figures.p50_kmh
    sms_of_moving = vehicles[moving].sum() / (vehicles / points)[moving].sum()
    if figures.sms_kmh < (1 - _TELLING_SHIFT) * sms_of_moving:
        yield (
            f"{vehicles[~moving].sum():.0f} readings under a fifth of the median pull the space mean down "
            f"from {sms_of_moving:.1f} km/h: check that they are traffic"
        )


def _limit_notes(sample: Sample, over_share: float, site_limit: float) -> Iterator[str]:
    limits = sample.limits
    if not len(limits):
        yield "no share over the limit: the site has no speed_limit_kmh"
    elif math.isnan(over_share):
        yield "no share over the limit: the limit lies inside an open bin"
    elif without := sample.vehicles[np.isnan(sample.limit)].sum():
        yield f"the share over the limit leaves out {without:.0f} vehicles that have no speed_limit_kmh"
    if len(limits) > 1:
        yield f"each vehicle is held to its own limit, {limits[0]:.1f} to {limits[-1]:.1f} km/h"
    elif abs(sample.only_limit - site_limit) > 1:
        yield f"the upload's limit is used, not the site's {site_limit:.1f} km/h"


def _bars(sample: Distribution, width: float) -> Floats:
    low, high, vehicles = sample.histogram(width)
    running = vehicles.cumsum()
    return np.column_stack([low, high, vehicles, vehicles / running[-1], running / running[-1]])


def _only_repeats_all(summary: pd.DataFrame) -> pd.Series:
    same = ["site_id", "study", "direction", "n", "tms_kmh"]
    like_all = (summary["vehicle_class"] == ALL).groupby([summary[name] for name in same]).transform("any")
    return like_all & (summary["vehicle_class"] == UNKNOWN)
