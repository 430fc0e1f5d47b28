import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, LeaveOneGroupOut, cross_val_predict
from statsmodels.stats.diagnostic import normal_ad

from roadstudy.models import BusPceModel, FitError, PsiDistressModel, PsrIriModel, PsrSpeedModel, published_data
from roadstudy.models.fitting.inference import anderson_darling
from roadstudy.schemas.errors import UsageError

SECTIONS = published_data("psr_speed_sections")
ESTEGHLAL = SECTIONS[SECTIONS.road == "esteghlal"]
RUNS = published_data("bus_pce_simulated")


@pytest.mark.parametrize(("form", "degree"), [("linear", 1), ("cubic", 3)])
def test_inference_matches_statsmodels(form, degree):
    model = PsrSpeedModel(form).fit(SECTIONS, SECTIONS.sms_kmh)
    design = np.vander(SECTIONS.psr, degree + 1, increasing=True)
    ols = sm.OLS(SECTIONS.sms_kmh.to_numpy(), design).fit()
    wanted = np.column_stack([ols.params, ols.bse, ols.tvalues, ols.pvalues, ols.conf_int()])
    assert model.coefficients_.drop(columns="derived").to_numpy() == pytest.approx(wanted, rel=1e-5)
    found = [model.statistics_[name] for name in ("r2", "f", "f_p", "residual_se", "anderson_darling")]
    assert found == pytest.approx([ols.rsquared, ols.fvalue, ols.f_pvalue, ols.scale**0.5, normal_ad(ols.resid)[0]])
    bands = ols.get_prediction(design).summary_frame(alpha=0.1).drop(columns="mean_se").to_numpy()
    assert model.predict_interval(SECTIONS, level=0.9).iloc[:, :5].to_numpy() == pytest.approx(bands, rel=1e-5)


@pytest.mark.parametrize(
    ("form", "function", "start"),
    [
        ("exponential", lambda x, a, b: a * (1 - np.exp(-b * x)), (80, 1)),
        ("exponential3", lambda x, a, b, c: a * (b - np.exp(-c * x)), (40, 2, 1)),
    ],
)
def test_nonlinear_forms_match_scipy(form, function, start):
    wanted, covariance = optimize.curve_fit(function, SECTIONS.psr, SECTIONS.sms_kmh, start, xtol=1e-13, ftol=1e-13)
    found = PsrSpeedModel(form).fit(SECTIONS, SECTIONS.sms_kmh).coefficients_
    assert found.estimate.to_numpy() == pytest.approx(wanted, rel=1e-4)
    assert found.std_error.to_numpy() == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_anderson_darling_matches_statsmodels(seed):
    sample = np.random.default_rng(seed).gamma(40 / (1 + seed) ** 1.5, size=12 + 3 * seed)
    assert anderson_darling(sample) == pytest.approx(normal_ad(sample), abs=1e-9)


def test_anderson_darling_survives_a_far_outlier():
    statistic, p = anderson_darling(np.append(np.random.default_rng(0).normal(size=5000), 200))
    assert 13 < statistic < np.inf and p == 0


def test_pavement_factor_intervals_cover_the_truth():
    random, psr, hits = np.random.default_rng(1), np.linspace(1, 5, 15), 0
    for _ in range(80):
        model = PsrSpeedModel().fit(psr, 60 + 8 * psr + random.normal(0, 4, 15))
        row = model.pavement_factors(psr=[2], level=0.8).iloc[0]
        hits += row.f_d_low <= 76 / 100 <= row.f_d_high
    assert stats.binomtest(int(hits), 80, 0.8).pvalue > 0.01


@pytest.mark.parametrize(
    ("form", "psr", "speed", "status"),
    [
        ("exponential3", ESTEGHLAL.psr, ESTEGHLAL.sms_kmh, "no_convergence"),
        ("exponential", [1, 2, 3, 4], [90, 80, 70, 60], "no_convergence"),
        ("linear", [1, 2], [50, 60], "too_little_data"),
        ("linear", [3, 3, 3, 3], [50, 60, 55, 52], "too_little_data"),
        ("cubic", [1, 1, 2, 2, 3, 3], [50, 52, 60, 61, 70, 69], "too_little_data"),
    ],
)
def test_no_fit_is_an_error_with_a_status(form, psr, speed, status):
    with pytest.raises(FitError) as raised:
        PsrSpeedModel(form).fit(psr, speed)
    assert raised.value.status == status


def test_delay_model_meets_its_target_in_scikit_learns_cross_validation():
    def error(form):
        held_out = cross_val_predict(BusPceModel(form), RUNS, RUNS.pce, groups=RUNS.green_ratio, cv=LeaveOneGroupOut())
        return np.sqrt(np.mean((held_out - RUNS.pce) ** 2))

    assert error("delay") <= 0.05
    assert error("linear3") > 0.7


def test_lookup_follows_hcm_delay_by_hand():
    model = BusPceModel().fit(RUNS, RUNS.pce)
    saturation, equivalent = model.coefficients_.estimate

    def delay(capacity):
        x = 900 / capacity
        return 45 * 0.6**2 / (1 - 0.4 * x) + 225 * (x - 1 + np.sqrt((x - 1) ** 2 + 16 * x / capacity))

    capacity = saturation * 2 * 0.4
    pce = 1 + (delay(capacity / (1 + 0.05 * (equivalent - 1))) / delay(capacity) - 1) / 0.05
    row = model.lookup(lanes=2, cycle_s=90, green_ratio=0.4, bus_percent=5, volume_vph=900).iloc[0]
    assert (row.pce, row.f_hv) == pytest.approx((pce, 1 / (1 + 0.05 * (pce - 1))))
    assert row.pce_low < row.pce < row.pce_high and row.extrapolated


def test_regression_is_floored_at_one():
    light = pd.DataFrame({"volume_vph": [200], "bus_percent": 1, "green_ratio": 0.4, "lanes": 4})
    assert BusPceModel("linear3").fit(RUNS, RUNS.pce).predict(light) == [1]


def test_pavement_calibrations_recover_known_coefficients():
    x = np.random.default_rng(2).uniform([1, 0, 0], [25, 15, 200], (12, 3))
    psi = 4.8 - 1.5 * np.log10(1 + x[:, 0]) - 1.1 * (x[:, 1] / 25.4) ** 2 - 0.02 * np.sqrt(x[:, 2])
    assert list(PsiDistressModel().fit(x, psi).coefficients_.estimate) == pytest.approx([4.8, -1.5, -1.1, -0.02])
    iri = np.arange(1.0, 8)
    assert PsrIriModel().fit(iri, 5 * np.exp(-0.2 * iri)).coefficients_.estimate["b"] == pytest.approx(0.2)


def test_estimators_behave_as_scikit_learn_expects():
    model = PsrSpeedModel("exponential", add_origin=True)
    with pytest.raises(NotFittedError):
        model.predict([3])
    assert clone(model).get_params() == {"form": "exponential", "add_origin": True}
    model.fit(ESTEGHLAL, ESTEGHLAL.sms_kmh)
    assert pickle.loads(pickle.dumps(model)).predict([[2]]) == pytest.approx(82.612 * (1 - np.exp(-1.98)), rel=1e-4)
    psr = np.tile(np.arange(1.0, 6), 3)[:, None]
    search = GridSearchCV(PsrSpeedModel(), {"form": ["linear", "exponential"]}, cv=3)
    assert search.fit(psr, 80 * (1 - np.exp(-psr[:, 0]))).best_params_ == {"form": "exponential"}


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: PsrSpeedModel("quartic").fit([1, 2, 3], [1, 2, 3]), "no form 'quartic'"),
        (lambda: PsrSpeedModel().fit([1, 2, 30], [1, 2, 3]), "psr must be from 0 to 5"),
        (lambda: PsrSpeedModel().fit([1, 2, np.nan], [1, 2, 3]), "psr must be"),
        (lambda: PsrSpeedModel().fit([1, 2, 3], [1, 2, np.nan]), "y must be"),
        (lambda: PsrSpeedModel().fit([1, 2, 3], [1, 2]), "3 rows"),
        (lambda: BusPceModel().fit(RUNS.drop(columns="lanes"), RUNS.pce), "lacks the columns lanes"),
        (lambda: published_data("../README"), "no published data set"),
    ],
)
def test_misuse_is_explained(attempt, message):
    with pytest.raises(UsageError, match=message):
        attempt()


def test_the_steps_do_not_load_scikit_learn():
    code = "import sys, roadstudy.models.steps.pavement; sys.exit(bool({'sklearn', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
