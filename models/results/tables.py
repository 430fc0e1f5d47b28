"""Fits as rows of the model tables."""

import json
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.inference import coefficient_table
from roadstudy.models.fitting.sampling import evenly
from roadstudy.models.published import PUBLISHED, published_curves
from roadstudy.models.results.cities import CityFits, Outcome, Plan
from roadstudy.models.results.transfer import transfer_rows
from roadstudy.schemas import fits

_CURVE_POINTS, _KEPT_POINTS, _LISTED_HASHES = 101, 2000, 100


def fit_tables(
    plan: Plan, cities: list[CityFits], hashes: Iterable[pd.DataFrame], level: float, *, across_bases: bool = True
) -> dict[str, pd.DataFrame]:
    """`hashes` hold the `site_id`, `path` and `sha256` of the uploads that may have contributed."""
    uploads = pd.concat([frame[["site_id", "path", "sha256"]].astype("str") for frame in hashes]).dropna()
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for city in cities:
        used = uploads.loc[uploads["site_id"].isin(city.sites), ["path", "sha256"]].drop_duplicates()
        parts[fits.MODEL_UPLOADS.name].append(used.assign(city=city.city))
        rows = [_fit_row(plan, city, outcome, sorted(set(used["sha256"]))) for outcome in city.outcomes]
        parts[fits.MODEL_FITS.name].append(pd.DataFrame(rows))
        peers = [other for other in cities if across_bases or other.basis == city.basis]
        parts[fits.MODEL_TRANSFER.name].append(pd.DataFrame(transfer_rows(plan.model, city, peers, level)))
        for outcome in city.outcomes:
            for name, frame in _details(plan, outcome, level).items():
                parts[name].append(frame.assign(form=outcome.form.name, city=city.city))
    return {name: frame.assign(model=plan.model.name) for name, frame in stacked(parts).items()}


def stacked(parts: dict[str, list[pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """One frame for each table that has rows. Infinities, such as the t of an exact fit, become null."""
    filled = {name: [frame for frame in frames if len(frame)] for name, frames in parts.items()}
    return {
        name: pd.concat(frames, ignore_index=True).replace([np.inf, -np.inf], np.nan)
        for name, frames in filled.items()
        if frames
    }


def _fit_row(plan: Plan, city: CityFits, outcome: Outcome, hashes: list[str]) -> dict[str, object]:
    origin = ["the point (0, 0) is added, as in the paper"] if plan.method.add_origin and outcome.curve else []
    return {
        "form": outcome.form.name,
        "city": city.city,
        "status": outcome.status,
        "equation": outcome.form.equation,
        "method": "weighted_least_squares" if plan.method.weighted else "least_squares",
        **outcome.statistics,
        "degrees_of_freedom": outcome.curve.degrees_of_freedom if outcome.curve else None,
        "basis": city.basis,
        "input_ranges": json.dumps(outcome.curve.ranges) if outcome.curve else None,
        "upload_hashes": ",".join(hashes) if 0 < len(hashes) <= _LISTED_HASHES else None,
        "note": "; ".join([*outcome.notes, *origin, *city.notes]) or None,
    }


def _details(plan: Plan, outcome: Outcome, level: float) -> dict[str, pd.DataFrame]:
    curve = outcome.curve
    if curve is None:
        return {}
    pairs = pd.MultiIndex.from_product([curve.form.terms] * 2, names=["term", "other_term"]).to_frame(index=False)
    details = {
        fits.MODEL_COEFFICIENTS.name: pd.concat([coefficient_table(curve, level), *_road_offsets(outcome)]),
        fits.MODEL_COVARIANCES.name: pairs.assign(covariance=np.ravel(np.asarray(curve.covariance))),
        fits.MODEL_POINTS.name: _points(curve, outcome),
    }
    if len(curve.form.inputs) == 1:
        x = np.unique(np.linspace(*curve.ranges[curve.form.inputs[0]], _CURVE_POINTS))[:, None]
        published = published_curves(plan.model.name).get((PUBLISHED, curve.form.name))
        details[fits.MODEL_CURVES.name] = curve.bands(x, level).assign(
            x=x[:, 0], published=published.predict(x) if published else np.nan
        )
    return details


def _road_offsets(outcome: Outcome) -> list[pd.DataFrame]:
    if outcome.levels is None:
        return []
    rows = pd.DataFrame({"term": fits.ROAD_OFFSET + outcome.points["own_road"], "estimate": outcome.offsets})
    return [rows.drop_duplicates("term").assign(derived=True)]


def _points(curve: Curve, outcome: Outcome) -> pd.DataFrame:
    from scipy.special import ndtri

    x, y = outcome.xy
    fitted = curve.form.function(x, curve.coefficients) + outcome.offsets
    ranks = pd.Series(y - fitted).rank(method="first").to_numpy()
    points = {
        "point": np.arange(len(y)),
        "site_id": outcome.points["site_id"].array,
        "x": x[:, 0],
        "observed": y,
        "fitted": fitted,
        "road_offset": np.nan if outcome.levels is None else outcome.offsets,
        "residual": y - fitted,
        "normal_score": ndtri((ranks - 0.375) / (len(y) + 0.25)),  # Blom's plotting positions.
    }
    return pd.DataFrame(points).iloc[evenly(len(y), _KEPT_POINTS)]
