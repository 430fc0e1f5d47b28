"""Hourly and daily volumes and peak hours of whole months of counts. `month_ends` gives the last day's peaks."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import HOUR_S, is_last_of_month
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.volume import (
    CLASS_DAILY,
    DETECTOR_INTERVALS,
    PART_DAY_HOURS,
    PEAK_HOURS,
    VOLUME_DAILY,
    VOLUME_HOURLY,
)
from roadstudy.transforms.runs import local_times, utc_times
from roadstudy.transforms.volume.classes import class_daily
from roadstudy.transforms.volume.days import coverage, daily_volumes, is_complete
from roadstudy.transforms.volume.detectors import detector_intervals
from roadstudy.transforms.volume.intervals import across_lanes, lane_intervals, motor_rows
from roadstudy.transforms.volume.month_figures import month_figures
from roadstudy.transforms.volume.part_days import part_day_hours
from roadstudy.transforms.volume.peaks import peak_hours
from roadstudy.transforms.volume.streams import Floats, Slots, Streams, same_time, site_totals


def volumes(
    counts: pd.DataFrame,
    counts_aside: pd.DataFrame,
    expected_layout: pd.DataFrame,
    exclusions: pd.DataFrame,
    sites: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    classes = {CLASS_DAILY.name: class_daily(counts, counts_aside)}
    counts = motor_rows(counts)
    if not len(counts):
        return classes
    threshold, streams = settings.volume.complete_coverage, Streams(expected_layout, settings.calendar)
    slots, lane = lane_intervals(counts, streams.of(counts), streams, exclusions)
    short = slots.length <= HOUR_S
    intervals = across_lanes(slots.take(short), lane[short])

    floored = intervals.floored(HOUR_S)
    hours = floored.summed(same_time(floored))
    daily = daily_volumes(hours.followed_by(slots.take(~short)), hours, streams, settings.timezone, threshold)
    hours, heavier_share = _with_totals(hours, streams)
    hourly = streams.frame(
        hours.stream,
        hour=local_times(hours.local),
        hour_utc=utc_times(hours.utc),
        vehicles=hours.vehicles,
        coverage=coverage(hours),
        complete=is_complete(hours, threshold),
        excluded=hours.excluded,
    )
    peaks = peak_hours(intervals, streams, settings)
    return {
        VOLUME_HOURLY.name: hourly,
        VOLUME_DAILY.name: daily,
        PEAK_HOURS.name: peaks[~is_last_of_month(peaks["date"], settings.calendar)],
        DETECTOR_INTERVALS.name: detector_intervals(counts, streams, exclusions, sites, settings),
        PART_DAY_HOURS.name: part_day_hours(intervals, daily, streams, threshold),
        **classes,
        **month_figures(hours, heavier_share, streams, settings),
    }


def _with_totals(hours: Slots, streams: Streams) -> tuple[Slots, Floats]:
    """The hours with the `all` rows among them, and the heavier direction's share of each of those."""
    totals, groups = site_totals(hours, streams)
    split = (groups.sizes > 1) & (totals.sound > 0)
    share = np.concatenate(
        [np.full(len(hours), np.nan), groups.max(hours.sound) / np.where(split, totals.sound, np.nan)]
    )
    rows = hours.followed_by(totals)
    order = np.argsort(rows.stream, kind="stable")
    return rows.take(order), share[order]
