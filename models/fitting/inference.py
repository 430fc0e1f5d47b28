"""How well a curve fits, and how far its coefficients can be trusted."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.fit import PLAIN, Method
from roadstudy.models.fitting.form import Floats
from roadstudy.models.fitting.levels import Levels, levelled

_FEWEST_FOR_NORMALITY = 8


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def fit_statistics(
    curve: Curve, x: Floats, y: Floats, method: Method = PLAIN, levels: Levels = None
) -> dict[str, float]:
    """By the names of `model_fits`. Unweighted, and before predictions are held within their limits.

    With `levels`, R² and F are of the variation within groups.
    """
    from scipy.special import fdtrc

    observed = len(y)
    x, y, _ = method.prepare(x, y)
    residuals = levelled(y - curve.form.function(x, curve.coefficients), levels)
    y = levelled(y, levels)
    r2 = 1 - residuals @ residuals / (len(y) * y.var()) if np.ptp(y) else np.nan
    exact = rms(residuals) <= 1e-7 * rms(y)
    explaining = max(len(curve.coefficients) - 1, 1)
    f = np.nan if not r2 >= 0 else np.inf if exact else r2 / explaining / ((1 - r2) / curve.degrees_of_freedom)
    normality = (np.nan, np.nan) if exact else anderson_darling(residuals[:observed])
    return {
        "n": len(y),
        "r": np.sqrt(r2) if r2 >= 0 else np.nan,
        "r2": r2,
        "rmse": rms(residuals),
        "residual_se": curve.residual_se,
        "f": f,
        "f_p": fdtrc(explaining, curve.degrees_of_freedom, f),
        "anderson_darling": normality[0],
        "anderson_darling_p": normality[1],
    }


def anderson_darling(residuals: Floats) -> tuple[float, float]:
    """A² against a normal of unknown mean and variance, and its p-value (D'Agostino and Stephens 1986).

    statsmodels' `normal_ad` gives the same, but overflows on one far outlier, which detector data always has.
    """
    from scipy.special import log_ndtr

    n = len(residuals)
    if n < _FEWEST_FOR_NORMALITY or not np.ptp(residuals):
        return np.nan, np.nan
    z = np.sort((residuals - residuals.mean()) / residuals.std(ddof=1))
    statistic = float(-n - np.arange(1, 2 * n, 2) @ (log_ndtr(z) + log_ndtr(-z[::-1])) / n)
    a = statistic * (1 + 0.75 / n + 2.25 / n**2)
    if a < 0.2:
        return statistic, 1 - np.exp(-13.436 + 101.14 * a - 223.73 * a**2)
    if a < 0.34:
        return statistic, 1 - np.exp(-8.318 + 42.796 * a - 59.938 * a**2)
    if a < 0.6:
        return statistic, np.exp(0.9177 - 4.279 * a - 1.38 * a**2)
    return statistic, np.exp(1.2937 - 5.709 * a + 0.0186 * a**2) if a <= 13 else 0.0


def coefficient_table(curve: Curve, level: float) -> pd.DataFrame:
    """A row for each coefficient and derived figure, by the names of `model_coefficients`."""
    from scipy.special import stdtr

    form = curve.form
    figures: list[Callable[[Floats], float]] = list(form.derived.values())

    def everything(coefficients: Floats) -> Floats:
        return np.append(coefficients, [figure(coefficients) for figure in figures])

    estimate, error = everything(curve.coefficients), curve.std_error(everything)
    if form.breaks:
        # Break points, and figures that just repeat one, do not move with the other coefficients.
        error[error == 0] = np.nan
    with np.errstate(divide="ignore", invalid="ignore"):
        t = estimate / error
    margin = curve.critical_t(level) * error
    return pd.DataFrame(
        {
            "term": [*form.terms, *form.derived],
            "estimate": estimate,
            "std_error": error,
            "t": t,
            "p": 2 * stdtr(curve.degrees_of_freedom, -np.abs(t)),
            "ci_low": estimate - margin,
            "ci_high": estimate + margin,
            "derived": np.arange(len(estimate)) >= len(form.terms),
        }
    )


def wald_test(one: Curve, other: Curve) -> tuple[float, float]:
    """F and p for "two independent fits have the same coefficients". `other` may be printed ones, taken as exact.

    The two may differ in variance, so the degrees of freedom are the smaller fit's, which is conservative.
    """
    from scipy.special import fdtrc

    if one.covariance is None or one.form.breaks:
        return np.nan, np.nan
    covariance = one.covariance + (0 if other.covariance is None else other.covariance)
    # A floor at rounding error keeps the test defined for points that lie exactly on their curves.
    covariance = covariance + np.diag((1e-7 * one.coefficients) ** 2 + 1e-24)
    scale = np.sqrt(np.diag(covariance))
    difference = (one.coefficients - other.coefficients) / scale
    f = float(difference @ np.linalg.pinv(covariance / np.outer(scale, scale)) @ difference / len(difference))
    return f, float(fdtrc(len(difference), np.fmin(one.degrees_of_freedom, other.degrees_of_freedom), f))
