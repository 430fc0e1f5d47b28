"""Tuning SUMO's drivers, signal and buses until queues discharge as the design says."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

from roadstudy.pipelines.simulation.design import Signal
from roadstudy.pipelines.simulation.scenario import SHORTEST_TAU_S, STEP_S, YELLOW_S, Scenario, Tuning, in_steps
from roadstudy.pipelines.simulation.sumo import Sumo
from roadstudy.pipelines.simulation.traffic import waiting_cars, with_buses
from roadstudy.schemas.errors import UsageError

_GREENS = 30
_STARTING_CARS = 4
_BUS_PERCENT = 15
_CLOSE_ENOUGH, _FURTHEST = 0.003, 0.02
_TRIES = 8
_LONGEST_TAU_S, _BULKIEST = 6.0, 12.0


@dataclass(frozen=True)
class Calibrated:
    """With what was measured under it."""

    tuning: Tuning
    saturation_flow_vphpl: float
    cars_per_green: float
    bus_equivalent: float


def calibrate(sumo: Sumo, signal: Signal, bus_equivalent: float | None) -> Calibrated:
    # The saturation flow is the drivers' own, so all signals share one trial of it, with a long green.
    plain = Signal(1, 100, 0.4, signal.saturation_flow_vphpl)

    def headway_s(tau_s: float) -> float:
        greens = discharges(sumo, plain, Tuning(tau_s, plain.green_s))
        return fmean(later - earlier for own in greens for earlier, later in pairwise(own[_STARTING_CARS - 1 :]))

    wanted_s = 3600 / signal.saturation_flow_vphpl
    tau_s, found_s = _solve(headway_s, wanted_s, (wanted_s - 0.7, wanted_s - 0.4), (SHORTEST_TAU_S, _LONGEST_TAU_S))
    _require_near(3600 / found_s, signal.saturation_flow_vphpl, "a saturation flow")

    def equivalent(bulk: float) -> float:
        tuning = Tuning(tau_s, plain.green_s, bulk)
        cars, mixed = (_per_green(sumo, plain, tuning, percent) for percent in (0, _BUS_PERCENT))
        return 1 + (cars / mixed - 1) / (_BUS_PERCENT / 100)

    if bus_equivalent is None:
        bulk, found = 1.0, equivalent(1.0)
    else:
        bulk, found = _solve(equivalent, bus_equivalent, (0.7, 1.5), (0, _BULKIEST))
        _require_near(found, bus_equivalent, "a bus equivalent", 3 * _FURTHEST)
    tuning, per_green = _with_green(sumo, signal, Tuning(tau_s, in_steps(signal.green_s), bulk))
    return Calibrated(tuning, 3600 / found_s, per_green, found)


def discharges(sumo: Sumo, signal: Signal, tuning: Tuning, bus_percent: float = 0) -> list[list[float]]:
    """For each saturated green of one lane, the seconds from its start at which vehicles crossed."""
    vehicles = waiting_cars(round((_GREENS + 4) * signal.cars_per_green), seed=0)
    if bus_percent:
        vehicles = with_buses(vehicles, bus_percent, seed=0)
    scenario = Scenario(replace(signal, lanes=1), tuning, vehicles, time_crossings=True)
    greens = defaultdict(list)
    for crossing in sumo.run(scenario).crossings:
        # A vehicle that could not stop crosses just after the yellow.
        cycle, since_s = divmod(crossing.time_s - scenario.red_s + STEP_S, signal.cycle_s)
        greens[cycle].append(since_s - STEP_S)
    # The first queue had no time to form, and the last ran out.
    return list(greens.values())[1:-1]


def _per_green(sumo: Sumo, signal: Signal, tuning: Tuning, bus_percent: float = 0) -> float:
    return fmean(map(len, discharges(sumo, signal, tuning, bus_percent)))


def _with_green(sumo: Sumo, signal: Signal, tuning: Tuning) -> tuple[Tuning, float]:
    """The light that gives the effective green, as nearly as whole steps can."""
    tried: dict[float, float] = {}
    shown_s, longest_s = tuning.shown_green_s, signal.cycle_s - YELLOW_S - 1
    while (shown_s := in_steps(min(max(shown_s, 1), longest_s))) not in tried:
        tried[shown_s] = _per_green(sumo, signal, replace(tuning, shown_green_s=shown_s))
        shown_s += (signal.cars_per_green - tried[shown_s]) * 3600 / signal.saturation_flow_vphpl
    best = min(tried, key=lambda own: abs(tried[own] - signal.cars_per_green))
    _require_near(tried[best], signal.cars_per_green, "cars per green", max(_FURTHEST, 0.4 / signal.cars_per_green))
    return replace(tuning, shown_green_s=best), tried[best]


def _solve(
    measure: Callable[[float], float], wanted: float, guesses: tuple[float, float], bounds: tuple[float, float]
) -> tuple[float, float]:
    """By secants through the two nearest tries, for a measure that rises. Gives the best try and its measure."""

    def within(value: float) -> float:
        return round(min(max(value, bounds[0]), bounds[1]), 3)

    tried = {value: measure(value) for value in map(within, guesses)}
    while len(tried) < _TRIES:
        best, *others = sorted(tried, key=lambda value: abs(tried[value] - wanted))
        if abs(tried[best] / wanted - 1) < _CLOSE_ENOUGH:
            break
        slope = (tried[others[0]] - tried[best]) / (others[0] - best) if others else 1
        value = within(best + (wanted - tried[best]) / max(slope, 0.2))
        if value in tried:
            break
        tried[value] = measure(value)
    return min(tried.items(), key=lambda pair: abs(pair[1] - wanted))


def _require_near(found: float, wanted: float, what: str, share: float = _FURTHEST) -> None:
    if abs(found / wanted - 1) > share:
        raise UsageError(f"SUMO cannot be tuned to {what} of {wanted:.4g}: the nearest is {found:.4g}. Ask for that.")
