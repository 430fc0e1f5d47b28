"""Short counts from the same simulation as the stations, so their true AADT is known."""

import numpy as np
import pandas as pd
import pytest
from count_simulation import HOUR_SHARES, WEEKDAY_LEVELS, altered, counts, during, run
from scipy import stats

from roadstudy.models.expansion import steps
from roadstudy.models.expansion.clusters import cluster
from roadstudy.models.expansion.factors import student_t_975
from roadstudy.models.expansion.panel import Panel

YEAR = pd.date_range("2023-01-01", "2023-12-31")
SUMMER = YEAR.month.isin((7, 8))
STORM = ("2023-03-14", "2023-03-16")


def true_aadt(daily, season=0.0):
    storm = np.where((STORM[0] <= YEAR) & (STORM[1] > YEAR), 0.5, 1)
    return daily * np.mean(WEEKDAY_LEVELS[YEAR.day_of_week] * (1 + season * SUMMER) * storm)


def count(site, first, days, **more):
    return altered(counts(site, first, days, **more), *STORM, times=0.5)


def sites():
    for number in range(4):
        for direction in "NS":
            minutes = 1440 if number > 1 else 60
            yield count(f"town{number}", "2023-01-01", 365, direction=direction, minutes=minutes)
        yield counts(f"town{number}", "2022-01-01", 365, minutes=1440, daily=10_000)
        for kind, daily in (("car", 4500), ("truck", 500)):
            label = {"vehicle_class": kind, "class_label": "5 Axle Double" if kind == "truck" else "Cars"}
            yield count(f"coast{number}", "2023-01-01", 365, daily=daily, season=1, minutes=1440, **label)
    yield count("july_town", "2023-07-11", 2, daily=8000)
    yield count("july_coast", "2023-07-11", 2, daily=8000, season=1)
    yield count("storm", STORM[0], 2, daily=8000)
    yield count("pairs", "2023-05-09", 2, daily=8000, season=1)
    yield count("next_year", "2024-07-09", 2, daily=8000, season=1)
    yield counts("old", "2022-05-10", 2, daily=8000)
    day = count("twelve", "2023-05-09", 1, daily=8000)
    yield day[during(day, "2023-05-09 07:00", "2023-05-09 19:00")]
    yield count("noon_to_noon", "2023-05-09 12:00", 1, daily=8000)
    yield count("two_hours", "2023-05-09 07:00", 1).head(2)
    yield count("both", "2023-05-09", 2, daily=8000)
    yield count("both", "2023-05-09", 2, daily=7000, direction="S")
    yield count("one_short", "2023-05-09", 2)
    yield count("one_short", "2023-05-09", 1, direction="S").head(3)
    yield count("recounted", "2023-02-07", 2, daily=16_000, direction="both")
    for direction in "NS":
        yield count("recounted", "2023-10-10", 2, daily=8000, direction=direction)


@pytest.fixture(scope="module")
def tables():
    frames = list(sites())
    names = sorted({frame["site_id"].iloc[0] for frame in frames})
    coast = [name.startswith("coast") or name in ("july_coast", "pairs", "next_year") for name in names]
    facts = pd.DataFrame({"site_id": names, "factor_group": np.where(coast, "coast", "town")})
    facts["axle_pairs"] = facts["site_id"] == "pairs"
    return run(frames, ["aadt_current"], sites=facts)


def row(tables, site, direction="all"):
    (found,) = tables["volume_summary"].query("site_id == @site and direction == @direction").itertuples()
    return found


def factor(tables, group, kind, period, year=2023):
    query = "factor_group == @group and kind == @kind and period == @period and year == @year"
    return tables["factors"].query(query).iloc[0]


@pytest.mark.parametrize(
    ("site", "truth"),
    [
        ("july_town", true_aadt(8000)),
        ("july_coast", true_aadt(8000, 1)),
        ("storm", true_aadt(8000)),
        ("twelve", true_aadt(8000)),
        ("noon_to_noon", true_aadt(8000)),
        ("next_year", true_aadt(8000, 1)),
        ("both", true_aadt(15_000)),
        ("recounted", true_aadt(16_000)),
        # A tenth of the vehicles have five axles: 2.3 axles each.
        ("pairs", true_aadt(8000, 1) * 2 / 2.3),
    ],
)
def test_a_short_count_comes_near_its_true_aadt(tables, site, truth):
    found = row(tables, site)
    assert found.aadt == pytest.approx(truth, rel=0.03)
    assert found.aadt_low < found.aadt < found.aadt_high < 1.2 * found.aadt
    assert found.aaht == pytest.approx(found.aadt / 24)


def test_the_total_is_the_sum_of_the_directions(tables):
    north, south, total = (row(tables, "both", direction) for direction in ("N", "S", "all"))
    assert total.aadt == pytest.approx(north.aadt + south.aadt)
    # The directions' noise is independent here, so their errors partly cancel.
    assert total.aadt < total.aadt_high < north.aadt_high + south.aadt_high
    assert total.aadt_method == north.aadt_method


def test_a_measured_aadt_stands(tables):
    found = row(tables, "coast0")
    assert (found.aadt_method, found.aadt) == ("simple", found.adt)
    assert np.isnan(found.aadt_low)


@pytest.mark.parametrize(("site", "reason"), [("two_hours", "under 6 complete hours"), ("one_short", "direction S")])
def test_no_aadt_has_its_reason(tables, site, reason):
    assert np.isnan(row(tables, site).aadt)
    assert reason in row(tables, site).note


def test_a_year_in_progress_borrows_the_factors_of_the_year_before(tables):
    assert row(tables, "next_year").aadt_method == "month_weekday"
    assert "factors of 2023" in row(tables, "next_year").note


def test_factors_recover_the_simulated_pattern(tables):
    july = np.mean(WEEKDAY_LEVELS[YEAR[YEAR.month == 7].day_of_week]) * 2
    assert factor(tables, "coast", "month", "07").factor == pytest.approx(true_aadt(1, 1) / july, rel=0.01)
    assert factor(tables, "town", "weekday", "sun").factor == pytest.approx(1 / 0.75, rel=0.01)
    assert factor(tables, "coast", "month_weekday", "07 fri").factor == pytest.approx(true_aadt(1, 1) / 2.3, rel=0.01)
    assert factor(tables, "town", "hour", "working 17:00").factor == pytest.approx(1 / HOUR_SHARES[17], rel=0.01)
    assert factor(tables, "coast", "axle", "year").factor == pytest.approx(1 / 2.3, rel=0.005)
    assert factor(tables, "town", "growth", "year").factor == pytest.approx(1.2, rel=0.01)


def test_precision_counts_roads_not_directions(tables):
    found = factor(tables, "town", "month", "01")
    assert found.stations == 8
    assert found.precision == pytest.approx(stats.t.ppf(0.975, 3) * found.cv / 2, rel=0.002)


def test_an_old_count_is_grown(tables):
    found = tables["aadt_current"].query("site_id == 'old' and direction == 'all'").iloc[0]
    assert (found.count_year, found.year) == (2022, 2023)
    assert found.aadt == pytest.approx(row(tables, "old").aadt * 1.2, rel=0.01)


def test_the_method_with_the_least_error_is_used(tables):
    trials = tables["aadt_backtest"].query("year == 2023 and count_days == 2").set_index("method")
    (chosen,) = trials.index[trials["chosen"]]
    assert trials.loc[chosen, "mean_abs_error"] <= 1.011 * trials["mean_abs_error"].min()
    assert chosen == row(tables, "storm").aadt_method != "month_weekday"
    assert 0.85 <= trials.loc[chosen, "interval_coverage"] <= 0.97


@pytest.mark.parametrize(("roads", "low", "high"), [("ab", 0.2, 1), ("abcd", 0, 0.03)])
def test_the_backtest_leaves_out_a_whole_road(roads, low, high):
    """Each station has one twin. With the twin on its road, only the other pattern is left to lend."""
    frames = [counts(f"s{i}", "2023-01-01", 365, minutes=1440, season=3.0 * (i // 2)) for i in range(4)]
    facts = pd.DataFrame({"site_id": [f"s{i}" for i in range(4)], "road": np.repeat(list(roads), 4 // len(roads))})
    facts["factor_group"] = ["x", "x", "y", "y"]
    assert (
        low
        < run(frames, ["aadt_backtest"], sites=facts)["aadt_backtest"].query("count_days == 2")["mean_abs_error"].min()
        < high
    )


def test_without_stations_there_is_no_aadt_and_with_one_no_interval():
    short = counts("short", "2023-05-09", 2)
    alone = row(run([short], ["volume_summary"]), "short")
    assert np.isnan(alone.aadt)
    assert "no continuous station" in alone.note
    helped = row(run([short, counts("one", "2023-01-01", 365, minutes=1440)], ["volume_summary"]), "short")
    assert helped.aadt == pytest.approx(12_000, rel=0.02)
    assert np.isnan(helped.aadt_low)
    assert "no interval" in helped.note


def test_clustering_finds_the_groups_and_invents_none():
    random = np.random.default_rng(3)
    truth = np.repeat([0, 1, 2], [9, 6, 4])
    noise = random.normal(0, 0.03, (len(truth), 19))
    assert cluster(random.normal(0, 0.2, (3, 19))[truth] + noise, 6).tolist() == truth.tolist()
    assert not cluster(noise, 6).any()


def test_student_t_agrees_with_scipy():
    freedom = np.arange(1, 60)
    np.testing.assert_allclose(student_t_975(freedom), stats.t.ppf(0.975, freedom), rtol=0.002)


@pytest.mark.parametrize(("gap_ends", "panels"), [("2022-03-01", [2022, 2023]), ("2022-03-27", [2022, 2023, 2022])])
def test_the_days_of_the_year_before_are_gone_through_only_when_needed(monkeypatch, gap_ends, panels):
    """A gap of 26 days empties three cells, so that the station has no measured AADT to grow from."""
    earlier = counts("one", "2022-01-01", 365, minutes=1440, daily=10_000)
    frames = [earlier[~during(earlier, "2022-03-01", gap_ends)], counts("one", "2023-01-01", 365, minutes=1440)]
    built, fit_stations = [], steps.fit_stations

    def one_year_at_a_time(**given):
        measured = given["volume_measured"]()
        before = {f"preceding_{name}": given[name] for name in given if f"preceding_{name}" in given}
        made = [
            fit_stations(**given | before | {"volume_measured": measured[measured["year"] == year].copy})
            for year in (2022, 2023)
        ]
        return made[-1]

    monkeypatch.setattr(steps, "Panel", lambda year, *more: built.append(year) or Panel(year, *more))
    monkeypatch.setattr(steps, "fit_stations", one_year_at_a_time)
    assert factor(run(frames, ["factors"]), "all", "growth", "year").factor == pytest.approx(1.2, rel=0.01)
    assert built == panels
