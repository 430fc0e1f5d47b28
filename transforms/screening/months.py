"""The pipeline's monthly step: the rules within a day, and the daily figures that the yearly rules need."""

import numpy as np
import pandas as pd

from roadstudy.schemas.quality import HOUR_COLUMNS
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL, BOTH, UNKNOWN
from roadstudy.transforms.runs import run_starts
from roadstudy.transforms.screening import readings
from roadstudy.transforms.screening.arrays import DAY, Array, group_sums
from roadstudy.transforms.screening.clocks import night_above_day
from roadstudy.transforms.screening.flags import CHANNEL, PLACE, Found, gather, to_table
from roadstudy.transforms.screening.profiles import profile_of
from roadstudy.transforms.screening.series import Channels, Counted, by_class, by_lane, in_month_order
from roadstudy.transforms.screening.zeros import class_zero_runs, zero_runs
from roadstudy.transforms.volume.day_types import is_day_off
from roadstudy.transforms.volume.intervals import motor_rows

SHORT_COUNT_DAYS = 16
_SAMPLE_EVERY_DAYS = 11


def screen_months(*, counts: pd.DataFrame, sites: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    counts = in_month_order(motor_rows(counts), settings.calendar)
    if counts.empty:
        return {}
    classes = by_class(counts, settings.calendar)
    extras = _extras(counts)
    lanes, merged = by_lane(classes, *extras.values())
    found, sound = _screen_lanes(classes, lanes, _lanes_covered(lanes.channels, sites), settings)
    for name, values in zip(extras, merged, strict=True):
        if name == "occupancy":
            found += readings.occupancy_conflicts(lanes, values, settings.screening)
        else:
            found += readings.restricted_records(lanes, values)

    days, channels = lanes.days, lanes.channels
    first, member_of = days.grouped(channels.direction)
    direction, day = channels.direction[days.channel[first]], days.day[first]
    if len(first) < len(member_of):
        sound = group_sums(sound, member_of, len(first))
    sound[np.bincount(member_of) < channels.lanes_in_direction[days.channel[first]]] = np.nan
    directions = channels.labels[PLACE].iloc[run_starts(channels.direction)].reset_index(drop=True)
    found += night_above_day(directions, direction, day, sound)
    return {
        "_month_flags": to_table(gather(found)),
        "_channel_days": _channel_days(classes, lanes),
        "_day_hours": _day_hours(directions, direction, day, sound),
    }


def _screen_lanes(classes: Counted, lanes: Counted, lanes_covered: Array, settings: Settings) -> tuple[Found, Array]:
    """The flags, and the lanes' hourly rates without the hours at fault."""
    days, rules = lanes.days, settings.screening
    sound = days.rate.copy()
    found, impossible = readings.excessive_volumes(lanes, lanes_covered, rules)
    sound.ravel()[days.cells_of(impossible)] = np.nan
    # Flat hours that are no fault stay: they may be all that a lane has to judge its zeros by.
    repeats, stuck = readings.stuck_values(lanes, readings.repeated_values(lanes, rules), sound)
    sound.ravel()[days.cells_of(stuck)] = np.nan
    profile = profile_of(days, sound, is_day_off(days.day, settings))
    zeros, outages = zero_runs(lanes, profile, settings)
    sound.ravel()[days.cells_of(outages)] = np.nan
    found += repeats + zeros + readings.sagging_hours(lanes, sound, profile)
    found += readings.surging_hours(lanes, sound, profile, rules)
    if len(classes.channels) > len(lanes.channels):
        found += class_zero_runs(classes, lanes, profile, settings)
    return found, sound


def _extras(counts: pd.DataFrame) -> dict[str, Array]:
    """The optional columns that hold anything for a rule."""
    extras = {}
    if counts["occupancy"].notna().any():
        extras["occupancy"] = counts["occupancy"].to_numpy()
    marks = [mark for mark in counts["flag"].cat.categories if "restricted" in mark]
    if marks:
        extras["restricted"] = counts["flag"].isin(marks).to_numpy()
    return extras


def _lanes_covered(channels: Channels, sites: pd.DataFrame) -> Array:
    """One for a lane among several; for a whole direction, the site's `lanes`; else NaN."""
    labels = channels.labels
    given = sites.set_index("site_id")["lanes"].astype(float).reindex(labels["site_id"]).to_numpy()
    maybe_two_way = labels["direction"].isin((BOTH, UNKNOWN)).to_numpy()
    return np.where(channels.lanes_in_direction > 1, 1.0, given * np.where(maybe_two_way, 2, 1))


def _channel_days(classes: Counted, lanes: Counted) -> pd.DataFrame:
    days, channels = lanes.days, lanes.channels
    first, member_of = days.grouped(channels.direction)
    observed = np.minimum(days.observed / DAY, 1)
    of_direction = np.bincount(member_of, observed) / channels.lanes_in_direction[days.channel[first]]
    split = np.flatnonzero(channels.lanes_in_direction[days.channel] > 1)
    parts = [
        (
            channels.labels.assign(lane=ALL),
            days.channel[first],
            days.day[first],
            np.bincount(member_of, days.vehicles),
            of_direction,
        ),
        (channels.labels, days.channel[split], days.day[split], days.vehicles[split], observed[split]),
    ]
    if len(classes.channels) > len(channels):
        parts.append(_class_days(classes))
    labels = pd.concat([part[0] for part in parts], ignore_index=True)[CHANNEL].astype("category")
    offsets = np.cumsum([0, *(len(part[0]) for part in parts)])
    rows = np.concatenate([part[1] + offset for part, offset in zip(parts, offsets, strict=False)])
    day, vehicles, observed = (np.concatenate([part[i] for part in parts]) for i in (2, 3, 4))
    return labels.iloc[rows].assign(date=day.astype("datetime64[D]"), vehicles=vehicles, observed=observed)


def _class_days(classes: Counted) -> tuple[pd.DataFrame, Array, Array, Array, Array]:
    """The days of each class of a direction, over its lanes."""
    rows, channels = classes.intervals, classes.channels
    day = rows.local // DAY
    starts = run_starts(rows.channel, day)
    channel, day = rows.channel[starts], day[starts]
    code, names = pd.factorize(channels.labels["vehicle_class"])
    key = ((channels.direction * len(names) + code)[channel] << 20) + day
    _, first, member_of = np.unique(key, return_index=True, return_inverse=True)
    vehicles = np.bincount(member_of, np.add.reduceat(rows.vehicles, starts))
    return channels.labels.assign(lane=ALL), channel[first], day[first], vehicles, np.ones(len(first))


def _day_hours(directions: pd.DataFrame, direction: Array, day: Array, rate: Array) -> pd.DataFrame:
    short = np.bincount(direction)[direction] <= SHORT_COUNT_DAYS
    kept = np.flatnonzero(short | (day % _SAMPLE_EVERY_DAYS == 0))
    kept = kept[~np.isnan(rate[kept]).all(axis=1)]
    places = directions.astype("category").iloc[direction[kept]].reset_index(drop=True)
    hours = pd.DataFrame(rate[kept], columns=list(HOUR_COLUMNS))
    return pd.concat([places.assign(date=day[kept].astype("datetime64[D]")), hours], axis=1)
