"""Invented hourly counts with a known pattern, and the pipeline's steps on them without files."""

import numpy as np
import pandas as pd

from roadstudy.pipelines.inspection.in_memory import results
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.contract import Reading
from roadstudy.schemas.settings import Settings

_SHAPE = np.array([8, 5, 4, 4, 7, 18, 45, 78, 74, 54, 50, 53, 56, 56, 60, 70, 82, 84, 62, 44, 33, 26, 19, 12])
HOUR_SHARES = _SHAPE / _SHAPE.sum()
WEEKDAY_LEVELS = np.array([1.05, 1.05, 1.05, 1.05, 1.15, 0.9, 0.75])


def counts(site, first, days, *, daily=12_000, season=0.0, minutes=60, seed=None, **labels):
    """Poisson counts about `daily` times the weekday's level times 1 + `season` in July and August."""
    start = pd.date_range(first, periods=days * 1440 // minutes, freq=f"{minutes}min")
    share = HOUR_SHARES[start.hour] * minutes / 60 if minutes <= 60 else 1
    mean = daily * share * WEEKDAY_LEVELS[start.day_of_week] * (1 + season * start.month.isin((7, 8)))
    seed = [ord(letter) for letter in f"{site}{labels}"] if seed is None else seed
    rows = {"site_id": site, "direction": "N", "lane": "unknown", "vehicle_class": "unknown", **labels}
    vehicles = np.random.default_rng(seed).poisson(mean).astype(float)
    return pd.DataFrame({**rows, "start_local": start, "interval_s": minutes * 60, "vehicles": vehicles})


def during(rows, start, end):
    return (rows["start_local"] >= start) & (rows["start_local"] < end)


def altered(rows, start, end, *, times=1.0, to=None):
    changed = (rows["vehicles"] * times).round() if to is None else to
    return rows.assign(vehicles=rows["vehicles"].mask(during(rows, start, end), changed))


def run(frames, wanted, *, settings=None, **others):
    """The tables, from these counts and other observation tables."""
    rows = pd.concat(frames, ignore_index=True)
    rows = rows.assign(start_utc=rows["start_local"].dt.tz_localize("UTC"), observed_s=rows["interval_s"] * 1.0)
    tables = {name: frame.assign(line=2) for name, frame in {"counts": rows, **others}.items()}
    kind = registry().kinds["counts"]
    observations = tuple(registry().tables[name] for name in tables)
    kind = type(kind)(kind.name, kind.reader, observations)
    return results(kind, [Reading(tables)], Settings.model_validate(settings or {}), wanted)
