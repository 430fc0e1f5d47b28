"""Runs of zeros that are not traffic: outages, padding, and a lane, class or direction that died."""

from dataclasses import dataclass

import numpy as np

from roadstudy.schemas.calendars import month_number, weekday
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.screening.arrays import DAY, HOUR, Array, divide, group_sums, ranges
from roadstudy.transforms.screening.flags import Found, describe, flag
from roadstudy.transforms.screening.profiles import Profile, profile_of
from roadstudy.transforms.screening.series import Counted, Days, Runs, class_shares
from roadstudy.transforms.volume.day_types import is_day_off

# Without history: the least that each hour carries, as a share of the hours on either side of the zeros.
_LEAST_SHARE = np.array([0.01] * 5 + [0.03, 0.1] + [0.3] * 13 + [0.2, 0.15, 0.08, 0.03])
_PADDING_HOURS = 3
_HISTORY_DAYS = 3
_MAIN_CLASS_SHARE = 0.15
_EVIDENCE = "No vehicles for {:.3g} h, where {:,.0f} or more were expected"
_MOVED = "; the others took them, as in a closure"


@dataclass(frozen=True)
class _Rest:
    """During each run, the other lanes of the direction, or the other classes of the lane."""

    counted: Array
    expected: Array

    @property
    def level(self) -> Array:
        """Below one on a quiet day, when less is expected of the silent channel too."""
        return np.where(self.counted > 0, np.minimum(divide(self.counted, self.expected, 1), 1), 1)

    def took(self, missing: Array) -> Array:
        return np.asarray((self.counted - self.expected > 0.7 * missing) & (self.counted > 1.25 * self.expected))


def zero_runs(lanes: Counted, profile: Profile, settings: Settings) -> tuple[Found, Runs]:
    """The flags, and the runs that are faults. After TMAS's zero-hour checks, but judged by the flow expected."""
    rules, days = settings.screening, lanes.days
    runs = _runs_of_zeros(lanes, settings)
    if not len(runs):
        return [], runs
    cells = days.cells_of(runs)
    expected = np.where(_closed_weekly(days, settings)[:, None], 0, profile.expected)
    own = _over(runs, expected, cells)
    counted = np.nan_to_num(days.rate)
    in_direction = _over(runs, _with_siblings(days, counted, lanes.channels.direction), cells)
    in_site = _over(runs, _with_siblings(days, counted, lanes.channels.site), cells)
    rest = _Rest(
        in_direction - _over(runs, counted, cells),
        _over(runs, _with_siblings(days, expected, lanes.channels.direction), cells) - own,
    )
    one_lane = rest.counted > 0.2 * np.maximum(own, 1)
    least, padded = _without_history(runs, days, cells, rules.zero_edge_vph)
    # A lane that is shut at the same hours every day, while its neighbours flow, is a tidal or shoulder lane.
    trust_history = one_lane & (profile.live_days[days.rows_of(runs.channel, runs.start // DAY)] >= _HISTORY_DAYS)
    missing = np.where(trust_history, own * rest.level, np.maximum(own, least))
    found = (missing >= rules.zero_expected_vehicles) | (padded & ~trust_history)
    moved = trust_history & rest.took(own)
    tentative = ~found & ~one_lane & _at_month_edge(runs, settings)

    rule = np.where(one_lane, "dead_lane", np.where(in_site - in_direction > missing / 5, "dead_direction", "zero_run"))
    shown = np.flatnonzero(found | tentative)
    evidence = describe(_EVIDENCE + "{}", runs.hours[shown], missing[shown], np.where(moved[shown], _MOVED, ""))
    period = (runs.start[shown], runs.end[shown])
    labels, channel = lanes.channels.labels, runs.channel[shown]
    # Lanes that stop together get one name, and so become one flag.
    more = {"tentative": tentative[shown], "lane": np.where(one_lane[shown], labels["lane"].to_numpy()[channel], ALL)}
    return flag(labels, channel, period, rule[shown], ~moved[shown], evidence, **more), runs.where(found & ~moved)


def class_zero_runs(classes: Counted, lanes: Counted, profile: Profile, settings: Settings) -> Found:
    """A main class that stops for some hours while its lane goes on. Minor classes are judged by the day."""
    shares = class_shares(classes)
    main = (shares >= _MAIN_CLASS_SHARE) & (shares < 1)
    if not main.any():
        return []
    chosen = Counted(classes.channels, classes.intervals.take(np.flatnonzero(main[classes.intervals.channel])))
    runs = _runs_of_zeros(chosen, settings)
    if not len(runs):
        return []
    days, rows = chosen.days, chosen.intervals
    own = _over(runs, profile_of(days, days.rate, is_day_off(days.day, settings)).expected, days.cells_of(runs))
    cells = lanes.days.cells(classes.channels.lane[rows.channel[runs.rows]], rows.local[runs.rows])
    rest = _Rest(_over(runs, np.nan_to_num(lanes.days.rate), cells), _over(runs, profile.expected, cells) - own)
    missing = own * rest.level
    # Lorry bans and holidays make a class far less regular than a lane.
    shown = np.flatnonzero(
        (missing >= 3 * settings.screening.zero_expected_vehicles) & (rest.counted > rest.expected / 2)
    )
    moved = rest.took(own)[shown]
    evidence = describe(_EVIDENCE + "{}", runs.hours[shown], missing[shown], np.where(moved, _MOVED, ""))
    period = (runs.start[shown], runs.end[shown])
    return flag(classes.channels.labels, runs.channel[shown], period, "dead_class", ~moved, evidence)


def _runs_of_zeros(counted: Counted, settings: Settings) -> Runs:
    rows = counted.intervals
    return rows.runs(np.flatnonzero(rows.vehicles == 0), settings.screening.run_minutes * 60)


def _over(runs: Runs, rates: Array, cells: Array) -> Array:
    """The vehicles that these hourly rates come to in each run."""
    return runs.total(rates.ravel()[cells] * runs.intervals.observed[runs.rows] / HOUR)


def _with_siblings(days: Days, rates: Array, group_of_channel: Array) -> Array:
    first, member_of = days.grouped(group_of_channel)
    return rates if len(first) == len(rates) else np.asarray(group_sums(rates, member_of, len(first))[member_of])


def _closed_weekly(days: Days, settings: Settings) -> Array:
    """Days off on which a road is always empty, such as a works entrance on Sundays."""
    group = days.channel * 7 + weekday(days.day)
    always = (np.bincount(group, days.vehicles) == 0) & (np.bincount(group) > 1)
    return np.asarray(always[group] & is_day_off(days.day, settings))


def _without_history(runs: Runs, days: Days, cells: Array, edge_vph: float) -> tuple[Array, Array]:
    """The fewest vehicles that the flows around each run imply, and whether it begins and ends too sharply."""
    before, after = _flow_beside(runs, -1), _flow_beside(runs, 1)
    level = np.nan_to_num(np.sqrt(np.where(np.isnan(before), after, before) * np.where(np.isnan(after), before, after)))
    least = level * _over(runs, (days.vehicles > 0)[:, None] * _LEAST_SHARE, cells)
    sharp = np.fmin(before, after) >= edge_vph * np.where(np.isnan(before + after), 2, 1)
    return least, sharp & (runs.hours >= _PADDING_HOURS)


def _flow_beside(runs: Runs, side: int) -> Array:
    """Vehicles an hour in the hour before (-1) or after (1) each run; NaN if none of it was counted."""
    rows = runs.intervals
    edge = runs.first if side < 0 else runs.last
    size = np.maximum(HOUR // rows.length[edge], 1)
    run = np.repeat(np.arange(len(runs)), size)
    beside = edge[run] + side * ranges(np.ones_like(size), size)
    near = np.clip(beside, 0, len(rows) - 1)
    valid = (near == beside) & (rows.channel[near] == runs.channel[run])
    valid &= np.abs(rows.utc[near] - rows.utc[edge][run]) <= 2 * HOUR
    return divide(np.bincount(run, rows.vehicles[near] * valid) * HOUR, np.bincount(run, rows.observed[near] * valid))


def _at_month_edge(runs: Runs, settings: Settings) -> Array:
    def month(times: Array) -> Array:
        return month_number(times // DAY, settings.calendar)

    return np.asarray((month(runs.start - 1) != month(runs.start)) | (month(runs.end) != month(runs.end - 1)))
