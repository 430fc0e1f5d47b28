"""Applying a curve: its values with intervals, and the design figures that follow from them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.form import Floats, Model
from roadstudy.models.forms.bus_pce import BUS_PCE
from roadstudy.models.forms.pavement import BEST_PSR, PSR_SPEED
from roadstudy.models.forms.speed_density import SPEED_DENSITY
from roadstudy.schemas.fits import PUBLISHED_SPEED_LINE
from roadstudy.transforms.delay.arguments import finite, require
from roadstudy.transforms.pce import heavy_vehicle_factor

QUARTER_PSRS = np.linspace(0, BEST_PSR, 21)


def check_inputs(inputs: pd.DataFrame) -> None:
    """Refuse values that cannot be, as opposed to those that merely lie beyond the data."""
    for name in inputs:
        values = finite(name, inputs[name])
        rules = {
            "psr": (values > BEST_PSR, "from 0 to 5"),
            "green_ratio": ((values <= 0) | (values >= 1), "between 0 and 1"),
            "bus_percent": ((values <= 0) | (values > 100), "above 0 and at most 100"),
            "lanes": ((values < 1) | (values % 1 > 0), "a whole number from 1"),
            **dict.fromkeys(("volume_vph", "cycle_s", "density_vpkm"), (values <= 0, "above 0")),
        }
        wrong, wanted = rules.get(name, (False, "0 or more"))
        require(name, values, wrong | ~(values >= 0), wanted)


def grid(values: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """Every combination of the values."""
    axes = [np.unique(finite(name, axis)) for name, axis in values.items()]
    combinations = pd.MultiIndex.from_product(axes, names=list(values)).to_frame(index=False)
    check_inputs(combinations)
    return combinations.astype({"lanes": int}) if "lanes" in values else combinations


def predictions(model: Model, curve: Curve, inputs: pd.DataFrame, level: float) -> pd.DataFrame:
    """The inputs, the value with its intervals, what follows from it, and whether it is extrapolated."""
    bands = curve.bands(curve.inputs(inputs), level).rename(columns={"fitted": model.target}).set_axis(inputs.index)
    table = pd.concat([inputs, bands], axis=1)
    if model.name == PSR_SPEED.name:
        factors = pavement_factors(curve, inputs["psr"], level)
        table = table.merge(factors[["psr", "f_d", "f_d_low", "f_d_high", "published_f_d"]], how="left").set_axis(
            inputs.index
        )
    elif model.name == BUS_PCE.name:
        table = table.join(pce_lookup(curve, inputs, level)[["f_hv", "f_hv_low", "f_hv_high"]])
    elif model.name == SPEED_DENSITY.name:
        table = table.assign(flow_vph=table["density_vpkm"] * table[model.target])
    return table.assign(extrapolated=curve.outside(inputs).any(axis=1))


def pavement_factors(curve: Curve, psr: ArrayLike, level: float) -> pd.DataFrame:
    """F_D = Sf(PSR)/Sf(5) (Behbahani and Abtahi, section 5-4), by the names of `pavement_factors`."""
    inputs = grid({"psr": psr})
    x, best = curve.inputs(inputs), np.array([[BEST_PSR]])

    def factor(coefficients: Floats) -> Floats:
        top = curve.form.function(best, coefficients)[0]
        return np.asarray(curve.form.function(x, coefficients) / (top if top > 0 else np.nan))

    bands, f_d = curve.bands(x, level), factor(curve.coefficients)
    margin = curve.critical_t(level) * curve.std_error(factor)
    intercept, slope = PUBLISHED_SPEED_LINE
    published = intercept + slope * inputs["psr"]
    return inputs.assign(
        free_speed_kmh=bands["fitted"],
        free_speed_low_kmh=bands["ci_low"],
        free_speed_high_kmh=bands["ci_high"],
        f_d=np.maximum(f_d, 0),
        f_d_low=np.maximum(f_d - margin, 0),
        f_d_high=np.maximum(f_d + margin, 0),
        extrapolated=curve.outside(inputs).any(axis=1),
        published_free_speed_kmh=published,
        published_f_d=published / (intercept + slope * BEST_PSR),
    )


def pce_lookup(curve: Curve, inputs: pd.DataFrame, level: float) -> pd.DataFrame:
    """PCE and fHV with their confidence intervals, by the names of `bus_pce_lookup`."""
    bands = curve.bands(curve.inputs(inputs), level).set_axis(inputs.index)
    share = inputs["bus_percent"].to_numpy() / 100
    return inputs.assign(
        pce=bands["fitted"],
        pce_low=bands["ci_low"],
        pce_high=bands["ci_high"],
        f_hv=heavy_vehicle_factor(share=share, pce=bands["fitted"].to_numpy()),
        f_hv_low=heavy_vehicle_factor(share=share, pce=bands["ci_high"].to_numpy()),
        f_hv_high=heavy_vehicle_factor(share=share, pce=bands["ci_low"].to_numpy()),
        extrapolated=curve.outside(inputs).any(axis=1),
    )
