"""An intercept for each group of points, so that a curve rests on the differences within groups alone.

The groups' offsets average zero over the points: the curve is that of the average point's group.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from roadstudy.models.fitting.form import FitError, Floats, Form
from roadstudy.schemas.fits import TOO_LITTLE_DATA

Levels: TypeAlias = NDArray[np.intp] | None
"""A group's number for each point; None where all share one intercept."""


def group_means(values: Floats, levels: NDArray[np.intp]) -> Floats:
    """For each point, the mean of its group."""
    return np.asarray(np.bincount(levels, values)[levels] / np.bincount(levels)[levels])


def offsets(values: Floats, levels: Levels) -> Floats:
    """For each point, how far its group's mean lies from the mean of all."""
    return np.zeros(len(values)) if levels is None else group_means(values, levels) - values.mean()


def levelled(values: Floats, levels: Levels) -> Floats:
    return values - offsets(values, levels)


def extra_intercepts(levels: Levels) -> int:
    return 0 if levels is None else len(np.unique(levels)) - 1


def solve_within(form: Form, x: Floats, y: Floats, levels: NDArray[np.intp]) -> Floats:
    """Least squares on the coefficients and the offsets together, for a form of one input."""
    from scipy.optimize import least_squares

    def solve_without(group_offsets: Floats) -> Floats:
        return form.solve(x, y - group_offsets, np.ones(len(y)))

    def residuals(coefficients: Floats) -> Floats:
        return levelled(y - form.function(x, coefficients), levels)

    spread = x[:, 0] - group_means(x[:, 0], levels)
    if np.allclose(spread, 0):
        raise FitError("the input does not vary within any road", TOO_LITTLE_DATA)
    slope = spread @ y / (spread @ spread)
    start = solve_without(offsets(y - slope * x[:, 0], levels))
    found = least_squares(residuals, start, x_scale="jac", ftol=1e-12)
    # The form's own solver has the last word, since it knows when a coefficient runs off.
    return solve_without(offsets(y - form.function(x, found.x), levels))
