import datetime

import pytest
from sheets import as_xlsx, as_zip, read_samples, stamps, upload_of

from roadstudy.readers.kinds import sites
from roadstudy.readers.kinds.plain import read_table
from roadstudy.readers.recipes.layout import Layout
from roadstudy.schemas.columns import Column, Table
from roadstudy.schemas.errors import UnreadableUpload


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: read_samples(tmp_path, content, **options)


@pytest.mark.parametrize(
    ("text", "options", "column", "value"),
    [
        ("Speed (mph)\n10\n", {}, "speed_kmh", 16.09344),
        ("speed_ms\n10\n", {}, "speed_kmh", 36),
        ("speed,lane_width_m\n-,m\n10,3.5\n", {}, "lane_width_m", 3.5),
        ("speed\n10\n", {"settings": {"units": "us"}}, "speed_kmh", 16.09344),
        ("speed_kmh\n10\n", {"settings": {"units": "us"}}, "speed_kmh", 10),
        ("speed\n10\n", {"speed_unit": "ms"}, "speed_kmh", 36),
        ("speed\n10 mph\n", {}, "speed_kmh", 16.09344),
        ("site,speed\n,mph\nA,10\n", {}, "speed_kmh", 16.09344),
        ("V\n10\n", {"columns": {"speed_mph": "v"}}, "speed_kmh", 16.09344),
        ("سرعت (متر بر ثانیه)\n۲/۵\n", {}, "speed_kmh", 9),
        ("length,lane_width_ft\n500,10\n", {"length_unit": "m"}, "lane_width_m", 3.048),
        ("length,lane width\n1,10\n", {"length_unit": "mi"}, "lane_width_m", 3.048),
        ("length\n500\n", {"length_unit": "m"}, "length_km", 0.5),
        ("% trucks\n15\n", {"columns": {"truck_share": "% trucks"}}, "truck_share", 0.15),
        ("truck_share\n15%\n", {}, "truck_share", 0.15),
        ("site,Travel\n,time (min)\nA,1.5\n", {}, "travel_time_s", 90),
        ("travel time\n6:32\n", {}, "travel_time_s", 392),
        ("travel time (min)\n6:32\n", {}, "travel_time_s", 392),
        ("travel time\n06:32:00\n07:14:00\n", {}, "travel_time_s", 392),
        ("travel time\n00:07:00\n", {}, "travel_time_s", 420),
        ('site,vehicles\nA,"1,250"\n', {}, "vehicles", 1250),
        ("site;vehicles\nA;1.250\nB;980\n", {}, "vehicles", 1250),
        ("length;speed\n1,250;50,5\n", {}, "length_km", 1.25),
        ("site;speed\nA;50,125\n", {}, "speed_kmh", 50.125),
        ("site;length\nA;1,250\n", {"decimal": ","}, "length_km", 1.25),
        ("speed,queued\n50,Yes\n", {}, "queued", 1),
    ],
)
def test_units_and_notations(read, text, options, column, value):
    assert read(text, **options).rows[column][0] == pytest.approx(value)


def test_a_cell_formatted_as_a_percentage_is_not_divided_again(read):
    assert read(as_xlsx({"a": [["Truck %"], [0.15]]}, formats={0: "0%"})).rows["truck_share"][0] == 0.15
    assert read(as_xlsx({"a": [["Truck %"], [0.5]]})).rows["truck_share"][0] == 0.005


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        ("time,speed\n03/04/2024 08:00,1\n13/04/2024 08:00,1\n", {}, "2024-04-03 08:00:00"),
        ("time,speed\n03/04/2024 08:00,1\n03/05/2024 08:00,1\n", {}, "2024-03-04 08:00:00"),
        ("time,speed\n03/04/2024 08:00,1\n04/04/2024 08:00,1\n", {"settings": {"units": "us"}}, "2024-04-03 08:00:00"),
        ("time,speed\n03/04/2024 08:00,1\n", {"settings": {"units": "us"}}, "2024-03-04 08:00:00"),
        ("date,day,time,speed\n03/04/2024,Wed,8:00,1\n", {}, "2024-04-03 08:00:00"),
        ("Printed 04/25/2024\ntime,speed\n03/04/2024 08:00,1\n", {}, "2024-03-04 08:00:00"),
        ("Count of 3 April 2024\ntime,speed\n03/04/2024 08:00,1\n", {}, "2024-04-03 08:00:00"),
        ("time,speed\n24/05/14 08:00,1\n24/05/15 08:00,1\n", {}, "2024-05-14 08:00:00"),
        ("time,speed\n45426.34375,1\n", {}, "2024-05-14 08:15:00"),
        ("time,speed\n1715674500,1\n", {"settings": {"timezone": "Europe/Berlin"}}, "2024-05-14 10:15:00"),
        ("date,time,speed\n20240514,0815,1\n", {}, "2024-05-14 08:15:00"),
        ("date,time,speed\n45426,0.34375,1\n", {}, "2024-05-14 08:15:00"),
        ("date,time,speed\n2024-05-14,8.15,1\n", {}, "2024-05-14 08:15:00"),
        ("date,time,speed\n2024-05-14,24:00,1\n", {}, "2024-05-15 00:00:00"),
        ("time,speed\n2024-05-14 09:59:59.995,1\n", {}, "2024-05-14 10:00:00"),
        ("Printed: 2024-06-20\nDate: 14 May 2024\ntime,speed\n8:15 pm,1\n", {}, "2024-05-14 20:15:00"),
        ("time,speed\n8:15,1\n", {"date": "1403/02/25"}, "2024-05-14 08:15:00"),
        ("time,speed\n8:15,1\n", {"name": "a_2024-05-14.csv"}, "2024-05-14 08:15:00"),
    ],
)
def test_dates_are_read_on_evidence(read, text, options, first):
    assert stamps(read(text, **options).rows["time"])[0] == first


@pytest.mark.parametrize(
    ("clocks", "last"),
    [
        ("11:45 12:45 1:00", "14 13:00"),
        ("23:30 23:45 0:00", "15 00:00"),
        ("7:00 8:45 4:00 5:45", "14 17:45"),
        ("8:00 8:15 7:00 7:15", "14 07:15"),
        ("16:00 17:00 7:00", "14 07:00"),
    ],
)
def test_times_run_on_in_order(read, clocks, last):
    rows = read("time,speed\n" + "".join(f"{clock},50\n" for clock in clocks.split()), date="2024-05-14").rows
    assert stamps(rows["time"])[-1] == f"2024-05-{last}:00"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,speed\n03/04/2024 08:00,1\n", "line 2.*date_order"),
        ("time,speed\n13/04/2024 08:00,1\n04/14/2024 08:00,1\n", "date_order"),
        ("site;length\nA;1,250\n", "line 2.*decimal"),
        ("time,speed\n8:00,1\n", "no date.*source.toml"),
        ("colour,shape\nred,round\n", "line 1.*.colour.*speed_kmh"),
        ("A,1,50\nA,2,60\n", "no header"),
        ("site,speed\n", "no rows"),
        ("site,speed\nA,fast\n", "line 2: not a number"),
    ],
)
def test_refusals_name_the_place_and_the_setting(read, text, message):
    with pytest.raises(UnreadableUpload, match=message):
        read(text)


def test_dates_that_a_spreadsheet_half_converted_are_mended(read):
    cells = [datetime.datetime(2024, 11, 4), datetime.datetime(2024, 12, 4), "13/04/2024"]
    reading = read(as_xlsx({"a": [["date", "speed"], *([cell, 50] for cell in cells)]}))
    assert [stamp[:10] for stamp in stamps(reading.rows["date"])] == ["2024-04-11", "2024-04-12", "2024-04-13"]
    assert "swapped" in reading.notes[0]


def test_a_figure_under_its_label_is_no_observation(read):
    assert read("speed\n50\n60\n\nMean\n55\n").rows["speed_kmh"].tolist() == [50, 60]


def test_site_comes_from_the_setting_the_column_the_title_or_the_name(read):
    titled = "Station:,T\n\n"
    assert read(titled + "site,speed\n0970,5\n", site_id="S").rows["site_id"][0] == "S"
    assert read(titled + "site,speed\n0970,5\n").rows["site_id"][0] == "0970"
    assert read(titled + "speed\n5\n").rows["site_id"][0] == "T"
    assert read("speed\n5\n", name="Elm St.csv").rows["site_id"][0] == "Elm St"
    assert read(as_zip({"x/a.csv": "speed\n5\n", "b.csv": "speed\n6\n"})).rows["site_id"].tolist() == ["b", "a"]


def test_study_is_the_year_in_the_workspaces_calendar(read):
    assert read("date,speed\n2024-03-19,5\n2024-03-20,5\n", settings={"calendar": "jalali"}).rows["study"].tolist() == [
        *("1402", "1403")
    ]
    assert read("speed\n5\n").rows["study"][0] == "undated"


def test_sections_repeats_totals_and_footers(read):
    reading = read(
        "Site: A\nDirection: North\nclass,speed\ncar,50\n\nbus,40\nclass,speed\ncar,60\nTotal,150\n\n"
        "Direction: South\nspeed,class\n70,car\n\nMean speed,55\nCollected by the city\n"
    )
    found = reading.rows[["site_id", "direction", "speed_kmh", "line"]].to_numpy().tolist()
    assert found == [["A", "N", 50, 4], ["A", "N", 40, 6], ["A", "N", 60, 8], ["A", "S", 70, 13]]
    assert reading.quarantine.empty


def test_names_that_look_like_summaries_are_data(read):
    names = ["Total Garage", "Average", "Station", "North", "Max"]
    assert read("site,speed\n" + "".join(f"{name},50\n" for name in names)).rows["site_id"].tolist() == names


def test_rows_that_start_like_titles_or_hold_a_stray_word_are_not_lost(read):
    reading = read("heading,speed\nNorth,50\nSouth,max\nDate,40\n")
    assert (reading.rows["line"].tolist(), reading.quarantine["line"].tolist()) == ([2, 4], [3])


def test_bad_rows_are_quarantined_by_line(read):
    reading = read("site,vehicles,speed\nA,1,50\nA,many,50\nA,2.5,50\nA,3,50,5\n,4,50\nA,-99,n/a\nA,5", missing=[-99])
    assert reading.rows["line"].tolist() == [2, 7]
    assert reading.rows.iloc[1][["vehicles", "speed_kmh"]].isna().all()
    reasons = dict(zip(reading.quarantine["line"], reading.quarantine["reason"], strict=True))
    for line, words in {3: "not a number", 4: "whole", 5: "more cells", 6: "no site", 8: "cut short"}.items():
        assert words in reasons.pop(line)
    assert not reasons


def test_side_by_side_repeats_are_stacked(read):
    rows = read("time,speed,,time,speed\n8:00,1,,8:10,3\n8:05,2,,,\n", date="2024-05-14").rows
    assert rows[["speed_kmh", "line"]].to_numpy().tolist() == [[1, 2], [2, 3], [3, 2]]


def test_a_value_written_once_holds_for_the_rows_below(read):
    assert read("site,speed\nA,1\n,2\nB,3\n,4\n").rows["site_id"].tolist() == list("AABB")


def test_the_header_setting_names_the_columns(read):
    assert read("A,x,50\nB,y,60\n", header=["site_id", "", "speed_mph"]).rows["line"].tolist() == [1, 2]


def test_a_near_miss_is_noted(read):
    (note,) = read("speed,dirction,weather\n50,N,dry\n").notes
    assert "'dirction'" in note


def test_private_values_reach_no_quarantine_or_message(tmp_path):
    columns = (Column("plate", "text", ""), Column("bay", "int", ""))
    layout = Layout(columns, ("plate", "bay"), private=("plate",))
    bays = Table("bays", "", (), columns[1:])
    (reading,) = read_table(upload_of(tmp_path, "bay,plate\n1,ZQX1\nZQX2,2\n3,ZQX3\n"), "parking", bays, layout)
    assert reading.quarantine["line"].tolist() == [3]
    assert "ZQX" not in f"{reading.tables} {reading.quarantine} {reading.notes} {reading.account.ledger_text()}"
    with pytest.raises(UnreadableUpload) as refusal:
        list(read_table(upload_of(tmp_path, "ZQX1,ZQX2\nZQX3,ZQX4\n"), "parking", bays, layout))
    assert "ZQX" not in str(refusal.value) + refusal.value.suggested_source


def test_sites_have_only_the_facts_of_their_file(tmp_path):
    (reading,) = sites.read(upload_of(tmp_path, "ID,Location,Length (mi),lanes\n0970,Elm St,1,\n"))
    row = reading.tables["sites"].iloc[0]
    assert set(row.index) == {"site_id", "name", "length_km", "lanes", "line"}
    assert row[["site_id", "name", "length_km"]].tolist() == ["0970", "Elm St", 1.609344]
