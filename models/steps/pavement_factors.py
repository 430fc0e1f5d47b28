"""F_D by each form of `psr_speed`, and the choice of one for design."""

import numpy as np
import pandas as pd

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.results.cities import CityFits, Outcome
from roadstudy.models.results.prediction import QUARTER_PSRS, pavement_factors

_FEW_GOOD_SECTIONS_PSR = 3.5
_UNSTEADY = "speed does not rise steadily from zero or more at PSR 0"


def factor_tables(city: CityFits, level: float, wanted: str) -> list[pd.DataFrame]:
    fitted = [(outcome, outcome.curve) for outcome in city.outcomes if outcome.curve]
    objections = {outcome.form.name: _objection(outcome, curve, level) for outcome, curve in fitted}
    if wanted == "best":
        chosen = _simplest_of_the_best([outcome for outcome, _ in fitted if not objections[outcome.form.name]])
    else:
        chosen = None if objections.get(wanted) == _UNSTEADY else wanted
    frames = []
    for outcome, curve in fitted:
        name = outcome.form.name
        table = pavement_factors(curve, QUARTER_PSRS, level)
        note = _note(curve, objections[name], name == chosen)
        frames.append(table.assign(city=city.city, form=name, chosen=name == chosen, note=note))
    return frames


def _objection(outcome: Outcome, curve: Curve, level: float) -> str | None:
    """Why a form should not be used for design."""
    speeds = curve.form.function(QUARTER_PSRS[:, None], curve.coefficients)
    if not (speeds[0] >= 0 and speeds[-1] > speeds[0] and (np.diff(speeds) >= 0).all()):
        return _UNSTEADY
    if not float(outcome.statistics["f_p"]) < 1 - level:
        return "the fit is not significantly better than a constant speed"
    return None if "cv_rank" in outcome.statistics else "it could not be cross-validated"


def _simplest_of_the_best(outcomes: list[Outcome]) -> str | None:
    """The first, in the model's order, whose held-out error is within one standard error of the least."""
    if not outcomes:
        return None
    best = min(outcomes, key=lambda outcome: float(outcome.statistics["cv_rank"])).statistics
    limit = float(best["cv_rmse"]) + float(best["cv_rmse_se"]) + 1e-6
    return next(outcome.form.name for outcome in outcomes if float(outcome.statistics["cv_rmse"]) <= limit)


def _note(curve: Curve, objection: str | None, chosen: bool) -> str | None:
    remarks = []
    if objection:
        remarks.append(f"{'chosen by its setting, though' if chosen else 'not for design:'} {objection}")
    if (best_rated := curve.ranges["psr"][1]) < _FEW_GOOD_SECTIONS_PSR:
        remarks.append(f"extrapolated to PSR 5, on which every F_D rests, from sections rated {best_rated:.1f} at most")
    return "; ".join(remarks) or None
