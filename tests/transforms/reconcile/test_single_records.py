"""Re-exports of rows without a key, and mistyped years."""

import pandas as pd
import pytest

from roadstudy.schemas.frames import conform
from roadstudy.schemas.speeds import SPOT_SPEEDS
from roadstudy.transforms.reconcile import by_key
from roadstudy.transforms.reconcile.years import mistyped_years

SPEEDS = [50.0, 61, 72, 43, 54]


def log(path, speeds, start=None, priority=0, lane="1"):
    rows = pd.DataFrame({"speed_kmh": speeds, "line": range(len(speeds)), "path": path, "lane": lane})
    rows["time_local"] = pd.date_range(start, periods=len(speeds), freq="min") if start else pd.NaT
    return rows.assign(site_id="A", study="2024", direction="N", vehicle_class="car", priority=priority, sha256=path)


def kept(*logs):
    rows = pd.concat(logs, ignore_index=True)
    rows = conform(rows.filter(SPOT_SPEEDS.names), SPOT_SPEEDS).join(rows[["priority", "sha256"]])
    return sorted(by_key(rows.assign(stored_in="2024-05"), SPOT_SPEEDS).kept["speed_kmh"])


def test_a_re_export_replaces_only_its_own_span_and_lane():
    first, beside = log("a", SPEEDS, "2024-05-14 10:00"), log("b", [90.0], "2024-05-14 10:01", lane="2")
    assert kept(first, beside, log("c", [11.0, 12], "2024-05-14 10:01", priority=1)) == [11, 12, 43, 50, 54, 90]


@pytest.mark.parametrize(
    ("later", "replaces"), [([50.0, 61, 27, 43, 54], True), ([50.0, 61, 43, 54], True), ([51.0, 62, 72, 44], False)]
)
def test_a_sheet_without_times_is_replaced_only_by_a_version_of_itself(later, replaces):
    assert kept(log("a", SPEEDS), log("b", later, priority=1)) == sorted(later if replaces else later + SPEEDS)


def test_a_few_equal_speeds_may_be_chance():
    assert kept(log("a", SPEEDS[:3]), log("b", SPEEDS[:3])) == sorted(SPEEDS[:3] * 2)


def hours(start, number):
    return list(pd.date_range(start, periods=number, freq="h"))


@pytest.mark.parametrize(
    ("times", "due"),
    [
        (hours("2024-05-20", 4) + hours("2042-05-20 04:00", 1) + hours("2024-05-20 05:00", 4), [4]),
        (hours("2023-05-20", 1) + hours("2024-05-20 01:00", 8), [0]),
        (hours("2024-05-20", 8) + hours("2025-05-20 08:00", 1), [8]),
        (hours("2024-05-18", 48) + hours("2014-05-20", 24) + hours("2024-05-21", 48), list(range(48, 72))),
        (hours("2024-12-31 12:00", 13), []),
        (hours("2023-05-14", 96) + hours("2024-05-18", 24), []),
        ([pd.Timestamp(year, 5, 14) for year in range(2015, 2025)] * 2, []),
    ],
)
def test_a_year_is_mistyped_only_if_its_rows_would_fit_among_the_others(times, due):
    assert mistyped_years(pd.DataFrame({"path": "a", "time": times}), "time").tolist() == due


@pytest.mark.parametrize(
    ("stretches", "due"),
    [
        ({"2023-02-01": 28, "2021-03-01": 4, "2023-03-05": 27}, 4),
        ({"2023-02-01": 28, "2021-03-01": 4, "2023-08-01": 31}, 0),
        ({"2023-01-01": 59, "2021-03-01": 31, "2023-04-01": 61}, 0),
        ({"2023-01-01": 90, "2021-05-01": 31, "2021-04-01": 30, "2023-07-01": 150}, 0),
    ],
)
def test_months_joined_in_any_order_are_not_mistyped(stretches, due):
    days = [day for first, number in stretches.items() for day in pd.date_range(first, periods=number)]
    assert len(mistyped_years(pd.DataFrame({"path": "a", "time": days}), "time")) == due
