"""The peak hours of a month's last day, which may run into the next month.

They are kept apart from the month's other peaks, so that the first day of a month does not redo the month before.
"""

import pandas as pd

from roadstudy.schemas.calendars import HOUR_S
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.volume import PEAK_HOURS
from roadstudy.transforms.volume.intervals import across_lanes, lane_intervals
from roadstudy.transforms.volume.peaks import peak_hours
from roadstudy.transforms.volume.streams import Slots, Streams


def month_end_peaks(
    month_closings: pd.DataFrame,
    following_month_openings: pd.DataFrame,
    expected_layout: pd.DataFrame,
    exclusions: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    streams = Streams(expected_layout, settings.calendar)
    slots, lane = lane_intervals(month_closings, streams.of(month_closings), streams, exclusions)
    short = slots.length <= HOUR_S
    intervals = across_lanes(slots.take(short), lane[short])
    opening = _openings(following_month_openings, streams, exclusions)
    return {PEAK_HOURS.name: peak_hours(intervals.followed_by(opening), streams, settings)}


def _openings(rows: pd.DataFrame, streams: Streams, exclusions: pd.DataFrame) -> Slots:
    """The first hour of each next month, as part of the streams of the month before it."""
    stream = streams.of(rows, months_back=1)
    wanted = (stream >= 0) & (rows["interval_s"].to_numpy() <= HOUR_S)
    return across_lanes(*lane_intervals(rows[wanted], stream[wanted], streams, exclusions[:0]))
