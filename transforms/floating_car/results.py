"""The result tables of floating-car uploads."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas import floating_car as tables
from roadstudy.schemas.frames import complete, conform
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.floating_car.runs import Run, sheet_runs
from roadstudy.transforms.floating_car.segments import refuse_partial_runs, segment_rows
from roadstudy.transforms.floating_car.summary import summarise
from roadstudy.transforms.floating_car.tracks import track_runs

_FACTS = ["length_km", "free_flow_speed_kmh", "speed_limit_kmh"]
_STREAM = ["site_id", "study", "direction"]
_RUN = [*_STREAM, "run"]


def compute(
    floating_car_runs: pd.DataFrame,
    checkpoint_times: pd.DataFrame,
    track_points: pd.DataFrame,
    route_checkpoints: pd.DataFrame,
    sites: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    rules = settings.floating_car
    known = sites.set_index("site_id").reindex(columns=_FACTS).astype(float).to_dict("index")
    facts = defaultdict(lambda: dict.fromkeys(_FACTS, np.nan), known)
    detailed = [*sheet_runs(checkpoint_times), *track_runs(track_points, route_checkpoints, rules)]
    streams: dict[tuple[str, ...], list[Run]] = defaultdict(list)
    for run in detailed:
        if not run.refusal:
            streams[tuple(run.about[name] for name in _STREAM)].append(run)
    segments: list[dict[str, Any]] = []
    for key, members in streams.items():
        refuse_partial_runs(members)
        segments += [dict(zip(_STREAM, key, strict=True)) | row for row in segment_rows(members, facts[key[0]], rules)]

    runs = _all_runs(detailed, floating_car_runs)
    runs["length_km"] = runs["length_km"].fillna(runs["site_id"].map(lambda site: facts[site]["length_km"]))
    runs["speed_kmh"] = 3600 * runs["length_km"] / runs["travel_time_s"]
    summary: list[dict[str, Any]] = []
    for (site, study), own in runs[runs["used"]].groupby(["site_id", "study"]):
        rows, used = summarise(own, facts[site], rules)
        summary += [{"site_id": site, "study": study, **row} for row in rows]
        runs.loc[own.index.difference(used), ["used", "note"]] = False, "It has no overtaking counts, as others do."

    names = runs[_RUN].iloc[: len(detailed)].to_dict("records")
    traces = [pd.DataFrame(name | _trace(run)) for name, run in zip(names, detailed, strict=True)]
    stops = [pd.DataFrame(name | run.halts) for name, run in zip(names, detailed, strict=True) if run.halts]
    frames = {
        tables.FLOATING_CAR_SUMMARY.name: pd.DataFrame(summary),
        tables.TRAVEL_TIME_RUNS.name: runs,
        tables.TRAVEL_TIME_SEGMENTS.name: pd.DataFrame(segments),
        tables.TRAVEL_TIME_TRACES.name: pd.concat(traces or [pd.DataFrame()], ignore_index=True),
        tables.TRAVEL_TIME_STOPS.name: pd.concat(stops or [pd.DataFrame()], ignore_index=True),
    }
    return {name: frame for name, frame in frames.items() if len(frame)}


def _all_runs(detailed: list[Run], sheets: pd.DataFrame) -> pd.DataFrame:
    """A row for each of `detailed`, in order, then the run sheets'; labels are made unique within a direction."""
    table = tables.TRAVEL_TIME_RUNS
    parts = (pd.DataFrame([run.totals() for run in detailed]), sheets.assign(source="sheet", used=True))
    runs = pd.concat([conform(complete(part, table), table) for part in parts], ignore_index=True)
    repeat = runs.sort_values(["start_local", "source", "travel_time_s"], kind="stable").groupby(_RUN).cumcount()
    repeat = repeat.sort_index()
    return runs.assign(run=runs["run"].where(repeat == 0, runs["run"] + " #" + (repeat + 1).astype("str")))


def _trace(run: Run) -> dict[str, Any]:
    elapsed, distance = run.trace
    return {"sequence": np.arange(1, len(elapsed) + 1), "elapsed_s": elapsed, "distance_km": distance}
