"""Capacity against PSR: the pavement model's free speed, put into each speed-density model."""

import numpy as np
import pandas as pd

from roadstudy.models.fitting.form import Form
from roadstudy.models.forms.speed_density import CAPACITY, FREE_SPEED, SPEED_DENSITY
from roadstudy.models.steps.speed_density import PER_LANE
from roadstudy.schemas.fits import PAVEMENT_CAPACITY, PsrSpeedSettings
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL

_RESULTS = ["capacity_vphpl", "capacity_low_vphpl", "capacity_high_vphpl"]


def capacity_per_density_kmh(form: Form, free_speed_kmh: float) -> float:
    """Sf/4, Sf/e or Sf/√e (Behbahani and Abtahi, eqs. 15, 21 and 27), for a form of free speed and one density."""
    return form.derived[CAPACITY](np.array([free_speed_kmh, 1.0]))


def capacity_against_psr(
    pavement_factors: pd.DataFrame, model_fits: pd.DataFrame, model_coefficients: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    per_lane = model_fits[(model_fits["model"] == SPEED_DENSITY.name) & (model_fits["basis"] == PER_LANE)]
    rows = model_coefficients.merge(per_lane[["model", "form", "city"]]).dropna(subset="estimate")
    estimates = {key: fit.set_index("term")["estimate"] for key, fit in rows.groupby(["city", "form"])}
    supported = {key: fit for key, fit in estimates.items() if CAPACITY in fit}
    frames = []
    for city, factors in pavement_factors.groupby("city"):
        for form in SPEED_DENSITY.forms:
            source = next((name for name in (city, ALL) if (name, form.name) in supported), None)
            found = _capacity(form, factors, source, supported.get((source, form.name)), settings.models.psr_speed)
            frames.append(factors[["city", "form", "psr", "chosen"]].assign(flow_form=form.name, **found))
    return {PAVEMENT_CAPACITY.name: pd.concat(frames, ignore_index=True)} if frames else {}


def _capacity(
    form: Form, factors: pd.DataFrame, source: str | None, fit: pd.Series | None, settings: PsrSpeedSettings
) -> dict[str, object]:
    lacking = "no per-lane speed-density fit of this form gives a capacity"
    if len(form.terms) > 2 or FREE_SPEED not in form.terms:
        if fit is None:
            return {"note": lacking}
        scaled = (factors[name] * fit[CAPACITY] for name in ("f_d", "f_d_low", "f_d_high"))
        note = "the fitted capacity times F_D, as if it had been measured at PSR 5"
        return {**dict(zip(_RESULTS, scaled, strict=True)), "density_source": source, "note": note}
    term = form.terms[1]
    speeds = factors[["free_speed_kmh", "free_speed_low_kmh", "free_speed_high_kmh"]].set_axis(_RESULTS, axis=1)
    per_density = speeds * capacity_per_density_kmh(form, 1.0)
    result: dict[str, object] = {"capacity_per_density_kmh": per_density[_RESULTS[0]]}
    if given := getattr(settings, term):
        return result | dict(per_density * given) | {"density_source": "setting"}
    if fit is None:
        return result | {"note": f"{lacking}; upload flow data or set models.psr_speed.{term}"}
    return result | dict(per_density * fit[term]) | {"density_source": source}
