"""The shape of an equation, and how to find its coefficients."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from roadstudy.schemas.errors import RoadstudyError
from roadstudy.schemas.fits import NO_CONVERGENCE

Floats: TypeAlias = NDArray[np.float64]


class FitError(RoadstudyError, ValueError):
    """The data support no fit. `status` is `too_little_data` or `no_convergence`."""

    def __init__(self, message: str, status: str = NO_CONVERGENCE) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Form:
    name: str
    equation: str
    inputs: tuple[str, ...]
    """The columns of `x`, in order."""
    terms: tuple[str, ...]
    function: Callable[[Floats, Floats], Floats]
    """(x, coefficients) to values."""
    solve: Callable[[Floats, Floats, Floats], Floats]
    """(x, y, weights) to coefficients. Raises `FitError`."""
    breaks: int = 0
    """So many of the last terms are break points. They are found by search and have no standard error."""
    limits: tuple[float, float] = (-np.inf, np.inf)
    """Predictions are held within these."""
    derived: Mapping[str, Callable[[Floats], float]] = field(default_factory=dict)
    """Figures that follow from the coefficients; NaN where they do not exist."""
    only: tuple[str, float | str] | None = None
    """A column and its value, for a form that describes just those observations."""


@dataclass(frozen=True)
class Model:
    name: str
    target: str
    forms: tuple[Form, ...]
    held_out: tuple[str, ...] = ("road", "site_id")
    """Cross-validation holds out groups of the first of these columns that has several."""

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for form in self.forms for name in form.inputs))
