"""Arguments of formulas that take numbers or arrays alike. NaN means unknown, and passes through."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadstudy.schemas.errors import UsageError

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = Any
"""A float if every argument was a number, else an array of their common shape."""


def require(name: str, values: Floats, wrong: NDArray[np.bool_], wanted: str) -> None:
    if np.any(wrong):
        raise UsageError(f"{name} must be {wanted}, not {np.broadcast_to(values, np.shape(wrong))[wrong].flat[0]:g}.")


def finite(name: str, value: ArrayLike) -> Floats:
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise UsageError(f"{name} must be a number or an array of numbers, not {value!r:.60}.") from None
    require(name, values, np.isinf(values), "finite")
    return values


def positive(name: str, value: ArrayLike) -> Floats:
    values = finite(name, value)
    require(name, values, values <= 0, "above 0")
    return values


def not_negative(name: str, value: ArrayLike) -> Floats:
    values = finite(name, value)
    require(name, values, values < 0, "0 or more")
    return values


def fraction(name: str, value: ArrayLike) -> Floats:
    values = finite(name, value)
    require(name, values, (values < 0) | (values > 1), "a fraction from 0 to 1 (5% is 0.05)")
    return values


def plain(values: ArrayLike) -> Numbers:
    array = np.asarray(values, dtype=float)
    return array if array.ndim else float(array)
