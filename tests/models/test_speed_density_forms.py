from itertools import combinations, pairwise

import numpy as np
import pytest
import statsmodels.api as sm

from roadstudy.models import FitError, SpeedDensityModel

K = np.arange(1.0, 100)
# Speed, then critical density and capacity by calculus.
TRUTHS = {
    "greenshields": (100 * (1 - K / 120), 60, 3000),
    "greenberg": (30 * np.log(140 / K), 140 / np.e, 30 * 140 / np.e),
    "underwood": (110 * np.exp(-K / 40), 40, 110 * 40 / np.e),
    "drake": (100 * np.exp(-0.5 * (K / 30) ** 2), 30, 3000 / np.sqrt(np.e)),
    "edie": (np.where(K < 20.5, 100 * np.exp(-K / 90), 40 * np.log(130 / K)), 130 / np.e, 40 * 130 / np.e),
    "two_regime": (np.where(K < 25.5, 110 - 0.5 * K, 60 - 0.5 * K), 25.5, 25.5 * 97.25),
    "three_regime": (np.select([K < 15.5, K < 40.5], [105 - 0.2 * K, 120 - 2 * K], 44 - 0.4 * K), 30, 1800),
}


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("form", TRUTHS)
def test_each_form_recovers_its_own_curve(form, weighted):
    speed, critical, capacity = TRUTHS[form]
    model = SpeedDensityModel(form, weighted=weighted).fit(K[::-1], speed[::-1])
    assert model.predict(K) == pytest.approx(speed, abs=1e-4)
    found = model.coefficients_.estimate
    assert (found.critical_density_vpkm, found.capacity_vph) == pytest.approx((critical, capacity), rel=1e-5)


@pytest.mark.parametrize(("form", "breaks"), [("two_regime", 1), ("three_regime", 2)])
def test_breaks_match_an_exhaustive_search(form, breaks):
    random = np.random.default_rng(3)
    k = np.sort(random.uniform(1, 90, 28))
    speed = 100 * np.exp(-0.5 * (k / 35) ** 2) + random.normal(0, 3, 28)

    def error(cuts):
        parts = list(pairwise((0, *cuts, len(k))))
        if min(b - a for a, b in parts) < 3:
            return np.inf
        return sum(np.polyfit(k[a:b], speed[a:b], 1, full=True)[1][0] for a, b in parts)

    best = min(map(error, combinations(range(1, len(k)), breaks)))
    assert SpeedDensityModel(form).fit(k, speed).statistics_["rmse"] ** 2 * len(k) == pytest.approx(best)


def test_weighting_undoes_the_crowd_and_uses_robust_errors():
    sparse = np.repeat(np.arange(2.5, 100, 5), 5)
    k = np.append(sparse, np.full(400, 7.5))
    speed = 100 * np.exp(-k / 40)
    even = sm.OLS(100 * np.exp(-sparse / 40), sm.add_constant(sparse)).fit().params[0]
    oracle = sm.WLS(speed, sm.add_constant(k), np.where(k == 7.5, 1 / 405, 1 / 5)).fit(cov_type="HC1")
    plain, weighted = (SpeedDensityModel(weighted=w).fit(k, speed).coefficients_.iloc[0] for w in (False, True))
    assert (weighted.estimate, weighted.std_error) == pytest.approx((even, oracle.bse[0]), rel=1e-5)
    assert plain.estimate > even + 5


@pytest.mark.parametrize("form", ["greenshields", "greenberg", "underwood", "drake", "edie"])
@pytest.mark.parametrize("speed", [50 + K / 10, np.full(len(K), 80.0)])
def test_speed_that_does_not_fall_is_no_fit(form, speed):
    with pytest.raises(FitError):
        SpeedDensityModel(form).fit(K, speed)
