"""Each site has one story. They are screened together, once."""

import numpy as np
import pandas as pd
import pytest
from count_simulation import altered, counts, during, run

JUNE = "2023-06-01"


def month(site, **more):
    return counts(site, JUNE, 30, **more)


def only_hours(rows, hours):
    return rows.assign(vehicles=rows["vehicles"].where(rows["start_local"].dt.hour.isin(hours), 0))


def with_occupancy(rows, start, end, value):
    return rows.assign(occupancy=(rows["vehicles"] / 12_000).mask(during(rows, start, end), value))


def twelve_hours_out(rows, start, end):
    return rows.assign(vehicles=rows["vehicles"].mask(during(rows, start, end), rows["vehicles"].shift(12)))


def sites():
    yield altered(month("midday", minutes=15), "2023-06-14 10:15", "2023-06-14 13:45", to=0)
    yield altered(month("overnight"), "2023-06-14 21:00", "2023-06-15 08:00", to=0)
    yield altered(counts("border", JUNE, 45, daily=1500), "2023-06-30 10:00", "2023-07-01 03:00", to=0)
    yield altered(month("most_of_month"), "2023-06-04 12:00", "2023-07-01", to=0)
    yield only_hours(counts("peaks_once", "2023-06-14", 1, minutes=15), (7, 8, 16, 17))
    yield only_hours(counts("peaks_daily", "2023-06-12", 5, daily=600), (7, 8, 16, 17))
    yield only_hours(counts("twelve_hours", "2023-06-14", 1), range(7, 19))
    yield altered(month("stuck", minutes=15), "2023-06-14 09:00", "2023-06-14 15:00", to=57)
    yield altered(month("sentinel"), "2023-06-14 09:00", "2023-06-14 10:00", to=9999)
    yield altered(counts("sentinel_alone", "2023-06-14", 1), "2023-06-14 09:00", "2023-06-14 10:00", to=99999)
    covered = altered(month("covered"), "2023-06-14 02:00", "2023-06-14 03:00", to=0)
    yield with_occupancy(covered, "2023-06-14 02:00", "2023-06-14 03:00", 1.0)
    yield with_occupancy(month("uncovered"), "2023-06-14 09:00", "2023-06-14 12:00", 0.0)
    yield twelve_hours_out(month("clock"), "2023-06-13", "2023-06-15")
    yield twelve_hours_out(counts("always_night", JUNE, 4), "2023-06-01 12:00", "2023-06-05")
    yield month("lane", lane="1")
    yield altered(month("lane", lane="2"), "2023-06-14 11:00", "2023-06-16 09:00", to=0)
    yield altered(month("closure", lane="1"), "2023-06-14 10:00", "2023-06-14 14:00", times=2)
    yield altered(month("closure", lane="2"), "2023-06-14 10:00", "2023-06-14 14:00", to=0)
    yield month("direction")
    yield altered(month("direction", direction="S"), "2023-06-14 11:00", "2023-06-15 09:00", to=0)
    yield month("class", vehicle_class="car")
    yield altered(month("class", vehicle_class="truck", daily=4000), "2023-06-14 09:00", "2023-06-14 15:00", to=0)
    yield month("marked").assign(flag=lambda rows: np.where(rows["start_local"].dt.day == 14, "restricted", None))

    station = altered(counts("station", "2023-01-01", 181), "2023-06-14 10:00", "2023-06-14 16:00", to=0)
    yield altered(station, "2023-06-20 10:00", "2023-06-20 17:00", to=0)

    yield month("sound", minutes=15)
    yield month("quiet", daily=30, minutes=15)
    yield counts("quiet_short", "2023-06-14", 2, daily=150, minutes=5)
    yield counts("textbook", "2023-06-14 08:00", 1, minutes=15).head(4).assign(vehicles=[800.0, 800, 0, 0])
    yield month("tidal", lane="1")
    yield only_hours(month("tidal", lane="2"), (7, 8, 9))
    works = month("works", daily=300)
    yield works.assign(vehicles=works["vehicles"].where(works["start_local"].dt.day_of_week < 6, 0))
    yield month("flat").assign(vehicles=100.0)
    yield month("cycles")
    yield altered(month("cycles", vehicle_class="bicycle"), "2023-06-10", "2023-06-20", to=0)


@pytest.fixture(scope="module")
def tables():
    return run(list(sites()), ["volume_daily"])


@pytest.mark.parametrize(
    ("site", "rule", "severity", "start", "end"),
    [
        ("midday", "zero_run", "fault", "06-14 10:15", "06-14 13:45"),
        ("overnight", "zero_run", "fault", "06-14 21:00", "06-15 08:00"),
        ("border", "zero_run", "fault", "06-30 10:00", "07-01 03:00"),
        ("most_of_month", "zero_run", "fault", "06-04 12:00", "07-01 00:00"),
        ("stuck", "stuck_value", "fault", "06-14 09:00", "06-14 15:00"),
        ("sentinel", "impossible_volume", "fault", "06-14 09:00", "06-14 10:00"),
        ("sentinel_alone", "impossible_volume", "fault", "06-14 09:00", "06-14 10:00"),
        ("covered", "occupancy_without_flow", "fault", "06-14 02:00", "06-14 03:00"),
        ("uncovered", "flow_without_occupancy", "warning", "06-14 09:00", "06-14 12:00"),
        ("clock", "night_above_day", "fault", "06-13 00:00", "06-15 00:00"),
        ("always_night", "night_above_day", "warning", "06-02 00:00", "06-05 00:00"),
        ("lane", "dead_lane", "fault", "06-14 11:00", "06-16 09:00"),
        ("closure", "dead_lane", "warning", "06-14 10:00", "06-14 14:00"),
        ("direction", "dead_direction", "fault", "06-14 11:00", "06-15 09:00"),
        ("class", "dead_class", "fault", "06-14 09:00", "06-14 15:00"),
        ("marked", "restricted", "warning", "06-14 00:00", "06-15 00:00"),
        ("flat", "stuck_value", "warning", "06-01 00:00", "07-01 00:00"),
    ],
)
def test_a_fault_is_named_and_placed(tables, site, rule, severity, start, end):
    flags = tables["quality_flags"].query("site_id == @site and rule == @rule")
    found = flags[["severity", "start_local", "end_local"]].to_numpy().tolist()
    assert found == [[severity, pd.Timestamp(f"2023-{start}"), pd.Timestamp(f"2023-{end}")]]


@pytest.mark.parametrize("site", ["sound", "quiet", "quiet_short", "textbook", "tidal", "works", "cycles"])
def test_true_zeros_and_ordinary_traffic_are_left_alone(tables, site):
    assert site in set(tables["volume_daily"]["site_id"])
    assert tables["quality_flags"].query("site_id == @site").empty


@pytest.mark.parametrize("site", ["peaks_once", "peaks_daily", "twelve_hours"])
def test_hours_padded_with_zeros_are_not_a_day(tables, site):
    days = tables["volume_daily"].query("site_id == @site")
    assert len(days)
    assert not days["complete"].any()


def test_a_fault_lowers_coverage_and_leaves_the_count(tables):
    day = tables["volume_daily"].query("site_id == 'midday' and direction == 'N' and date.dt.day == 14").iloc[0]
    counted = (
        tables["counts"].query("site_id == 'midday'").pipe(lambda rows: rows[during(rows, day["date"], "2023-06-15")])
    )
    assert day["coverage"] == pytest.approx(20.5 / 24)
    assert day["vehicles"] == counted["vehicles"].sum()


def test_a_brief_stop_at_a_permanent_station_only_warns(tables):
    assert tables["quality_flags"].query("site_id == 'station'")["severity"].tolist() == ["warning", "fault"]


def test_warnings_exclude_nothing(tables):
    assert not set(tables["_exclusions"]["site_id"]) & {"flat", "closure", "uncovered", "always_night", "marked"}


def test_exclusions_stop_at_month_borders(tables):
    periods = tables["_exclusions"].query("site_id == 'border'")
    assert periods["start_local"].tolist() == [pd.Timestamp("2023-06-30 10:00"), pd.Timestamp("2023-07-01")]
    assert periods["end_local"].tolist() == [pd.Timestamp("2023-07-01"), pd.Timestamp("2023-07-01 03:00")]
