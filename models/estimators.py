"""The models as scikit-learn estimators. They share every line of fitting and inference with the pipeline."""

from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.fit import PLAIN, Method, fit_curve
from roadstudy.models.fitting.form import Floats, Form, Model
from roadstudy.models.fitting.inference import coefficient_table, fit_statistics
from roadstudy.models.fitting.levels import Levels
from roadstudy.models.forms import form_named
from roadstudy.models.forms.bus_pce import BUS_PCE
from roadstudy.models.forms.pavement import PSI_DISTRESS, PSR_IRI, PSR_SPEED
from roadstudy.models.forms.speed_density import SPEED_DENSITY
from roadstudy.models.results.prediction import QUARTER_PSRS, check_inputs, grid, pavement_factors, pce_lookup
from roadstudy.schemas.errors import UsageError
from roadstudy.transforms.delay.arguments import finite, require


class _CurveRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """`X` is a frame with the form's inputs as columns (others are ignored), or an array with them in order.

    After `fit`: `coefficients_`, a frame by term with the figures of `model_coefficients` at 95%, and `statistics_`,
    a dictionary with those of `model_fits`. `fit` raises `FitError` for too little data or no convergence.
    """

    _model: ClassVar[Model]
    form: str

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        return self._fit(X, y)

    def _fit(self, X: ArrayLike, y: ArrayLike, levels: Levels = None) -> Self:
        form = form_named(self._model, self.form)
        x, values = _inputs(form, X).to_numpy(), finite("y", y).ravel()
        if len(values) != len(x):
            raise UsageError(f"X has {len(x)} rows and y has {len(values)}.")
        require("y", values, np.isnan(values), "a number in every row")
        if form.only and form.only[0] in form.inputs:
            own = x[:, form.inputs.index(form.only[0])] == form.only[1]
            x, values = x[own], values[own]
        curve = fit_curve(form, x, values, self._method(), levels)
        self.n_features_in_ = len(form.inputs)
        self.coefficients_ = coefficient_table(curve, 0.95).set_index("term")
        self.statistics_ = fit_statistics(curve, x, values, self._method(), levels)
        # Plain values, so that the estimator can be copied to scikit-learn's worker processes.
        self._fitted = {**vars(curve), "form": form.name}
        return self

    def predict(self, X: ArrayLike) -> Floats:
        curve = self._curve()
        return curve.predict(_inputs(curve.form, X).to_numpy())

    def predict_interval(self, X: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """`fitted`; `ci_low` and `ci_high` of the mean; `pi_low` and `pi_high` of one observation; `extrapolated`."""
        curve = self._curve()
        inputs = _inputs(curve.form, X)
        bands = curve.bands(inputs.to_numpy(), level).set_axis(inputs.index)
        return bands.assign(extrapolated=curve.outside(inputs).any(axis=1))

    def _method(self) -> Method:
        return PLAIN

    def _curve(self) -> Curve:
        check_is_fitted(self)
        return Curve(**{**self._fitted, "form": form_named(self._model, self._fitted["form"])})


def _inputs(form: Form, X: ArrayLike) -> pd.DataFrame:
    names = list(form.inputs)
    frame = X if isinstance(X, pd.DataFrame) else None
    if frame is not None and set(names) <= set(frame.columns):
        values = finite("X", frame[names])
    elif frame is not None and len(names) > 1 and all(isinstance(name, str) for name in frame.columns):
        raise UsageError(f"X lacks the columns {', '.join(name for name in names if name not in frame)}.")
    else:
        values = finite("X", X)
    values = values.reshape(-1, 1) if values.ndim < 2 and len(names) == 1 else values
    if values.ndim != 2 or values.shape[1] != len(names):
        raise UsageError(f"X needs the columns {', '.join(names)}, but has the shape {values.shape}.")
    inputs = pd.DataFrame(values, columns=names, index=None if frame is None else frame.index)
    check_inputs(inputs)
    return inputs


class PsrSpeedModel(_CurveRegressor):
    """Free speed in km/h from `psr`. Forms: linear, exponential, exponential3, cubic.

    `add_origin` adds the point (0, 0), without which Behbahani and Abtahi's coefficients do not come out.
    """

    _model = PSR_SPEED

    def __init__(self, form: str = "linear", *, add_origin: bool = False) -> None:
        self.form = form
        self.add_origin = add_origin

    def fit(self, X: ArrayLike, y: ArrayLike, roads: ArrayLike | None = None) -> Self:
        """With `roads`, a label for each row, each road has its own intercept and the curve is their average."""
        if roads is None:
            return self._fit(X, y)
        if self.add_origin:
            raise UsageError("add_origin pools the roads, as the paper does: give it or roads, not both.")
        if np.shape(roads) != (np.size(y),):
            raise UsageError(f"roads needs a label for each of the {np.size(y)} rows.")
        return self._fit(X, y, pd.factorize(np.asarray(roads), use_na_sentinel=False)[0])

    def pavement_factors(self, *, psr: ArrayLike = QUARTER_PSRS, level: float = 0.95) -> pd.DataFrame:
        """Free speed and F_D at each PSR, with confidence intervals."""
        return pavement_factors(self._curve(), psr, level)

    def _method(self) -> Method:
        return Method(add_origin=self.add_origin)


class SpeedDensityModel(_CurveRegressor):
    """Speed in km/h from `density_vpkm`. Forms: greenshields, greenberg, underwood, drake, edie, two_regime,
    three_regime. `coefficients_` also holds critical density, critical speed and capacity.

    `weighted` gives each band of density the same weight, against the crowd of free-flow points.
    """

    _model = SPEED_DENSITY

    def __init__(self, form: str = "greenshields", *, weighted: bool = False) -> None:
        self.form = form
        self.weighted = weighted

    def _method(self) -> Method:
        return Method(weighted=self.weighted)


class BusPceModel(_CurveRegressor):
    """A bus's PCE from `volume_vph`, `bus_percent`, `green_ratio`, `lanes` and, for the delay form, `cycle_s`.

    Forms: delay, linear3, linear2, and linear2_g0.3 and the like for the runs at one green ratio.
    """

    _model = BUS_PCE

    def __init__(self, form: str = "delay") -> None:
        self.form = form

    def lookup(
        self,
        *,
        lanes: ArrayLike,
        cycle_s: ArrayLike,
        green_ratio: ArrayLike,
        bus_percent: ArrayLike,
        volume_vph: ArrayLike,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """PCE and fHV, with confidence intervals, for every combination of the values."""
        axes = {"lanes": lanes, "cycle_s": cycle_s, "green_ratio": green_ratio, "bus_percent": bus_percent}
        return pce_lookup(self._curve(), grid({**axes, "volume_vph": volume_vph}), level)


class PsiDistressModel(_CurveRegressor):
    """PSI from `slope_variance`, `rut_depth_mm` (flexible only) and `cracking_patching`. Forms: flexible, rigid."""

    _model = PSI_DISTRESS

    def __init__(self, form: str = "flexible") -> None:
        self.form = form


class PsrIriModel(_CurveRegressor):
    """PSR from `iri_m_km`. Forms: exponential (5 at IRI 0), exponential2, linear."""

    _model = PSR_IRI

    def __init__(self, form: str = "exponential") -> None:
        self.form = form
