"""A segment of any type and method, ready to be run with some lanes and some demand."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Inputs
from roadstudy.transforms.handbook.levels import TOLERANCE
from roadstudy.transforms.handbook.working import Working


class Demand(NamedTuple):
    """In veh/h."""

    mainline: float
    on_ramp: float = 0.0

    def times(self, factor: float) -> "Demand":
        return Demand(self.mainline * factor, self.on_ramp * factor)


@dataclass(frozen=True)
class Graded:
    los: str | None
    capacity_vph: float | None
    working: Working = field(default_factory=Working)
    flows_vph: Mapping[str, float | None] | None = None
    """The service flows, where the method gives them directly."""
    ramp_capacity_vph: float | None = None
    density_pc_mi_ln: float | None = None
    speed_mph: float | None = None


@dataclass(frozen=True)
class Surface:
    pavement: float = 1.0
    rain: float = 1.0

    @property
    def factor(self) -> float:
        return self.pavement * self.rain


@dataclass(frozen=True)
class Road:
    run: Callable[[int, Demand], Graded]
    """From lanes and flow rates."""
    hourly: Demand | None
    lane_choices: range = range(0)
    """What the method covers. Empty where lanes play no part."""
    off_ramp_vph: float = 0.0
    cars_per_vehicle: float = 1.0


class Weave(NamedTuple):
    """The four movements of a weaving segment."""

    through: float
    entering: float
    leaving: float
    crossing: float

    @property
    def demand(self) -> Demand:
        return Demand(self.through + self.leaving, self.entering + self.crossing)

    def at(self, demand: Demand) -> "Weave":
        """Another demand, split among the movements in the same shares."""
        leaves = self.leaving / self.demand.mainline if self.leaving else 0
        crosses = self.crossing / self.demand.on_ramp if self.crossing else 0
        mainline, ramp = demand
        return Weave(mainline * (1 - leaves), ramp * (1 - crosses), mainline * leaves, ramp * crosses)


def volume(inputs: Inputs, name: str, default: float | None = None) -> float:
    value: float = inputs.need(name) if default is None else inputs.get(name, default)
    return value * float(inputs.get("growth_factor") or 1)


def mainline_demand(inputs: Inputs) -> Demand | None:
    return Demand(volume(inputs, "volume_vph")) if "volume_vph" in inputs else None


def ramp_demand(inputs: Inputs, kind: str) -> tuple[Demand, float]:
    """The demand of a merge or diverge, and the flow that leaves."""
    mainline, ramp = volume(inputs, "volume_vph"), volume(inputs, "ramp_volume_vph")
    if kind == "merge":
        return Demand(mainline, ramp), 0
    if ramp > mainline * (1 + TOLERANCE):
        raise OutOfRange("ramp_volume_vph is above volume_vph, which includes the traffic that leaves.")
    return Demand(mainline), ramp


def weave(inputs: Inputs) -> Weave:
    if "ramp_to_freeway_vph" not in inputs and "freeway_to_ramp_vph" not in inputs:
        raise OutOfRange("A weave needs its movements: ramp_to_freeway_vph, freeway_to_ramp_vph and volume_vph.")
    entering, leaving = volume(inputs, "ramp_to_freeway_vph"), volume(inputs, "freeway_to_ramp_vph")
    if "freeway_to_freeway_vph" in inputs:
        through = volume(inputs, "freeway_to_freeway_vph")
    elif (through := volume(inputs, "volume_vph") - leaving) < 0:
        raise OutOfRange("freeway_to_ramp_vph is above volume_vph, which includes the traffic that leaves.")
    return Weave(through, entering, leaving, volume(inputs, "ramp_to_ramp_vph", 0))


def weave_length_m(inputs: Inputs) -> float:
    if "short_length_m" not in inputs and "length_km" in inputs:
        return inputs.working.computed("short_length_m", 1000 * inputs.need("length_km"), "length_km")
    return float(inputs.need("short_length_m"))
