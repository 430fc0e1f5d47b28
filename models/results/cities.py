"""Fitting every form of a model, for each city and for all of them pooled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.fit import PLAIN, Method, fit_curve
from roadstudy.models.fitting.form import FitError, Floats, Form, Model
from roadstudy.models.fitting.inference import fit_statistics
from roadstudy.models.fitting.levels import Levels, offsets
from roadstudy.models.fitting.sampling import evenly
from roadstudy.models.fitting.validation import error_statistics, held_out_errors
from roadstudy.schemas.fits import FITTED
from roadstudy.schemas.vocabulary import ALL

_FEWEST_WITHIN_ROADS = 2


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
    by_road: bool = False
    """Give each road an intercept of its own."""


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
    def levels(self) -> Levels:
        """The points have the column `own_road` if each road has its intercept."""
        return pd.factorize(self.points["own_road"])[0] if "own_road" in self.points else None

    @property
    def offsets(self) -> Floats:
        """For each point, its road's intercept less the average."""
        x, y = self.xy
        if self.curve is None:
            return np.zeros(len(y))
        return offsets(y - self.form.function(x, self.curve.coefficients), self.levels)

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
    if plan.by_road and len(points):
        points, remark = _with_own_roads(points)
        if remark:
            notes.append(remark)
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


def _with_own_roads(points: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The points, with `own_road` if they can bear an intercept for each; and what to say of that."""
    names = points["road"].fillna("no road given")
    if points["city"].nunique(dropna=False) > 1:
        names = names + ", " + points["city"].astype("str").fillna("no city given")
    roads = names.nunique()
    if points["road"].isna().all() and roads == 1:
        return points, "the sections are taken to be of one road: give the site fact `road` if they are not"
    if roads == 1:
        return points, ""
    if len(points) - roads < _FEWEST_WITHIN_ROADS:
        return points, "too few roads have several sections, so differences between roads are in the slope"
    return points.assign(own_road=names), f"each of {roads} roads has its own intercept; the curve is their average"


def _fit_form(form: Form, points: pd.DataFrame, method: Method) -> Outcome:
    if form.only:
        points = points[points[form.only[0]] == form.only[1]]
    outcome = Outcome(form, points.dropna(subset=list(form.inputs)))
    try:
        outcome.curve = fit_curve(form, *outcome.xy, method, outcome.levels)
    except FitError as error:
        outcome.status, outcome.statistics = error.status, {"n": len(outcome.points)}
        outcome.notes.append(str(error))
    else:
        outcome.statistics = {**fit_statistics(outcome.curve, *outcome.xy, method, outcome.levels)}
    return outcome


def _cross_validate(plan: Plan, rivals: list[Outcome]) -> None:
    """Rivals share their points, and are tested on the same groups: the coarsest on which any can be."""
    if not rivals:
        return
    for name in (*plan.model.held_out, "point"):
        groups = _groups(rivals[0].points, name)
        if groups is None:
            continue
        tested = [
            error_statistics(held_out_errors(rival.form, *rival.xy, groups, plan.method, rival.levels))
            for rival in rivals
        ]
        errors = pd.Series([statistics["cv_rmse"] for statistics in tested])
        if errors.notna().any():
            break
    # Rounded, so that forms which tie but for rounding are ranked in their order, simplest first.
    for rival, statistics, rank in zip(rivals, tested, errors.round(6).rank(method="first"), strict=True):
        label = name.removesuffix("_id")
        if np.isnan(rank):
            rival.notes.append(f"not ranked: it cannot be fitted with some {label} held out")
        else:
            rival.statistics |= {**statistics, "cv_groups": label, "cv_rank": rank}


def _groups(points: pd.DataFrame, name: str) -> pd.Series | None:
    if name == "point":
        return pd.Series(np.arange(len(points)))
    if points[name].nunique() < 2:
        return None
    return points[name].fillna("site " + points["site_id"]) if name == "road" else points[name]
