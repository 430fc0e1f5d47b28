"""From count rows to the intervals of each lane, with the time that counts as observed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import DAY_S
from roadstudy.schemas.ordering import Integers
from roadstudy.schemas.vocabulary import NON_MOTOR_CLASSES, UNKNOWN
from roadstudy.transforms.runs import Groups, seconds
from roadstudy.transforms.volume.streams import Flags, Floats, Slots, Streams, same_time

# A class that averages this many vehicles in an interval is missing, and not zero, when it has no row.
_NEVER_ZERO_FROM = 5
_TIMELINE = 2**36


def motor_rows(counts: pd.DataFrame) -> pd.DataFrame:
    if not counts["vehicle_class"].cat.categories.isin(NON_MOTOR_CLASSES).any():
        return counts
    return counts[~counts["vehicle_class"].isin(NON_MOTOR_CLASSES)]


def lane_intervals(
    counts: pd.DataFrame, stream: Integers, streams: Streams, exclusions: pd.DataFrame
) -> tuple[Slots, Integers]:
    """A slot per lane and interval of the motor rows, classes summed, and the code of its lane."""
    local, length = seconds(counts["start_local"]), counts["interval_s"].to_numpy()
    vehicles, observed = counts["vehicles"].to_numpy(), counts["observed_s"].to_numpy()
    excluded = is_excluded(stream, local, length, streams, exclusions)
    lane = counts["lane"].array.codes
    by_lane = (counts["lane"] != UNKNOWN).to_numpy()
    if by_lane.any():
        observed = observed / np.where(by_lane, np.maximum(streams.lanes[stream], 1), 1)
    sound = vehicles
    if excluded.any():
        sound, observed = vehicles * ~excluded, observed * ~excluded
    slots = Slots(stream, local, seconds(counts["start_utc"]), length, vehicles, sound, observed, excluded)
    if not (counts["vehicle_class"] != UNKNOWN).any():
        return slots, lane

    intervals = Groups(stream, lane, slots.utc, local - slots.utc, length)
    present = _share_of_classes(slots, lane, counts["vehicle_class"], intervals)
    return replace(slots.summed(intervals), observed=intervals.max(observed) * present), intervals.first(lane)


def _share_of_classes(slots: Slots, lane: Integers, classes: pd.Series, intervals: Groups) -> Floats:
    """Of the classes that a lane's day must have in every interval, the share that each interval has.

    Many files leave out rows of zero, so a class is owed only if its zeros are written or it is never near zero.
    """
    day, classified = slots.local // DAY_S, (classes != UNKNOWN).to_numpy()
    series = Groups(slots.stream, lane, classes.array.codes, day)
    busy = series.sum(slots.vehicles) >= _NEVER_ZERO_FROM * series.sizes
    owed = series.first(classified) & (busy | series.any(slots.vehicles == 0))
    days = Groups(series.first(slots.stream), series.first(lane), series.first(day))
    needed = intervals.first(series.spread(days.spread(days.sum(owed))))
    share = intervals.sum(series.spread(owed)) / np.maximum(needed, 1)
    return np.where((needed > 0) & intervals.any(classified), share, 1)


def is_excluded(
    stream: Integers, local: Integers, length: Integers, streams: Streams, exclusions: pd.DataFrame
) -> Flags:
    """Which intervals overlap an excluded period of their stream."""
    excluded = np.zeros(len(stream), bool)
    owner = streams.of(exclusions)
    if not len(exclusions) or owner.max() < 0:
        return excluded
    start, end = (owner * _TIMELINE + seconds(exclusions[name]) for name in ("start_local", "end_local"))
    order = np.argsort(start)
    reach = np.maximum.accumulate(end[order])
    rows = np.flatnonzero(np.isin(np.arange(len(streams)), owner)[stream])
    begins = stream[rows] * _TIMELINE + local[rows]
    last = np.searchsorted(start[order], begins + length[rows]) - 1
    excluded[rows] = (last >= 0) & (reach[last] > begins)
    return excluded


def across_lanes(slots: Slots, lane: Integers) -> Slots:
    aligned = on_one_grid(slots, slots.stream, lane)
    return aligned.summed(same_time(aligned))


def on_one_grid(slots: Slots, whole: Integers, part: Integers) -> Slots:
    """On days when the parts of a whole count in different intervals, put them all on the longest."""
    if not len(slots) or slots.length.min() == slots.length.max():
        return slots
    day = slots.local // DAY_S
    wholes, parts = Groups(whole, day), Groups(whole, part, day)
    step = wholes.spread(wholes.max(slots.length))
    differs = wholes.any(parts.spread(parts.max(slots.length)) != step)
    fits = ~wholes.any((slots.local % step + slots.length > step) | (DAY_S % step > 0))
    move = wholes.spread(differs & fits)
    if not move.any():
        return slots
    floored = slots.floored(step)
    return replace(
        slots, **{n: np.where(move, getattr(floored, n), getattr(slots, n)) for n in ("local", "utc", "length")}
    )
