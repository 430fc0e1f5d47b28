"""When a test car passed each checkpoint: a row for each pass, or checkpoints down and runs across."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.draft.floating_car import CHECKPOINT_TIMINGS
from roadstudy.readers.kinds.field_notes import clock_s, fingerprints, is_stopwatch
from roadstudy.readers.kinds.floating_car.run_sheets import reverse_of
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.numbers import Floats, duration_s
from roadstudy.readers.values.text import Texts, map_distinct
from roadstudy.schemas.calendars import DAY_S
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.floating_car import CHECKPOINT_TIMES, FASTEST_KMH
from roadstudy.schemas.vocabulary import UNKNOWN

Places = NDArray[np.intp]
_DAYTIME_MINUTE = re.compile(r"(0?[5-9]|1\d|2[0-3]):[0-5]\d:00")


def add_checkpoints(rows: Rows) -> None:
    timing = next((name for name in CHECKPOINT_TIMINGS if not rows.blank(name).all()), None)
    if timing is None:
        return
    dates = rows.dates()
    clock = _readings(rows, timing)
    if not is_stopwatch(rows, timing) and (stamps := rows.stamps(timing, need_date=False)).dated:
        dates = stamps.local.astype("datetime64[D]").astype(dates.dtype)
    sheet = pd.DataFrame(
        {
            "site_id": rows.sites(),
            "study": rows.studies(dates),
            "direction": rows.directions(),
            "run": np.asarray(pd.Series(rows.text("run")).replace("", None).ffill().fillna(""), object),
            "checkpoint": rows.value("checkpoint") if "checkpoint" in rows else rows.text("distance_km"),
            "date": dates,
            "clock": clock,
            **{name: rows.value(name) for name in ("distance_km", "segment_length_km", "stopped_time_s", "stops")},
        }
    )
    runs = [places for places in _runs(sheet, "date" in rows) if not np.isnan(clock[places]).all()]
    rows.drop(rows.blank(timing) & ~np.isin(np.arange(len(rows)), [p[0] for p in runs if _starts_at_zero(clock[p])]))
    sheet["clock"] *= _hours_or_minutes(rows, timing, sheet, runs)
    frames = [frame for number, places in enumerate(runs, 1) for frame in _run(rows, timing, sheet, places, number)]
    rows.frame()
    if frames:
        passes = pd.concat(frames, ignore_index=True)
        _part_directions(passes)
        rows.intake.add(CHECKPOINT_TIMES, passes)


def _readings(rows: Rows, timing: str) -> Floats:
    """Times of day in whole minutes, 08:00:00 and on, are no stopwatch readings that a spreadsheet took for hours."""
    texts = rows.text(timing)[~rows.blank(timing)]
    if timing == "time_s" and map_distinct(_DAYTIME_MINUTE.fullmatch, texts, bool).all():
        return map_distinct(duration_s, rows.text(timing), float)
    return clock_s(rows, timing)


def _runs(sheet: pd.DataFrame, dated: bool) -> Iterator[Places]:
    """By label; without labels, a checkpoint that comes round again begins the next run."""
    groups = group_numbers(*(sheet[name] for name in ("site_id", "direction", "run", *["date"] * dated)))
    for places in sheet.groupby(groups).indices.values():
        start = 0
        seen: set[str] = set()
        for index, name in enumerate(sheet["checkpoint"].iloc[places] if sheet["run"].iloc[places[0]] == "" else ()):
            if name in seen:
                yield places[start:index]
                start, seen = index, set()
            seen.add(name)
        yield places[start:]


def _starts_at_zero(clock: Floats) -> bool:
    """Crews leave the start of a stopwatch run blank."""
    return bool(np.isnan(clock[0]) and np.nanmin(clock) < 3600 and not _is_reversed(clock))


def _is_reversed(clock: Floats) -> bool:
    steps = np.diff(clock[~np.isnan(clock)])
    return len(steps) > 1 and bool((steps < 0).all())


def _hours_or_minutes(rows: Rows, timing: str, sheet: pd.DataFrame, runs: list[Places]) -> int:
    """60 if 7:32 is a time of day, 1 if it is minutes and seconds. Only one of the two gives a car's speed."""
    two_parts = map_distinct(lambda text: text.count(":") == 1, rows.text(timing), bool)
    clock = sheet["clock"].to_numpy()
    if timing != "time_s" or not two_parts.any() or not is_stopwatch(rows, timing):
        return 1
    if np.nanmin(clock) == 0 or np.nanmax(clock) >= 24 * 60 or any(_starts_at_zero(clock[places]) for places in runs):
        return 1
    length = sum(np.nansum(np.abs(np.diff(_distances(sheet.iloc[places])))) for places in runs)
    if not length:
        raise UnreadableUpload(
            f"{rows.grid.place(rows.lines[two_parts][0])}: {rows.text(timing)[two_parts][0]} may be a time of day or "
            "minutes and seconds. Write it with hours, minutes and seconds, or add the distances."
        )
    time = sum(np.nansum(np.abs(np.diff(clock[places]))) for places in runs)
    return 60 if 3600 * length > FASTEST_KMH * time else 1


def _distances(run: pd.DataFrame) -> Floats:
    if run["distance_km"].notna().any():
        along = run["distance_km"].to_numpy(float, copy=True)
    else:
        along = run["segment_length_km"].to_numpy(float, copy=True)
    if np.isnan(along[0]) and not np.isnan(along).all():
        along[0] = 0
    return along if run["distance_km"].notna().any() else np.cumsum(along)


def _run(rows: Rows, timing: str, sheet: pd.DataFrame, places: Places, number: int) -> Iterator[pd.DataFrame]:
    def refuse(which: Any, reason: str) -> None:
        rows.refuse(np.isin(np.arange(len(rows)), which), timing, reason)

    run = sheet.iloc[places].assign(line=rows.lines[places], derived=False, ok=rows.ok[places])
    repeated = run.duplicated(["checkpoint", "clock"]) & run["ok"]
    copies, run = run[repeated], run[~repeated].copy()
    run = _cumulative(rows, timing, run)
    refuse(run.index[run["clock"].isna()], "an earlier stretch of its run has no time")
    totals = run[["stopped_time_s", "stops"]].iloc[1:].cumsum(skipna=False).reindex(run.index, fill_value=0)
    run = run.assign(**totals)[run["ok"] & run["clock"].notna()]
    in_order = _in_order(run["clock"].to_numpy())
    if timing == "time_s" and (~in_order).sum() > max(1, len(run) / 4):
        raise UnreadableUpload(
            f"{rows.grid.place(run['line'][~in_order].iloc[0])}: the times of a run go back and forth. If each is the "
            "time of one stretch, give a row for each and head their column segment_time."
        )
    refuse(run.index[~in_order], "the time is out of order with the other checkpoints of its run")
    run = run[in_order]
    if len(run) < 2 or run["clock"].iloc[-1] == run["clock"].iloc[0]:
        refuse(places, "a run needs times at two checkpoints")
        return
    first, last = run.iloc[0], run.iloc[-1]
    if 3600 * abs(last["distance_km"] - first["distance_km"]) > FASTEST_KMH * (last["clock"] - first["clock"]):
        refuse(places, f"the run is faster than {FASTEST_KMH:g} km/h; check the units of its times and distances")
        return
    if (run["stopped_time_s"].diff() > run["clock"].diff()).any():
        refuse(places, "in one stretch of this run the time stopped is longer than the stretch took")
        return
    passes = run.assign(
        run=first["run"] or str(number),
        sequence=np.arange(1, len(run) + 1),
        start_local=_start(rows, timing, first),
        elapsed_s=run["clock"] - first["clock"],
        distance_km=(run["distance_km"] - run["distance_km"].iloc[0]).abs(),
        stopped_time_s=run["stopped_time_s"].diff(),
        stops=run["stops"].diff(),
        sheet=rows.grid.name,
    )
    passes["run_id"] = fingerprints(np.zeros(len(run), int), passes["checkpoint"], passes["clock"], passes["date"])
    kept = [name for name in CHECKPOINT_TIMES.names if name != "path"]
    yield passes[kept]
    # Repeated lines go in as copies of their first, for the ledger to count.
    yield copies[["checkpoint", "line"]].merge(passes[kept].drop(columns="line").drop_duplicates("checkpoint"))


def _cumulative(rows: Rows, timing: str, run: pd.DataFrame) -> pd.DataFrame:
    """The run from its start, with times and distances that add up along it."""
    clock = run["clock"].to_numpy(float, copy=True)
    run["distance_km"] = _distances(run)
    if timing != "segment_time_s" and _is_reversed(clock):
        return run[::-1].assign(direction=reverse_of(run["direction"].iloc[0]), stopped_time_s=np.nan, stops=np.nan)
    if _starts_at_zero(clock):
        clock[0] = 0
    steps = np.diff(pd.Series(clock).ffill(), prepend=np.nan)
    clock += DAY_S * np.cumsum(steps < 3 * 3600 - DAY_S)
    run["clock"] = np.cumsum(clock) if timing == "segment_time_s" else clock
    first = run.iloc[0]
    under_way = 0 < 3600 * first["distance_km"] < FASTEST_KMH * clock[0] and clock[0] < 3600
    if clock[0] > 0 and (timing == "segment_time_s" or (under_way and run["distance_km"].is_monotonic_increasing)):
        # The sheet begins at the end of the first stretch.
        name = rows.text("from_checkpoint")[run.index[0]] or "start"
        start = run.iloc[:1].assign(checkpoint=name, clock=0.0, distance_km=0 * first["distance_km"], derived=True)
        return pd.concat([start.set_axis([-1]), run])
    return run


def _in_order(clock: Floats) -> Any:
    """The longest series of times that never goes back, so that a slip costs only its own row."""
    ends: list[int] = []
    before = []
    for index, time in enumerate(clock):
        length = bisect_right(ends, time, key=clock.__getitem__)
        before.append(ends[length - 1] if length else -1)
        ends[length : length + 1] = [index]
    kept, index = np.zeros(len(clock), bool), ends[-1] if ends else -1
    while index >= 0:
        kept[index], index = True, before[index]
    return kept


def _start(rows: Rows, timing: str, first: pd.Series) -> Any:
    of_day = timing == "time_s" and (abs(first["clock"]) >= 3600)
    return first["date"] + pd.Timedelta(seconds=first["clock"] % DAY_S) if of_day else pd.NaT


def _part_directions(passes: pd.DataFrame) -> None:
    """Runs without a direction that pass a site's checkpoints in opposite orders are named by their ends."""
    for _, site in passes[passes["direction"] == UNKNOWN].groupby("site_id"):
        routes: dict[Any, Texts] = dict(site.sort_values("sequence").groupby("run_id")["checkpoint"].unique())
        longest = max((route.tolist() for route in routes.values()), key=len)
        places = {run: [longest.index(name) for name in route if name in longest] for run, route in routes.items()}
        back = site["run_id"].map({run: bool(found) and found[0] > found[-1] for run, found in places.items()})
        if back.any():
            names = [f"{longest[-1]} to {longest[0]}", f"{longest[0]} to {longest[-1]}"]
            passes.loc[site.index, "direction"] = np.where(back, *names)
