"""A short count that tails off, as when a tube splits, works loose or fills with water."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import day_numbers
from roadstudy.schemas.quality import HOUR_COLUMNS
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.runs import run_starts, spread
from roadstudy.transforms.screening.arrays import DAY, HOUR, Array, divide, group_medians
from roadstudy.transforms.screening.flags import Found, describe, flag
from roadstudy.transforms.screening.history import History, Spells
from roadstudy.transforms.screening.months import SHORT_COUNT_DAYS
from roadstudy.transforms.screening.peers import Departures
from roadstudy.transforms.volume.day_types import is_day_off

_FEWEST_HOURS, _FEWEST_VEHICLES = 6, 200
_SOUND_SHARE = 0.8
_LAST_HOURS = 8
_DAY_OFF_SHARE = np.array([0.85] * 4 + [0.35] * 6 + [0.85] * 14)
"""What each hour of a day off is expected to carry, of the same hour on the count's other days."""


def fading_counts(departures: Departures, day_hours: pd.DataFrame, settings: Settings) -> Found:
    history = departures.history
    counts, count, column, rate = _short_counts(history, day_hours)
    if not len(count):
        return []
    day_off = is_day_off(history.days[column], settings)
    expected = _expected(count, rate, day_off)
    day, hour = np.nonzero(~np.isnan(rate + expected))
    if not len(day):
        return []
    counted, expected = rate[day, hour], expected[day, hour]
    first = run_starts(count[day])
    of_count, stop = spread(first, len(day)), np.append(first[1:], len(day))

    def from_each(values: Array) -> Array:
        """The sum from each hour to the end of its count."""
        sums = np.append(np.cumsum(values[::-1])[::-1], 0)
        return np.asarray(sums[:-1] - sums[stop][of_count])

    counted_on, expected_on = from_each(counted), from_each(expected)
    onset = np.lexsort((np.round(counted_on - _SOUND_SHARE * expected_on, 3), of_count))[first]
    last_day, last_hours = np.maximum(onset, stop - 24), np.maximum(onset, stop - _LAST_HOURS)
    share = np.fmin(*(divide(counted_on[since], expected_on[since], 1) for since in (last_day, last_hours)))
    enough = (stop - onset >= _FEWEST_HOURS) & (expected_on[last_day] >= _FEWEST_VEHICLES)
    shown = np.flatnonzero(enough & (share < settings.screening.fading_share))
    # To be a fault, the whole last day must be low, even for a road that all but empties on days off.
    at_least = from_each(expected * np.where(day_off[day], 0.6, 1))
    change = np.log(np.maximum(divide(counted_on[last_day], at_least[last_day], 1), 0.01))[shown]
    onset, share, ending = onset[shown], share[shown], day[stop[shown] - 1]
    which = count[ending]
    verdict = departures.judge(departures.from_usual, counts.row[which], column[ending], np.minimum(change, -1e-6))
    # Days off and a single day are little to go by, and a failing tube does not count the same in every hour.
    flat = np.fmax.reduce(rate[ending], axis=1) == np.fmin.reduce(rate[ending], axis=1)
    thin = flat | (np.bincount(count, ~day_off)[which] <= 2)
    fault = verdict.alone > -np.log(0.85 * settings.screening.fading_share)
    # Without working days to go by, a dead Sunday may be no more than shut shops.
    fault &= ~thin | ((share < 1 / settings.screening.fault_ratio) & ~day_off[ending])

    start = history.days[column[day[onset]]] * DAY + hour[onset] * HOUR
    end = (history.days[counts.first[which]] + counts.size[which]) * DAY
    evidence = describe("The count ends at {:.0%} of the flow at the same hours of its first days", share)
    return flag(history.labels, counts.row[which], (start, end), "fading_count", fault, evidence)


def _short_counts(history: History, day_hours: pd.DataFrame) -> tuple[Spells, Array, Array, Array]:
    """The counts, and for each of their days in order: its count, its column and its hours."""
    counts = Spells.of(history.observed > 0)
    counts = counts.where((counts.size >= 2) & (counts.size <= SHORT_COUNT_DAYS))
    number = np.full(history.observed.shape, -1, np.int32)
    number[counts.cells] = np.repeat(np.arange(len(counts.row)), counts.size)
    if not len(counts.row) or day_hours.empty:
        return counts, np.zeros(0, int), np.zeros(0, int), np.zeros((0, 24))
    column = day_numbers(day_hours["date"]) - history.days[0]
    count = number[history.rows_of(day_hours), column]
    kept = np.flatnonzero(count >= 0)
    # A station's days between two outages are only sampled.
    kept = kept[np.bincount(count[kept])[count[kept]] > counts.size[count[kept]] / 2]
    kept = kept[np.lexsort((column[kept], count[kept]))]
    return counts, count[kept], column[kept], day_hours[list(HOUR_COLUMNS)].to_numpy(float)[kept]


def _expected(count: Array, rate: Array, day_off: Array) -> Array:
    """Each hour's median over the first half of the working days that have it, else of all days."""
    first = run_starts(count)
    group = spread(first, len(count))

    def early_median(usable: Array) -> Array:
        seen = np.cumsum(usable, axis=0)
        before = (seen - usable)[first][group]
        total = np.add.reduceat(usable.astype(np.int64), first)[group]
        early = usable & (seen - before <= (total + 1) // 2)
        return np.asarray(group_medians(np.where(early, rate, np.nan), group, len(first))[group])

    known = ~np.isnan(rate)
    working, any_day = early_median(known & ~day_off[:, None]), early_median(known)
    # A count that starts on days off may have no sound working day to go by.
    on_working_days = np.fmax(working, any_day)
    return np.where(day_off[:, None], _DAY_OFF_SHARE * np.fmin(working, any_day), on_working_days)
