"""Weighted least squares. No solver here needs a starting guess, so a fit depends on its data alone."""

from collections.abc import Callable
from typing import Any

import numpy as np

from roadstudy.models.fitting.form import FitError, Floats, Form
from roadstudy.schemas.fits import TOO_LITTLE_DATA

Design = Callable[[Floats], Floats]
RATES = np.geomspace(1e-3, 1e2, 31)
"""The rates of decay that are tried, in units of one over the largest input."""


def with_constant(*columns: Floats) -> Floats:
    return np.column_stack([np.ones(len(columns[0])), *columns])


def linear(design: Floats, y: Floats, weights: Floats) -> Floats:
    root = np.sqrt(weights)
    weighted = design * root[:, None]
    scale = np.linalg.norm(weighted, axis=0)
    scale[scale == 0] = 1
    solution, _, rank, _ = np.linalg.lstsq(weighted / scale, y * root, rcond=1e-9)
    if rank < design.shape[1]:
        raise FitError("the inputs do not vary enough to tell the coefficients apart", TOO_LITTLE_DATA)
    return np.asarray(solution / scale)


def linear_form(
    name: str, equation: str, inputs: tuple[str, ...], terms: tuple[str, ...], design: Design, **more: Any
) -> Form:
    return Form(
        name,
        equation,
        inputs,
        terms,
        lambda x, coefficients: design(x) @ coefficients,
        lambda x, y, weights: linear(design(x), y, weights),
        **more,
    )


def best_rate(error: Callable[[float], float], x: Floats) -> float:
    """The positive rate of least error: a scan over five decades, then Brent's method."""
    from scipy.optimize import minimize_scalar

    rates = RATES / (np.abs(x).max() or 1.0)
    errors = np.array([error(rate) for rate in rates])
    best = int(errors.argmin())
    if not errors[best] < (1 - 1e-9) * min(errors[0], errors[-1]):
        limit = "zero" if errors[0] <= errors[-1] else "infinity"
        raise FitError(f"the data do not bend as this form does: its rate runs off to {limit}")
    bounds = np.log(rates[best - 1]), np.log(rates[best + 1])
    found = minimize_scalar(lambda log: error(np.exp(log)), bounds=bounds, method="bounded", options={"xatol": 1e-10})
    return float(np.exp(found.x))


def scaled_shape(shape: Callable[[Floats], Floats], x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """The scale and rate of y = scale * shape(rate * x). At any rate the scale has a closed form."""

    def scale_and_error(rate: float) -> tuple[float, float]:
        values = shape(rate * x)
        weighted = weights * values
        scale = (weighted @ y) / ((weighted @ values) or 1.0)
        return float(scale), float(weights @ (y - scale * values) ** 2)

    rate = best_rate(lambda rate: scale_and_error(rate)[1], x)
    return scale_and_error(rate)[0], rate


def decay(z: Floats) -> Floats:
    # Capped, because arithmetic near underflow is a hundred times slower.
    return np.exp(-np.minimum(z, 200))
