"""Fitting every form of a model, for each city and for all of them pooled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.fit import PLAIN, Method, fit_curve
from roadstudy.models.fitting.form import FitError, Floats, Form, Model
from roadstudy.models.fitting.inference import fit_statistics
from roadstudy.models.fitting.sampling import evenly
from roadstudy.models.fitting.validation import cross_validated_rmse
from roadstudy.schemas.fits import FITTED
from roadstudy.schemas.vocabulary import ALL


@dataclass(frozen=True)
class Plan:
    """How to fit observations: a frame of `site_id`, `city`, `road`, the model's inputs and `observed`.

    It may also have `basis`, and `note` for what should be said of a row; the fit repeats it with a count.
    """

    model: Model
    method: Method = PLAIN
    bases: tuple[str, ...] = ()
    """Kinds of observation that must not be mixed. A city is fitted on the first that it has."""
    max_points: int | None = None
    forms: Callable[[pd.DataFrame], Sequence[Form]] | None = None
    """The forms for a city's observations, if not simply the model's."""


@dataclass
class Outcome:
    form: Form
    points: pd.DataFrame
    status: str = FITTED
    curve: Curve | None = None
    statistics: dict[str, float | str] = field(default_factory=dict)
    """By the names of `model_fits`."""
    notes: list[str] = field(default_factory=list)

    @property
    def xy(self) -> tuple[Floats, Floats]:
        return self.points[list(self.form.inputs)].to_numpy(float), self.points["observed"].to_numpy(float)


@dataclass(frozen=True)
class CityFits:
    city: str
    basis: str | None
    sites: list[str]
    outcomes: list[Outcome]
    notes: list[str]


def fit_cities(plan: Plan, observations: pd.DataFrame) -> list[CityFits]:
    """The pooled fits come first."""
    pooled = _fit_city(plan, ALL, observations)
    named = observations[observations["city"].notna() & (observations["city"] != ALL)]
    return [pooled] + [
        replace(pooled, city=str(city)) if len(rows) == len(observations) else _fit_city(plan, str(city), rows)
        for city, rows in named.groupby("city", observed=True)
    ]


def _fit_city(plan: Plan, city: str, rows: pd.DataFrame) -> CityFits:
    usable = rows[rows["observed"].notna()]
    basis = next((basis for basis in plan.bases if (usable["basis"] == basis).any()), None)
    notes = []
    if basis and (others := usable["basis"] != basis).any():
        kinds = ", ".join(sorted(usable.loc[others, "basis"].unique()))
        notes.append(f"fitted on {basis} points; {others.sum()} {kinds} points are left out, not to mix the two")
        usable = usable[~others]
    if "note" in rows:
        explained = rows if basis is None else rows[rows["basis"] == basis]
        notes += [f"{note} ({count})" for note, count in explained["note"].value_counts().sort_index().items() if count]
    sites = sorted(usable["site_id"].unique())
    points = _in_order(plan, usable)
    if len(points) < len(usable):
        notes.append(f"an even sample of {len(usable)} points")
    outcomes = [
        _fit_form(form, points, plan.method) for form in (plan.forms(points) if plan.forms else plan.model.forms)
    ]
    for only in dict.fromkeys(outcome.form.only for outcome in outcomes):
        _cross_validate(plan, [outcome for outcome in outcomes if outcome.form.only == only and outcome.curve])
    return CityFits(city, basis, sites, outcomes, notes)


def _in_order(plan: Plan, rows: pd.DataFrame) -> pd.DataFrame:
    """Sorted by value, so that neither samples nor folds depend on the order of the uploads."""
    sites = pd.factorize(rows["site_id"], sort=True)[0]
    values = [rows[name].to_numpy(float) for name in (*plan.model.inputs, "observed")]
    order = np.lexsort([sites, *reversed(values)])
    points = rows.iloc[order[evenly(len(order), plan.max_points or len(order))]].reset_index(drop=True)
    return points.astype({"site_id": "str", "road": "str"})


def _fit_form(form: Form, points: pd.DataFrame, method: Method) -> Outcome:
    if form.only:
        points = points[points[form.only[0]] == form.only[1]]
    outcome = Outcome(form, points.dropna(subset=list(form.inputs)))
    try:
        outcome.curve = fit_curve(form, *outcome.xy, method)
    except FitError as error:
        outcome.status, outcome.statistics = error.status, {"n": len(outcome.points)}
        outcome.notes.append(str(error))
    else:
        outcome.statistics = {**fit_statistics(outcome.curve, *outcome.xy, method)}
    return outcome


def _cross_validate(plan: Plan, rivals: list[Outcome]) -> None:
    """Rivals share their points, and are tested on the same groups: the coarsest on which any can be."""
    if not rivals:
        return
    for name in (*plan.model.held_out, "point"):
        groups = _groups(rivals[0].points, name)
        if groups is None:
            continue
        errors = pd.Series([cross_validated_rmse(rival.form, *rival.xy, groups, plan.method) for rival in rivals])
        if errors.notna().any():
            break
    # Rounded, so that forms which tie but for rounding are ranked in their order, simplest first.
    for rival, error, rank in zip(rivals, errors, errors.round(6).rank(method="first"), strict=True):
        label = name.removesuffix("_id")
        if np.isnan(error):
            rival.notes.append(f"not ranked: it cannot be fitted with some {label} held out")
        else:
            rival.statistics |= {"cv_rmse": error, "cv_groups": label, "cv_rank": rank}


def _groups(points: pd.DataFrame, name: str) -> pd.Series | None:
    if name == "point":
        return pd.Series(np.arange(len(points)))
    if points[name].nunique() < 2:
        return None
    return points[name].fillna("site " + points["site_id"]) if name == "road" else points[name]
