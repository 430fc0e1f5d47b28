"""How well coefficients from elsewhere serve a city."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.form import Model
from roadstudy.models.fitting.inference import rms, wald_test
from roadstudy.models.published import REFIT, published_curves
from roadstudy.models.results.cities import CityFits, Outcome
from roadstudy.schemas.vocabulary import ALL


def transfer_rows(model: Model, city: CityFits, peers: list[CityFits], level: float) -> Iterator[dict[str, object]]:
    """The pool is no source and meets no city, since it shares their points."""
    others = [] if city.city == ALL else [peer for peer in peers if peer.city not in (ALL, city.city)]
    for outcome in city.outcomes:
        if outcome.points.empty:
            continue
        name = outcome.form.name
        sources = {peer.city: o.curve for peer in others for o in peer.outcomes if o.curve and o.form.name == name}
        for (source, form), curve in published_curves(model.name).items():
            if form == name:
                # A covariance that rests on an invented point says nothing, so printed values are taken as exact.
                sources[source] = (
                    curve if source == REFIT else replace(curve, covariance=None, degrees_of_freedom=np.nan)
                )
        for source, curve in sources.items():
            yield {"form": name, "city": city.city, "source": source, **_comparison(outcome, curve, level)}


def _comparison(outcome: Outcome, source: Curve, level: float) -> dict[str, object]:
    x, y = outcome.xy
    # The source is judged on the average road, as the city's own curve is.
    y = y - outcome.offsets
    errors = source.predict(x) - y
    own = outcome.curve
    f, p = wald_test(own, source) if own else (np.nan, np.nan)
    notes = []
    if own is None:
        notes.append("not tested: the city has no fit of this form")
    elif np.isnan(p):
        notes.append("not tested: break points have no standard error")
    if outside := source.outside(outcome.points).any(axis=1).sum():
        notes.append(f"{outside} of {len(y)} points lie outside the source's range")
    return {
        "n": len(y),
        "bias": errors.mean(),
        "rmse": rms(errors),
        "refit_rmse": rms(own.predict(x) - y) if own else np.nan,
        "refit_cv_rmse": outcome.statistics.get("cv_rmse", np.nan),
        "f": f,
        "p": p,
        "differs": None if np.isnan(p) else bool(p < 1 - level),
        "note": "; ".join(notes) or None,
    }
