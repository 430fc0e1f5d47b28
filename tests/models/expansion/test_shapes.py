"""A synthetic city in which a road's peaks tell how quiet its weekends are."""

import numpy as np
import pandas as pd
import pytest
from count_simulation import HOUR_SHARES, run
from sklearn.model_selection import cross_val_predict

from roadstudy.models import ShapeFactorModel

YEAR = pd.date_range("2023-01-01", "2023-12-31 23:00", freq="h")


def means(commuting, times):
    shares = commuting * HOUR_SHARES + (1 - commuting) / 24
    return 20_000 * shares[times.hour] * np.where(times.day_of_week >= 5, 1.2 - commuting, 1)


def road(site, commuting, times=YEAR):
    noise = np.where(times.month == 8, 0.1, 0.01)
    random = np.random.default_rng(list(site.encode()))
    vehicles = random.poisson(means(commuting, times) * (1 + noise * random.normal(size=len(times) // 24).repeat(24)))
    stream = {"site_id": site, "direction": "N", "lane": "unknown", "vehicle_class": "unknown", "interval_s": 3600}
    return pd.DataFrame(stream | {"start_local": times, "vehicles": vehicles.astype(float)})


def true_aadt(commuting):
    return means(commuting, YEAR).sum() / 365


@pytest.fixture(scope="module")
def tables():
    stations = [road(f"s{number:02}", commuting) for number, commuting in enumerate(np.linspace(0.2, 1, 15))]
    two_days, from_noon = (pd.date_range(start, periods=48, freq="h") for start in ("2023-05-09", "2023-05-09 12:00"))
    short = [road("busy", 0.9, two_days), road("flat", 0.3, two_days), road("noon", 0.9, from_noon)]
    daily = road("daily", 0.6, two_days).iloc[::24].assign(interval_s=86_400, vehicles=20_000.0)
    return run([*stations, *short, daily], ["volume_summary", "count_planning"])


@pytest.mark.parametrize(("site", "commuting"), [("busy", 0.9), ("flat", 0.3), ("noon", 0.9)])
def test_the_shape_tells_the_factor(tables, site, commuting):
    found = tables["volume_summary"].query("site_id == @site and direction == 'all'").iloc[0]
    assert found["aadt_method"] == "hourly_shape"
    assert found["aadt"] == pytest.approx(true_aadt(commuting), rel=0.03)
    assert true_aadt(commuting) != pytest.approx(true_aadt(0.6), rel=0.08)


def test_a_count_without_hours_takes_the_next_best_method(tables):
    found = tables["volume_summary"].query("site_id == 'daily' and direction == 'all'").iloc[0]
    assert found["aadt_method"] != "hourly_shape"
    assert found["aadt_low"] < true_aadt(0.6) < found["aadt_high"]


def test_the_planner_is_warned_off_the_unsteady_month(tables):
    by_month = tables["count_planning"].query("count_days == 2").groupby("month")["expected_error"].mean()
    assert by_month.idxmax() == 8 and by_month[8] > 1.5 * by_month.median()


def test_the_estimator_in_scikit_learn():
    commuting, tuesday = np.linspace(0.2, 1, 30), pd.date_range("2023-05-09", periods=24, freq="h")
    hours, truth = np.array([means(own, tuesday) for own in commuting]), [true_aadt(own) for own in commuting]
    assert cross_val_predict(ShapeFactorModel(), hours, truth, cv=10) == pytest.approx(truth, rel=0.01)
