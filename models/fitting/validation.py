"""Error on held-out data."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roadstudy.models.fitting.fit import PLAIN, Method, solve
from roadstudy.models.fitting.form import FitError, Floats, Form
from roadstudy.models.fitting.inference import rms

_ONE_AT_A_TIME_GROUPS, _ONE_AT_A_TIME_POINTS = 30, 1000
_FOLDS = 5


def cross_validated_rmse(form: Form, x: Floats, y: Floats, groups: ArrayLike, method: Method = PLAIN) -> float:
    """Leave out each group in turn; many groups are dealt into five folds. NaN if any fold cannot be fitted.

    As in the other statistics, predictions are not held within their limits. An added origin is never held out.
    """
    codes, names = pd.factorize(groups, sort=True)
    few = len(names) <= _ONE_AT_A_TIME_GROUPS and len(y) <= _ONE_AT_A_TIME_POINTS
    folds = codes if few else codes % _FOLDS
    errors = np.empty(len(y))
    for fold in np.unique(folds):
        held = folds == fold
        if np.count_nonzero(~held) < len(form.terms):
            return np.nan
        try:
            coefficients = solve(form, *method.prepare(x[~held], y[~held]))
        except FitError:
            return np.nan
        errors[held] = form.function(x[held], coefficients) - y[held]
    return rms(errors)
