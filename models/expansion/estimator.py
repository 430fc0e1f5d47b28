"""The regression behind `hourly_shape`, as a scikit-learn estimator."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from roadstudy.models.expansion.shape_fit import PENALTY, ShapeFit
from roadstudy.schemas.errors import UsageError
from roadstudy.transforms.screening.arrays import Array


class ShapeFactorModel(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """AADT from a short count. A row of `X` holds a count's vehicles by hour, and `y` the AADT of its road.

    All rows are of the same hours, on the same dates or on dates of like traffic.
    """

    def __init__(self, penalty: float = PENALTY) -> None:
        self.penalty = penalty

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        hours, aadt = validate_data(self, X, y, ensure_min_samples=2)
        if (aadt <= 0).any():
            raise UsageError("every AADT in y must be above 0.")
        shapes, logs = _shapes(hours), np.log(aadt / hours.sum(axis=1))
        self.usual_shape_ = np.median(shapes, axis=0)
        self.usual_factor_ = np.exp(np.median(logs))
        self._fit = ShapeFit.of(shapes - self.usual_shape_, logs - np.median(logs), np.ones(len(logs)), self.penalty)
        return self

    def predict(self, X: ArrayLike) -> Array:
        check_is_fitted(self)
        hours = validate_data(self, X, reset=False)
        log_factor, _ = self._fit.predict(_shapes(hours) - self.usual_shape_)
        return np.asarray(hours.sum(axis=1) * self.usual_factor_ * np.exp(log_factor))


def _shapes(hours: Array) -> Array:
    if (hours < 0).any() or not (hours.sum(axis=1) > 0).all():
        raise UsageError("every row of X needs some vehicles, and no negative count.")
    return np.asarray(np.sqrt(hours / hours.sum(axis=1, keepdims=True)))
