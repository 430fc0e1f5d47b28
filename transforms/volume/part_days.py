"""A day's traffic from counts that have no complete day, such as one from noon to noon."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import HOUR_S
from roadstudy.schemas.ordering import Integers
from roadstudy.transforms.runs import local_times, seconds, utc_times
from roadstudy.transforms.volume.days import coverage, is_true_length
from roadstudy.transforms.volume.streams import Floats, Slots, Streams, same_time, site_totals


def part_day_hours(intervals: Slots, daily: pd.DataFrame, streams: Streams, threshold: float) -> pd.DataFrame:
    """Only intervals observed in every lane count, so that one lane on two days never passes for two lanes on one."""
    complete_days = daily[daily["complete"]].rename(columns={"date": "start_local"})
    has_day = np.isin(np.arange(len(streams)), streams.of(complete_days))
    intervals = intervals.take(~has_day[streams.total[intervals.stream]])
    intervals = intervals.take(is_true_length(intervals, threshold))
    if not len(intervals):
        return pd.DataFrame()
    floored = intervals.floored(HOUR_S)
    hours = floored.summed(same_time(floored))
    hours = hours.followed_by(site_totals(hours, streams)[0])
    hours = hours.take(~has_day[hours.stream] & (hours.observed > 0))
    return streams.frame(
        hours.stream,
        hour=local_times(hours.local),
        hour_utc=utc_times(hours.utc),
        vehicles=hours.sound,
        coverage=coverage(hours),
    )


def pieced_day(hours: pd.DataFrame, group: Integers, groups: int, threshold: float) -> Floats:
    """For each group, the sum of its mean volumes at the 24 hours of the day; NaN unless they make a complete day."""
    cell = group * 24 + seconds(hours["hour"]) // HOUR_S % 24
    vehicles = np.bincount(cell, hours["vehicles"], groups * 24).reshape(groups, 24)
    observed = np.bincount(cell, hours["coverage"], groups * 24).reshape(groups, 24)
    day = (vehicles / np.where(observed > 0, observed, np.nan)).sum(axis=1)
    return np.where(np.minimum(observed, 1).mean(axis=1) >= threshold, day, np.nan)
