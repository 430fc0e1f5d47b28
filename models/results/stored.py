"""A curve rebuilt from its rows in the model tables. Nothing else is stored, and nothing is unpickled."""

import json

import pandas as pd

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.forms import MODELS, form_named
from roadstudy.models.forms.pavement import PSR_SPEED
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.schemas.fits import FITTED
from roadstudy.transforms.places import place_key


def choose_fit(fits: pd.DataFrame, pavement_factors: pd.DataFrame, city: str, form: str | None) -> pd.Series:
    """Among one model's rows of `model_fits`: the form named, else the one chosen for design, else the best ranked."""
    own = fits[fits["city"].map(place_key) == place_key(city)]
    if own.empty:
        raise UsageError(f"There is no fit for the city '{city}'. Choose from: {', '.join(fits['city'].unique())}.")
    model, city = MODELS[own["model"].iloc[0]], own["city"].iloc[0]
    if form is None and model.name == PSR_SPEED.name:
        form = next(
            iter(pavement_factors.loc[pavement_factors["chosen"] & (pavement_factors["city"] == city), "form"]), None
        )
    names = [form] if form else [each.name for each in model.forms]
    rivals = own.set_index("form", drop=False).reindex(names).dropna(subset="status")
    if rivals.empty:
        raise UsageError(f"'{city}' has no data for the form {form}. Choose from: {', '.join(own['form'])}.")
    fitted = rivals[rivals["status"] == FITTED].sort_values("cv_rank", kind="stable")
    if fitted.empty:
        first = rivals.iloc[0]
        raise RoadstudyError(f"The {first['form']} form of {model.name} has no fit for '{city}': {first['note']}.")
    if len({form_named(model, name).only for name in fitted["form"]}) > 1:
        raise UsageError(f"Say which form applies: --form {' or '.join(fitted['form'])}.")
    return fitted.iloc[0]


def stored_curve(fit: pd.Series, coefficients: pd.DataFrame, covariances: pd.DataFrame) -> Curve:
    """`fit` is a fitted row of `model_fits`; the frames may hold other fits' rows too."""

    def own(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[(rows["model"] == fit["model"]) & (rows["form"] == fit["form"]) & (rows["city"] == fit["city"])]

    form = form_named(MODELS[fit["model"]], fit["form"])
    terms = list(form.terms)
    # A lake that has not been run since 0.1.1 lacks the column.
    freedom = fit.get("degrees_of_freedom")
    return Curve(
        form,
        own(coefficients).set_index("term").loc[terms, "estimate"].to_numpy(float),
        own(covariances).pivot(index="term", columns="other_term", values="covariance").loc[terms, terms].to_numpy(),
        float(fit["residual_se"]),
        int(fit["n"]) - len(terms) if pd.isna(freedom) else float(freedom),
        {name: (low, high) for name, (low, high) in json.loads(fit["input_ranges"]).items()},
    )
