"""Running a design: each point with and without its buses, on the same arrivals."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import TypeVar

from roadstudy.pipelines.jobs import Progress
from roadstudy.pipelines.simulation.calibration import Calibrated, calibrate
from roadstudy.pipelines.simulation.design import PERIOD_S, Design, Point
from roadstudy.pipelines.simulation.scenario import Scenario
from roadstudy.pipelines.simulation.sumo import Sumo
from roadstudy.pipelines.simulation.traffic import arriving_cars, bus_count, with_buses

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Simulated:
    point: Point
    calibrated: Calibrated
    base_delay_s: float
    mixed_delay_s: float
    pce: float
    pce_se: float


def simulate(design: Design, sumo: Sumo, progress: Progress) -> list[Simulated]:
    signals = list(dict.fromkeys(point.signal for point in design.points))
    tuned = _on_all_cores("calibrating", lambda own: calibrate(sumo, own, design.bus_equivalent), signals, progress)
    calibrated = dict(zip(signals, tuned, strict=True))

    def delay_s(run: tuple[Point, int]) -> float:
        point, seed = run
        vehicles = arriving_cars(_vehicles(point), PERIOD_S, point.signal.cycle_s, seed)
        tuning = calibrated[point.signal].tuning
        if not point.bus_percent:
            return sumo.run(Scenario(point.signal, tuning, vehicles)).delay_s
        mixed = with_buses(vehicles, point.bus_percent, seed)
        return sumo.run(Scenario(point.signal, tuning, mixed, design.stop)).delay_s

    seeds = range(design.seeds)
    pairs = {point: (Point(point.signal, point.volume_vph, 0), point) for point in design.points}
    runs = list(dict.fromkeys((own, seed) for pair in pairs.values() for own in pair for seed in seeds))
    delays = dict(zip(runs, _on_all_cores("simulating", delay_s, runs, progress), strict=True))
    return [
        _estimate(point, calibrated[point.signal], *([delays[own, seed] for seed in seeds] for own in pair))
        for point, pair in pairs.items()
    ]


def _vehicles(point: Point) -> int:
    return max(2, round(point.volume_vph * PERIOD_S / 3600))


def _estimate(point: Point, calibrated: Calibrated, base_s: list[float], mixed_s: list[float]) -> Simulated:
    """1 + (d - d0)/(P d0) from the means over seeds, with the standard error of a ratio of paired means."""
    share = bus_count(_vehicles(point), point.bus_percent) / _vehicles(point)
    base, mixed = fmean(base_s), fmean(mixed_s)
    residuals = [own - mixed / base * without for without, own in zip(base_s, mixed_s, strict=True)]
    error = stdev(residuals) / math.sqrt(len(residuals)) / (share * base)
    return Simulated(point, calibrated, base, mixed, 1 + (mixed / base - 1) / share, error)


def _on_all_cores(
    stage: str, work: Callable[[Item], Outcome], items: Sequence[Item], progress: Progress
) -> list[Outcome]:
    """Threads are enough, since each waits for a SUMO of its own."""
    progress(stage, 0, len(items))
    pool, outcomes = ThreadPoolExecutor(os.cpu_count()), []
    try:
        for outcome in pool.map(work, items):
            outcomes.append(outcome)
            progress(stage, len(outcomes), len(items))
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes
