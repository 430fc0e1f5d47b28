"""Sheets with a row for each run, or for each round trip."""

from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.draft.floating_car import COUNTS, run_and_direction
from roadstudy.readers.kinds.field_notes import take_from_title
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.labels import compass_of, is_summary, opposite
from roadstudy.readers.values.numbers import Floats
from roadstudy.readers.values.text import Texts, map_distinct
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.floating_car import FASTEST_KMH, FLOATING_CAR_RUNS
from roadstudy.schemas.vocabulary import ALL, COMPASS, UNKNOWN

_SHORTEST_RUN_S = 20
_NAME_THE_UNIT = "If its numbers are minutes, head the column `travel time (min)`"


def add_runs(rows: Rows) -> None:
    take_from_title(rows, "length_km")
    blank = np.logical_and.reduce([rows.blank(name) for name in ("travel_time_s", "end", *COUNTS)])
    site, direction = rows.sites(), _directions(rows)
    totals = map_distinct(lambda text: is_summary(text, loosely=True), rows.text("run"), bool) | (direction == ALL)
    rows.drop(blank | totals)
    dates = rows.dates()
    start, time = _times(rows)
    dates = np.where(np.isnat(dates), start.astype("datetime64[D]").astype(dates.dtype), dates)
    length = pd.Series(rows.value("length_km")).groupby(site).ffill().to_numpy()
    stopped = rows.value("stopped_time_s")
    stopped = np.where(np.isnan(stopped), time - rows.value("running_time_s"), stopped)
    counts = {name: rows.value(name) for name in COUNTS}
    _check(rows, time, stopped, length)
    ordinal = pd.Series(rows.ok).groupby(group_numbers(site, direction)).cumsum().astype("str")
    which = {
        "site_id": site,
        "study": rows.studies(dates),
        "run": np.where(rows.text("run") == "", ordinal, rows.text("run")),
        "date": dates,
        "length_km": length,
    }
    own = {"start_local": start, "travel_time_s": time, "stopped_time_s": stopped, "stops": rows.value("stops")}
    if "time_against_s" not in rows:
        rows.add(FLOATING_CAR_RUNS, **which, direction=direction, **own, **counts)
        return
    against, met = rows.value("time_against_s"), counts.pop("opposing")
    rows.refuse(~(against > 0), "time_against_s", "no time for the run against the stream")
    rows.add(FLOATING_CAR_RUNS, **which, direction=direction, **own, **counts, derived=False)
    back = map_distinct(reverse_of, direction)
    rows.add(FLOATING_CAR_RUNS, **which, direction=back, travel_time_s=against, opposing=met, derived=True)


def reverse_of(direction: str) -> str:
    if direction in COMPASS:
        return opposite(direction)
    return "reverse" if direction == UNKNOWN else f"{direction} reversed"


def _directions(rows: Rows) -> Texts:
    """Without a direction column: from labels such as `1N`, or from a heading such as `Eastward` over the runs."""
    if "direction" in rows and not rows.blank("direction").all():
        return rows.directions()
    labels, stated = rows.text("run"), rows.directions()
    own = pd.Series(map_distinct(lambda label: (run_and_direction(label) or (None, None))[1], labels))
    found = own.fillna(pd.Series(map_distinct(compass_of, labels)).ffill())
    return stated if rows.recipe.direction else np.where(found.isna(), stated, found)


def _times(rows: Rows) -> tuple[Any, Floats]:
    """The start, if it has a date, and the travel time: as written, else from the clock."""
    time = rows.value("travel_time_s")
    start: Any = np.full(len(rows), np.datetime64("NaT", "us"))
    if "start" in rows and not rows.blank("start").all():
        began = rows.stamps("start", need_date=False)
        start = began.local if began.dated else start
        if "end" in rows:
            timed = rows.take(np.flatnonzero(np.isnan(time)))
            ended = timed.stamps("end", need_date=False).clock_s if len(timed) else np.empty(0)
            span = np.full(len(rows), np.nan)
            span[np.isnan(time)] = ended - began.clock_s[np.isnan(time)]
            # Past midnight, or past noon on a 12-hour watch.
            span = np.where((span < 0) & (span % 43200 < 3 * 3600), span % 43200, span)
            rows.refuse(span <= 0, "end", "the run does not end after it starts")
            time = np.where(np.isnan(time), span, time)
    rows.refuse(np.isnan(time), "travel_time_s" if "travel_time_s" in rows else "end", "no travel time")
    return start, time


def _check(rows: Rows, time: Floats, stopped: Floats, length: Floats) -> None:
    unlabelled = "travel_time_s" in rows and "travel_time_s" not in rows.units
    if unlabelled and rows.ok.any() and 0 < (usual := np.median(time[rows.ok])) < _SHORTEST_RUN_S:
        place = rows.grid.place(rows.lines[rows.ok][0])
        raise UnreadableUpload(
            f"{place}: runs of about {usual:.3g} s are too short. {_NAME_THE_UNIT}; if seconds, `(s)`."
        )
    rows.refuse(time <= 0, "travel_time_s", "the travel time is not above 0")
    too_fast = f"the run is faster than {FASTEST_KMH:g} km/h; check the units of its time and length"
    rows.refuse(3600 * length > FASTEST_KMH * time, "travel_time_s", too_fast)
    rows.refuse(3600 * length < time, "travel_time_s", "the run is slower than 1 km/h; check the units of its time")
    rows.refuse(stopped > time, "stopped_time_s", "the time stopped is longer than the run")
