"""The sources' data and coefficients. README.md, beside the files, gives the credit."""

from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd

from roadstudy.models.fitting.curve import Curve
from roadstudy.models.fitting.fit import PLAIN, Method, fit_curve
from roadstudy.models.fitting.form import FitError, Floats, Form
from roadstudy.models.fitting.levels import Levels
from roadstudy.models.forms.bus_pce import BUS_PCE, LINEAR3, THESIS_CYCLE_S, THESIS_LANES, at_green_ratio
from roadstudy.models.forms.pavement import PSI_DISTRESS, PSR_IRI, PSR_SPEED
from roadstudy.schemas.errors import UsageError
from roadstudy.transforms.pavement import psi_flexible, psi_rigid, psr_from_iri

PUBLISHED, REFIT, ESTEGHLAL = "published", "published_refit", "published_esteghlal"
AS_PUBLISHED = Method(add_origin=True)

# Kharrazian's tables 4-19 and 4-14, as printed.
PRINTED_LINEAR3 = ("1.3", "0.037", "0.003", "-12.244")
PRINTED_LINEAR2 = {
    0.25: ("-1.132", "0.028", "0.003"),
    0.3: ("-3.496", "0.038", "0.004"),
    0.35: ("-3.072", "0.04", "0.003"),
    0.4: ("-3.443", "0.041", "0.003"),
}
_INVENTED_POINT = f"this fit includes the paper's unstated point (0, 0); the source {REFIT} is without it."
CAUTIONS = {
    (PSR_SPEED.name, PUBLISHED): _INVENTED_POINT,
    (PSR_SPEED.name, ESTEGHLAL): _INVENTED_POINT,
    (
        BUS_PCE.name,
        PUBLISHED,
    ): f"the printed coefficients overpredict the thesis's own runs; prefer the source {REFIT}.",
}
_DATA = (
    "psr_speed_sections",
    "bus_pce_simulated",
    "mashhad_bus_events",
    "mashhad_car_headways",
    "mashhad_simulated_delays",
)


def published_data(name: str) -> pd.DataFrame:
    """One of the sources' data sets. docs/sources.md describes and credits them."""
    if name not in _DATA:
        raise UsageError(f"There is no published data set '{name}'. Choose from: {', '.join(_DATA)}.")
    with (files(__name__) / f"{name}.csv").open(encoding="utf-8") as text:
        frame = pd.read_csv(text)
    return frame.assign(lanes=THESIS_LANES, cycle_s=THESIS_CYCLE_S) if name == "bus_pce_simulated" else frame


@cache
def published_curves(model: str) -> dict[tuple[str, str], Curve]:
    """By source and form. The first is the one to use where the user names none."""
    makers = {
        PSR_SPEED.name: _psr_speed,
        BUS_PCE.name: _bus_pce,
        PSI_DISTRESS.name: _psi_distress,
        PSR_IRI.name: _psr_iri,
    }
    found = makers[model]() if model in makers else []
    return {(source, curve.form.name): curve for source, curve in found}


def refit(form: Form, data: pd.DataFrame, target: str, method: Method = PLAIN, levels: Levels = None) -> Curve:
    if form.only:
        data = data[data[form.only[0]] == form.only[1]]
    return fit_curve(form, data[list(form.inputs)].to_numpy(float), data[target].to_numpy(float), method, levels)


def _psr_speed() -> list[tuple[str, Curve]]:
    """Fitting with the origin gives the paper's coefficients to the last digit, and their covariance besides."""
    sections = published_data("psr_speed_sections")
    found = [(PUBLISHED, refit(form, sections, "sms_kmh", AS_PUBLISHED)) for form in PSR_SPEED.forms[:2]]
    for form in PSR_SPEED.forms:
        found.append((ESTEGHLAL, refit(form, sections[sections.road == "esteghlal"], "sms_kmh", AS_PUBLISHED)))
        try:
            found.append((REFIT, refit(form, sections, "sms_kmh", levels=pd.factorize(sections["road"])[0])))
        except FitError:
            continue
    return found


def _bus_pce() -> list[tuple[str, Curve]]:
    runs = published_data("bus_pce_simulated")
    found = [(REFIT, refit(form, runs, "pce")) for form in BUS_PCE.forms]
    for form, printed in [(LINEAR3, PRINTED_LINEAR3), *((at_green_ratio(g), c) for g, c in PRINTED_LINEAR2.items())]:
        own = refit(form, runs, "pce")
        found += [(REFIT, own), (PUBLISHED, Curve(form, np.array(printed, dtype=float), ranges=own.ranges))]
    return found


def _psi_distress() -> list[tuple[str, Curve]]:
    x = np.vstack([np.zeros(3), 10 * np.eye(3)])
    flexible = psi_flexible(slope_variance=x[:, 0], rut_depth_mm=x[:, 1], cracking_patching=x[:, 2])
    rigid = psi_rigid(slope_variance=x[:, 0], cracking_patching=x[:, 2])
    return [_through(PSI_DISTRESS.forms[0], x, flexible), _through(PSI_DISTRESS.forms[1], x[:, [0, 2]], rigid)]


def _psr_iri() -> list[tuple[str, Curve]]:
    x = np.array([[1.0], [4.0]])
    return [_through(PSR_IRI.forms[0], x, psr_from_iri(iri_m_km=x[:, 0]))]


def _through(form: Form, x: Floats, y: Floats) -> tuple[str, Curve]:
    """Read a formula's coefficients off its values, so that they are written down only in `transforms`."""
    return PUBLISHED, Curve(form, form.solve(x, y, np.ones(len(y))).round(6))
