"""Readings that a working counter does not give: one value over and over, too many vehicles, odd occupancy."""

import numpy as np

from roadstudy.schemas.quality import ScreeningSettings
from roadstudy.transforms.runs import run_starts
from roadstudy.transforms.screening.arrays import DAY, HOUR, Array, group_medians, group_sums
from roadstudy.transforms.screening.flags import Found, describe, flag
from roadstudy.transforms.screening.profiles import Profile
from roadstudy.transforms.screening.series import LONGEST_INTERVAL_S, Counted, Runs

_STUCK_INTERVALS = 4
_DOUBTFUL_LOG_ODDS, _STUCK_LOG_ODDS = np.log(1e4), np.log(1e5)
_LONG_HOURS = 8
_SPIKE_MARGIN_VPH = 200
_FEWEST_UNSEEN = 40
_SHORTEST_PASSAGE_S = 0.11
"""For which a vehicle covers a loop: 4 m at 130 km/h."""


def repeated_values(lanes: Counted, rules: ScreeningSettings) -> Runs:
    """Runs of one value that chance hardly explains. LTPP's check is four identical hours."""
    rows = lanes.intervals
    same = rows.vehicles[1:] == rows.vehicles[:-1]
    twice = np.flatnonzero(same[1:] & same[:-1])
    member = np.zeros(len(rows), bool)
    twice = twice[rows.vehicles[twice] > 0]
    member[twice] = member[twice + 1] = member[twice + 2] = True
    runs = rows.runs(np.flatnonzero(member), rules.stuck_hours * HOUR, breaks=rows.vehicles)
    return runs.where((runs.size >= _STUCK_INTERVALS) & (_log_odds(runs) >= _DOUBTFUL_LOG_ODDS))


def _log_odds(runs: Runs) -> Array:
    """At best a Poisson count comes out at v once in sqrt(2 pi v) times."""
    return np.asarray((runs.size - 1) * 0.5 * np.log(2 * np.pi * np.maximum(runs.intervals.vehicles[runs.first], 1)))


def stuck_values(lanes: Counted, runs: Runs, sound: Array) -> tuple[Found, Runs]:
    """The flags, and the runs that are faults: those both beyond chance and unlike the rest of their lane."""
    if not len(runs):
        return [], runs
    certain, odd = _log_odds(runs) >= _STUCK_LOG_ODDS, _unlike_the_rest(lanes, runs, sound)
    shown, fault = runs.where(certain | odd), (certain & odd)[certain | odd]
    evidence = describe("{:g} vehicles in each of {} intervals", lanes.intervals.vehicles[shown.first], shown.size)
    flags = flag(lanes.channels.labels, shown.channel, (shown.start, shown.end), "stuck_value", fault, evidence)
    return flags, shown.where(fault)


def _unlike_the_rest(lanes: Counted, runs: Runs, sound: Array) -> Array:
    """Other days vary at those hours, or it is the one long run in a count that otherwise varies.

    Estimated or rounded data does neither: it is flat throughout, or at the same hours of every day.
    """
    days, cells = lanes.days, lanes.days.cells_of(runs)
    others = sound >= 0
    others.ravel()[cells] = False
    same = np.pad(sound.ravel()[1:] == sound.ravel()[:-1], 1)
    flat = (same[1:] | same[:-1]).reshape(sound.shape)
    rows = np.flatnonzero(np.isin(days.channel, runs.channel))
    varied, level = (
        group_sums(others[rows] & kind[rows], days.channel[rows], len(lanes.channels))
        for kind in (~flat, flat & (sound > 0))
    )
    varied_then, level_then = (
        runs.total(table[days.channel[cells // 24], cells % 24] > 0) / runs.size for table in (varied, level)
    )
    varied_hours, stuck_hours = varied.sum(axis=1)[runs.channel], np.bincount(runs.channel, runs.hours)[runs.channel]
    on_other_days = (varied_hours >= np.minimum(0.5 * stuck_hours, 72)) & (varied_then >= 0.7)
    alone = (stuck_hours == runs.hours) & (level_then < 0.5) & (runs.hours < 4 * varied_hours)
    return np.asarray(on_other_days | (alone & (np.minimum(runs.hours, varied_hours) >= _LONG_HOURS)))


def excessive_volumes(lanes: Counted, lanes_covered: Array, rules: ScreeningSettings) -> tuple[Found, Runs]:
    """The flags, and the hours that are faults. `lanes_covered` is NaN for a channel of unknown width."""
    days, hours = lanes.days, lanes.days.hours
    rate = hours.vehicles / np.maximum(hours.observed, HOUR / 4) * HOUR
    peak = _usual_peak(lanes)
    one_lane = rules.max_lane_vph * np.nan_to_num(lanes_covered, nan=1)
    unusual = np.maximum(rules.hour_spike_ratio * peak, peak + _SPIKE_MARGIN_VPH)
    # What is called a lane may be a detector over several, so the limit for one holds only where it is also unusual.
    impossible = np.fmin(np.maximum(one_lane, unusual), np.maximum(rules.max_lane_vph * rules.max_lanes, one_lane))
    impossible = np.where(peak < one_lane / 1.25, np.fmin(impossible, rules.max_lane_vph * lanes_covered), impossible)
    doubtful = np.fmin(np.fmin(rules.max_lane_vph * lanes_covered, unusual), impossible)

    high = np.flatnonzero(rate > doubtful[hours.channel])
    channel = hours.channel[high]
    fault = rate[high] > impossible[channel]
    over_limit = fault | (rate[high] > rules.max_lane_vph * lanes_covered[channel])
    evidence = describe(
        "{:,.0f} vehicles an hour; the limit here is {:,.0f}",
        rate[high],
        np.where(fault, impossible[channel], doubtful[channel]),
    )
    period = (hours.local[high], hours.local[high] + hours.length[high])
    flags = flag(
        lanes.channels.labels, channel, period, np.where(over_limit, "impossible_volume", "spike"), fault, evidence
    )
    faults = high[fault & (hours.length[high] <= LONGEST_INTERVAL_S)]
    return flags, Runs(days.hours, faults, np.ones_like(faults))


def _usual_peak(lanes: Counted) -> Array:
    """The median over a channel's days of their third highest hour, which a spike or two leaves alone."""
    days = lanes.days
    ordered = np.sort(np.nan_to_num(days.rate).astype(np.float32), axis=1)
    full = ordered[:, -8] > 0
    # Stuck days say nothing of the peak, unless there are no others.
    varied = full & (ordered[:, -3] > ordered[:, -8])
    usable = np.where(np.bincount(days.channel, varied)[days.channel] > 0, varied, full)
    return group_medians(ordered[usable, -3], days.channel[usable], len(lanes.channels))


def surging_hours(lanes: Counted, sound: Array, profile: Profile, rules: ScreeningSettings) -> Found:
    """Hours far above the usual for that time of day, and twice the usual peak."""
    days = lanes.days
    row, hour = np.nonzero(sound > rules.hour_spike_ratio * profile.usual + _SPIKE_MARGIN_VPH)
    high = sound[row, hour] > 2 * profile.expected[row].max(axis=1)
    row, hour = row[high], hour[high]
    start = days.day[row] * DAY + hour * HOUR
    evidence = describe("{:,.0f} vehicles an hour against a usual {:,.0f}", sound[row, hour], profile.usual[row, hour])
    return flag(lanes.channels.labels, days.channel[row], (start, start + HOUR), "spike", False, evidence)


def sagging_hours(lanes: Counted, sound: Array, profile: Profile) -> Found:
    """Hours on end with a tenth of the usual flow: a failing sensor, or a closure."""
    days = lanes.days
    low = (
        (sound < 0.1 * profile.expected)
        & (profile.expected >= 100)
        & (lanes.channels.lanes_in_direction == 1)[days.channel, None]
    )
    if not low.any():
        return []
    runs = days.hours.runs(np.flatnonzero(low.ravel()[days.hour_cells]), 3 * HOUR)
    usual = runs.total(profile.expected.ravel()[days.cells_of(runs)])
    evidence = describe("{:,.0f} vehicles in {:g} h, against a usual {:,.0f}", runs.vehicles, runs.hours, usual)
    return flag(lanes.channels.labels, runs.channel, (runs.start, runs.end), "drop", False, evidence)


def occupancy_conflicts(lanes: Counted, occupancy: Array, rules: ScreeningSettings) -> Found:
    """A loop that is covered but counts nothing is stuck on. One that counts but is never covered may count well."""
    rows, labels = lanes.intervals, lanes.channels.labels
    idle = rows.runs(np.flatnonzero((rows.vehicles == 0) & (occupancy >= rules.idle_occupancy)), rules.run_minutes * 60)
    covered = describe(
        "Occupancy {:.0%} with no vehicles for {:.3g} h", idle.total(occupancy[idle.rows]) / idle.size, idle.hours
    )
    clear = np.flatnonzero(occupancy == 0)
    busy = rows.runs(clear[rows.vehicles[clear] > 0], rules.run_minutes * 60)
    busy = busy.where(busy.total(_must_register(lanes, busy.rows, occupancy, rules.busy_vph)) >= _FEWEST_UNSEEN)
    uncovered = describe("{:,.0f} vehicles in {:.3g} h with no occupancy", busy.vehicles, busy.hours)
    return [
        *flag(labels, idle.channel, (idle.start, idle.end), "occupancy_without_flow", True, covered),
        *flag(labels, busy.channel, (busy.start, busy.end), "flow_without_occupancy", False, uncovered),
    ]


def _must_register(lanes: Counted, rows: Array, occupancy: Array, busy_vph: float) -> Array:
    """The vehicles of these rows that are too many to round to no occupancy, given the least that the lane reports."""
    intervals = lanes.intervals
    finest = np.fmin.reduceat(np.where(occupancy > 0, occupancy, np.nan), run_starts(intervals.channel))
    least_vph = np.fmin(finest * HOUR / _SHORTEST_PASSAGE_S, busy_vph)[intervals.channel[rows]]
    vehicles = intervals.vehicles[rows]
    return np.where(vehicles * HOUR >= least_vph * intervals.observed[rows], vehicles, 0)


def restricted_records(lanes: Counted, restricted: Array) -> Found:
    rows = lanes.intervals
    runs = rows.runs(np.flatnonzero(restricted), 0)
    evidence = "The publisher marked these records as restricted"
    return flag(lanes.channels.labels, runs.channel, (runs.start, runs.end), "restricted", False, evidence)
