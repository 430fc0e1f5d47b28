from itertools import product

import numpy as np
import pandas as pd
import pytest
from drive_simulation import drive, latitude_at
from pytest import approx
from scipy import stats

from roadstudy.schemas import floating_car as tables
from roadstudy.schemas.frames import complete, conform
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.floating_car import moving_observer, travel_delay
from roadstudy.transforms.floating_car.geometry import steps_m
from roadstudy.transforms.floating_car.results import compute

pytestmark = pytest.mark.filterwarnings("error")
INPUTS = (tables.FLOATING_CAR_RUNS, tables.CHECKPOINT_TIMES, tables.TRACK_POINTS, tables.ROUTE_CHECKPOINTS)
RUNS = pd.DataFrame(
    {
        "direction": list("SN" * 4),
        "length_km": 3.5,
        "travel_time_s": [392, 434, 410, 460, 370, 480, 388, 450],
        "stopped_time_s": [100, 110, 90, 120, 70, 142, 100, 100],
        "overtaking": [4, 5, 5, 2, 3, 2, 2, 3],
        "overtaken": [7, 3, 3, 1, 5, 2, 5, 2],
        "opposing": [268, 186, 280, 200, 250, 170, 290, 160],
    }
)


def results(facts=None, **given):
    defaults = {
        "site_id": "A",
        "study": "2024",
        "direction": "unknown",
        "run": "1",
        "run_id": 0,
        "path": "a",
        "line": 1,
    }
    frames = {}
    for table in INPUTS:
        frame = given.get(table.name, pd.DataFrame())
        frame = frame.assign(**{name: value for name, value in defaults.items() if name not in frame})
        frames[table.name] = conform(complete(frame, table), table)
    found = compute(**frames, sites=pd.DataFrame([{"site_id": "A", **(facts or {})}]), settings=Settings())
    for name, frame in found.items():
        assert not frame.duplicated(list(getattr(tables, name.upper()).key)).any()
        assert not np.isinf(frame.select_dtypes("float")).any(axis=None)
    return found


def summary(runs, **facts):
    return results(facts, floating_car_runs=runs)["floating_car_summary"].set_index("direction")


def tracked(legs, route=(), **options):
    fixes = drive(legs, **options)
    fixes["elapsed_s"] = np.arange(len(fixes)) * options.get("every_s", 1.0)
    places = {"sequence": np.arange(len(route)) + 1, "checkpoint": list(map(str, route)), "longitude": 59.5}
    checkpoints = pd.DataFrame({**places, "latitude": latitude_at(np.array(route))})
    return results(track_points=fixes, route_checkpoints=checkpoints)


def test_the_formulas_by_hand():
    # 100 vehicles in 10 minutes; the test car, passed by 5 more than it passed, is 30 s slower than they are.
    found = moving_observer(opposing=95, overtaking=7, overtaken=2, time_with_s=330, time_against_s=270, length_km=4)
    assert (found.flow_vph, found.travel_time_s, found.sms_kmh, found.density_vpkm) == approx((600, 300, 48, 12.5))
    delay = travel_delay(travel_time_s=[300, 200], length_km=4, free_flow_speed_kmh=60)
    assert list(delay.delay_s) == [60, 0] and list(delay.congestion_index) == [1.25, 1]
    assert (delay.delay_share[0], delay.delay_rate_min_per_km[0]) == approx((0.2, 0.25))


def test_a_moving_observer_study():
    found = summary(RUNS, free_flow_speed_kmh=50)
    columns = ["runs", "flow_vph", "sms_kmh", "running_speed_kmh"]
    assert list(found.loc["S", columns]) == approx([4, 755.34, 31.726, 41.022], rel=1e-4)
    assert list(found.loc["N", columns]) == approx([4, 1161.72, 27.821, 37.623], rel=1e-4)
    assert found.at["S", "congestion_index"] == approx(50 / 31.726, rel=1e-4)
    both = ["flow_vph", "density_vpkm"]
    assert list(found.loc["all", both]) == approx(list(found.loc[["N", "S"], both].sum()))
    assert "Only 4 runs" in found.at["N", "note"]
    assert "Only" not in summary(pd.concat([RUNS] * 2, ignore_index=True)).at["N", "note"]


def test_unequal_numbers_of_runs():
    assert summary(RUNS[:3]).at["S", "flow_vph"] == approx(3600 * (186 - 0.5) / (401 + 434))


def test_intervals_agree_with_a_jackknife():
    runs = pd.concat([RUNS] * 3, ignore_index=True)
    whole, left_out = summary(runs), [summary(runs.drop(index)) for index in range(8)]
    for direction, (name, unit) in product(["S", "all"], [("flow", "vph"), ("travel_time", "s")]):
        values = pd.Series([found.at[direction, f"{name}_{unit}"] for found in left_out])
        variances = values.groupby(RUNS["direction"]).var(ddof=0) * 11
        freedom = 11 * variances.sum() ** 2 / (variances**2).sum()
        width = whole.at[direction, f"{name}_high_{unit}"] - whole.at[direction, f"{name}_low_{unit}"]
        assert width == approx(2 * stats.t.ppf(0.975, freedom) * np.sqrt(variances.sum()), rel=0.01)


def test_one_direction_gives_times_but_no_flow():
    row = summary(RUNS[::2].drop(columns="length_km"), length_km=3.5, speed_limit_kmh=50).loc["all"]
    assert np.isnan(row["flow_vph"]) and "the other way" in row["note"] and "speed limit" in row["note"]
    times = RUNS["travel_time_s"][::2]
    assert (row["travel_time_low_s"], row["travel_time_high_s"]) == approx(stats.t.interval(0.95, 3, 390, times.sem()))
    assert row["sms_kmh"] == approx(3.5 / 390 * 3600)


def test_what_is_unknown_or_impossible_is_null_with_the_reason():
    row = summary(RUNS[:2].assign(opposing=0, length_km=np.nan, stopped_time_s=np.nan)).loc["S"]
    assert row[["flow_vph", "sms_kmh", "running_speed_kmh", "delay_s", "travel_time_low_s"]].isna().all()
    assert all(f"No {what}" in row["note"] for what in ("flow", "speed", "running speed", "delay"))


def test_segments_from_checkpoints_with_missed_passes():
    runs = {"1": {"A": 0, "B": 100, "C": 250}, "2": {"A": 0, "C": 290}, "3": {"A": 0, "B": 140}}
    passes = pd.DataFrame(
        {"run": run, "sequence": order, "checkpoint": name, "elapsed_s": time, "distance_km": "ABC".index(name)}
        for run, times in runs.items()
        for order, (name, time) in enumerate(times.items(), 1)
    )
    passes.loc[3, "checkpoint"] = "a."
    found = results({"free_flow_speed_kmh": 40}, checkpoint_times=passes.assign(stopped_time_s=10))
    segments = found["travel_time_segments"][["runs", "sms_kmh", "delay_s", "stopped_delay_s"]]
    assert segments.to_numpy().tolist() == [[2, 30, 30, 10], [1, 24, 60, 10]]
    assert list(found["floating_car_summary"].iloc[0][["runs", "travel_time_s"]]) == [2, 270]
    assert list(found["travel_time_runs"]["used"]) == [True, True, False]


def test_distances_on_the_ellipsoid():
    # A degree at 45°, from published WGS 84 tables; and a step over the date line.
    assert steps_m(np.array([44.5, 45.5]), np.zeros(2))[0] == approx(111_132, abs=2)
    assert steps_m(np.full(2, 45.0), np.array([179.5, -179.5]))[0] == approx(78_847, abs=2)


@pytest.mark.parametrize(("every_s", "noise_m"), [(1.0, 0), (0.1, 0.3), (1.0, 2.0), (5.0, 1.0)])
def test_a_track_gives_back_its_drive(every_s, noise_m):
    legs = [(60, 0), (60, 10), (40, 0), (30, 10), (20, 0), (60, 10), (30, 0)]
    found = tracked(legs, every_s=every_s, noise_m=noise_m)
    row = found["floating_car_summary"].iloc[0]
    assert (row["direction"], row["stops"]) == ("N", 2)
    assert (row["length_km"], row["travel_time_s"]) == approx((1.5, 210), rel=0.02)
    assert row["stopped_delay_s"] == approx(60, abs=2)  # A second for each stop.
    assert list(found["travel_time_stops"]["distance_km"]) == approx([0.6, 0.9], abs=0.02)
    assert list(found["travel_time_segments"]["stops"]) == [0, 2, 0]
    assert found["travel_time_traces"]["distance_km"].is_monotonic_increasing


@pytest.mark.parametrize("turns_at_m", [1000, 1020, 1200])
def test_turning_time_belongs_to_no_run(turns_at_m):
    found = tracked([(turns_at_m / 10, 10), (45, 0), (turns_at_m / 5, -5)], route=(100, 600, 1000))
    runs = found["travel_time_runs"]
    assert list(runs["direction"]) == ["N", "S"]
    assert list(runs["travel_time_s"]) == approx([90, 180], abs=0.1)
    assert list(runs["stopped_time_s"]) == approx([0, 0], abs=0.1)
    assert list(found["travel_time_segments"]["length_km"]) == approx([0.5, 0.4, 0.4, 0.5], abs=0.002)


def test_tracks_that_are_no_plain_run_say_so():
    assert "doubles back" in tracked([(60, 10), (60, -10)])["floating_car_summary"]["note"][0]
    assert "never moved" in tracked([(60, 0)])["travel_time_runs"]["note"].item()
    off_route = tracked([(60, 10)], route=(0, 5000))
    assert "floating_car_summary" not in off_route and "both ends" in off_route["travel_time_runs"]["note"].item()
    assert len(tracked([(60, 10), (700, 0), (60, 10)])["travel_time_runs"]) == 2
