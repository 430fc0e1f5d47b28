"""What each key of a recipe does, and that a written recipe reads its file as the draft did."""

import tomllib

import pandas as pd
import pytest
from layout_outcomes import TABLES
from random_layouts import layout
from sheets import as_xlsx, upload_of

from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.kinds.counts import read_large
from roadstudy.schemas.errors import UnreadableUpload


@pytest.fixture
def read(tmp_path):
    def read(content, recipe="", kind="counts", name="sheet.csv"):
        (reading,) = resolve(registry().kinds[kind].reader)(upload_of(tmp_path, content, name, **tomllib.loads(recipe)))
        return reading

    return read


def sums(reading, *names, table="counts"):
    rows = reading.tables[table]
    if "start_local" in rows:
        rows = rows.assign(start=rows["start_local"].dt.strftime("%m-%d %H:%M"))
    return rows.groupby(list(names), observed=True)["vehicles"].sum().to_dict()


def test_fields_from_two_header_rows_a_title_and_a_format(read):
    text = """Survey: spring
,,Mill Bridge,,Quay Bridge,,
When,Hr,In,Out,In,Out,Rain
240514,8,1,2,3,4,0
240514,9,10,20,30,40,2
Sound meter
240514,9,70,71,72,73,0
"""
    recipe = """
    ends_at = "Sound meter"
    ignore = ["Rain"]
    interval_label = "end"
    values = [{ field = "vehicles", columns = { from = 3, to = 6 } }]
    [fields]
    start = { columns = ["When", "Hr"], format = "%y%m%d %H" }
    site_id = { heading = 2, pattern = "{} Bridge" }
    direction = { heading = 1, labels = { In = "N", Out = "S" } }
    study = { title = "Survey:" }
    """
    reading = read(text, recipe)
    assert sums(reading, "site_id", "direction") == {
        ("Mill", "N"): 11, ("Mill", "S"): 22, ("Quay", "N"): 33, ("Quay", "S"): 44,
    }  # fmt: skip
    assert sums(reading, "start") == {"05-14 07:00": 10, "05-14 08:00": 100}


@pytest.mark.parametrize(
    ("rule", "site"),
    [
        ('{ cell = "B1" }', "K7"),
        ('{ name_of = "sheet" }', "Elm"),
        ('{ name_of = "file", pattern = "count_{}" }', "12"),
        ('{ value = "X" }', "X"),
        ('["road", "km"]', "A1 17"),
    ],
)
def test_where_a_site_may_come_from(read, rule, site):
    rows = [["Box", "K7"], ["road", "km", "start", "vehicles"]]
    rows += [["A1", "17", f"2024-05-14 0{hour}:00", "5"] for hour in (7, 8)]
    reading = read(as_xlsx({"Elm": rows}), f"fields.site_id = {rule}", name="count_12.xlsx")
    assert sums(reading, "site_id") == {site: 10}


@pytest.mark.parametrize(
    ("recipe", "quarantined"),
    [("keep = { state = 'ok' }", [3]), ("drop = { state = 'x*' }", [3]), ("skip = { state = 'xx' }", [])],
)
def test_row_filters(read, recipe, quarantined):
    text = "start,vehicles,state\n2024-05-14 07:00,1,ok\n2024-05-14 08:00,20,xx\n2024-05-14 09:00,300,ok\n"
    reading = read(text, f"interval_s = 3600\n{recipe}")
    assert reading.tables["counts"]["vehicles"].sum() == 301
    assert list(reading.quarantine.get("line", [])) == quarantined


@pytest.mark.parametrize(
    ("option", "cells", "vehicles"),
    [
        ('running = "total"', (10, 25, 45), [10, 15, 20]),
        ('running = "meter"', (1010, 1025, 1045), [15, 20]),
        ('unit = "veh/h"', (400, 800, 40), [100, 200, 10]),
        ("scale = 10", (1, 2.5, 3), [10, 25, 30]),
        ('blank = "zero"', (4, "", "-"), [4, 0, 0]),
    ],
)
def test_arithmetic_on_values(read, option, cells, vehicles):
    text = "start,x\n" + "".join(f"2024-05-14 07:{15 * place:02},{cell}\n" for place, cell in enumerate(cells))
    reading = read(text, f'values = [{{ field = "vehicles", columns = "x", {option} }}]')
    assert list(reading.tables["counts"]["vehicles"]) == vehicles


def test_shares_of_a_total_in_bins(read):
    text = "start,n,a,b,c\n2024-05-14 07:00,200,25,50,25\n2024-05-14 08:00,100,10,60,30\n"
    recipe = 'values = [{ field = "vehicles", columns = ["a", "b", "c"], bins = [20, 30, 40, 50], percent_of = "n" }]'
    assert sums(read(text, recipe, "speeds"), "low_kmh", table="speed_bins") == {20: 60, 30: 160, 40: 80}


def test_absent_intervals_may_mean_zero(read):
    text = "start,vehicles\n2024-05-14 07:00,1\n2024-05-14 07:15,2\n2024-05-14 07:45,4\n"
    assert sums(read(text, 'absent = "zero"'), "start")["05-14 07:30"] == 0
    assert "05-14 07:30" not in sums(read(text), "start")


def test_repeated_runs_may_be_averaged(read):
    reading = read("section,iri\nA,2\nA,3\nB,1\n", 'repeats = "mean"', "pavement")
    assert reading.tables["pavement_measures"].groupby("site_id")["value"].max().to_dict() == {"A": 2.5, "B": 1}


def test_unlike_tables_side_by_side(read):
    text = "Hour,Cyclists,,From,Q\n07:00,1,,07:00,10\n08:00,2,,08:00,20\n"
    recipe = """
    date = 2024-05-14
    [[tables]]
    span = [1, 2]
    fields = { start = "Hour", vehicles = "Cyclists", site_id = { value = "path" } }
    [[tables]]
    span = [4, 5]
    fields = { start = "From", vehicles = "Q", site_id = { value = "road" } }
    """
    assert sums(read(text, recipe), "site_id") == {"path": 3, "road": 30}


def test_month_names_in_a_named_language(read):
    recipe = 'fields.date = { columns = "dzien", format = "%d %B %Y", language = "pl" }'
    reading = read("dzien,vehicles\n13 listopada 2024,5\n14 listopada 2024,6\n", recipe)
    assert sums(reading, "start") == {"11-13 00:00": 5, "11-14 00:00": 6}


def test_an_overnight_count_that_repeats_its_date(read):
    text = "date,time,vehicles\n" + "".join(f"2024-05-14,{hour:02}:00,{hour + 1}\n" for hour in (22, 23, 0, 1))
    reading = read(text)
    assert sums(reading, "start") == {"05-14 22:00": 23, "05-14 23:00": 24, "05-15 00:00": 1, "05-15 01:00": 2}
    assert "overnight = false" in reading.notes[0]
    assert sums(read(text, "overnight = false"), "start")["05-14 00:00"] == 1


@pytest.mark.parametrize(("end", "noted"), [("41", True), ("41\n", False), ("415", False)])
def test_a_last_value_that_may_be_cut_off(read, end, noted):
    reading = read(f"start,vehicles\n2024-05-14 07:00,432\n2024-05-14 08:00,398\n2024-05-14 09:00,{end}")
    assert any("cut off" in note for note in reading.notes) == noted


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ('fields.vehicles = "Volume"', 'names "Volume", but the header at line 1 has "start", "n"'),
        ('fields.vehicels = "n"', "no field. Did you mean 'vehicles'"),
        ('values = [{ field = "vehicles", columns = "n", bins = [1, 2, 3] }]', "3 edges in `bins` for 1 columns"),
        ('kind = "parking"', "is for parking, not counts"),
        ('repeats = "mean"', "does not apply to counts"),
        ('fields.site_id = { title = "Box" }', 'the title "Box", and there is none'),
    ],
)
def test_what_a_recipe_states_is_binding(read, recipe, message):
    with pytest.raises(UnreadableUpload, match=message):
        read("start,n\n2024-05-14 07:00,5\n2024-05-14 08:00,7\n", recipe)


def test_the_columnar_executor_gives_the_same_rows(read, tmp_path):
    text = "when,box,a,b,state\n" + "".join(
        f"2405{day:02} {hour:02},{box},{(day * hour) % 17},{hour % 5},{'bad' if hour == 3 else 'ok'}\n"
        for day in range(1, 9)
        for hour in range(24)
        for box in ("K1", "K2")
    )
    recipe = """
    keep = { state = "ok" }
    values = [{ field = "vehicles", columns = ["a", "b"], lane = { heading = 1 }, scale = 2 }]
    fields = { start = { columns = "when", format = "%y%m%d %H" }, site_id = { columns = "box", pattern = "K{}" } }
    """
    whole = read(text, recipe)
    pieces = list(read_large(upload_of(tmp_path, text, **tomllib.loads(recipe)), False, least_bytes=0, rows=100))
    assert len(pieces) > 1

    def rows(frames):
        return sorted(map(str, pd.concat(frames).itertuples(index=False)))

    assert len(whole.tables["counts"]) == 8 * 23 * 2 * 2
    assert rows(piece.tables["counts"] for piece in pieces) == rows([whole.tables["counts"]])
    assert rows(piece.quarantine for piece in pieces) == rows([whole.quarantine])


@pytest.mark.parametrize("seed", range(60))
def test_the_written_recipe_reads_the_same_rows(tmp_path, seed):
    case = layout(seed)
    reader = resolve(registry().kinds[case.kind].reader)
    try:
        (first,) = reader(upload_of(tmp_path, case.content, case.file_name))
    except UnreadableUpload:
        (first,) = reader(upload_of(tmp_path, case.content, case.file_name, **case.recipe))
    written = tomllib.loads(first.account.recipe.toml())
    (second,) = reader(upload_of(tmp_path, case.content, case.file_name, **written))
    pd.testing.assert_frame_equal(second.tables[TABLES[case.kind]], first.tables[TABLES[case.kind]])


def test_daily_rows_with_six_digit_dates(read):
    reading = read("date,count\n240514,5\n240515,9\n", 'date_order = "ymd"')
    assert sums(reading, "start") == {"05-14 00:00": 5, "05-15 00:00": 9}


def test_a_key_that_slipped_under_fields_is_named(read):
    with pytest.raises(ValueError, match="move it above that line"):
        read("date,n\n01/02/2024,5\n", '[fields]\nvehicles = "n"\ndate_order = "dmy"')
