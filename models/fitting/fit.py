"""Fitting one form to one set of points."""

from dataclasses import dataclass

import numpy as np

from roadstudy.models.fitting.curve import Curve, jacobian
from roadstudy.models.fitting.form import FitError, Floats, Form
from roadstudy.models.fitting.levels import Levels, extra_intercepts, levelled, solve_within
from roadstudy.schemas.fits import TOO_LITTLE_DATA

_BANDS = 20
_FULL_BAND = 5


@dataclass(frozen=True)
class Method:
    add_origin: bool = False
    weighted: bool = False

    def prepare(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
        """The points that are fitted, and their weights."""
        if self.add_origin:
            x, y = np.vstack([x, np.zeros(x.shape[1])]), np.append(y, 0.0)
        return x, y, _band_weights(x[:, 0]) if self.weighted and len(y) else np.ones(len(y))


PLAIN = Method()


def fit_curve(form: Form, x: Floats, y: Floats, method: Method = PLAIN, levels: Levels = None) -> Curve:
    """Raises `FitError` where the data support no fit. `levels` go with the plain method only."""
    unknowns = len(form.terms) + extra_intercepts(levels)
    if len(y) <= unknowns:
        raise FitError(f"needs at least {unknowns + 1} points, and has {len(y)}", TOO_LITTLE_DATA)
    if not np.ptp(x, axis=0).any():
        raise FitError("every point has the same input", TOO_LITTLE_DATA)
    ranges = {name: (float(column.min()), float(column.max())) for name, column in zip(form.inputs, x.T, strict=True)}
    x, y, weights = method.prepare(x, y)
    coefficients = solve(form, x, y, weights, levels)
    residuals = levelled(y - form.function(x, coefficients), levels)
    freedom = len(y) - unknowns
    variance = residuals @ residuals / freedom
    slopes = jacobian(lambda values: levelled(form.function(x, values), levels), coefficients, form.breaks)
    smooth = slopes[:, : len(coefficients) - form.breaks]
    covariance = _inverse_information(smooth * np.sqrt(weights)[:, None])
    if method.weighted:
        # These weights are not inverse variances, so the errors are White's sandwich (HC1).
        scores = (smooth * (weights * residuals)[:, None]) @ covariance
        covariance = scores.T @ scores * len(y) / freedom
    else:
        covariance = covariance * variance
    return Curve(form, coefficients, np.pad(covariance, (0, form.breaks)), float(np.sqrt(variance)), freedom, ranges)


def solve(form: Form, x: Floats, y: Floats, weights: Floats, levels: Levels = None) -> Floats:
    with np.errstate(all="ignore"):
        coefficients = form.solve(x, y, weights) if levels is None else solve_within(form, x, y, levels)
    if not np.isfinite(coefficients).all():
        raise FitError("a coefficient runs off to infinity")
    return coefficients


def _inverse_information(slopes: Floats) -> Floats:
    scale = np.linalg.norm(slopes, axis=0)
    if not (np.isfinite(scale).all() and scale.all()):
        raise FitError("a coefficient has no effect on these points")
    _, singular, axes = np.linalg.svd(slopes / scale, full_matrices=False)
    if singular[-1] < 1e-7 * singular[0]:
        raise FitError("the inputs do not vary enough to tell the coefficients apart", TOO_LITTLE_DATA)
    return np.asarray((axes.T / singular**2) @ axes / np.outer(scale, scale))


def _band_weights(x: Floats) -> Floats:
    """Each of twenty equal bands of x weighs the same. A band of under five points weighs less: it may be a fault."""
    band = np.minimum((x - x.min()) / (np.ptp(x) or 1.0) * _BANDS, _BANDS - 1).astype(int)
    weights = 1 / np.maximum(np.bincount(band), _FULL_BAND)[band]
    return np.asarray(weights / weights.mean())
