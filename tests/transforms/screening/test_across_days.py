"""Rules on daily totals, where other sites and holidays decide between a fault and traffic."""

import numpy as np
import pandas as pd
import pytest
from count_simulation import altered, counts, during, run

SNOW, HOLIDAY = ("2023-02-08", "2023-02-09"), ("2023-05-17", "2023-05-18")


def station(site, first="2023-01-01", days=240, **more):
    """Snow takes four fifths of everyone's traffic on one day."""
    return altered(counts(site, first, days, minutes=1440, **more), *SNOW, times=0.2)


def sites():
    for number in range(30):
        yield station(f"peer{number}", "2022-01-01", 605)
    yield altered(station("drop"), "2023-03-14", "2023-03-15", times=0.2)
    yield altered(station("dip"), "2023-03-21", "2023-03-22", times=0.55)
    yield altered(station("spike"), "2023-03-28", "2023-03-29", times=5)
    yield altered(station("festival"), *HOLIDAY, times=2.5)
    yield altered(station("shift"), "2023-04-04", "2023-05-09", times=0.2)
    yield altered(altered(station("two_shifts"), "2023-04-11", "2024", times=0.7), "2023-07-04", "2024", times=0.01)
    yield altered(altered(station("rise_then_dead"), "2023", "2023-03-01", times=0.6), "2023-07-11", "2024", times=0.01)
    yield altered(station("empty"), "2023-05-01", "2023-07-01", to=0)
    yield altered(station("repeat"), "2023-06-05", "2023-06-10", to=12345)
    yield altered(station("slump", "2022-01-01", 605), "2023-01-01", "2024", times=0.79)
    yield altered(station("new_year", "2022-01-01", 400), "2022-12-01", "2024", to=0)
    for direction in "NS":
        yield altered(station("closed", direction=direction), "2023-06-20", "2023-06-21", times=0.2)
        yield altered(
            station("half", direction=direction), "2023-06-01", "2023-06-28", times=0.5 + (direction == "N") / 2
        )
        yield station("lopsided", direction=direction, daily=9000 if direction == "N" else 4000)
        yield station("one_way", direction=direction, daily=9000 if direction == "N" else 0)
    yield station("lane", lane="1")
    yield altered(station("lane", lane="2"), "2023-05-01", "2023-06-01", to=0)
    for site, daily in (("lorries", 2000), ("buses", 200), ("unlisted", 2000)):
        yield station(site, vehicle_class="car")
        rare = altered(station(site, vehicle_class="truck", daily=daily), "2023-04-10", "2023-04-13", to=0)
        yield rare[rare["vehicles"] > 0] if site == "unlisted" else rare
    yield counts("classes_once", "2023-04-03", 7, minutes=1440, vehicle_class="car")
    yield counts("classes_once", "2023-04-03", 7, minutes=1440, vehicle_class="truck")
    yield counts("classes_once", "2023-04-10", 7, minutes=1440, daily=24_000)

    tube = counts("tube", "2023-05-29", 5)
    failing = during(tube, "2023-06-01 12:00", "2024")
    tube.loc[failing, "vehicles"] = (tube.loc[failing, "vehicles"] * np.linspace(0.6, 0.2, failing.sum())).round()
    yield tube
    yield counts("into_weekend", "2023-06-07", 5)


@pytest.fixture(scope="module")
def flags():
    return run(list(sites()), ["quality_flags"], settings={"holidays": [HOLIDAY[0]]})["quality_flags"]


@pytest.mark.parametrize(
    ("site", "rule", "severity", "start", "end"),
    [
        ("drop", "drop", "fault", "03-14", "03-15"),
        ("dip", "drop", "warning", "03-21", "03-22"),
        ("spike", "spike", "fault", "03-28", "03-29"),
        ("shift", "level_shift", "fault", "04-04", "05-09"),
        ("two_shifts", "level_shift", "warning", "04-11", "08-29"),
        ("two_shifts", "level_shift", "fault", "07-04", "08-29"),
        ("rise_then_dead", "level_shift", "fault", "07-11", "08-29"),
        ("empty", "zero_run", "fault", "05-01", "07-01"),
        ("new_year", "zero_run", "fault", "01-01", "02-05"),
        ("repeat", "stuck_value", "fault", "06-05", "06-10"),
        ("closed", "drop", "warning", "06-20", "06-21"),
        ("half", "level_shift", "fault", "06-01", "06-28"),
        ("lopsided", "directional_split", "warning", "01-01", "08-29"),
        ("one_way", "silent_channel", "fault", "01-01", "08-29"),
        ("lane", "dead_lane", "fault", "05-01", "06-01"),
        ("lorries", "dead_class", "fault", "04-10", "04-13"),
        ("unlisted", "dead_class", "fault", "04-10", "04-13"),
        ("buses", "dead_class", "warning", "04-10", "04-13"),
        ("slump", "year_change", "warning", "01-01", "09-01"),
        ("tube", "fading_count", "fault", "06-01 12:00", "06-03"),
    ],
)
def test_a_fault_is_named_and_placed(flags, site, rule, severity, start, end):
    found = flags.query("site_id == @site and rule == @rule and severity == @severity and year == 2023")
    periods = set(zip(found["start_local"], found["end_local"], strict=True))
    assert periods == {(pd.Timestamp(f"2023-{start}"), pd.Timestamp(f"2023-{end}"))}


def test_what_all_sites_share_is_traffic(flags):
    assert not flags["site_id"].str.startswith("peer").any()


@pytest.mark.parametrize("site", ["festival", "classes_once", "into_weekend"])
def test_holidays_weekends_and_a_change_of_counter_are_not_flagged(flags, site):
    assert flags.query("site_id == @site").empty


def test_sound_days_beside_a_shift_stay(flags):
    faults = flags.query("site_id == 'shift' and severity == 'fault'")
    assert faults["start_local"].min() == pd.Timestamp("2023-04-04")
    assert faults["end_local"].max() == pd.Timestamp("2023-05-09")


def test_both_sides_of_a_step_early_in_a_series_are_doubtful():
    early = altered(counts("early", "2023-01-01", 120, minutes=1440), "2023", "2023-01-16", times=2)
    flags = run([early], ["quality_flags"])["quality_flags"].query("rule == 'level_shift'")
    assert flags[["severity", "start_local", "end_local"]].to_numpy().tolist() == [
        ["warning", pd.Timestamp("2023-01-01"), pd.Timestamp("2023-05-01")]
    ]


def test_a_lone_site_gets_only_a_warning_for_snow():
    flags = run([station("alone")], ["quality_flags"])["quality_flags"]
    assert flags[["rule", "severity", "start_local"]].to_numpy().tolist() == [
        ["drop", "warning", pd.Timestamp(SNOW[0])]
    ]


@pytest.mark.parametrize(
    ("screening", "outcomes"),
    [({"severity": {"drop": "fault"}}, ["excluded"]), ({"severity": {"drop": "off"}}, []), ({"enabled": False}, [])],
)
def test_settings_overrule_a_severity(screening, outcomes):
    tables = run([station("alone")], ["quality_flags"], settings={"screening": screening})
    assert list(tables.get("quality_flags", {}).get("outcome", [])) == outcomes
