"""A model's equation and coefficients in the units shown."""

from roadstudy.reports.content import Row
from roadstudy.reports.display import Display
from roadstudy.reports.subjects.named_units import factor_of, renamed, scaled
from roadstudy.schemas.fits import ROAD_OFFSET

_RATES_OF_PSR = {("exponential", "b"), ("exponential3", "b"), ("exponential3", "c")}


def shown_equation(fit: Row, display: Display) -> str:
    equation = str(fit["equation"])
    if display.settings.units == "us":
        equation = equation.replace("(rut_depth_mm / 25.4)", "rut_depth_mm")
    return renamed(equation, display)


def shown_coefficient(row: Row, display: Display) -> Row:
    term = row["term"] if row["term"].startswith(ROAD_OFFSET) else renamed(row["term"], display)
    return scaled(row, _factor(row, display), "estimate", "std_error", "ci_low", "ci_high") | {"term": term}


def _factor(row: Row, display: Display) -> float:
    model, term, speed = row["model"], row["term"], display.unit("km/h")[1]
    if model == "psr_speed":
        return 1.0 if (row["form"], term) in _RATES_OF_PSR else speed
    if model == "psr_iri" and term == "b":
        return 1 / display.unit("m/km")[1]
    if model == "speed_density" and term.startswith("slope"):
        return speed / display.unit("veh/km")[1]
    return factor_of(term, display)
