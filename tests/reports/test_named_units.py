"""In US units, an equation with the coefficients shown gives what the fit gives."""

import numpy as np
import pytest

from roadstudy.models.forms import MODELS
from roadstudy.reports.display import Display
from roadstudy.reports.subjects.model_terms import shown_coefficient, shown_equation
from roadstudy.reports.subjects.named_units import factor_rows
from roadstudy.schemas.settings import Settings

US = Display(Settings(units="us"))
MILE = 1.609344
# From the stored unit to the US one: of the input, and of what is predicted.
FACTORS = {"psr_speed": (1, 1 / MILE), "speed_density": (MILE, 1 / MILE), "psr_iri": (63.36, 1)}


@pytest.mark.parametrize("model", FACTORS)
def test_coefficients(model):
    across, up = FACTORS[model]
    x = np.array([[0.5], [1.3], [4.0]])
    for form in MODELS[model].forms:
        stored = np.linspace(0.4, 2, len(form.terms))
        blank = {"model": model, "form": form.name, "std_error": None, "ci_low": None, "ci_high": None}
        rows = [blank | {"term": term, "estimate": value} for term, value in zip(form.terms, stored, strict=True)]
        shown = np.array([shown_coefficient(row, US)["estimate"] for row in rows])
        assert form.function(x * across, shown) == pytest.approx(form.function(x, stored) * up)
        assert "km" not in shown_equation({"equation": form.equation}, US)


def test_inputs_and_factors():
    stored = {"width_m": 3.048, "ffs_kmh": 60 * MILE, "ramps_per_km": 1 / MILE, "rain_mmh": 25.4, "lanes": 2.0}
    rows = [{"name": name, "value": value, "source": None} for name, value in stored.items()]
    shown = {row["name"]: row["value"] for row in factor_rows(rows, US)}
    assert shown == pytest.approx({"width_ft": 10, "ffs_mph": 60, "ramps_per_mi": 1, "rain_inh": 1, "lanes": 2})
    assert factor_rows(rows, Display(Settings())) == rows
