"""The vehicles behind each row of `speed_summary`, each counted once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import DAY_S
from roadstudy.schemas.speeds import GROUP_KEY, SpeedSettings
from roadstudy.schemas.vocabulary import ALL, NON_MOTOR_CLASSES
from roadstudy.transforms.speeds.distribution import EPSILON_KMH, Distribution, Floats
from roadstudy.transforms.speeds.logs import repeated_in_another_upload, unhindered
from roadstudy.transforms.speeds.overlaps import TOTALS, choose
from roadstudy.transforms.speeds.pieces import cut, numbered
from roadstudy.transforms.speeds.strays import stray_readings

_KEY = list(GROUP_KEY)
_USES = [f"use{number}" for number in range(len(TOTALS))]
_TALLIED = ["low_kmh", "high_kmh", "vehicles", "free", "speed_limit_kmh", "start_s"]
_QUARTER_S = 900


@dataclass(frozen=True)
class Sample:
    """Tallies of vehicles that share a speed or a bin, a limit and a stretch of time."""

    key: dict[str, Any]
    low: Floats
    high: Floats
    vehicles: Floats
    free: Floats
    """Those known not to follow another."""
    limit: Floats
    start_s: Floats
    """Of the quarter hour if the site has other studies, else of the day; NaN if undated."""
    repeated: float
    """Vehicles left out because other rows cover them."""
    stray: float
    has_other_studies: bool

    @cached_property
    def speeds(self) -> Distribution:
        return Distribution.of(self.low, self.high, self.vehicles)

    @cached_property
    def limits(self) -> Floats:
        stated = np.unique(self.limit[(self.vehicles > 0) & ~np.isnan(self.limit)])
        return stated[np.diff(stated, prepend=0) > EPSILON_KMH]

    @property
    def only_limit(self) -> float:
        return float(self.limits[0]) if len(self.limits) == 1 else math.nan

    @cached_property
    def days(self) -> Floats:
        """Those with a vehicle, numbered from 1970."""
        return np.unique(self.start_s[(self.vehicles > 0) & ~np.isnan(self.start_s)] // DAY_S)

    def unhindered(self) -> Distribution:
        some = self.free > 0
        return Distribution.of(self.low[some], self.high[some], self.free[some])

    def over_limit_share(self, unit: float) -> float:
        """Of the vehicles that have a limit."""
        if not len(self.limits):
            return math.nan
        over = 0.0
        for limit in self.limits:
            own = np.abs(self.limit - limit) <= EPSILON_KMH
            speeds = self.speeds if own.all() else Distribution.of(self.low[own], self.high[own], self.vehicles[own])
            over += speeds.faster_than_limit(limit, unit)
        return min(over / self.vehicles[~np.isnan(self.limit)].sum(), 1.0)


def samples(log: pd.DataFrame, bins: pd.DataFrame, site_limits: pd.Series, settings: SpeedSettings) -> Iterator[Sample]:
    log, bins = _with_limits(log, site_limits), _with_limits(bins, site_limits)
    restudied = _sites_of_several_studies(log, bins)
    parts, tallies = _tally(log, bins, restudied, settings)
    part = tallies["part"].to_numpy(np.int64)
    values = tallies[_TALLIED].to_numpy(np.float64)
    for totals, use in zip(TOTALS, _USES, strict=True):
        group, keys = numbered(parts.assign(**dict.fromkeys(totals, ALL)), _KEY)
        used = parts[use].to_numpy(bool)
        belongs = ~parts["vehicle_class"].isin(NON_MOTOR_CLASSES if "vehicle_class" in totals else ())
        left_out = parts["vehicles"] * (belongs & ~used)
        repeated, stray = np.bincount(group, left_out * ~parts["stray"]), np.bincount(group, left_out * parts["stray"])
        rows = np.flatnonzero(used[part])
        rows = rows[np.argsort(group[part[rows]], kind="stable")]
        ends = np.searchsorted(group[part[rows]], np.arange(len(keys) + 1))
        for number, place in enumerate(keys.to_numpy().tolist()):
            low, high, vehicles, free, limit, start_s = values[rows[ends[number] : ends[number + 1]]].T
            if vehicles.any():
                key = dict(zip(_KEY, place, strict=True))
                compared = key["site_id"] in restudied
                yield Sample(key, low, high, vehicles, free, limit, start_s, repeated[number], stray[number], compared)


def _with_limits(rows: pd.DataFrame, site_limits: pd.Series) -> pd.DataFrame:
    if site_limits.empty:
        return rows
    of_site = rows["site_id"].map(site_limits).astype("float64")
    return rows.assign(speed_limit_kmh=rows["speed_limit_kmh"].fillna(of_site))


def _sites_of_several_studies(log: pd.DataFrame, bins: pd.DataFrame) -> set[str]:
    studies = pd.concat([rows[["site_id", "study"]].drop_duplicates() for rows in (log, bins)]).drop_duplicates()
    return set(studies.loc[studies["site_id"].duplicated(), "site_id"])


def _tally(
    log: pd.DataFrame, bins: pd.DataFrame, restudied: set[str], settings: SpeedSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Parts (a stream's pieces that count in the same results), and the tallies of each part."""
    repeated = repeated_in_another_upload(log)
    repeats, log = log[repeated], log[~repeated]
    lanes = numbered(log, ["site_id", "study", "direction", "lane"])[0]
    log = log.assign(free=unhindered(lanes, log["time_local"], settings.free_headway_s))
    measured = log[log["speed_kmh"].notna()]
    stray = _strays(measured)
    singles = measured[~stray]
    pieces = cut(singles, bins)
    table = pieces.table.assign(**dict(zip(_USES, choose(pieces.table).values(), strict=True)))
    part, parts = numbered(table, [*_KEY, *_USES])
    parts = parts.assign(vehicles=np.bincount(part, table["vehicles"]), stray=False)
    unused = [_unused(repeats).assign(stray=False), _unused(measured[stray]).assign(stray=True)]

    single = singles[["speed_limit_kmh", "free"]].assign(
        part=part[pieces.of_single], low_kmh=singles["speed_kmh"], start_s=_starts_s(singles, "time_local", restudied)
    )
    binned = bins[["speed_limit_kmh", "low_kmh", "high_kmh", "vehicles"]].assign(
        part=part[pieces.of_bin], start_s=_starts_s(bins, "start_local", restudied)
    )
    alike = ["part", "low_kmh", "speed_limit_kmh", "start_s"]
    single = single.groupby(alike, sort=False, dropna=False)["free"].agg(vehicles="size", free="sum").reset_index()
    binned = binned.groupby([*alike, "high_kmh"], dropna=False)["vehicles"].sum().reset_index()
    tallies = pd.concat([single.assign(high_kmh=single["low_kmh"]), binned.assign(free=0)], ignore_index=True)
    return pd.concat([parts, *unused], ignore_index=True), tallies


def _strays(log: pd.DataFrame) -> np.ndarray:
    """Cyclists are judged apart, so that they do not make the few cars among them look like ghosts."""
    log = log.assign(motor=~log["vehicle_class"].isin(NON_MOTOR_CLASSES))
    surveys = numbered(log, ["site_id", "study", "motor"])[0]
    return stray_readings(surveys, log["speed_kmh"].to_numpy(), log["speed_limit_kmh"].to_numpy())


def _unused(log: pd.DataFrame) -> pd.DataFrame:
    parts = log.groupby(_KEY, observed=True).size().rename("vehicles").reset_index()
    return parts.assign(**dict.fromkeys(_USES, False))


def _starts_s(rows: pd.DataFrame, time: str, restudied: set[str]) -> Floats:
    seconds = rows[time].to_numpy("datetime64[s]").view(np.int64)
    step = np.where(rows["site_id"].isin(restudied), _QUARTER_S, DAY_S)
    return np.where(rows[time].notna(), seconds // step * step, np.nan)
