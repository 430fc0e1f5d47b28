"""A form with coefficients: its predictions and their intervals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from roadstudy.models.fitting.form import Floats, Form
from roadstudy.schemas.errors import UsageError

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Curve:
    form: Form
    coefficients: Floats
    covariance: Floats | None = None
    """Zero for break points. None for coefficients that were printed without their errors."""
    residual_se: float = np.nan
    degrees_of_freedom: float = np.nan
    ranges: Ranges = field(default_factory=dict)

    def inputs(self, frame: pd.DataFrame) -> Floats:
        return np.asarray(frame[list(self.form.inputs)].to_numpy(dtype=float))

    def predict(self, x: Floats) -> Floats:
        return np.clip(self.form.function(x, self.coefficients), *self.form.limits)

    def std_error(self, figure: Callable[[Floats], Floats]) -> Floats:
        """Of any function of the coefficients, by the delta method."""
        slopes = jacobian(figure, self.coefficients, self.form.breaks)
        if self.covariance is None:
            return np.full(len(slopes), np.nan)
        return np.asarray(np.sqrt(np.maximum(((slopes @ self.covariance) * slopes).sum(axis=1), 0)))

    def critical_t(self, level: float) -> float:
        from scipy.special import stdtrit

        if not 0 < level < 1:
            raise UsageError(f"The level of an interval is a fraction, such as 0.95, not {level:g}.")
        return float(stdtrit(self.degrees_of_freedom, (1 + level) / 2))

    def bands(self, x: Floats, level: float) -> pd.DataFrame:
        """The curve, its confidence band, and the prediction band of one new observation."""
        centre = self.form.function(x, self.coefficients)
        error = self.std_error(lambda coefficients: self.form.function(x, coefficients))
        narrow, wide = self.critical_t(level) * np.array([error, np.hypot(error, self.residual_se)])
        edges = {"fitted": 0.0, "ci_low": -narrow, "ci_high": narrow, "pi_low": -wide, "pi_high": wide}
        return pd.DataFrame({name: np.clip(centre + offset, *self.form.limits) for name, offset in edges.items()})

    def outside(self, frame: pd.DataFrame) -> pd.DataFrame:
        """For each input, whether it lies beyond the fitted data."""
        beyond = {name: ~frame[name].between(low - 1e-9, high + 1e-9) for name, (low, high) in self.ranges.items()}
        return pd.DataFrame(beyond, index=frame.index, dtype=bool)


def jacobian(function: Callable[[Floats], Floats], coefficients: Floats, fixed: int = 0) -> Floats:
    """By central differences; zero for the last `fixed` coefficients."""
    steps = np.diag(1e-5 * np.maximum(np.abs(coefficients), 0.01))[: len(coefficients) - fixed]
    slopes = [(function(coefficients + step) - function(coefficients - step)) / (2 * step.sum()) for step in steps]
    return np.column_stack([*slopes, *[np.zeros_like(slopes[0])] * fixed])
