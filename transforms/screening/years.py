"""The pipeline's yearly step: the rules across days, the analyst's reviews, and what is excluded."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import month_start, year_and_month
from roadstudy.schemas.frames import stack
from roadstudy.schemas.quality import ScreeningSettings
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.screening import balance, dead, exclusions, shifts
from roadstudy.transforms.screening.arrays import DAY, HOUR
from roadstudy.transforms.screening.fading import fading_counts
from roadstudy.transforms.screening.flags import PLACE, Found, from_table, gather, merge, to_table
from roadstudy.transforms.screening.history import History
from roadstudy.transforms.screening.outliers import spikes_and_drops
from roadstudy.transforms.screening.peers import Departures

_ON_ZEROS = ("zero_run", "dead_lane", "dead_direction", "dead_class")
_PERMANENT_DAYS = 180
_CONTEXT_DAYS = 120
"""How much of the year before serves to say what is usual."""


def screen_years(
    *,
    channel_days: pd.DataFrame,
    month_flags: pd.DataFrame,
    day_hours: pd.DataFrame,
    reviews: pd.DataFrame,
    preceding_channel_days: pd.DataFrame,
    preceding_month_flags: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    def of_year(frames: tuple[pd.DataFrame, ...], column: str, year: int) -> pd.DataFrame:
        """From the first frame that has it: a year may come as one to compute and as one before."""
        first, stop = month_start([year * 12, year * 12 + 12], settings.calendar)
        for frame in frames:
            times = frame[column].to_numpy()
            inside = (times >= first) & (times < stop)
            if inside.any():
                return frame if inside.all() else frame[inside]
        return frames[0].iloc[:0]

    flags, excluded = [], []
    for year in np.unique(year_and_month(channel_days["date"].drop_duplicates(), settings.calendar)[0]).tolist():
        both = (year - 1, year)
        history = History(stack(of_year((channel_days, preceding_channel_days), "date", y) for y in both))
        start, end = (month_start([year * 12, year * 12 + 12], settings.calendar).view(np.int64) * DAY).tolist()
        reviewed, accepted = exclusions.decisions(reviews, history, start, end)
        found = gather([])
        if settings.screening.enabled:
            monthly = stack(of_year((month_flags, preceding_month_flags), "start_local", y) for y in both)
            found = _apply_rules(
                history, from_table(monthly), of_year((day_hours,), "date", year), start // DAY, settings
            )
        found = gather([found, reviewed])
        found = found.assign(start=found["start"].clip(lower=start), end=found["end"].clip(upper=end))
        found = found[found["start"] < found["end"]]
        if len(found):
            outcome, periods = exclusions.settle(found, accepted, settings.calendar)
            flags.append(to_table(found.assign(outcome=outcome, year=year)).drop(columns="tentative"))
            excluded.append(periods)
    return {"quality_flags": stack(flags), "_exclusions": stack(excluded)} if flags else {}


def _apply_rules(
    history: History, monthly: pd.DataFrame, day_hours: pd.DataFrame, first_day: int, settings: Settings
) -> pd.DataFrame:
    """Plain faults come first, so that the days they spoil do not set what is usual."""
    rules = settings.screening
    flags = monthly[~monthly["tentative"]]
    explained = history.days_of(flags[flags["rule"].isin(_ON_ZEROS)], whole=True)
    empty_days = dead.dead_directions(history, explained, settings) + dead.dead_parts(history, explained, settings)
    flags = gather([flags, *empty_days])
    flags = _with_severities([flags, _continued(monthly[monthly["tentative"]], flags)], rules)
    by_hour = np.unique(history.rows_of(day_hours))
    stuck = dead.stuck_days(history, history.volumes(flags[flags["fault"]]), by_hour, settings)
    flags = _with_severities([flags, *stuck], rules)

    volumes = history.volumes(flags[flags["fault"]])
    recent = history.since(first_day - _CONTEXT_DAYS)
    departures = Departures(recent, volumes[:, -len(recent.days) :], settings)
    found = [
        *balance.lopsided_days(recent, volumes[:, -len(recent.days) :], rules),
        *spikes_and_drops(departures, settings),
        *shifts.level_shifts(departures, rules),
        *shifts.year_changes(history, volumes, departures, settings),
        *fading_counts(departures, day_hours, settings),
    ]
    return _with_severities([_spare_closures(merge(gather([flags, *found])), history, rules)], rules)


def _spare_closures(flags: pd.DataFrame, history: History, rules: ScreeningSettings) -> pd.DataFrame:
    """A crash can stop a road for hours, and TMAS asks for seven. In a short count even one would skew the day."""
    permanent = (history.observed > 0).sum(axis=1) >= _PERMANENT_DAYS
    brief = flags["rule"].isin(("zero_run", "dead_direction")) & (
        flags["end"] - flags["start"] < rules.closure_hours * HOUR
    )
    return flags.assign(fault=flags["fault"] & ~(brief & permanent[history.rows_of(flags)]))


def _continued(tentative: pd.DataFrame, flags: pd.DataFrame) -> pd.DataFrame:
    """The hours of an outage that lie on the other side of a month's border."""
    outages = flags[flags["fault"] & flags["rule"].isin(_ON_ZEROS)]
    brief = tentative[tentative["end"] - tentative["start"] < DAY]
    if brief.empty or outages.empty:
        return brief.iloc[:0]
    sides = (("start", "end"), ("end", "start"))
    joined = [brief.merge(outages[[*PLACE, theirs]].rename(columns={theirs: ours})) for ours, theirs in sides]
    return gather(joined).assign(tentative=False, evidence="No vehicles, next to an outage in the neighbouring month")


def _with_severities(found: Found, rules: ScreeningSettings) -> pd.DataFrame:
    flags = gather(found)
    if not rules.severity:
        return flags
    fixed = flags["rule"].map(rules.severity)
    return flags.assign(fault=(fixed == "fault") | (fixed.isna() & flags["fault"]))[fixed != "off"]
