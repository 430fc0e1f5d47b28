"""Hourly and daily volumes and peak hours of whole months of counts."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import month_number
from roadstudy.schemas.ordering import Integers
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.volume import CLASS_DAILY, DETECTOR_INTERVALS, PEAK_HOURS, VOLUME_DAILY, VOLUME_HOURLY
from roadstudy.transforms.runs import local_times, utc_times
from roadstudy.transforms.volume.classes import class_daily
from roadstudy.transforms.volume.days import coverage, daily_volumes, is_complete, is_true_length
from roadstudy.transforms.volume.detectors import detector_intervals
from roadstudy.transforms.volume.intervals import across_lanes, lane_intervals, motor_rows, on_one_grid
from roadstudy.transforms.volume.month_figures import month_figures
from roadstudy.transforms.volume.peak_windows import HOUR_S, find_peaks
from roadstudy.transforms.volume.streams import Floats, Slots, Streams, same_time, site_totals


def volumes(
    counts: pd.DataFrame,
    counts_aside: pd.DataFrame,
    expected_layout: pd.DataFrame,
    exclusions: pd.DataFrame,
    following_month_openings: pd.DataFrame,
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
    opening = _openings(following_month_openings, streams, exclusions)
    return {
        VOLUME_HOURLY.name: hourly,
        VOLUME_DAILY.name: daily,
        PEAK_HOURS.name: _peak_hours(intervals.followed_by(opening), streams, settings),
        DETECTOR_INTERVALS.name: detector_intervals(counts, streams, exclusions, sites, settings),
        **classes,
        **month_figures(hours, heavier_share, daily, streams, settings),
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


def _openings(rows: pd.DataFrame, streams: Streams, exclusions: pd.DataFrame) -> Slots:
    """The first hour of each next month, as part of the streams of the month before it."""
    stream = streams.of(rows, months_back=1)
    wanted = (stream >= 0) & (rows["interval_s"].to_numpy() <= HOUR_S)
    return across_lanes(*lane_intervals(rows[wanted], stream[wanted], streams, exclusions[:0]))


def _peak_hours(intervals: Slots, streams: Streams, settings: Settings) -> pd.DataFrame:
    def peaks(slots: Slots) -> tuple[Integers, pd.DataFrame]:
        usable = np.flatnonzero(is_true_length(slots, settings.volume.complete_coverage) & ~slots.excluded)
        usable = usable[np.argsort(slots.stream[usable], kind="stable")]
        stream, utc, local, length = (a.take(usable) for a in (slots.stream, slots.utc, slots.local, slots.length))
        rows, figures = find_peaks(stream, utc, local, length, slots.sound.take(usable))
        own = month_number(figures["date"], settings.calendar) == streams.month[stream[rows]]
        return stream[rows][own], figures[own].drop(columns="start_utc")

    # A site with one direction has that direction's peaks.
    alone = (np.bincount(streams.total)[streams.total] == 2) & ~streams.is_total
    shared = intervals.take(~alone[intervals.stream])
    aligned = on_one_grid(shared, streams.total[shared.stream], shared.stream)
    if aligned is not shared:
        aligned = aligned.summed(same_time(aligned))
    stream, figures = peaks(intervals)
    total, total_figures = peaks(site_totals(aligned, streams)[0])
    places = streams.frame(np.concatenate([stream, streams.total[stream[alone[stream]]], total]))
    return pd.concat([places, pd.concat([figures, figures[alone[stream]], total_figures], ignore_index=True)], axis=1)
