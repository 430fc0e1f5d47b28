"""Error on held-out data."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from roadstudy.models.fitting.fit import PLAIN, Method, solve
from roadstudy.models.fitting.form import FitError, Floats, Form
from roadstudy.models.fitting.inference import rms
from roadstudy.models.fitting.levels import Levels

_ONE_AT_A_TIME_GROUPS, _ONE_AT_A_TIME_POINTS = 30, 1000
_FOLDS = 5


def held_out_errors(
    form: Form, x: Floats, y: Floats, groups: ArrayLike, method: Method = PLAIN, levels: Levels = None
) -> Floats:
    """Leave out each group in turn; many groups are dealt into five folds. Empty if any fold cannot be fitted.

    As in the other statistics, predictions are not held within their limits. An added origin is never held out.
    """
    codes, names = pd.factorize(np.asarray(groups), sort=True)
    few = len(names) <= _ONE_AT_A_TIME_GROUPS and len(y) <= _ONE_AT_A_TIME_POINTS
    folds = codes if few else codes % _FOLDS
    errors = np.empty(len(y))
    for fold in np.unique(folds):
        held = folds == fold
        if np.count_nonzero(~held) < len(form.terms):
            return np.empty(0)
        try:
            coefficients = solve(form, *method.prepare(x[~held], y[~held]), None if levels is None else levels[~held])
        except FitError:
            return np.empty(0)
        if levels is None:
            errors[held] = form.function(x[held], coefficients) - y[held]
        else:
            errors[held] = _at_own_level(form.function(x, coefficients) - y, held, levels)
    return errors if levels is None else errors[~np.isnan(errors)]


def _at_own_level(errors: Floats, held: NDArray[np.bool_], levels: NDArray[np.intp]) -> Floats:
    """A group held out whole brings its own intercept, so only its shape is tested. NaN for a group of one."""
    known = pd.Series(errors[~held]).groupby(levels[~held]).mean().reindex(levels[held]).to_numpy()
    own = pd.Series(errors[held]).groupby(levels[held])
    size = own.transform("size")
    centred = (errors[held] - own.transform("mean")) * np.sqrt(size / (size - 1).where(size > 1))
    return np.where(np.isnan(known), centred, errors[held] - known)


def error_statistics(errors: Floats) -> dict[str, float]:
    """By the names of `model_fits`."""
    if len(errors) < 2:
        return {"cv_rmse": np.nan, "cv_rmse_se": np.nan}
    rmse = rms(errors)
    of_mean_square = float(np.std(errors**2, ddof=1) / np.sqrt(len(errors)))
    return {"cv_rmse": rmse, "cv_rmse_se": of_mean_square / (2 * rmse) if rmse else 0.0}
