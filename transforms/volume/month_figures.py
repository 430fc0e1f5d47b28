"""What the yearly figures need from a month's hours."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import month_start, weekday
from roadstudy.schemas.ordering import Integers
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.volume import HOUR_PROFILES, MONTH_FIGURES, TOP_HOURS
from roadstudy.transforms.runs import highest, local_times, utc_times
from roadstudy.transforms.volume.day_types import is_day_off
from roadstudy.transforms.volume.days import hour_of_day, is_true_length
from roadstudy.transforms.volume.streams import Floats, Slots, Streams


def month_figures(hours: Slots, heavier_share: Floats, streams: Streams, settings: Settings) -> dict[str, pd.DataFrame]:
    """`hours` are sorted by stream and time."""
    whole = is_true_length(hours, settings.volume.complete_coverage)
    hours, heavier_share = hours.take(whole), heavier_share[whole]
    volume, day, hour = hours.sound / np.minimum(hours.share, 1), local_times(hours.local), hour_of_day(hours)
    top = highest(hours.stream, hours.sound, settings.volume.design_hour_rank)
    counted = np.bincount(hours.stream, minlength=len(streams))
    present = np.flatnonzero(counted)
    madt = _madt(
        _cell_means(hours.stream * 168 + weekday(day) * 24 + hour, volume, len(streams) * 168)[0], streams, settings
    )
    day_off = is_day_off(day, settings)
    means, sizes = _cell_means(hours.stream * 48 + day_off * 24 + hour, volume, len(streams) * 48)
    cells = np.flatnonzero(sizes)
    return {
        TOP_HOURS.name: streams.frame(
            hours.stream[top],
            hour=local_times(hours.local[top]),
            hour_utc=utc_times(hours.utc[top]),
            vehicles=hours.sound[top],
            d_factor=heavier_share[top],
        ),
        MONTH_FIGURES.name: streams.frame(
            present, month_start=streams.month_start(present), hours_complete=counted[present], madt_fhwa=madt[present]
        ),
        HOUR_PROFILES.name: streams.frame(
            cells // 48,
            month_start=streams.month_start(cells // 48),
            day_off=cells % 48 >= 24,
            hour_of_day=cells % 24,
            hours=sizes[cells],
            vehicles=means[cells],
        ),
    }


def _cell_means(cell: Integers, values: Floats, cells: int) -> tuple[Floats, Integers]:
    sizes = np.bincount(cell, minlength=cells)
    return np.bincount(cell, values, cells) / np.where(sizes > 0, sizes, np.nan), sizes


def _madt(hour_means: Floats, streams: Streams, settings: Settings) -> Floats:
    """FHWA Traffic Monitoring Guide (2016): each weekday's mean hours, weighted by how often the month has it."""
    first, after = month_start(streams.month, settings.calendar), month_start(streams.month + 1, settings.calendar)
    days = (after - first).astype(np.int64)
    occurrences = 4 + ((np.arange(7) - weekday(first)[:, None]) % 7 < days[:, None] - 28)
    return np.asarray((hour_means.reshape(-1, 7, 24).sum(axis=2) * occurrences).sum(axis=1) / days)
