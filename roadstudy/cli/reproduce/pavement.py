"""Behbahani and Abtahi: free speed against PSR, capacity, and the pavement factor."""

from collections.abc import Iterator

import pandas as pd

from roadstudy.cli.reproduce.figure import BEHBAHANI, Figure, rounded
from roadstudy.models import FitError, PsrSpeedModel, published_data
from roadstudy.models.forms import form_named
from roadstudy.models.forms.speed_density import SPEED_DENSITY
from roadstudy.models.steps.pavement_capacity import capacity_per_density_kmh
from roadstudy.transforms.capacity.surface import lane_width_loss_m, pavement_factor

_TABLE_3 = {
    "linear": {"a": "26.16", "b": "13.80", "r": "0.86", "residual_se": "14.52"},
    "exponential": {"a": "82.61", "b": "0.99", "r": "0.96", "residual_se": "8.25"},
    "exponential3": {"a": "81.99", "b": "1.01", "c": "0.98", "r": "0.96", "residual_se": "8.82"},
    "cubic": {"a": "0.72", "b": "74.17", "c": "-25.05", "d": "2.82", "r": "0.97", "residual_se": "7.72"},
}
# Tables 4 and 5 at whole PSRs, from 5 down: free speed, and F_D.
_FACTORS = {
    "linear": (("95.3", "86.9", "78.4", "70.0", "61.5"), ("1.00", "0.91", "0.82", "0.73", "0.64")),
    "exponential": (("80.9", "80.8", "80.5", "78.7", "67.5"), ("1.00", "1.00", "0.99", "0.97", "0.83")),
}
# Eqs. 16, 22 and 28: the multiplier. Eqs. 31 to 33: the intercept and slope.
_CAPACITY = {
    "greenshields": ("20.65", "6.54", "3.45"),
    "underwood": ("30.4", "9.62", "5.07"),
    "drake": ("50.1", "15.85", "8.4"),
}
_PSRS = (5, 4, 3, 2, 1)
_ORIGIN = "with the paper's unstated point (0, 0)"


def _as_lane_width() -> Iterator[Figure]:
    why = "read here from Zandi's metric table of width factors; the paper does not show how it read HCM's"
    for psr, printed in ((4, "0.65"), (3, "1.0")):
        loss = lane_width_loss_m(pavement_factor(psr=psr))
        yield Figure(BEHBAHANI, f"Conclusion: PSR {psr} as narrower freeway lanes, m", printed, loss or "", why)


def figures() -> Iterator[Figure]:
    yield from _as_lane_width()
    sections = published_data("psr_speed_sections")
    esteghlal = sections[sections["road"] == "esteghlal"]
    for form, printed in _TABLE_3.items():
        found = _figures_of(_fit(form, esteghlal, add_origin=True))
        for name, value in printed.items():
            yield Figure(BEHBAHANI, f"Table 3, Esteghlal, {form}: {name}", value, found[name], remark=_ORIGIN)
    for form in _TABLE_3:
        yield from _observed_only("Esteghlal", form, esteghlal)
    for form in _FACTORS:
        yield from _all_sections(form, sections)
        yield from _observed_only("All 23 sections", form, sections)
    plain = _fit("linear", sections).pavement_factors(psr=_PSRS).set_index("psr")
    for psr in _PSRS[1:]:
        yield Figure(BEHBAHANI, f"All 23 sections, linear, observed points only: F_D at PSR {psr}", "", plain.f_d[psr])
    yield from _within_roads(sections)
    residuals = _fit("exponential", sections).statistics_
    why = "the paper does not list its residuals; the small difference leaves its conclusion, normality, standing"
    yield Figure(BEHBAHANI, "Chart 7, exponential: residual A squared", "0.622", residuals["anderson_darling"], why)
    yield Figure(BEHBAHANI, "Chart 7, exponential: its p-value", "0.093", residuals["anderson_darling_p"], why)
    yield from _capacity(esteghlal)


def _fit(form: str, sections: pd.DataFrame, *, add_origin: bool = False) -> PsrSpeedModel:
    return PsrSpeedModel(form, add_origin=add_origin).fit(sections, sections["sms_kmh"])


def _figures_of(model: PsrSpeedModel) -> dict[str, float]:
    return {**model.coefficients_["estimate"], **{name: model.statistics_[name] for name in ("r", "residual_se")}}


def _observed_only(data: str, form: str, sections: pd.DataFrame) -> Iterator[Figure]:
    quantity = f"{data}, {form}, observed points only"
    try:
        found = _figures_of(_fit(form, sections))
    except FitError as error:
        yield Figure(BEHBAHANI, quantity, "", error.status, remark=str(error))
    else:
        yield from (Figure(BEHBAHANI, f"{quantity}: {name}", "", value) for name, value in found.items())


def _within_roads(sections: pd.DataFrame) -> Iterator[Figure]:
    model = PsrSpeedModel("linear").fit(sections, sections["sms_kmh"], roads=sections["road"])
    title, remark = "All 23 sections, linear, an intercept for each road", "as a workspace fits them"
    for name, value in _figures_of(model).items():
        yield Figure(BEHBAHANI, f"{title}: {name}", "", value, remark=remark)
    factors = model.pavement_factors(psr=_PSRS).set_index("psr")
    for psr in _PSRS[1:]:
        yield Figure(BEHBAHANI, f"{title}: F_D at PSR {psr}", "", factors.f_d[psr], remark=remark)


def _all_sections(form: str, sections: pd.DataFrame) -> Iterator[Figure]:
    model = _fit(form, sections, add_origin=True)
    title = f"Table {4 if form == 'linear' else 5}, all 23 sections, {form}"
    for term, value in model.coefficients_["estimate"].items():
        yield Figure(BEHBAHANI, f"{title}: {term}", "", value, remark=f"{_ORIGIN}; the paper prints only its values")
    table = model.pavement_factors(psr=_PSRS).set_index("psr")
    for psr, speed, factor in zip(_PSRS, *_FACTORS[form], strict=True):
        yield rounded(BEHBAHANI, f"{title}: free speed at PSR {psr}, km/h", speed, table.free_speed_kmh[psr])
        yield rounded(BEHBAHANI, f"{title}: F_D at PSR {psr}", factor, table.f_d[psr])


def _capacity(esteghlal: pd.DataFrame) -> Iterator[Figure]:
    curve, line = (_figures_of(_fit(form, esteghlal, add_origin=True)) for form in ("exponential", "linear"))
    for name, printed in _CAPACITY.items():
        form = form_named(SPEED_DENSITY, name)
        parts = {"exponential: multiplier": curve["a"], "linear: intercept": line["a"], "linear: slope": line["b"]}
        for (part, speed), value in zip(parts.items(), printed, strict=True):
            dropped = "the printed equation omits the density factor" if part.startswith("exp") else ""
            yield rounded(
                BEHBAHANI,
                f"Capacity over density, {name}, {part}",
                value,
                capacity_per_density_kmh(form, speed),
                remark=dropped,
            )
    yield Figure(BEHBAHANI, "Eq. 28: rate in the exponent", "0.25", curve["b"], "a misprint of eq. 13's 0.99")
