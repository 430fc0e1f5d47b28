"""Lasting changes of level: a sudden step, or a month unlike the same month a year before."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from roadstudy.schemas.calendars import month_number, month_start, weekday
from roadstudy.schemas.quality import ScreeningSettings
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.runs import run_starts
from roadstudy.transforms.screening.arrays import DAY, Array, quantile
from roadstudy.transforms.screening.flags import Found, describe, flag
from roadstudy.transforms.screening.history import History
from roadstudy.transforms.screening.peers import Departures

_WINDOW = 10
_LONGEST_SPAN_DAYS = 45
_SETTLED_DAYS = 56
_WINDOWS_AT_ONCE = 500_000


def _without_weekdays(departures: Departures) -> Array:
    """Each day's level as if it were an average day of the week."""
    of_day = weekday(departures.history.days)
    typical = np.column_stack([quantile(departures.ordinary[:, of_day == day]) for day in range(7)])
    return np.asarray(departures.ordinary - (typical - quantile(typical)[:, None]).astype(np.float32)[:, of_day])


def level_shifts(departures: Departures, rules: ScreeningSettings) -> Found:
    """Compares the medians of the ten sound days before and after each day."""
    level = _without_weekdays(departures)
    row, column = np.nonzero(~np.isnan(level))
    values = level[row, column]
    if len(values) < 2 * _WINDOW:
        return []
    medians, at = _rolling_median(values), np.arange(_WINDOW, len(values) - _WINDOW + 1)
    span = column[at + _WINDOW - 1] - column[at - _WINDOW]
    at = at[(row[at - _WINDOW] == row[at + _WINDOW - 1]) & (span <= _LONGEST_SPAN_DAYS)]
    steps = np.full(level.shape, np.nan, np.float32)
    steps[row[at], column[at]] = step = medians[at] - medians[at - _WINDOW]
    by_chance = 4 * np.exp(-np.maximum(medians[at], medians[at - _WINDOW]) / 2)
    least = np.maximum(
        np.clip(2.5 * departures.noise, *np.log(rules.shift_ratio) * np.array([1, 1.5]))[row[at]], by_chance
    )
    large = np.abs(step) > least
    if not large.any():
        return []
    sharpest = _sharpest(values, at[large], np.sign(step[large]))
    at, step, least = at[large][sharpest], step[large][sharpest].astype(float), least[large][sharpest]
    verdict = departures.judge(steps, row[at], column[at], step)
    ratio = np.where(verdict.witnessed, rules.fault_ratio, rules.lone_fault_ratio)
    clear = verdict.alone > np.log(np.where(verdict.opposite_steady, np.sqrt(rules.fault_ratio), ratio))

    shown = np.flatnonzero(verdict.unexplained > least)
    spells = list(_spells(values, row, at[shown], medians[at[shown] - _WINDOW], step[shown]))
    if not spells:
        return []
    which, first, last, judged = np.array(spells).T
    which = shown[which]
    before = np.exp(medians[at[which] - _WINDOW])
    evidence = describe(
        "From about {:,.0f} to {:,.0f} vehicles a day on {}",
        before,
        before * np.exp(step[which]),
        departures.history.days[column[at[which]]].astype("datetime64[D]"),
    )
    days = departures.history.days
    period = (days[column[first]] * DAY, (days[column[last]] + 1) * DAY)
    return flag(departures.history.labels, row[first], period, "level_shift", clear[which] & (judged > 0), evidence)


def _rolling_median(values: Array) -> Array:
    windows = sliding_window_view(values, _WINDOW)
    middle = slice(_WINDOW // 2 - 1, _WINDOW // 2 + 1)
    starts = range(0, len(windows), _WINDOWS_AT_ONCE)
    return np.concatenate([np.sort(windows[i : i + _WINDOWS_AT_ONCE])[:, middle].mean(axis=1) for i in starts])


def _sharpest(values: Array, at: Array, sign: Array) -> Array:
    """Medians differ for some days around a step; means differ most on the day itself."""
    around = values[at[:, None] + np.arange(-_WINDOW, _WINDOW)]
    contrast = (around[:, _WINDOW:].sum(axis=1) - around[:, :_WINDOW].sum(axis=1)) * sign
    group = np.cumsum((np.diff(at, prepend=-9) > 3) | (np.diff(sign, prepend=0) != 0))
    return np.asarray(np.lexsort((-contrast, group))[run_starts(group)])


def _spells(values: Array, row: Array, at: Array, before: Array, step: Array) -> Iterator[tuple[int, int, int, bool]]:
    """For each step that begins an odd spell: its number, the spell's ends, and whether it is surely the odd side."""
    begin, end = np.searchsorted(row, row[at]), np.searchsorted(row, row[at], side="right")
    open_spells: list[tuple[int, int]] = []
    for number, start in enumerate(at):
        open_spells = [spell for spell in open_spells if spell[1] > max(begin[number], start - _WINDOW // 2)]
        ended = [other for other, stop in open_spells if stop < start + _WINDOW // 2]
        if any(abs(before[number] + step[number] - before[other]) < abs(step[number]) / 2 for other in ended):
            continue  # The return to the level before an earlier step.
        rise = step[number] > 0
        stop = start + _length_of_spell((values[start : end[number]] - before[number]) / step[number])
        earlier = values[begin[number] : start]
        lasting = end[number] - stop < 3
        # A lasting rise may as well be a repair, and a drop early in a series the end of an overcount.
        if lasting and len(earlier) < max(2 * _WINDOW, (stop - start) * rise):
            yield number, begin[number], start - 1, False
        if rise and lasting:
            if stop - start <= max(2 * _WINDOW, len(earlier)):
                yield number, start, stop - 1, False
        else:
            settled = abs(before[number] - np.median(earlier)) < abs(step[number]) / 2
            needed = stop - start if rise else min((stop - start) / 2, _SETTLED_DAYS)
            long_known = len(earlier) >= max(needed, 2 * _WINDOW)
            open_spells.append((number, stop))
            yield number, start, stop - 1, bool(settled and long_known)


def _length_of_spell(progress: Array) -> int:
    """`progress` is 0 at the old level and 1 at the new. The spell ends at the first lasting peak of the sum."""
    gain = np.cumsum(np.clip(progress - 0.5, -0.5, 0.5))
    back = np.flatnonzero(np.maximum.accumulate(gain) - gain > _WINDOW / 4)
    return int(gain[: back[0] if len(back) else None].argmax()) + 1


def year_changes(history: History, volumes: Array, departures: Departures, settings: Settings) -> Found:
    """TMAS's check of a month against the same month a year before, less the change at other sites."""
    month = month_number(history.days, settings.calendar)
    months = np.unique(month)
    if len(months) <= 12:
        return []
    typical = np.log(np.column_stack([quantile(volumes[:, month == number], least=14) for number in months]) + 0.5)
    changes = typical[:, 12:] - typical[:, :-12]
    limit = settings.screening.year_change
    row, column = np.nonzero((np.abs(np.expm1(changes)) > limit) & (typical[:, :-12] > np.log(100)))
    change = changes[row, column]
    unexplained = np.maximum(departures.judge(changes, row, column, change).unexplained, 0)
    shown = np.abs(np.expm1(unexplained * np.sign(change))) > limit
    start, end = (
        month_start(months[column[shown]] + ahead, settings.calendar).view(np.int64) * DAY for ahead in (12, 13)
    )
    evidence = describe("{:+.0%} on the same month a year before", np.expm1(change[shown]))
    return flag(history.labels, row[shown], (start, end), "year_change", False, evidence)
