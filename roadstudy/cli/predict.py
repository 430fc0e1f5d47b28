"""`roadstudy predict`: apply a workspace's fit, or a published model."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from roadstudy.cli import add_workspace_option
from roadstudy.cli.output import FORMATS, print_frame
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.schemas.fits import F_D_GAP, MODEL_COEFFICIENTS, MODEL_COVARIANCES, MODEL_FITS, PAVEMENT_FACTORS
from roadstudy.schemas.vocabulary import ALL

if TYPE_CHECKING:
    import pandas as pd

    from roadstudy.models.fitting.curve import Curve
    from roadstudy.models.fitting.form import Model

_TABLES = (MODEL_FITS, MODEL_COEFFICIENTS, MODEL_COVARIANCES, PAVEMENT_FACTORS)
_MODELS = {
    "psr_speed": ("free speed and the pavement factor F_D", {"psr": "ride quality, 0 to 5"}),
    "speed_density": ("speed and flow", {"density_vpkm": "veh/km, per lane unless the fit says otherwise"}),
    "bus_pce": (
        "a bus's PCE and the heavy-vehicle factor at a signal",
        {
            "volume_vph": "of all lanes",
            "bus_percent": "5 for 5%%",
            "green_ratio": "effective green over cycle",
            "lanes": "of the approach",
            "cycle_s": "signal cycle",
        },
    ),
    "psi_distress": (
        "the serviceability index",
        {"slope_variance": "times a million", "rut_depth_mm": "mean", "cracking_patching": "per 1000 square feet"},
    ),
    "psr_iri": ("ride quality from roughness", {"iri_m_km": "international roughness index"}),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    models = parser.add_subparsers(required=True, metavar="MODEL")
    for name, (summary, inputs) in _MODELS.items():
        model = models.add_parser(
            name,
            aliases=[name.replace("_", "-")],
            help=summary,
            description=f"Predict {summary}, for every combination of the values given.",
        )
        model.set_defaults(model=name)
        for column, meaning in inputs.items():
            model.add_argument(_flag(column), type=float, nargs="+", metavar="X", help=meaning)
        whose = model.add_mutually_exclusive_group()
        whose.add_argument("--city", help="default: all cities pooled")
        whose.add_argument(
            "--published", nargs="?", const="", metavar="SOURCE", help="use a published model; needs no workspace"
        )
        model.add_argument("--form", help="default: the one chosen for design, else the best by cross-validation")
        model.add_argument("--level", type=float, default=0.95, help="of the intervals; default: 0.95")
        model.add_argument("--format", choices=FORMATS, default="table")
        add_workspace_option(model)


def run(arguments: argparse.Namespace) -> int:
    from roadstudy.models.forms import MODELS
    from roadstudy.models.results.prediction import grid, predictions

    model = MODELS[arguments.model]
    source, curve = _curve(model, arguments)
    inputs = grid(_values(curve, arguments))
    table = predictions(model, curve, inputs, arguments.level)
    _warn_outside(curve, inputs)
    print_frame(table.assign(form=curve.form.name, source=source), arguments.format)
    return 0


def _values(curve: "Curve", arguments: argparse.Namespace) -> dict[str, list[float]]:
    """An input that had one value throughout the fitted data may be left out."""
    values = {name: getattr(arguments, name) for name in curve.form.inputs}
    fixed = {name: [low] for name, (low, high) in curve.ranges.items() if low == high and not values[name]}
    if lacking := [_flag(name) for name in values if not values[name] and name not in fixed]:
        raise UsageError(f"The {curve.form.name} form of {arguments.model} needs {', '.join(lacking)}.")
    if fixed:
        taken = " ".join(f"{_flag(name)} {value:g}" for name, (value,) in fixed.items())
        _warn(f"taking {taken}, as in the fitted data.")
    return values | fixed


def _flag(column: str) -> str:
    return "--" + column.replace("_", "-")


def _warn(message: str) -> None:
    print(f"roadstudy: warning: {message}", file=sys.stderr)


def _warn_outside(curve: "Curve", inputs: "pd.DataFrame") -> None:
    for name, outside in curve.outside(inputs).items():
        if outside.any():
            values = ", ".join(f"{value:g}" for value in inputs.loc[outside, name].unique())
            low, high = curve.ranges[name]
            _warn(
                f"{name} {values} is outside the fitted range, {low:g} to {high:g}. The interval does not cover that."
            )
    if curve.covariance is None and not curve.ranges:
        _warn("the source gives neither the range of its data nor its errors, so there is no interval.")


def _curve(model: "Model", arguments: argparse.Namespace) -> tuple[str, "Curve"]:
    from roadstudy.models.forms import form_named

    form = arguments.form and form_named(model, arguments.form).name
    if arguments.published is not None:
        return _published(model, arguments.published, form)
    fitted = _fitted(model, arguments.workspace, arguments.city, form)
    if fitted:
        return fitted
    if arguments.city or arguments.workspace != Path():
        raise UsageError(
            f"{arguments.workspace.resolve()} has no data for {model.name}. Upload some and `roadstudy run`, "
            "or add --published."
        )
    published = _published(model, "", form)
    _warn(f"this folder has no fit of {model.name}, so the published model is used.")
    return published


def _published(model: "Model", source: str, form: str | None) -> tuple[str, "Curve"]:
    from roadstudy.models.published import CAUTIONS, published_curves

    curves = published_curves(model.name)
    if not curves:
        raise UsageError(f"{model.name} has no published coefficients. Upload data and `roadstudy run` to fit it.")
    for (name, shape), curve in curves.items():
        if source in ("", name) and form in (None, shape):
            if (model.name, name) in CAUTIONS:
                _warn(CAUTIONS[model.name, name])
            return name, curve
    choices = "; ".join(f"--published {name} --form {shape}" for name, shape in curves)
    raise UsageError(f"There is no such published model. Choose from: {choices}.")


def _fitted(model: "Model", folder: Path, city: str | None, form: str | None) -> tuple[str, "Curve"] | None:
    from roadstudy.models.results.stored import choose_fit, stored_curve

    if not (folder / "lake").is_dir():
        return None
    fits, coefficients, covariances, factors = _model_tables(folder)
    fits = fits[fits["model"] == model.name]
    if fits.empty:
        return None
    fit = choose_fit(fits, factors, city or ALL, form)
    if model.name == "psr_speed":
        _warn_of_factors(factors[factors["city"] == fit["city"]], fit["form"], named=bool(form))
    if isinstance(fit["note"], str):
        _warn(f"about this fit: {fit['note']}.")
    return fit["city"], stored_curve(fit, coefficients, covariances)


def _warn_of_factors(factors: "pd.DataFrame", form: str, named: bool) -> None:
    for objection in factors.loc[factors["form"] == form, "note"].dropna().unique():
        _warn(f"this fit is {objection}.")
    at_three = factors[(factors["psr"] == 3) & factors["note"].isna()].set_index("form")["f_d"]
    if not named and at_three.max() - at_three.min() > F_D_GAP:
        listed = ", ".join(f"{name} {value:.3f}" for name, value in at_three.items())
        _warn(f"the forms disagree on F_D at PSR 3: {listed}. Try --form; models.psr_speed.form sets the default.")


def _model_tables(folder: Path) -> list["pd.DataFrame"]:
    import duckdb

    from roadstudy import Workspace
    from roadstudy.schemas.frames import empty

    with Workspace(folder).connect() as connection:
        try:
            present = {name for (name,) in connection.execute("select view_name from duckdb_views()").fetchall()}
            return [connection.execute(f"from {t.name}").df() if t.name in present else empty(t) for t in _TABLES]
        except duckdb.Error as error:
            raise RoadstudyError(f"the model tables cannot be read. {error}\n`roadstudy run` rebuilds them.") from None
