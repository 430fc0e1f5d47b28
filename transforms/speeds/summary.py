"""The step from spot speeds and speed bins to `speed_summary` and `speed_histogram`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas.settings import Settings
from roadstudy.schemas.speeds import GROUP_KEY, SPEED_HISTOGRAM, SPEED_SUMMARY, SpeedSettings
from roadstudy.schemas.units import KM_PER_MILE
from roadstudy.schemas.vocabulary import ALL, NON_MOTOR_CLASSES, UNKNOWN
from roadstudy.transforms.speeds.distribution import Distribution, Floats
from roadstudy.transforms.speeds.logs import repeated_in_another_upload, unhindered
from roadstudy.transforms.speeds.overlaps import TOTALS, choose
from roadstudy.transforms.speeds.pieces import cut, numbered
from roadstudy.transforms.speeds.statistics import SpeedStatistics, describe, sample_size_needed

_KEY = list(GROUP_KEY)
_USES = [f"use{number}" for number in range(len(TOTALS))]


def summarise(
    spot_speeds: pd.DataFrame, speed_bins: pd.DataFrame, sites: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    unit, pace = (KM_PER_MILE, 10 * KM_PER_MILE) if settings.units == "us" else (1.0, 15.0)
    limits = dict(zip(sites["site_id"], sites["speed_limit_kmh"], strict=True))
    rows, bars = [], []
    for key, sample, free, left_out in _samples(*_tally(spot_speeds, speed_bins, settings.speeds)):
        limit = limits.get(key["site_id"], math.nan)
        figures = describe(sample, limit, pace, settings.speeds.confidence, unit)
        rows.append(
            key
            | vars(figures)
            | _free_speed(free if free.n >= settings.speeds.free_sample else sample, settings.speeds.slow_share)
            | {"method": sample.method, "speed_limit_kmh": limit, "n_needed": _needed(figures, settings.speeds)}
            | {"note": "; ".join(_notes(sample, figures, limit, left_out, settings.speeds)) or None}
        )
        bars.append(_bars(sample, 5 * unit))
    if not rows:
        return {}
    summary = pd.DataFrame(rows)
    summary = summary[~_only_repeats_all(summary)]
    kept = [bars[row] for row in summary.index]
    histogram = summary.loc[summary.index.repeat([len(bar) for bar in kept]), _KEY].reset_index(drop=True)
    histogram[list(SPEED_HISTOGRAM.names[len(_KEY) :])] = np.concatenate(kept)
    return {SPEED_SUMMARY.name: summary, SPEED_HISTOGRAM.name: histogram}


def _tally(log: pd.DataFrame, bins: pd.DataFrame, settings: SpeedSettings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Parts (a stream's pieces that count in the same results), and the vehicles of each part at each speed."""
    repeated = repeated_in_another_upload(log)
    repeats, log = log[repeated], log[~repeated]
    lanes = numbered(log, ["site_id", "study", "direction", "lane"])[0]
    measured = log["speed_kmh"].notna().to_numpy()
    free = unhindered(lanes, log["time_local"], settings.free_headway_s)[measured]
    singles = log if measured.all() else log[measured]
    pieces = cut(singles, bins)
    table = pieces.table.assign(**dict(zip(_USES, choose(pieces.table).values(), strict=True)))
    part, parts = numbered(table, [*_KEY, *_USES])
    parts["vehicles"] = np.bincount(part, table["vehicles"])
    unused = repeats.groupby(_KEY, observed=True).size().rename("vehicles").reset_index()
    parts = pd.concat([parts, unused.assign(**dict.fromkeys(_USES, False))], ignore_index=True)

    single = pd.DataFrame({"part": part[pieces.of_single], "low_kmh": singles["speed_kmh"].to_numpy(), "free": free})
    single = single.groupby(["part", "low_kmh"], sort=False)["free"].agg(vehicles="size", free="sum").reset_index()
    binned = bins[["low_kmh", "high_kmh", "vehicles"]].assign(part=part[pieces.of_bin])
    binned = binned.groupby(["part", "low_kmh", "high_kmh"], dropna=False)["vehicles"].sum().reset_index()
    return parts, pd.concat([single.assign(high_kmh=single["low_kmh"]), binned.assign(free=0)], ignore_index=True)


def _samples(
    parts: pd.DataFrame, tallies: pd.DataFrame
) -> Iterator[tuple[dict[str, Any], Distribution, Distribution, float]]:
    """For each result row: its key, its vehicles, the unhindered among them, and how many were left out as repeats."""
    part = tallies["part"].to_numpy(np.int64)
    values = tallies[["low_kmh", "high_kmh", "vehicles", "free"]].to_numpy(np.float64)
    for totals, use in zip(TOTALS, _USES, strict=True):
        group, keys = numbered(parts.assign(**dict.fromkeys(totals, ALL)), _KEY)
        used = parts[use].to_numpy(bool)
        belongs = ~parts["vehicle_class"].isin(NON_MOTOR_CLASSES if "vehicle_class" in totals else ())
        left_out = np.bincount(group, parts["vehicles"] * (belongs & ~used))
        rows = np.flatnonzero(used[part])
        rows = rows[np.argsort(group[part[rows]], kind="stable")]
        ends = np.searchsorted(group[part[rows]], np.arange(len(keys) + 1))
        for number, key in enumerate(keys.to_dict("records")):
            low, high, vehicles, free = values[rows[ends[number] : ends[number + 1]]].T
            if vehicles.any():
                clear = Distribution.of(low[free > 0], high[free > 0], free[free > 0])
                yield key, Distribution.of(low, high, vehicles), clear, left_out[number]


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


def _notes(
    sample: Distribution, figures: SpeedStatistics, limit: float, left_out: float, settings: SpeedSettings
) -> Iterator[str]:
    needed = _needed(figures, settings)
    if needed is None:
        yield "one vehicle: no spread or interval"
    elif figures.n < needed:
        yield f"small sample: {figures.n} vehicles of the {needed} needed"
    if left_out:
        yield f"{left_out:.0f} vehicles left out, as other rows cover the same traffic"
    if math.isfinite(sample.open_from):
        guessed = [f"p{p}" for p in (15, 50, 85, 95, 98) if getattr(figures, f"p{p}_kmh") > sample.open_from]
        yield f"the open top bin is taken as wide as the one below, which affects {', '.join(['means', *guessed])}"
    if math.isnan(limit):
        yield "no share over the limit: the site has no speed_limit_kmh"
    elif math.isnan(figures.over_limit_share):
        yield "no share over the limit: the limit lies inside the open top bin"


def _bars(sample: Distribution, width: float) -> Floats:
    low, high, vehicles = sample.histogram(width)
    running = vehicles.cumsum()
    return np.column_stack([low, high, vehicles, vehicles / running[-1], running / running[-1]])


def _only_repeats_all(summary: pd.DataFrame) -> pd.Series:
    same = ["site_id", "study", "direction", "n", "tms_kmh"]
    like_all = (summary["vehicle_class"] == ALL).groupby([summary[name] for name in same]).transform("any")
    return like_all & (summary["vehicle_class"] == UNKNOWN)
