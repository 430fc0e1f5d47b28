import math

import pandas as pd
import pytest

from roadstudy.readers.values.bins import edges, find_range
from roadstudy.schemas.errors import UnreadableUpload

MPH = 1.609344


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("speed\n36\n72\n", {}),
        ("site_id,speed_kmh\nA,36\nA,72\nMean,54\n", {}),
        ("No.,Speed (m/s)\n1,10\n2,20\n3,\n", {}),
        ("Number,Speed\n1,36\n2,72\n", {}),
        ("V\n10\n20\n", {"speed_unit": "ms"}),
        (f"speed\n{36 / MPH}\n{72 / MPH}\n", {"settings": {"units": "us"}}),
        (f"Speeds in mph\n\nspeed\n{36 / MPH}\n{72 / MPH}\n", {}),
        (f"Mph,Kph\n{36 / MPH},36\n{72 / MPH},72\n", {}),
        ("Speed,Speed\n36,72\n", {}),
        ("trap_time_s\n5\n2.5\n", {"trap_length_m": 50}),
        ("vehicle,time\n1,5\n2,2.5\n", {"trap_length_m": 50}),
        ("vehicle,Time (s)\n1,5\n2,2.5\n", {"trap_length_m": 50}),
        ("Trap length: 50 m\n\nvehicle,travel time\n1,5\n2,2.5\n", {}),
        ("distance (ft),travel time (s)\n100,3.048\n200,3.048\n", {}),
        ("entry time,exit time\n08:00:01,08:00:06\n08:00:10,08:00:12.5\n", {"trap_length_m": 50}),
        ("ردیف,سرعت (کیلومتر بر ساعت)\n۱,۳۶\n۲,۷۲\n", {}),
    ],
)
def test_ways_to_write_two_speeds(speeds, text, options):
    read = speeds(text, **options)
    assert list(read.spot_speeds.speed_kmh) == pytest.approx([36, 72])
    assert set(read.spot_speeds.study) == {"undated"}
    assert read.counts.empty
    assert not read.refused


def test_trap_times_need_a_length(speeds):
    with pytest.raises(UnreadableUpload, match="trap_length_m"):
        speeds("travel time\n5\n")


def test_bad_speeds_cost_their_rows(speeds):
    read = speeds("site,speed\nA,50\nA,fast\nA,-3\nA,900\nA,\nA,0\nA,50\n")
    assert list(read.spot_speeds.speed_kmh) == [50, 50]
    assert list(read.quarantine.line) == [3, 4, 5, 6, 7]


def test_speeds_in_a_column_for_each_direction(speeds):
    read = speeds("Northbound,Southbound\n50,60\n51,\n")
    assert read.spot_speeds[["direction", "speed_kmh"]].to_numpy().tolist() == [["N", 50], ["S", 60], ["N", 51]]


def test_a_radar_form_of_repeated_blocks(speeds):
    head = ",Vehicle,Time,Speed,,Vehicle,Time,Speed"
    read = speeds(
        f",Date,14 May 2024\n,Location,Elm St\n,Direction,North\n\n"
        f"{head}\n,1,12:56,41,,1,1:02,43\n,2,12:58,42,,2,1:03,44\n\n"
        f"{head}\n,1,1:10,45,,1,,\n,2,,,,2,,\n"
    )
    assert list(read.spot_speeds.speed_kmh) == [41, 42, 43, 44, 45]
    assert list(read.spot_speeds.time_local.dt.hour) == [12, 12, 13, 13, 13]
    assert read.spot_speeds[["site_id", "direction", "study"]].drop_duplicates().to_numpy().tolist() == [
        ["Elm St", "N", "2024"]
    ]
    assert read.counts.empty
    assert not read.refused


def test_a_date_alone_gives_the_study_but_no_time(speeds):
    read = speeds("date,speed\n2023-05-14,50\n2024-05-14,50\n").spot_speeds
    assert list(read.study) == ["2023", "2024"]
    assert read.time_local.isna().all()


def test_a_tally_stands_for_its_vehicles(speeds):
    read = speeds("Speed,Frequency\n50,2\n51,0\n52,1\nTotal,3\n")
    assert list(read.spot_speeds.speed_kmh) == [50, 50, 52]
    read = speeds("Speed,Northbound,Southbound\n50,2,\n51,0,1\n")
    assert read.spot_speeds[["direction", "speed_kmh"]].to_numpy().tolist() == [["N", 50], ["N", 50], ["S", 51]]


@pytest.mark.parametrize(
    ("labels", "lower", "expected"),
    [
        (["31-35", "36-40", ">40"], False, [30.5, 35.5, 40.5]),
        (["31-35", "36-40", "41+"], True, [31, 36, 41]),
        (["<30", "30-35", "35-40", "40-999"], False, [0, 30, 35, 40]),
        (["<=30", "31 to 35", "36 to 40", "over 40"], False, [0, 30.5, 35.5, 40.5]),
        (["under 30", "30-34", "35-39", "40 or more"], False, [0, 29.5, 34.5, 39.5]),
        (["0-29.9", "30-34.9", "35-39.9", "≥40"], False, [0, 30, 35, 40]),
        (["<=30", "<=35", "<=40", ">40"], False, [0, 30, 35, 40]),
    ],
)
def test_bins_meet_edge_to_edge(labels, lower, expected):
    found = edges([find_range(label) for label in labels], lower)
    assert [low for low, _ in found] == pytest.approx(expected)
    assert [high for _, high in found] == pytest.approx([*expected[1:], math.nan], nan_ok=True)


@pytest.mark.parametrize(
    "text",
    [
        "Speed class,Frequency\n40-44,5\n45-49,8\nTotal,13\n",
        "speed_kmh,count\n40-44,5\n45-49,8\n",
        "From,To,Vehicles\n40,44,5\n45,49,8\n",
        "Lower limit,Upper limit,Midpoint,Number of vehicles,Cumulative %\n40,44,42,5,38\n45,49,47,8,100\n",
        "site,40-44 km/h,45-49 km/h\nA,5,8\n",
    ],
)
def test_bins_without_times(speeds, text):
    read = speeds(text)
    assert read.speed_bins[["low_kmh", "high_kmh", "vehicles"]].to_numpy().tolist() == [
        [39.5, 44.5, 5],
        [44.5, 49.5, 8],
    ]
    assert read.speed_bins.start_local.isna().all()
    assert read.counts.empty


BINS = (
    'Time,21-25 MPH,26-30 MPH,31-31 MPH,36-40 MPH,>40 MPH,Total,"Mean Speed"\n'
    "07:00,0,50,50,0,0,100,{0}\n08:00,0,1,1,0,0,2,{0}\n"
)


def test_bins_by_interval_are_also_a_count(speeds):
    read = speeds(BINS.format(30.5), date="2024-05-14")
    assert list(read.speed_bins.low_kmh[:5] / MPH) == pytest.approx([20.5, 25.5, 30.5, 35.5, 40.5])
    assert list(read.speed_bins.high_kmh[:5] / MPH) == pytest.approx([25.5, 30.5, 35.5, 40.5, math.nan], nan_ok=True)
    assert read.counts[["vehicles", "derived"]].to_numpy().tolist() == [[100, True], [2, True]]
    assert "'31-31 MPH' was read as 31-35" in read.notes


@pytest.mark.parametrize(("mean", "setting", "first"), [(31, "auto", 21), (31, "half_unit", 20.5), (30.5, "lower", 21)])
def test_printed_means_or_the_setting_place_the_edges(speeds, mean, setting, first):
    read = speeds(BINS.format(mean), date="2024-05-14", settings={"speeds": {"bin_edges": setting}})
    assert read.speed_bins.low_kmh[0] / MPH == pytest.approx(first)


def test_a_total_above_its_bins_is_the_count(speeds):
    read = speeds(BINS.format(30).replace(",100,", ",104,"), date="2024-05-14")
    assert read.by("time") == {"07:00": 104, "08:00": 2}
    assert "104 printed, 100 summed" in read.notes


def test_a_missing_bin_makes_no_lower_count(speeds):
    read = speeds("Time,21-25,26-30\n07:00,1,\n08:00,1,2\n", date="2024-05-14")
    assert read.by("time") == {"08:00": 3}


def test_volumes_classes_and_bins_of_one_file_are_the_same_vehicles(counts):
    read = counts(
        "Date/Time,Volume - Westbound,Cars - Westbound,Buses - Westbound,5-15 MPH - Westbound,16-20 MPH - Westbound\n"
        "2024-05-14 07:00,7,5,2,3,4\n2024-05-14 08:00,1,1,0,0,1\n"
    )
    assert read.by("direction", "vehicle_class") == {("W", "car"): 6, ("W", "bus"): 2}
    assert read.speed_bins.vehicles.sum() == 8
    assert not read.notes


def test_a_bins_ends_on_two_header_rows(counts):
    read = counts("Start,1,16,21,\nTime,15,20,999,Total\n07:00,1,2,3,6\n08:00,1,2,3,6\n", date="2024-05-14")
    assert list(read.speed_bins.low_kmh[:3]) == [0.5, 15.5, 20.5]


LOG = """Veh. No., Date, Time, Channel, Class, Speed
1, 2024-05-14, 07:05:00, 1, 2, 30
2, 2024-05-14, 07:05:00, 1, 2, 30
3, 2024-05-14, 07:40:10, 2, 9, 0
4, 2024-05-14, 07:47:59, 1, 2, 40
"""


def test_a_log_gives_speeds_and_counts(counts):
    read = counts(LOG, settings={"units": "us"})
    assert list(read.spot_speeds.speed_kmh / MPH) == pytest.approx([30, 30, math.nan, 40], nan_ok=True)
    assert read.by("time") == {"07:00": 2, "07:15": 0, "07:30": 1, "07:45": 1}
    assert read.by("lane", "vehicle_class") == {("1", "car"): 3, ("2", "truck"): 1}
    assert list(read.counts.observed_s[:4]) == [600, 900, 900, 180]
    assert read.counts.derived.all()


def test_a_log_without_speeds_is_still_a_count(counts):
    read = counts("time,class\n2024-05-14 07:00:05,car\n2024-05-14 07:03:41,bus\n2024-05-14 07:20:12,car\n")
    assert read.by("time") == {"07:00": 2, "07:15": 1}


def test_a_break_between_surveys_is_not_zeros(counts):
    times = [
        time for start in ("07:00", "11:00") for time in pd.date_range(f"2024-05-14 {start}:01", periods=60, freq="29s")
    ]
    read = counts("time,speed\n" + "".join(f"{time},50\n" for time in times))
    assert list(read.by("time")) == ["07:00", "07:15", "11:00", "11:15"]


def test_a_log_through_both_clock_changes(counts):
    for start, hours in (("2024-03-10 05:00", [0, 1, 3, 4]), ("2024-11-03 04:00", [0, 1, 1, 2])):
        utc = pd.date_range(f"{start}:07", periods=48, freq="5min", tz="UTC")
        text = "time,speed\n" + "".join(f"{time},50\n" for time in utc.tz_convert("America/New_York").tz_localize(None))
        found = counts(text, zone="America/New_York").counts.sort_values("start_utc")
        assert list(found.vehicles) == [3] * 16
        assert list(found.start_local.dt.hour[::4]) == hours


def test_a_fixed_width_log_with_its_own_class_legend(counts):
    lines = [f"2024-05-14 07:0{at}:1{at}   {at % 2}  262.0  {40 + at}.0   {1 + at % 3}" for at in range(6)]
    read = counts(
        "Place:\t[123] Rue Haute\nLégende:\t1-MC 2-VL 3-XY 4-BUS\nType de Catégorisation:\tautre\n\n"
        "         Date-Heure Dir   Hdwy   Vit Cat\n                <--\n"
        + "\n".join(lines)
        + "\n\nDans le profil:\tVéhicules = 7 / 9\n"
    )
    assert read.by("site_id", "vehicle_class") == {("123", "motorcycle"): 2, ("123", "car"): 2, ("123", "class 3"): 2}
    assert "7 printed, 6" in read.notes
    assert not read.refused


def test_a_log_on_another_clock_is_counted_on_the_workspace_clock(counts):
    read = counts(LOG, zone="Asia/Tehran", timezone="UTC")
    assert str(read.counts.start_local[0]) == "2024-05-14 10:30:00"
    assert str(read.counts.start_utc[0]) == "2024-05-14 07:00:00+00:00"


def test_a_combined_sheet_does_not_double_the_vehicles(speeds):
    sheets = {"All": "Speed\n50\n61\n52", "Northbound": "Speed\n50\n52", "Southbound": "Speed\n61"}
    read = speeds(sheets, name="radar.xlsx")
    assert list(read.spot_speeds.direction) == ["N", "N", "S"]


def test_a_unit_or_a_wheelbase_is_no_direction(speeds, counts):
    read = speeds("direction,trap_length_m,trap_time_s\nN,50,3.6\n")
    assert read.spot_speeds[["direction", "speed_kmh"]].to_numpy().tolist() == [["N", 50]]
    read = counts("Time,Dr,Speed,Wb\n2024-05-14 07:00:05,AB,50,2.6\n2024-05-14 07:00:31,BA,51,2.7\n")
    assert read.by("direction") == {"AB": 1, "BA": 1}


def test_a_count_of_speeders_is_no_distribution(counts):
    read = counts("Time,Volume,>50 km/h\n2024-05-14 07:00,10,2\n2024-05-14 08:00,20,3\n")
    assert (read.counts.vehicles.sum(), len(read.speed_bins)) == (30, 0)
