"""One site's runs to a row for each direction, and one for all."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas.floating_car import FASTEST_KMH, FloatingCarSettings
from roadstudy.schemas.vocabulary import ALL, COMPASS
from roadstudy.transforms.floating_car.formulas import moving_observer
from roadstudy.transforms.floating_car.performance import few_runs, margin, performance
from roadstudy.transforms.pce.classes import note_of

_FURTHEST_FROM_THE_STREAM = 0.3
_LENGTH_TOLERANCE = 0.1


@dataclass
class Stream:
    """Traffic in one direction. An influence is each run's pull on an estimate, indexed like the runs."""

    runs: pd.DataFrame
    time_s: float
    time_influence: pd.Series
    flow_vph: float = np.nan
    flow_influence: pd.Series | None = None
    remarks: list[str] = field(default_factory=list)


def summarise(
    runs: pd.DataFrame, facts: Mapping[str, float], rules: FloatingCarSettings
) -> tuple[list[dict[str, Any]], pd.Index]:
    """The summary rows, and the runs that their travel times rest on."""
    by_direction = dict(iter(runs.assign(weight=1.0).groupby("direction")))
    streams = {
        direction: _stream(own, by_direction.get(opposite_of(direction, list(by_direction)), runs[:0]), rules)
        for direction, own in by_direction.items()
    }
    streams[ALL] = _together(list(streams.values()))
    rows = [{"direction": name, **_row(stream, runs["direction"], facts, rules)} for name, stream in streams.items()]
    return rows, streams[ALL].runs.index


def opposite_of(direction: str, directions: list[str]) -> str | None:
    if len(directions) == 2:
        return directions[1 - directions.index(direction)]
    return COMPASS[(COMPASS.index(direction) + 4) % 8] if direction in COMPASS else None


def _stream(own: pd.DataFrame, against: pd.DataFrame, rules: FloatingCarSettings) -> Stream:
    counted, met = own.dropna(subset=["overtaking", "overtaken"]), against.dropna(subset="opposing")
    times = own["travel_time_s"]
    timed = Stream(own, times.mean(), (times - times.mean()) / len(own), remarks=[few_runs(len(own), rules.min_runs)])
    if counted.empty or met.empty:
        lacking = ["overtaking and overtaken counts"] * counted.empty
        lacking += ["opposing counts from runs the other way"] * met.empty
        timed.remarks.append(f"No flow: it needs {', and '.join(lacking)}.")
        return timed
    time, time_against = counted["travel_time_s"], met["travel_time_s"]
    estimate = moving_observer(
        opposing=met["opposing"].mean(),
        overtaking=counted["overtaking"].mean(),
        overtaken=counted["overtaken"].mean(),
        time_with_s=time.mean(),
        time_against_s=time_against.mean(),
    )
    if np.isnan(estimate.flow_vph):
        timed.remarks.append("No flow: the counts give none above 0, or a travel time below 0. Check their columns.")
        return timed
    # The delta method: each run's first-order effect on V = (M + O - P)/(T + T') and on T - (O - P)/V.
    flow, net = estimate.flow_vph / 3600, counted["overtaking"] - counted["overtaken"]
    pulls = pd.concat([_centred(net - flow * time), _centred(met["opposing"] - flow * time_against)])
    on_flow = pulls / (time.mean() + time_against.mean())
    on_time = _centred(time - net / flow).add(on_flow * net.mean() / flow**2, fill_value=0)
    remarks = [
        few_runs(len(counted), rules.min_runs) or few_runs(len(met), rules.min_runs, " the other way"),
        f"Leaves out {len(own) - len(counted)} without overtaking counts." * (len(counted) < len(own)),
    ]
    if abs(estimate.travel_time_s / time.mean() - 1) > _FURTHEST_FROM_THE_STREAM:
        remarks.append("The test car did not float with the traffic, so the speed rests on the overtaking counts.")
    return Stream(counted, estimate.travel_time_s, on_time, estimate.flow_vph, 3600 * on_flow, remarks)


def _centred(values: pd.Series) -> pd.Series:
    return (values - values.mean()) / len(values)


def _together(streams: list[Stream]) -> Stream:
    """Flows add. Travel times are weighted by flow, or by runs if a flow is missing."""
    if len(streams) == 1:
        return streams[0]
    flows, times = np.array([s.flow_vph for s in streams]), np.array([s.time_s for s in streams])
    weights = np.array([len(s.runs) for s in streams]) if np.isnan(flows).any() else flows
    shares = weights / weights.sum()
    time = float(shares @ times)
    on_time = [share * s.time_influence for share, s in zip(shares, streams, strict=True)]
    on_flow = [s.flow_influence for s in streams if s.flow_influence is not None]
    runs = pd.concat([s.runs.assign(weight=share / len(s.runs)) for share, s in zip(shares, streams, strict=True)])
    few = "A direction has too few runs." * any(r.startswith("Only") for s in streams for r in s.remarks)
    if len(on_flow) < len(streams):
        return Stream(runs, time, _added(on_time), remarks=[few, "No flow: it needs that of every direction."])
    on_time += [pull * (own - time) / flows.sum() for pull, own in zip(on_flow, times, strict=True)]
    return Stream(runs, time, _added(on_time), flows.sum(), _added(on_flow), [few])


def _added(influences: list[pd.Series]) -> pd.Series:
    return pd.concat(influences).groupby(level=0).sum()


def _row(
    stream: Stream, directions: pd.Series, facts: Mapping[str, float], rules: FloatingCarSettings
) -> dict[str, Any]:
    def half_width(influence: pd.Series | None) -> float:
        if influence is None:
            return np.nan
        return margin([group.to_numpy() * len(group) for _, group in influence.groupby(directions)], rules.confidence)

    runs, flow = stream.runs, stream.flow_vph
    lengths, stopped = runs["length_km"], runs["stopped_time_s"]
    weights = runs["weight"]
    length = _mean(lengths, weights)
    row, remarks = performance(stream.time_s, half_width(stream.time_influence), length, _mean(stopped, weights), facts)
    spread = lengths.groupby(runs["direction"]).agg(lambda own: own.max() - own.min()).max()
    remarks += [
        "Runs differ in length by over 10%: check that they cover one route."
        * bool(spread > _LENGTH_TOLERANCE * length),
        f"Stopped time is blank in {stopped.isna().sum()} of the runs, which its mean leaves out."
        * bool(0 < stopped.count() < len(runs)),
        "No car is this fast: check the units of time and length." * bool(row["sms_kmh"] > FASTEST_KMH),
        *runs["note"].dropna(),
    ]
    flow_margin = half_width(stream.flow_influence)
    return row | {
        "method": "travel_time" if np.isnan(flow) else "moving_observer",
        "runs": len(runs),
        "flow_vph": flow,
        "flow_low_vph": np.maximum(flow - flow_margin, 0),
        "flow_high_vph": flow + flow_margin,
        "density_vpkm": flow / row["sms_kmh"],
        "stops": _mean(runs["stops"], weights),
        "note": note_of([*stream.remarks, *remarks]),
    }


def _mean(values: pd.Series, weights: pd.Series) -> float:
    known = values.notna()
    return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan
