"""The delay form from headway surveys, which measure both of its coefficients at the stop line.

A survey's own D-PCE would not recover them: it holds the delay within a cycle, and the form the delay in all cycles.
"""

import numpy as np
import pandas as pd

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.form import Floats
from roadstudy.models.fitting.inference import rms
from roadstudy.models.fitting.validation import error_statistics
from roadstudy.models.forms.bus_pce import DELAY, delay_pce
from roadstudy.models.results.cities import Outcome
from roadstudy.schemas.fits import TOO_LITTLE_DATA

_FEWEST_SURVEYS = 2
_FULL_WEIGHT_BUSES = 30
_HOW = (
    "the coefficients are means of the surveys' saturation flow and Molina's PCE; the errors compare the model at "
    "those means with the model at each survey's own values, and do not test HCM's delay"
)


def measured_delay_form(surveys: pd.DataFrame) -> Outcome:
    """`surveys` has the form's inputs and terms as columns, and `buses`."""
    surveys = surveys.dropna(subset=list(DELAY.terms)).sort_values(["site_id", "study"])
    points = surveys.dropna(subset=list(DELAY.inputs))
    x = points[list(DELAY.inputs)].to_numpy(float)
    y = delay_pce(x, *points[list(DELAY.terms)].to_numpy(float).T)
    outcome = Outcome(DELAY, points.assign(observed=y), statistics={"n": len(surveys), "method": "mean_of_surveys"})
    if len(surveys) < _FEWEST_SURVEYS:
        outcome.status = TOO_LITTLE_DATA
        outcome.notes.append(
            f"needs {_FEWEST_SURVEYS} surveys with a saturation flow and a bus, and has {len(surveys)}; "
            "a survey's own figure is the method delay_model of pce_estimates"
        )
        return outcome
    coefficients, covariance = _mean(surveys)
    residual_se, ranges = np.nan, {}
    if len(points):
        residuals = y - DELAY.function(x, coefficients)
        residual_se = rms(residuals) * np.sqrt(len(surveys) / (len(surveys) - 1))
        ranges = {name: (float(points[name].min()), float(points[name].max())) for name in DELAY.inputs}
        outcome.statistics |= {"rmse": rms(residuals), "residual_se": residual_se}
    # Ranked apart from the regressions, which describe another quantity.
    outcome.statistics |= {"cv_rank": 1, **_each_site_held_out(surveys, outcome.points)}
    outcome.curve = Curve(DELAY, coefficients, covariance, residual_se, len(surveys) - 1, ranges)
    outcome.notes.append(_HOW)
    return outcome


def _mean(surveys: pd.DataFrame) -> tuple[Floats, Floats]:
    """With its covariance, from the spread between surveys. A survey of few buses weighs less."""
    weights = surveys["buses"].clip(upper=_FULL_WEIGHT_BUSES).to_numpy(float)
    weights = weights / weights.sum()
    values = surveys[list(DELAY.terms)].to_numpy(float)
    mean = weights @ values
    scores = (values - mean) * (weights / np.sqrt(np.maximum(1 - weights, 1e-12)))[:, None]
    return mean, scores.T @ scores


def _each_site_held_out(surveys: pd.DataFrame, points: pd.DataFrame) -> dict[str, float | str]:
    if points["site_id"].nunique() < 2:
        return {}
    errors = []
    for site, own in points.groupby("site_id", observed=True):
        elsewhere, _ = _mean(surveys[surveys["site_id"] != site])
        errors.append(DELAY.function(own[list(DELAY.inputs)].to_numpy(float), elsewhere) - own["observed"].to_numpy())
    return {"cv_groups": "site", **error_statistics(np.concatenate(errors))}
