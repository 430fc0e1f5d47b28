"""The peak hours of each direction and of each site."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import month_number
from roadstudy.schemas.ordering import Integers
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.runs import Groups
from roadstudy.transforms.volume.days import is_true_length
from roadstudy.transforms.volume.intervals import on_one_grid
from roadstudy.transforms.volume.peak_windows import find_peaks
from roadstudy.transforms.volume.streams import Floats, Slots, Streams, same_time


class _Observed(NamedTuple):
    """Intervals that were observed in full, as `find_peaks` takes them."""

    stream: Integers
    utc: Integers
    local: Integers
    length: Integers
    vehicles: Floats


def peak_hours(intervals: Slots, streams: Streams, settings: Settings) -> pd.DataFrame:
    def peaks(observed: _Observed) -> tuple[Integers, pd.DataFrame]:
        rows, figures = find_peaks(*observed)
        stream = observed.stream[rows]
        own = month_number(figures["date"], settings.calendar) == streams.month[stream]
        return stream[own], figures[own].drop(columns="start_utc")

    observed = _observed(intervals, settings)
    stream, figures = peaks(observed)
    aligned = on_one_grid(intervals, streams.total[intervals.stream], intervals.stream)
    if aligned is not intervals:
        observed = _observed(aligned.summed(same_time(aligned)), settings)
    total, total_figures = peaks(_two_way(observed, streams))
    places = streams.frame(np.concatenate([stream, total]))
    return pd.concat([places, pd.concat([figures, total_figures], ignore_index=True)], axis=1)


def _observed(slots: Slots, settings: Settings) -> _Observed:
    rows = np.flatnonzero(is_true_length(slots, settings.volume.complete_coverage) & ~slots.excluded)
    rows = rows[np.argsort(slots.stream[rows], kind="stable")]
    times = (values.take(rows) for values in (slots.stream, slots.utc, slots.local, slots.length))
    return _Observed._make([*times, slots.sound.take(rows)])


def _two_way(observed: _Observed, streams: Streams) -> _Observed:
    """The `all` intervals: those that have every direction, or were counted two-way."""
    total = streams.total[observed.stream]
    groups = Groups(total, observed.utc, observed.local - observed.utc, observed.length)
    whole = groups.sizes >= streams.directions[groups.first(total)]
    if streams.two_way.any():
        whole |= groups.any(streams.two_way[observed.stream])
    rows = groups.first_rows[whole]
    times = (values.take(rows) for values in (total, observed.utc, observed.local, observed.length))
    return _Observed._make([*times, groups.sum(observed.vehicles)[whole]])
