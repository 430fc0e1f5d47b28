"""A model fitted to one city's data."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from roadstudy.reports.charts.axes import Axis, measure
from roadstudy.reports.charts.plot import Plot
from roadstudy.reports.content import (
    Block,
    Data,
    Figure,
    Listing,
    Row,
    Subject,
    column,
    fields,
    having,
    known,
    rows_of,
)
from roadstudy.reports.display import SHARE, Display, Field, counted
from roadstudy.reports.subjects.model_terms import shown_coefficient, shown_equation
from roadstudy.reports.words import in_words
from roadstudy.schemas.fits import MODEL_COEFFICIENTS, MODEL_CURVES, MODEL_FITS, MODEL_POINTS, MODEL_TRANSFER


class Variables(NamedTuple):
    title: str
    x: tuple[str, str]
    y: tuple[str, str]
    """Each a name and its stored unit."""


MODELS = {
    "psr_speed": Variables("Free speed and pavement rating", ("PSR, 0 to 5", ""), ("Free speed", "km/h")),
    "speed_density": Variables("Speed and density", ("Density", "veh/km"), ("Speed", "km/h")),
    "bus_pce": Variables("Bus PCE at signals", ("Volume", "veh/h"), ("PCE", "cars")),
    "psi_distress": Variables("Serviceability and distress", ("Slope variance", ""), ("Rating", "points")),
    "psr_iri": Variables("Serviceability and roughness", ("IRI", "m/km"), ("PSR", "points")),
}
_QUERIES = {
    "fits": rows_of(MODEL_FITS),
    "coefficients": rows_of(MODEL_COEFFICIENTS),
    "curves": rows_of(MODEL_CURVES),
    "points": rows_of(MODEL_POINTS),
    "transfer": rows_of(MODEL_TRANSFER),
    "uploads": "select distinct model, city, path from model_uploads",
}
_COEFFICIENTS = fields(
    MODEL_COEFFICIENTS,
    form="Form",
    term="Term",
    estimate=("Estimate", 4),
    std_error=("Standard error", 4),
    t="t",
    p=("p", 3),
    ci_low=("Interval from", 4),
    ci_high=("to", 4),
    note="Note",
)


def variables(model: str) -> Variables:
    return MODELS.get(model) or Variables(model, ("Input", ""), ("Response", ""))


def _draw(data: Data, display: Display) -> Iterator[Block]:
    fits = sorted(data["fits"], key=lambda row: (row["status"] != "fitted", -row["n"], row["cv_rank"] or np.inf))
    names = variables(fits[0]["model"])
    unit = names.y[1]
    compared = [*fields(MODEL_FITS, form="Form", n="Points", r2=("R²", 3)), Field("rmse", "RMSE", unit, 2)]
    compared += [Field("cv_rmse", "Held-out RMSE", unit, 2), Field("f_p", "p of F", "", 3)]
    compared += [Field("anderson_darling_p", "p of normality", "", 3), Field("status", "Status"), Field("note", "Note")]
    yield Listing("Forms compared", compared, fits, "Best first, by the error on data held out of the fit.")
    for fit in fits:
        if points := having(data["points"], form=fit["form"]):
            curve = having(data["curves"], form=fit["form"])
            yield (_curve(fit, points, curve, names, display) if curve else _agreement(fit, points, names, display))
            yield _residuals(fit, points, names, display)
            yield _normal(fit, points, names, display)
    coefficients = [shown_coefficient(row, display) for row in data["coefficients"]]
    units = " and ".join(display.heading(*variable) for variable in (names.x, names.y))
    yield Listing("Coefficients", _COEFFICIENTS, coefficients, f"As in the equations, for {units}.", 100)
    errors = [
        Field(n, h, unit, 2) for n, h in (("bias", "Bias"), ("rmse", "RMSE"), ("refit_cv_rmse", "Own fit, held out"))
    ]
    transfer = [*fields(MODEL_TRANSFER, form="Form", source="Coefficients of", n="Points"), *errors]
    transfer += fields(MODEL_TRANSFER, p=("p", 3), differs="Differs", note="Note")
    method = "How coefficients from elsewhere predict these data. p is of a Wald test that the two sets are equal."
    yield Listing("Transfer", transfer, data["transfer"], method, 40)
    yield Listing("Uploads", [Field("path", "Upload")], data["uploads"], shown=10)


def _sample(fit: Row, points: list[Row]) -> str:
    return counted(fit["n"], "point") + (f", {len(points):,} drawn" if len(points) < fit["n"] else "")


def _dots(plot: Plot, points: list[Row], x: str, y: str, label: str = "") -> None:
    plot.dots(column(points, x), column(points, y), "c0 small" if len(points) > 100 else "c0", label)


def _how(fit: Row, names: Variables, display: Display) -> str:
    method = (fit["method"] or "least_squares").replace("_", " ")
    r2 = "" if fit["r2"] is None else f"; R² {fit['r2']:.2f}"
    return f"{names.y[0]} = {shown_equation(fit, display)}, by {method}{r2}."


def _curve(fit: Row, points: list[Row], curve: list[Row], names: Variables, display: Display) -> Figure:
    by_road = bool(known(points, "road_offset"))
    if by_road:
        points = [point | {"observed": point["observed"] - point["road_offset"]} for point in points]
    # A wild band must not squash the data.
    observed = column(points, "observed")
    room = (max(observed) - min(observed)) / 2
    reach = [row[name] for row in curve for name in ("pi_low", "pi_high", "published") if row[name] is not None]
    low = max(min(reach, default=np.inf), min(observed) - room, min(0, *observed))
    high = min(max(reach, default=-np.inf), max(observed) + room)
    up = measure(display, *names.y, zero=False)
    up = up.between(*up.fitted(min(low, *observed), max(high, *observed))[:2])
    plot, x = Plot(measure(display, *names.x, zero=False), up, 260), column(curve, "x")
    level = display.amount(display.settings.models.confidence, SHARE, 0)
    plot.band(x, column(curve, "pi_low"), column(curve, "pi_high"), "grey faint", f"{level} of new points")
    plot.band(x, column(curve, "ci_low"), column(curve, "ci_high"), "c1 pale", f"{level} band of the curve")
    _dots(plot, points, "x", "observed", "Observed, less its road's offset" if by_road else "Observed")
    plot.line(x, column(curve, "fitted"), "c5", "Fitted here")
    plot.line(x, column(curve, "published"), "ink dashed", "Published")
    title = f"{in_words(fit['form'])}: data and curve"
    return Figure(title, plot.html(), _sample(fit, points), _how(fit, names, display), wide=True)


def _agreement(fit: Row, points: list[Row], names: Variables, display: Display) -> Figure:
    name, unit = names.y
    across, up = (measure(display, f"{name}, {side}", unit, zero=False) for side in ("fitted", "observed"))
    plot = Plot(across, up, 260)
    ends = [min(column(points, "fitted")), max(column(points, "fitted"))]
    plot.line(ends, ends, "c5", "Equality")
    _dots(plot, points, "fitted", "observed", "Observed")
    title = f"{in_words(fit['form'])}: observed against fitted"
    return Figure(title, plot.html(), _sample(fit, points), _how(fit, names, display), wide=True)


def _residuals(fit: Row, points: list[Row], names: Variables, display: Display) -> Figure:
    name, unit = names.y
    plot = Plot(measure(display, f"{name}, fitted", unit, zero=False), measure(display, "Residual", unit), 150)
    plot.level(0, "ink thin")
    _dots(plot, points, "fitted", "residual")
    method = "Observed less fitted. A pattern means that the form misses something."
    return Figure(f"{in_words(fit['form'])}: residuals", plot.html(), _sample(fit, points), method)


def _normal(fit: Row, points: list[Row], names: Variables, display: Display) -> Figure:
    plot = Plot(Axis("Normal score (standard deviations)"), measure(display, "Residual", names.y[1]), 150)
    ends = np.array([min(column(points, "normal_score")), max(column(points, "normal_score"))])
    plot.line(ends, ends * (fit["residual_se"] or np.nan), "ink thin")
    _dots(plot, points, "normal_score", "residual")
    method = "Normal residuals follow the line, whose slope is the standard error."
    method += f" Anderson–Darling p = {fit['anderson_darling_p']:.3f}." if fit["anderson_darling_p"] is not None else ""
    return Figure(f"{in_words(fit['form'])}: normal plot", plot.html(), _sample(fit, points), method)


FITS = Subject("Fits", _QUERIES, _draw)
