"""How long each interval is and where it starts, from the spacing of the stamps in its series."""

from collections import Counter

import numpy as np

from roadstudy.readers.kinds.counts.cells import SECOND, Cells
from roadstudy.readers.values.groups import Array, constant, group_ids, group_sum, stable_order
from roadstudy.schemas.calendars import DAY_S, HOUR_S

_TIME_BITS = 40
_SETTLED_RUN = 6
"""So many equal steps in a row are a change of interval, not gaps."""
_WELL_SEEN = 3
_UNEVEN = 1.5
"""A step up to this multiple of the usual one is an uneven interval; a longer one holds a gap."""
_LAST_MINUTE_SHARE = 0.8


def infer_lengths(cells: Cells, seen: Counter[int]) -> tuple[Array, Array]:
    """The usual interval of each entry's series, and the entry's own, in seconds; NaN where nothing shows it.

    `seen` tallies the usual intervals of the upload, for a series of one stamp.
    """
    seconds = local = cells["start"] // SECOND
    if "offset" in cells:
        # Stated offsets order the repeated hour. Whole days keep to the local clock.
        seconds = seconds - np.nan_to_num(cells["offset"] * (seconds % DAY_S != 0).any()).astype(np.int64)
    if cells["ends"].any():
        # An end label's interval reaches back to the label before it.
        seconds = np.where(cells["ends"], -seconds, seconds)
    series = cells.groups("site", "sheet", "direction", "lane", "ends")
    keys = (series << _TIME_BITS) + (seconds - seconds.min())
    order = stable_order(series)
    keys = keys[order]
    if (keys[1:] < keys[:-1]).any():
        again = np.argsort(keys, kind="stable")
        order, keys = order[again], keys[again]
    firsts = np.flatnonzero(np.diff(keys, prepend=-1))
    steps = np.diff(keys[firsts], append=np.iinfo(np.int64).max)
    steps[steps >= 1 << (_TIME_BITS - 1)] = 0  # the last stamp of a series

    runs = np.flatnonzero(np.diff(steps, prepend=-1) | (steps == 0))
    entries = order[firsts[runs]]
    step, repeats = steps[runs], np.diff(runs, append=len(steps))
    plausible = _plausible(step, repeats, local[entries])
    usual = _usual_steps(series[entries], cells["site"][entries], step, repeats * plausible, seen)
    usual = _follow_changes(series[entries], step, (repeats >= _SETTLED_RUN) & plausible, usual)
    own = np.where((step > 0) & (step < _UNEVEN * usual), step, usual)
    sizes = np.diff(firsts[runs], append=len(keys))
    return _per_entry(usual, sizes, order), _per_entry(own, sizes, order)


def move_last_minute_labels(cells: Cells, usual: Array) -> Array:
    """Where a site's stamps fall in the last minute of their intervals (00:14, 00:59:59), move them to the start."""
    starts = cells["start"]
    if not ((starts // SECOND) % 300 >= 240).any():
        return constant(False, len(cells))
    period = np.where((usual >= 300) & (DAY_S % usual == 0), usual, 1).astype(np.int64) * SECOND
    late = (period > SECOND) & (period - starts % period <= 60 * SECOND)
    sites = cells.groups("site", "sheet")
    moved = (group_sum(sites, late) >= _LAST_MINUTE_SHARE * np.bincount(sites)[sites]) & (period > SECOND)
    cells.put("start", moved, starts - starts % period)
    cells.put("ends", moved, False)
    return np.asarray(moved)


def _plausible(step: Array, repeats: Array, seconds: Array) -> Array:
    """Steps that can be an interval. 08:00 on each day, or 07:00 and 17:00, say nothing of how long was counted."""
    part_of_day = (step < DAY_S) & (DAY_S % np.maximum(step, 1) == 0) & (repeats > 1)
    whole_day = (step == DAY_S) & (seconds % DAY_S == 0)
    return np.asarray((step > 0) & ((step <= HOUR_S + 29) | part_of_day | whole_day))


def _usual_steps(series: Array, sites: Array, step: Array, weight: Array, seen: Counter[int]) -> Array:
    """The commonest step of each run's series; where that is seldom seen, of its site or of the upload."""
    rounded = np.where(step > 150, (step + 30) // 60 * 60, step)  # loggers stamp a few seconds late
    own, times = _commonest(series, rounded, weight)
    at_site, _ = _commonest(sites, rounded, weight)
    usual = np.where((times == 0) | ((times < _WELL_SEEN) & (own % at_site == 0)), at_site, own)
    seen.update(usual[(step == 0) & ~np.isnan(usual)].astype(int).tolist())
    return np.where(np.isnan(usual), next(iter(seen)), usual) if len(seen) == 1 else usual


def close_at_midnight(cells: Cells, usual: Array) -> bool:
    """Whether every site's labels run from one interval after midnight to midnight, as only end labels do."""
    day, start = DAY_S * SECOND, cells["start"]
    if start.max() % day or not 0 < start.min() % day <= HOUR_S * SECOND:
        return False
    sites = cells.groups("site")
    first, last = np.full(sites.max() + 1, start.max()), np.full(sites.max() + 1, start.min())
    np.minimum.at(first, sites, start)
    np.maximum.at(last, sites, start)
    return bool(((first[sites] % day == usual * SECOND) & (last[sites] % day == 0)).all())


def _commonest(groups: Array, step: Array, weight: Array) -> tuple[Array, Array]:
    """For each run, the step of its group that has most weight (in a tie, a round or a short one), and that weight."""
    tally = group_sum(group_ids(len(step), groups, step), weight)
    order = np.lexsort((step, HOUR_S % np.maximum(step, 1) != 0, -tally, groups))
    best = order[np.searchsorted(groups[order], groups)]
    return np.where(tally[best] > 0, step[best], np.nan), tally[best]


def _follow_changes(series: Array, step: Array, settled: Array, usual: Array) -> Array:
    """A counter may be set to another interval midway: the latest settled run rules."""
    settled = settled & ((step % 60 == 0) | (step < 60)) & ((HOUR_S % np.maximum(step, 1) == 0) | (step == DAY_S))
    latest = np.maximum.accumulate(np.where(settled | (step == usual), np.arange(len(step)), -1))
    return np.where((latest >= 0) & (series[latest] == series), step[latest], usual)


def _per_entry(values: Array, sizes: Array, order: Array) -> Array:
    if (values == values[0]).all():
        return constant(values[0], len(order))
    spread = np.empty(len(order))
    spread[order] = np.repeat(values, sizes)
    return spread
