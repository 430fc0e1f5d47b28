import pandas as pd
import pytest
from pytest import approx

from roadstudy.schemas.frames import complete, conform, empty
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.speeds import SPEED_BINS, SPOT_SPEEDS
from roadstudy.transforms.speeds.summary import summarise

DAY = pd.Timestamp("2024-05-14")
STREAM = dict.fromkeys(["direction", "lane", "vehicle_class"], "unknown") | {"site_id": "A", "study": "2024"}
MPH = 1.609344


def singles(speeds, hour=8, every_s=10, path="log.csv", **stream):
    times = [None if hour is None else DAY + pd.Timedelta(hours=hour, seconds=every_s * i) for i in range(len(speeds))]
    return pd.DataFrame(STREAM | stream | {"speed_kmh": speeds, "time_local": pd.to_datetime(times), "path": path})


def bins(vehicles, hour=8, interval_s=3600, edges=(40, 50, 60), path="bins.csv", **stream):
    start = pd.NaT if hour is None else DAY + pd.Timedelta(hours=hour)
    cells = {"low_kmh": edges[:-1], "high_kmh": edges[1:], "vehicles": vehicles}
    return pd.DataFrame(STREAM | stream | cells | {"start_local": start, "interval_s": interval_s, "path": path})


def results(*frames, limit=None, **settings):
    tables = {}
    for table, marker in ((SPOT_SPEEDS, "speed_kmh"), (SPEED_BINS, "low_kmh")):
        own = [complete(conform(frame, table), table) for frame in frames if marker in frame]
        tables[table.name] = pd.concat(own, ignore_index=True) if own else empty(table)
    sites = pd.DataFrame({"site_id": ["A"], "speed_limit_kmh": [limit]}).dropna()
    return summarise(**tables, sites=sites, settings=Settings(**settings))


def summary(*frames, **options):
    return results(*frames, **options)["speed_summary"].set_index(["direction", "vehicle_class"])


def test_rows_by_direction_and_class_with_motor_vehicles_in_all():
    rows = summary(
        singles([50, 60], direction="N", vehicle_class="car"),
        singles([20], direction="N", vehicle_class="bicycle"),
        singles([40, None], direction="S", vehicle_class="bus"),
        singles([70]),
    )
    assert rows["n"].to_dict() == {
        **{("N", "car"): 2, ("N", "bicycle"): 1, ("N", "all"): 2, ("S", "bus"): 1, ("S", "all"): 1},
        **{("unknown", "all"): 1, ("all", "car"): 2, ("all", "bus"): 1, ("all", "bicycle"): 1},
        **{("all", "unknown"): 1, ("all", "all"): 4},
    }
    assert rows.loc[("all", "all"), "tms_kmh"] == 55
    assert "one vehicle" in rows.loc[("S", "bus"), "note"]


@pytest.mark.parametrize(
    ("frames", "n", "method"),
    [
        ([singles([41, 52, 58]), bins([1, 2])], 3, "single"),
        ([singles([41, 52]), bins([10, 20])], 30, "binned"),
        ([singles([41, 52], hour=9), bins([10, 20])], 32, "pooled"),
        ([singles([41, 52, 58], direction="N", vehicle_class="car"), bins([1, 2])], 3, "single"),
        ([singles([41, 52, 58], direction="N"), bins([1, 2], direction="S")], 6, "pooled"),
        ([bins([1, 2], direction="N"), bins([3, 4], direction="S"), bins([4, 6], direction="both")], 10, "binned"),
        ([bins([1, 2], direction="N"), bins([4, 6], direction="both"), bins([4, 6])], 10, "binned"),
        ([bins([1, 2], direction="N"), bins([4, 6], hour=9, direction="both")], 13, "binned"),
        ([bins([1, 2], lane="1"), bins([3, 4], lane="2"), bins([4, 6])], 10, "binned"),
        ([bins([1, 2], vehicle_class="car"), bins([3, 4], vehicle_class="bus"), bins([4, 6], lane="1")], 10, "binned"),
        ([bins([1, 2]), bins([3, 4], hour=9), bins([4, 6], hour=0, interval_s=86400)], 10, "binned"),
        ([bins([1, 2]), bins([40, 60], hour=0, interval_s=86400), bins([1, 1], hour=24)], 102, "binned"),
        ([bins([1, 2], hour=23), bins([4, 6], hour=0, interval_s=82800)], 10, "binned"),
        ([bins([1, 2]), bins([1, 3], hour=8.5)], 4, "binned"),
        ([bins([1, 2]), bins([1, 2], edges=(35, 45, 65), path="other.csv")], 3, "binned"),
        ([bins([1, 2]), bins([1, 2], edges=(60, 70, 80), path="other.csv")], 6, "binned"),
        ([bins([1, 2], hour=None, interval_s=None), singles([41, 52, 58])], 3, "single"),
        ([bins([1, 2]), singles([41, 52, 58], hour=None)], 3, "single"),
        ([singles([41, 52], hour=None), singles([41, 52, 58])], 5, "single"),
        ([singles([50, 50, 50], every_s=0)], 3, "single"),
        ([singles([41, 52, 58, 60]), singles([41, 52, 58], path="again.csv", direction="N")], 4, "single"),
        ([singles([41, 52, 58, 60, 61]), singles([41, 52, 58, 70, 71], path="other_observer.csv")], 10, "single"),
        ([singles([41, 52, 58], direction="S"), singles([41, 52, 58], path="n.csv", direction="N")], 6, "single"),
    ],
)
def test_each_vehicle_counts_once(frames, n, method):
    assert summary(*frames).loc[("all", "all"), ["n", "method"]].tolist() == [n, method]


def test_a_direction_keeps_its_row_when_the_two_way_total_gives_all():
    rows = summary(bins([1, 2], direction="N"), bins([4, 6], direction="both"))
    assert rows["n"].to_dict() == {("N", "all"): 3, ("both", "all"): 10, ("all", "all"): 10}
    assert "3 vehicles left out" in rows.loc[("all", "all"), "note"]


def test_sites_and_studies_never_compete():
    tables = results(bins([1, 2]), singles([50], site_id="B"), singles([50, 60], study="after"))
    totals = tables["speed_summary"].query("direction == 'all'")
    assert sorted(totals["n"]) == [1, 2, 3]


def test_pooled_percentiles_follow_the_joint_curve():
    row = summary(bins([10, 0]), singles([70.0] * 10, hour=9)).loc[("all", "all")]
    assert row[["tms_kmh", "p15_kmh", "p50_kmh", "p85_kmh", "mode_kmh"]].tolist() == approx([57.5, 43, 50, 70, 70])


def test_us_units_and_a_vehicle_at_the_limit():
    speeds = [mph * 1609.344 / 1000 for mph in (21, 30, 30, 31, 39)]
    row = summary(singles(speeds), limit=30 * MPH, units="us").loc[("all", "all")]
    assert row[["over_limit_share", "pace_share"]].tolist() == approx([0.4, 0.8])
    assert (row[["pace_low_kmh", "pace_high_kmh", "mode_kmh"]] / MPH).tolist() == approx([30, 40, 30])


def test_histogram():
    bars = results(singles([41, 44, 45, 58]))["speed_histogram"].query("direction == 'all'")
    assert bars["low_kmh"].tolist() == [40, 45, 50, 55]
    assert bars["cumulative_share"].tolist() == [0.5, 0.75, 0.75, 1]


def test_free_speed_leaves_out_the_very_slow():
    row = summary(singles([80, 90, 100, 20])).loc[("all", "all")]
    assert (row["free_speed_kmh"], row["n_free"]) == approx((3 / (1 / 80 + 1 / 90 + 1 / 100), 3))


def test_free_speed_leaves_out_followers_if_enough_vehicles_remain():
    platoons = [singles([90] * 120, every_s=20), singles([60] * 120, hour=8 + 2 / 3600, every_s=20)]
    assert summary(*platoons).loc[("all", "all"), "free_speed_kmh"] == approx(90)
    assert summary(*platoons, speeds={"free_sample": 121}).loc[("all", "all"), "free_speed_kmh"] == approx(72)


def test_no_measured_vehicle_gives_no_rows():
    assert results(singles([None, None]), bins([0, 0])) == {}


def total(*frames, **options):
    return summary(*frames, **options).loc[("all", "all")]


@pytest.mark.parametrize("bottom", [0, 0.5])
def test_an_open_bottom_bin_is_as_wide_as_the_next(bottom):
    row = total(bins([20, 30, 30, 15, 5], edges=(bottom, 60, 70, 80, 90, 100)), limit=50)
    assert row[["tms_kmh", "p15_kmh"]].tolist() == approx([70.5, 57.5])
    assert row[["min_kmh", "over_limit_share"]].isna().all()
    assert "open bottom bin is taken as wide as the one above, which affects means, p15;" in row["note"]


def test_a_bottom_bin_of_the_usual_width_is_closed():
    row = total(bins([10, 10], edges=(0, 10, 20)))
    assert row["tms_kmh"] == 10 and "open" not in row["note"]


@pytest.mark.parametrize("unit", [1, MPH])
@pytest.mark.parametrize(
    ("edges", "share"),
    [
        ((20.5, 25.5, 30.5, 35.5), 0.1),
        ((21, 26, 31, 36), 0.1),
        ((20, 25, 30, 35), 0.1),
        ((19.5, 24.5, 29.5, 34.5), 0.08),
    ],
)
def test_a_speed_recorded_as_the_limit_is_not_over_it(edges, share, unit):
    row = total(bins([20, 70, 10], edges=[edge * unit for edge in edges]), limit=30 * unit)
    assert row["over_limit_share"] == approx(share)


def test_each_vehicle_is_held_to_the_limit_of_its_row():
    school, evening = singles([29, 32, 41, 52], speed_limit_kmh=30), singles([29, 32, 41, 52], hour=19)
    row = total(school, evening, limit=50)
    assert row["over_limit_share"] == 4 / 8 and pd.isna(row["speed_limit_kmh"])
    row = total(school, evening)
    assert row["over_limit_share"] == 3 / 4 and "leaves out 4 vehicles" in row["note"]


@pytest.mark.parametrize(
    ("speeds", "left_out"),
    [
        ([28, 31, 26, 33, 30] * 4 + [187, 214], 2),
        ([28, 31, 26, 33, 30] * 4 + [95], 0),
        ([105, 118, 122, 131] * 5 + [205], 0),
        ([105, 118, 122, 131] * 5 + [255] * 3, 3),
        ([12, 18, 25] * 20 + [40, 55, 70, 90, 105, 120], 0),
    ],
    ids=["ghosts", "a reckless driver", "a fast one", "a code", "a queue that clears"],
)
def test_readings_far_above_the_traffic_are_left_out(speeds, left_out):
    row = total(singles(speeds))
    assert row["n"] == len(speeds) - left_out
    assert (f"{left_out} readings far above" in row["note"]) == bool(left_out)


def test_crawling_readings_that_move_the_space_mean_are_named():
    assert "1 readings under a fifth of the median" in total(singles([50] * 40 + [1]))["note"]


def test_two_surveys_in_one_study_are_named():
    assert "pools surveys 90 days apart" in total(singles([50, 60]), singles([40, 45], hour=90 * 24))["note"]
