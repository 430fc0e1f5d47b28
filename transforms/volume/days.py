"""Daily volumes, with the gaps of complete days filled."""

from dataclasses import replace

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import DAY_S, HOUR_S
from roadstudy.schemas.ordering import Integers
from roadstudy.transforms.runs import local_times
from roadstudy.transforms.volume.streams import Flags, Floats, Slots, Streams, same_time, site_totals

_METHODS = ("none", "time_of_day_profile", "pro_rata")
_WHOLE = 1 - 1e-9


def daily_volumes(slots: Slots, hours: Slots, streams: Streams, timezone: str, threshold: float) -> pd.DataFrame:
    """`slots` hold each counted vehicle once; `hours` are the clock hours among them."""
    midnight = slots.local // DAY_S * DAY_S
    moved = replace(slots, local=midnight, utc=midnight, length=np.broadcast_to(DAY_S, len(slots)))
    days = moved.summed(same_time(moved))
    days = replace(days, length=_day_lengths(days.local, timezone))
    filled, method = _fill(days, hours, len(streams), threshold)

    totals, groups = site_totals(days, streams)
    # A day counted partly two-way and partly by direction has no direction that is whole.
    in_pieces = groups.any(streams.two_way[days.stream]) & (groups.sizes > 1)
    total_filled = np.where(in_pieces, _pro_rata(totals), groups.sum(filled))
    total_method = np.where(in_pieces, np.where(totals.share < _WHOLE, 2, 0), groups.max(method))

    rows = days.followed_by(totals)
    complete = is_complete(rows, threshold)
    return streams.frame(
        rows.stream,
        date=local_times(rows.local),
        vehicles=rows.vehicles,
        coverage=coverage(rows),
        complete=complete,
        excluded=rows.excluded,
        vehicles_filled=np.where(complete, np.concatenate([filled, total_filled]), np.nan),
        fill_method=pd.Categorical.from_codes(np.where(complete, np.concatenate([method, total_method]), -1), _METHODS),
    )


def coverage(slots: Slots) -> Floats:
    return np.minimum(slots.share, 1).round(9)


def is_complete(slots: Slots, threshold: float) -> Flags:
    return np.asarray(slots.share >= threshold * _WHOLE)


def is_true_length(slots: Slots, threshold: float) -> Flags:
    """Complete, and not observed for so much longer than its length that it would pass for a peak."""
    share = slots.share
    return np.asarray((share >= threshold * _WHOLE) & (share * threshold * _WHOLE <= 1))


def hour_of_day(slots: Slots) -> Integers:
    return slots.local // HOUR_S % 24


def _day_lengths(midnights: Integers, timezone: str) -> Integers:
    codes, days = pd.factorize(midnights)

    def instant(local_s: Integers) -> Integers:
        times = pd.DatetimeIndex(local_times(local_s))
        zoned = times.tz_localize(timezone, ambiguous=np.ones(len(times), bool), nonexistent="shift_forward")
        return np.asarray(zoned.as_unit("s").asi8)

    return np.asarray(np.maximum(instant(days + DAY_S) - instant(days), 1)[codes])


def _pro_rata(days: Slots) -> Floats:
    return days.sound / np.where(days.observed > 0, np.minimum(days.share, 1), np.nan)


def _fill(days: Slots, hours: Slots, stream_count: int, threshold: float) -> tuple[Floats, Integers]:
    """Scale a day by the share of its month's mean hourly profile that was observed, else by time."""
    gappy = days.share < _WHOLE
    filled, method = np.where(gappy, _pro_rata(days), days.sound), np.where(gappy, 2, 0)
    wanted = np.flatnonzero(gappy & is_complete(days, threshold))
    if not len(wanted):
        return filled, method
    hours = hours.take(np.isin(np.arange(stream_count), days.stream[wanted])[hours.stream])
    profile = _profile(hours.take(is_true_length(hours, threshold)), stream_count)

    keys = pd.Index(days.stream[wanted] * 2**32 + days.local[wanted] // DAY_S)
    day = keys.get_indexer(hours.stream * 2**32 + hours.local // DAY_S)
    hours, day = hours.take(day >= 0), day[day >= 0]
    seen = np.bincount(day, hours.share * profile[hours.stream, hour_of_day(hours)], len(wanted))
    all_hourly = np.isclose(np.bincount(day, hours.observed, len(wanted)), days.observed[wanted])
    usual = profile.sum(axis=1)[days.stream[wanted]]
    usable = all_hourly & (seen > 0) & (usual > 0)
    filled[wanted[usable]] = days.sound[wanted[usable]] * np.maximum(usual[usable] / seen[usable], 1)
    method[wanted[usable]] = 1
    return filled, method


def _profile(hours: Slots, stream_count: int) -> Floats:
    """Mean vehicles by stream and hour of the day; an hour never seen takes the mean of its neighbours."""
    cell = hours.stream * 24 + hour_of_day(hours)
    seen = np.bincount(cell, minlength=stream_count * 24)
    means = np.bincount(cell, hours.sound / hours.share, stream_count * 24) / np.where(seen > 0, seen, np.nan)
    profile = means.reshape(stream_count, 24)
    return np.where(np.isnan(profile), (np.roll(profile, 1, axis=1) + np.roll(profile, -1, axis=1)) / 2, profile)
