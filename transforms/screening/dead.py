"""Whole days on which a direction, lane or class counted nothing, or the same as the day before."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import weekday
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL, BOTH, UNCLASSIFIED, UNKNOWN
from roadstudy.transforms.runs import run_starts
from roadstudy.transforms.screening.arrays import Array, divide, quantile
from roadstudy.transforms.screening.balance import opposite_rows
from roadstudy.transforms.screening.flags import CHANNEL, Found, describe
from roadstudy.transforms.screening.history import History, Spells
from roadstudy.transforms.volume.day_types import is_day_off

_EVIDENCE = "No vehicles for {} day(s), where {:,.0f} or more a day were expected"
_SILENT = "Never a vehicle, while the rest of the site counts: dead, unused or one-way. A review can say which"
_SILENT_BESIDE = 10
"""A channel in use is taken to carry at least a tenth of what passes beside it."""
_LOW_DAY = 0.25
"""The quantile of a channel's days that it is expected to reach."""


def dead_directions(history: History, explained: Array, settings: Settings) -> Found:
    """`explained` marks the days that a flag on zeros already covers."""
    empty = (history.vehicles == 0) & (history.observed > 0)
    rows = np.flatnonzero((empty & ~explained).any(axis=1))
    if not len(rows):
        return []
    labels, vehicles, observed = history.labels.iloc[rows], history.vehicles[rows], history.observed[rows]
    site_total = np.add.reduceat(history.vehicles, run_starts(history.site))
    others = site_total[history.site[rows]] - vehicles
    usual = quantile(np.where(vehicles > 0, divide(vehicles, observed), np.nan), _LOW_DAY)
    never = np.isnan(usual)[:, None]
    expected = np.nan_to_num(usual)[:, None] * np.where(observed > 0.5, observed, 0)
    empty = empty[rows] & ~explained[rows] & ~_shut_weekly(empty[rows], observed > 0, history.days, settings)

    dead = Spells.of(empty & (expected > 0))
    dead = dead.where(dead.mean(expected) * dead.size >= settings.screening.zero_expected_vehicles)
    rule = np.where(dead.mean(others) > dead.mean(expected) / 5, "dead_direction", "zero_run")
    site_counts = others.any(axis=1, keepdims=True)
    silent, blank = Spells.of(empty & never & site_counts), Spells.of(empty & never & ~site_counts)
    opposite = opposite_rows(history)[rows]
    facing = np.where(opposite[:, None] >= 0, history.vehicles[opposite], 0)
    missed = silent.mean(facing) * silent.size >= _SILENT_BESIDE * settings.screening.zero_expected_vehicles
    blank = blank.where(blank.mean(observed) * blank.size >= 0.95)
    return [
        *dead.flags(labels, history.days, rule, True, describe(_EVIDENCE, dead.size, dead.mean(expected))),
        *silent.flags(labels, history.days, "silent_channel", missed, _SILENT),
        *blank.flags(labels, history.days, "zero_run", True, "The site has never counted a vehicle"),
    ]


def dead_parts(history: History, explained: Array, settings: Settings) -> Found:
    """Lanes and classes, each judged by its usual ratio to the rest of its direction."""
    if history.parts.empty:
        return []
    rules = settings.screening
    labels, row, vehicles = _parts_with_empty_days(history, rules.zero_expected_vehicles)
    is_lane = (labels["lane"] != ALL).to_numpy()[:, None]
    rest = history.vehicles[row] - np.nan_to_num(vehicles)
    ratio = np.where(vehicles > 0, divide(vehicles, rest), np.nan)
    usual = quantile(ratio, _LOW_DAY)[:, None]
    expected = usual * rest
    empty = (vehicles == 0) | (~is_lane & _dropped_from_file(history, row, vehicles))
    empty &= (rest > 0) & ~_shut_weekly(empty, history.observed[row] > 0, history.days, settings)
    dead = empty & (expected >= rules.zero_expected_vehicles) & ~explained[row]
    # The days on which a class died and came back are short too. A lane's are found by the hour.
    beside = np.pad(dead, ((0, 0), (1, 1)))
    spells = Spells.of(dead | ((beside[:, 2:] | beside[:, :-2]) & ~is_lane & (ratio < 0.8 * usual)))
    lane, share = is_lane[spells.row, 0], (usual / (1 + usual))[spells.row, 0]
    fault = lane | (share >= rules.dead_class_share)
    evidence = describe(_EVIDENCE, spells.size, spells.mean(expected))
    silent = Spells.of(empty & is_lane & ~(vehicles > 0).any(axis=1, keepdims=True))
    # Lanes without a direction are a controller's detector inputs, of which some are commonly spare.
    missed = ~labels["direction"].isin((BOTH, UNKNOWN)).to_numpy()[silent.row]
    missed &= silent.mean(rest) * silent.size >= _SILENT_BESIDE * rules.zero_expected_vehicles
    return [
        *spells.flags(labels, history.days, np.where(lane, "dead_lane", "dead_class"), fault, evidence),
        *silent.flags(labels, history.days, "silent_channel", missed, _SILENT),
    ]


def _parts_with_empty_days(history: History, fewest: float) -> tuple[pd.DataFrame, Array, Array]:
    """Their labels, their direction's row, and their days (NaN without a record)."""
    parts = history.parts[~history.parts["vehicle_class"].isin((UNKNOWN, UNCLASSIFIED))]
    row, column, counted = (parts[name].to_numpy() for name in ("row", "column", "vehicles"))
    lane, kind = (parts[name].cat.codes.to_numpy().astype(np.int64) for name in ("lane", "vehicle_class"))
    part, keys = pd.factorize((row << 40) + (lane << 20) + kind, sort=True)
    member, most = np.zeros(len(keys), np.int64), np.zeros(len(keys))
    member[part] = np.arange(len(part))
    np.maximum.at(most, part, counted)
    has_empty = np.bincount(part, counted > 0, len(keys)) < (history.vehicles > 0).sum(axis=1)[row[member]]
    chosen = has_empty & ((most >= fewest / 2) | (parts["lane"] != ALL).to_numpy()[member])
    vehicles = np.full((chosen.sum(), len(history.days)), np.nan, np.float32)
    kept = chosen[part]
    vehicles[(np.cumsum(chosen) - 1)[part[kept]], column[kept]] = counted[kept]
    return parts[CHANNEL].iloc[member[chosen]].astype("str"), row[member[chosen]], vehicles


def _dropped_from_file(history: History, row: Array, vehicles: Array) -> Array:
    """Days without a record of a class, in a count that had it and has not changed to other classes."""
    classes = history.parts[history.parts["vehicle_class"] != ALL]
    listed = np.zeros(history.vehicles.shape, np.int16)
    weight = np.where(classes["vehicle_class"] == UNKNOWN, 1000, 1).astype(np.int16)
    np.add.at(listed, (classes["row"].to_numpy(), classes["column"].to_numpy()), weight)
    listed, columns = listed[row], np.arange(len(history.days), dtype=np.int16)
    last_seen = np.maximum.accumulate(np.where(vehicles > 0, columns, -1), axis=1)
    last_gap = np.maximum.accumulate(np.where(listed == 0, columns, -1), axis=1)
    one_fewer = listed == np.take_along_axis(listed, last_seen, axis=1) - 1
    return np.asarray(np.isnan(vehicles) & (last_seen > last_gap) & one_fewer)


def _shut_weekly(empty: Array, counted: Array, days: Array, settings: Settings) -> Array:
    """Days off on a weekday that is mostly empty, leaving aside spells of a week or more."""
    spells = Spells.of(empty)
    ordinary = counted & ~spells.where(spells.size >= 7).mask(empty.shape)
    of_weekday = (weekday(days)[:, None] == np.arange(7)).astype(np.float32)
    times_empty, times = (empty & ordinary) @ of_weekday, ordinary @ of_weekday
    shut = (times_empty >= 2) & (times_empty > times / 2)
    return np.asarray(shut[:, weekday(days)] & is_day_off(days, settings) & ordinary)


def stuck_days(history: History, volumes: Array, by_hour: Array, settings: Settings) -> Found:
    """One total day after day: a fault if the direction's other days vary, as counted ones do.

    The rows in `by_hour` have had their hours checked, and are spared if all their days follow a few fixed profiles.
    """
    counted = np.where(np.isnan(volumes), np.nan, history.vehicles)
    repeats = Spells.of((counted[:, 1:] == counted[:, :-1]) & (counted[:, 1:] >= 100))
    stuck = Spells(repeats.row, repeats.first, repeats.size + 1).where(
        repeats.size + 1 >= settings.screening.stuck_days
    )
    if not len(stuck.row):
        return []
    others = np.where(stuck.mask(counted.shape), np.nan, counted)[np.unique(stuck.row)]
    ordered = np.sort(others, axis=1)
    distinct = (ordered[:, 1:] > ordered[:, :-1]).sum(axis=1)
    of_row = np.unique(stuck.row, return_inverse=True)[1]
    distinct, days = distinct[of_row], (~np.isnan(others)).sum(axis=1)[of_row]
    shown = (distinct >= np.maximum(3, 0.2 * days)) | ~np.isin(stuck.row, by_hour)
    stuck, fault = stuck.where(shown), (distinct >= np.maximum(10, 0.5 * days))[shown]
    evidence = describe("{:,.0f} vehicles on each of {} days", counted[stuck.row, stuck.first], stuck.size)
    return stuck.flags(history.labels, history.days, "stuck_value", fault, evidence)
