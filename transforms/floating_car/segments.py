"""The stretches between checkpoints, over the runs of one direction."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from roadstudy.schemas.floating_car import FloatingCarSettings
from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.floating_car.performance import few_runs, margin, performance
from roadstudy.transforms.floating_car.runs import Run
from roadstudy.transforms.pce.classes import note_of


def route_of(runs: list[Run]) -> tuple[str, ...]:
    """The checkpoints of the fullest run, and of those the commonest. Named checkpoints go before marks of distance."""
    routes = Counter(tuple(run.checkpoints) for run in [run for run in runs if run.named] or runs)
    return max(routes, key=lambda route: (len(route) * any(run.named for run in runs), routes[route], route))


def refuse_partial_runs(runs: list[Run]) -> None:
    """A run that missed an end of the route drove less of it, and would shorten the mean."""
    named = [run for run in runs if run.named]
    spans = Counter((run.checkpoints[0], run.checkpoints[-1]) for run in named)

    def reach(span: tuple[str, str]) -> tuple[int, int, tuple[str, str]]:
        own = [run for run in named if (run.checkpoints[0], run.checkpoints[-1]) == span]
        within = sum(any(set(other) <= set(run.checkpoints) for run in own) for other in spans)
        return within, spans[span], span

    whole = max(spans, key=reach, default=None)
    for run in named:
        if whole and (run.checkpoints[0], run.checkpoints[-1]) != whole:
            run.refusal = f"It was not timed all the way from {whole[0]} to {whole[1]}; its segments still count."


def segment_rows(runs: list[Run], facts: Mapping[str, float], rules: FloatingCarSettings) -> list[dict[str, Any]]:
    stretches: dict[tuple[str, str], list[Any]] = {}
    for run in runs:
        measures = np.column_stack([np.diff(run.elapsed_s), np.diff(run.distance_km), run.stopped_s, run.stops])
        for ends, measured in zip(pairwise(run.checkpoints), measures, strict=True):
            stretches.setdefault(ends, []).append(measured)
    rows = []
    for number, ends in enumerate(pairwise(route_of(runs)), 1):
        times, lengths, stopped, stops = np.transpose(stretches[ends])
        time = times.mean() if times.any() else np.nan
        row, remarks = performance(time, margin([times], rules.confidence), _mean(lengths), _mean(stopped), facts)
        place = {"segment": number, "from_checkpoint": ends[0], "to_checkpoint": ends[1]}
        note = note_of([few_runs(len(times), rules.min_runs), *remarks])
        rows.append({**place, **row, "runs": len(times), "stops": _mean(stops), "note": note})
    return rows


def _mean(values: Floats) -> float:
    return np.nan if np.isnan(values).all() else float(np.nanmean(values))
