"""Headers and layouts that crews and textbooks use, from the sheet to its result. `|` ends a line."""

import datetime

import pandas as pd
import pytest
from pytest import approx

from roadstudy.pipelines.inspection import in_memory
from roadstudy.pipelines.inspection.check import preview
from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.contract import Upload
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.settings import Settings

QUARTERS = ["07:00", "07:15", "07:30", "07:45"]


@pytest.fixture
def write(tmp_path):
    def written(text):
        (tmp_path / "sheet.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / "sheet.csv"

    return written


@pytest.fixture
def read(write):
    def reading(kind, text):
        upload = Upload(write(text), Recipe(date=datetime.date(2020, 1, 1)), Settings(), b"key")
        return next(resolve(registry().kinds[kind].reader)(upload))

    return reading


@pytest.fixture
def result(read):
    def table(kind, text, name):
        return in_memory.results(registry().kinds[kind], [read(kind, text)], Settings(), wanted=(name,))[name]

    return table


def lines(pattern, values):
    return "".join("|" + pattern.format(value) for value in values)


RUNS = "|1,N,2.5,100,2,1|2,S,3.5,110,4,3"
SPLIT_RUNS = "|1,N,2,30,100,2,1|2,S,3,30,110,4,3"
SIDE_BY_SIDE = "|1,2.5,100,2,1,3.5,110,4,3"


@pytest.mark.parametrize(
    "text",
    [
        "Run #,Direction of trip,Time (min),Oncoming vehicles,Passed test car,Passed by test car" + RUNS,
        "Trip number,Dir,T (min),No. of vehicles from opposite direction,n_overtaking,Number of overtaken" + RUNS,
        "سفر,جهت,زمان سفر (دقیقه),تعداد خودروهای مقابل,خودروهای سبقت گیرنده,تعداد سبقت گرفته شده" + RUNS,
        "الرحلة,الاتجاه,زمن الرحلة (دقيقة),المركبات المقابلة,عدد المركبات المتجاوزة,المركبات المتجاوز عنها" + RUNS,
        ",,Journey time,,,,|Trip,Direction,Min,Sec,Opposite direction,Overtaking,Overtaken" + SPLIT_RUNS,
        "run,direction,travel time (min),travel time (s),m,o,p" + SPLIT_RUNS,
        "run,direction,travel time (min),travel time (s),m,o,p|1,N,2.5,150,100,2,1|2,S,3.5,210,110,4,3",
        ",Northbound,,,,Southbound,,,|run,time (min),m,o,p,time (min),m,o,p" + SIDE_BY_SIDE,
        "run,NB time (min),NB met,NB overtaking,NB overtaken,SB time (min),SB met,SB overtaking,SB overtaken"
        + SIDE_BY_SIDE,
        "run,direction,departure,finish time,m,o,p|1,N,08:00:00,08:02:30,100,2,1|2,S,08:05:00,08:08:30,110,4,3",
    ],
)
def test_run_sheets(read, text):
    runs = read("floating_car", text).tables["floating_car_runs"]
    figures = runs[["direction", "travel_time_s", "opposing", "overtaking", "overtaken"]]
    assert figures.to_numpy().tolist() == [["N", 150, 100, 2, 1], ["S", 210, 110, 4, 3]]


def test_checkpoints_passed_on_whole_minutes_keep_their_time_of_day(read):
    passes = read("floating_car", "run,checkpoint,time|1,A,08:00:00|1,B,08:01:00|1,C,08:03:00").tables
    assert passes["checkpoint_times"]["elapsed_s"].tolist() == [0, 60, 180]


def test_a_year_alone_is_the_study(read):
    runs = read("floating_car", "year,run,travel_time_s|2023,1,100|2024,1,110").tables["floating_car_runs"]
    assert runs["study"].tolist() == ["2023", "2024"]


@pytest.mark.parametrize(
    "text",
    [
        "year,month,day,hour,minute,parked|2024,5,3,9,5,7",
        "Day,Month,Year,Time,Parked|3,May,24,09:05,7",
        "year,month,day,hour,minute,parked,max stay|2024,5,3,9,5,7,60",
        "سال,ماه,روز,ساعت,دقیقه,تعداد|1403,2,14,9,5,7",
    ],
)
def test_a_date_and_time_in_several_columns(read, text):
    assert read("parking", text).tables["parking_counts"]["time_local"].tolist() == [pd.Timestamp("2024-05-03 09:05")]


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("cycle,position,is_bus,headway|1,1,0,3|1,2,1,5", "bus"),
        ("cycle,position,HV,headway|1,1,N,3|1,2,Y,5", "heavy"),
        ("cycle,position,what,headway|1,1,car,3|1,2,bus,5", "bus"),
        ("Vehicle,Cycle 1,HV|1st,3,|2nd,5,x", "heavy"),
    ],
)
def test_a_heavy_vehicle_does_not_pass_for_a_car(read, text, second):
    log = read("headways", text).tables["headways"]
    assert log[["position", "vehicle_class", "headway_s"]].to_numpy().tolist() == [[1, "car", 3], [2, second, 5]]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Bay,0-15,15-30|1,ZQX111,ZQX111", ["00:00", "00:15"]),
        ("Start time: 09:00|Bay,0-15,15-30|1,ZQX111,ZQX111", ["09:00", "09:15"]),
        ("Bay,Round 1 (09:00),Round 2 (09:15)|1,ZQX111,ZQX111", ["09:00", "09:15"]),
        ("Bay,11-12,12-1,1-2|1,ZQX111,ZQX111,-", ["11:00", "12:00", "13:00"]),
        ("Time,In,Out|8-9,3,2|9-10,2,1", ["09:00", "10:00"]),
        ("Time (min),In,Out|5,3,2|10,2,1", ["00:05", "00:10"]),
        ("Time,In,Out|15,3,2|30,2,1", ["00:15", "00:30"]),
        ("Time,In,Out|10,3,2|15,2,1", ["10:00", "15:00"]),
    ],
)
def test_the_times_of_parking_rounds(read, text, times):
    tables = read("parking", text).tables
    rows = tables.get("parking_counts", tables.get("parking_sightings"))
    assert rows["time_local"].dt.strftime("%H:%M").tolist() == times


def test_a_minimum_is_no_minute(read):
    counts = read("parking", "hour,min,max,parked|9,5,12,7").tables["parking_counts"]
    assert counts["time_local"].tolist() == [pd.Timestamp("2020-01-01 09:00")]


def test_streets_keep_their_bays_apart(read):
    seen = read("parking", "Street,Bay,8:00|Elm,1,ZQX111|Oak,1,ZQX252").tables["parking_sightings"]
    assert seen["block"].tolist() == ["Elm", "Oak"]


@pytest.mark.parametrize("head", ["Time,In,Out|Initial,25,", "Vehicles parked at start,25,|Time,In,Out"])
def test_the_sheet_gives_the_number_inside(result, head):
    assert result("parking", head + "|09:05,3,2|09:10,2,4", "parking_accumulation")["parked"].tolist() == [26, 24]


def test_an_empty_start_is_assumed_and_stated(result):
    day = result("parking", "Time,In,Out|09:05,3,2|09:10,4,1", "parking_summary").iloc[0]
    assert day["peak_parked"] == 4 and "assumed empty" in day["note"]


@pytest.mark.parametrize(("total", "notes"), [(8, 0), (9, 1)])
def test_a_printed_total_of_entries_is_checked(read, total, notes):
    reading = read("parking", f"time,in,out|09:00,5,0|09:15,3,2|Total,{total},2")
    assert sum("Printed total" in note for note in reading.notes) == notes


@pytest.mark.parametrize(
    ("text", "vehicles", "phf"),
    [
        ("Time,Class,NBL,NBT,SBT" + lines("{},Cars,1,2,3|,Trucks,1,1,1", QUARTERS), 36, 1),
        ("time,n_appr_cars_l,n_appr_truck_t,s_appr_cars_r" + lines("{},1,3,4", QUARTERS), 32, 1),
        (
            "time,approach,movement,count"
            + lines("{},NB,L,3", QUARTERS)
            + lines("07:{0:02},SB,T,{0}", range(0, 60, 5)),
            12 + 330,
            342 / (4 * (3 + 45 + 50 + 55)),
        ),
    ],
)
def test_turning_sheets(result, text, vehicles, phf):
    peak = result("turning", text, "turning_peak_hours").query("approach == 'all' and movement == 'all'").iloc[0]
    assert [peak["vehicles"], peak["phf"]] == approx([vehicles, phf])


def test_ride_panel_headers(read):
    ratings = read("pavement", "Road section,rater_id,psr_rating|A,1,4|B,1,2").tables["panel_ratings"]
    assert ratings[["site_id", "rating"]].to_numpy().tolist() == [["A", 4], ["B", 2]]


@pytest.mark.parametrize(
    "text",
    [
        "1,ZQX111,ZQX111|2,ZQX252,ZQX252",
        "date,time,in,out|2024-05-14,09:00,ZQX111,1|2024-05-14,09:15,2,1",
        "Date: 2024-05-14|time,plate (ZQX111)|09:00,ZQX111|09:15,ZQX111",
    ],
)
def test_check_shows_no_plate_when_it_has_to_guess_the_kind(write, tmp_path, text):
    seen = preview(write(text), tmp_path)
    shown = [seen.about, seen.notes, seen.refusal, seen.recipe_text]
    assert "ZQX" not in str(shown) + ("" if seen.refusal else seen.tables().quarantine.to_csv())
