"""Kharrazian's regressions of bus PCE, and the delay model that replaces them."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from roadstudy.cli.reproduce.figure import KHARRAZIAN, Figure
from roadstudy.models import BusPceModel, published_data
from roadstudy.models.fitting.inference import rms
from roadstudy.models.fitting.validation import held_out_errors
from roadstudy.models.forms.bus_pce import DELAY, LINEAR3, THESIS_LANES, at_green_ratio
from roadstudy.models.published import PRINTED_LINEAR2, PRINTED_LINEAR3, PUBLISHED, published_curves

_TERMS = ("intercept", "bus percent", "volume", "green ratio")
_PRINTED_R = {
    LINEAR3.name: "0.86",
    "linear2_g0.25": "0.74",
    "linear2_g0.3": "0.912",
    "linear2_g0.35": "0.87",
    "linear2_g0.4": "0.88",
}
# Cells of the look-up tables: table, form, green ratio, bus percent, volume, PCE.
_LOOKUPS = (
    ("4-15", "linear2_g0.25", 0.25, 10, 2400, "4.55"),
    ("4-16", "linear2_g0.3", 0.3, 5, 2000, "2.69"),
    ("4-17", "linear2_g0.35", 0.35, 2, 2500, "2.63"),
    ("4-18", "linear2_g0.4", 0.4, 8, 3000, "3.64"),
    ("4-20", LINEAR3.name, 0.25, 5, 2000, "2.92"),
)
_NOT_ITS_TABLE = "least squares on the thesis's own 132 runs does not give the printed value"


def figures() -> Iterator[Figure]:
    runs = published_data("bus_pce_simulated")
    printed = {LINEAR3.name: PRINTED_LINEAR3, **{at_green_ratio(g).name: c for g, c in PRINTED_LINEAR2.items()}}
    for form, coefficients in printed.items():
        model = BusPceModel(form).fit(runs, runs["pce"])
        title = f"Table {'4-19' if form == LINEAR3.name else '4-14'}, {form}"
        for term, value, estimate in zip(_TERMS, coefficients, model.coefficients_["estimate"], strict=False):
            yield Figure(KHARRAZIAN, f"{title}: {term}", value, estimate, _NOT_ITS_TABLE)
        remark = "" if form == LINEAR3.name else "printed as R squared, but it is R"
        yield Figure(KHARRAZIAN, f"{title}: R", _PRINTED_R[form], model.statistics_["r"], _NOT_ITS_TABLE, remark=remark)
    yield from _lookups()
    yield from _errors(runs)


def _lookups() -> Iterator[Figure]:
    for table, form, green_ratio, bus_percent, volume, value in _LOOKUPS:
        curve = published_curves("bus_pce")[PUBLISHED, form]
        cell = {"green_ratio": green_ratio, "bus_percent": bus_percent, "volume_vph": volume, "lanes": THESIS_LANES}
        scaled = curve.coefficients.copy()
        scaled[_TERMS.index("volume")] *= 0.75
        yield Figure(
            KHARRAZIAN,
            f"Table {table}: PCE at g/C {green_ratio}, {bus_percent}% buses, {volume} veh/h",
            value,
            replace(curve, coefficients=scaled).predict(curve.inputs(pd.DataFrame([cell])))[0],
            remark="with three quarters of the printed volume coefficient, as the thesis's tables silently use",
        )


def _errors(runs: pd.DataFrame) -> Iterator[Figure]:
    printed, pce = published_curves("bus_pce")[PUBLISHED, LINEAR3.name], runs["pce"].to_numpy()
    bias = (printed.predict(printed.inputs(runs)) - pce).mean()
    yield Figure(KHARRAZIAN, "Table 4-19 as printed: mean overprediction of the 132 runs", "", bias)
    for form in (LINEAR3, DELAY):
        model = BusPceModel(form.name).fit(runs, pce)
        title = f"The 132 runs, {form.name}"
        if form is DELAY:
            lane, bus = model.coefficients_["estimate"]
            yield Figure(KHARRAZIAN, f"{title}: saturation flow of four lanes, veh/h", "", lane * THESIS_LANES)
            yield Figure(KHARRAZIAN, f"{title}: bus equivalent", "", bus)
        held_out = rms(held_out_errors(form, runs[list(form.inputs)].to_numpy(float), pce, runs["green_ratio"]))
        yield Figure(KHARRAZIAN, f"{title}: RMSE", "", model.statistics_["rmse"])
        yield Figure(KHARRAZIAN, f"{title}: RMSE with each green ratio left out in turn", "", held_out)
