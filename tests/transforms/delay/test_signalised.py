import numpy as np
import pytest
from pytest import approx

from roadstudy.schemas.errors import UsageError
from roadstudy.transforms import delay

SIGNAL = {"cycle_s": 90, "green_s": 45, "capacity_vph": 900}
FORMULAS = [getattr(delay, name) for name in delay.__all__ if name.endswith("_delay_s")]


def overflow(formula, **given):
    return formula(**given) - delay.uniform_delay_s(**given)


@pytest.mark.parametrize(("flow", "d1", "akcelik", "hcm"), [(720, 18.75, 2.694, 7.393), (990, 22.5, 62.073, 61.181)])
def test_worked_values(flow, d1, akcelik, hcm):
    assert delay.uniform_delay_s(**SIGNAL, flow_vph=flow) == approx(d1)
    assert overflow(delay.akcelik_delay_s, **SIGNAL, flow_vph=flow) == approx(akcelik, abs=5e-4)
    assert overflow(delay.hcm2010_delay_s, **SIGNAL, flow_vph=flow) == approx(hcm, abs=5e-4)
    assert overflow(delay.canadian_delay_s, **SIGNAL, flow_vph=flow) == approx(hcm, abs=5e-4)


def test_webster_holds_below_saturation_only():
    found = delay.webster_delay_s(**SIGNAL, flow_vph=[720, 900, 990])
    assert found == approx([23.630, np.nan, np.nan], abs=5e-4, nan_ok=True)


def test_the_canadian_guide_in_its_own_units():
    minutes, x = 60, 0.8
    d2 = 15 * minutes * (x - 1 + np.sqrt((x - 1) ** 2 + 240 * x / (900 * minutes)))
    found = delay.canadian_delay_s(**SIGNAL, flow_vph=720, period_h=1, progression_factor=0.8)
    assert found == approx(0.8 * 18.75 + d2)


def test_akcelik_has_no_overflow_below_its_threshold():
    assert overflow(delay.akcelik_delay_s, **SIGNAL, flow_vph=0.7075 * 900 - 1) == approx(0)
    assert overflow(delay.akcelik_delay_s, **SIGNAL, flow_vph=0.7075 * 900 + 1) > 0.01


@pytest.mark.parametrize(
    ("formula", "flow", "capacity", "d2"),
    [
        (delay.nassiri_delay_s, 335, 286, 85.8),
        (delay.nassiri_delay_s, 305, 370, 5.3),
        (delay.hcm2010_delay_s, 375, 310, 120.6),
    ],
)
def test_overflow_delay_in_mashhad(formula, flow, capacity, d2):
    assert overflow(formula, cycle_s=100, green_s=16, flow_vph=flow, capacity_vph=capacity) == approx(d2, abs=0.05)


@pytest.mark.parametrize("formula", FORMULAS)
def test_an_empty_road_has_the_uniform_delay_and_unknowns_pass_through(formula):
    assert formula(**SIGNAL, flow_vph=[0, np.nan]) == approx([11.25, np.nan], nan_ok=True)
    assert isinstance(formula(**SIGNAL, flow_vph=100), float)


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("wrong", [{"green_s": 91}, {"flow_vph": -1}, {"capacity_vph": [900, 0]}, {"cycle_s": "long"}])
def test_impossible_arguments_are_named(formula, wrong):
    with pytest.raises(UsageError, match=next(iter(wrong))):
        formula(**{**SIGNAL, "flow_vph": 500, **wrong})


def test_capacity():
    assert delay.signal_capacity_vph(saturation_flow_vph=1800, cycle_s=90, green_s=45) == 900
