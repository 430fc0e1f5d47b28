"""The inputs of one calculation. Each is given, else found in a survey, else assumed; the working records which."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from roadstudy.schemas.units import KM_PER_MILE, M_PER_FOOT
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.working import Factor, Origin, Working

Result = TypeVar("Result")
US_SUFFIXES = {
    "_per_mi": ("_per_km", 1 / KM_PER_MILE),
    "_mph": ("_kmh", KM_PER_MILE),
    "_ft": ("_m", M_PER_FOOT),
    "_mi": ("_km", KM_PER_MILE),
}
"""A US name's ending, with the metric ending and the factor to it."""


@dataclass(frozen=True)
class Found:
    value: Any
    source: str
    origin: Origin = "measured"
    caution: str = ""
    """Goes into the note of a result that uses the value."""


@dataclass
class Inputs:
    given: Mapping[str, Any]
    """Metric, without blanks."""
    found: Mapping[str, Found] = field(default_factory=dict)
    working: Working = field(default_factory=Working)
    asked: set[str] = field(default_factory=set)

    def __contains__(self, name: str) -> bool:
        return name in self.given or name in self.found

    def get(self, name: str, default: Any = None) -> Any:
        """A name in US units, such as `clearance_ft`, is read from its metric twin and converted."""
        stored, factor = metric_twin(name)
        self.asked.add(stored)
        if stored in self.given:
            item = Found(self.given[stored], "", "given")
        elif stored in self.found:
            item = self.found[stored]
        elif default is not None:
            item = Found(default if factor == 1 else default * factor, "", "default")
        else:
            return None
        if item.origin == "given" and isinstance(item.value, float) and not is_ordinary(item.value):
            raise OutOfRange(f"{stored} is {item.value:g}, which is no size that a road has.")
        # Rounded, so that 11 ft is still 11 ft after its trip through metres.
        value = item.value if factor == 1 else round(item.value / factor, 9)
        source = item.source or ("" if factor == 1 else f"{name} {value:.5g}")
        if item.caution:
            self.working.note(item.caution)
        self.working.add(Factor(stored, item.value, item.origin, source))
        return value

    def need(self, name: str) -> Any:
        if (value := self.get(name)) is None:
            raise OutOfRange(f"Give {metric_twin(name)[0]}.")
        return value

    def bind(self, function: Callable[..., Result], *skipped: str) -> Callable[..., Result]:
        """The function with each keyword filled from the input of that name, but for those skipped."""
        values = {}
        for name, parameter in inspect.signature(function).parameters.items():
            if name not in skipped and not name.endswith("_pch"):
                required = parameter.default is parameter.empty
                values[name] = self.need(name) if required else self.get(name, parameter.default)
        return partial(function, **values)

    def note_unused(self, besides: Collection[str]) -> None:
        if unused := sorted(set(self.given) - self.asked - set(besides)):
            self.working.note(f"Given, but not used here: {', '.join(unused)}.")


def is_ordinary(value: float) -> bool:
    """Within these sizes no formula overflows."""
    return value == 0 or 1e-6 <= abs(value) <= 1e7


def metric_twin(name: str) -> tuple[str, float]:
    for suffix, (metric, factor) in US_SUFFIXES.items():
        if name.endswith(suffix):
            return name.removesuffix(suffix) + metric, factor
    return name, 1
