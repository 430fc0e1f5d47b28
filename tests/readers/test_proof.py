"""Each check of the proof: what it refuses, what it lets pass, and who has the last word."""

import tomllib

import pytest
from sheets import as_xlsx, upload_of

from roadstudy.readers.contract import Refusal
from roadstudy.readers.kinds.counts import read_counts

VOLUMES = (31, 52, 27, 48, 66, 23, 41, 59, 35, 44, 12, 70)


def hours(header, row, volumes=VOLUMES):
    """`row` gives the cells after the time, from the hour and its volume."""
    lines = (f"2024-05-14 {hour:02}:00,{row(hour, volume)}\n" for hour, volume in enumerate(volumes))
    return f"start,{header}\n{''.join(lines)}"


@pytest.fixture
def read(tmp_path):
    def read(content, recipe="", name="sheet.csv"):
        (reading,) = read_counts(upload_of(tmp_path, content, name, **tomllib.loads(recipe)))
        return reading

    return read


SECTIONS = "Date: 2024-05-14\ntime,vehicles\nElm Lane\n07:00,5\n08:00,6\nOak Row\n09:00,7\n10:00,4\n"
BESIDE = "Date: 2024-05-14\nTime,Total,,Período,Ruas\n07:00,5,,07:00,50\n08:00,6,,08:00,41\n"
WRONG_DAYS = "date,weekday,vehicles\n2024-05-13,Fri,50\n2024-05-14,Sat,30\n2024-05-15,Sun,40\n"


@pytest.mark.parametrize(
    ("check", "text", "doubt"),
    [
        ("Accounted for", hours("car,bus,Rickshaws", lambda h, n: f"{n},2,{n % 7}"), '"Rickshaws" may hold'),
        ("Accounted for", SECTIONS, "line 6 and others like it may name the rows"),
        ("Accounted for", BESIDE, "another table seems to start in column 4"),
        ("Printed figures", hours("NB,SB,Total", lambda h, n: f"{n},50,{n + 5}"), "less than their parts"),
        ("Printed figures", WRONG_DAYS, "the weekdays from line 2"),
        ("Keys", hours("mq,count", lambda h, n: f"A,{n}\n2024-05-14 {h:02}:00,B,7"), 'differ in "mq"'),
        ("Yield", hours("vehicles", lambda h, n: n if h < 2 else "many"), "only 2 of its 12 rows"),
        ("Shape", hours("vehicles", lambda h, n: sum(VOLUMES[: h + 1])), "only ever rise"),
        ("Physics", hours("vehicles", lambda h, n: n * 9000), "which no road carries"),
    ],
)
def test_a_draft_that_fails_is_refused_with_its_doubt(read, check, text, doubt):
    with pytest.raises(Refusal, match=doubt) as refusal:
        read(text)
    assert refusal.value.account.proof[check].startswith("FAILED")
    assert tomllib.loads(refusal.value.suggested_source)["draft"] is True


def test_a_sheet_of_speeds_is_not_taken_for_a_site(read):
    rows = [["", "2024-05-14", "2024-05-15"], ["07:00", "61", "63"], ["08:00", "55", "58"]]
    volumes = [rows[0], ["07:00", "700", "800"], ["08:00", "900", "600"]]
    book = as_xlsx({"Speed": rows, "Volume": volumes})
    with pytest.raises(Refusal, match='the sheet "Speed" may hold no counts'):
        read(book, name="loops.xlsx")
    assert read(book, 'sheets = "Volume"', "loops.xlsx").tables["counts"]["vehicles"].sum() == 3000


def test_columns_that_cannot_be_observations_cost_nothing(read):
    reading = read(hours("vehicles,Rain (mm),Temperature,Remarks", lambda h, n: f"{n},{h % 3},{h + 9},dry"))
    assert reading.tables["counts"]["vehicles"].sum() == sum(VOLUMES)
    assert (reading.account.unused, reading.notes) == (['"Rain (mm)"', '"Temperature"', '"Remarks"'], [])


def test_under_a_complete_recipe_a_doubt_is_a_note(read):
    text, recipe = (
        hours("vehicles", lambda h, n: sum(VOLUMES[: h + 1])),
        'fields = {start = "start", vehicles = "vehicles"}',
    )
    assert "only ever rise" in read(text, recipe).notes[0]
    with pytest.raises(Refusal):
        read(text, f"draft = true\n{recipe}")


@pytest.mark.parametrize(("cell", "doubt"), [("900000", "no road carries"), ("many", "none of its 12 rows")])
def test_no_recipe_overrules_an_impossible_or_an_empty_result(read, cell, doubt):
    with pytest.raises(Refusal, match=doubt):
        read(hours("n", lambda h, n: cell), 'fields = {start = "start", vehicles = "n"}')


def test_a_rising_morning_is_read_with_a_note(read):
    reading = read(hours("vehicles", lambda h, n: n, (5, 12, 40, 150, 400, 800)))
    assert "only ever rise" in reading.notes[0]
