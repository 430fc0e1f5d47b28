import datetime
import math

import numpy as np
import pandas as pd
import pytest

from roadstudy.readers.values import stamp_parts
from roadstudy.readers.values.clock import place
from roadstudy.readers.values.dates import parse_day, time_range
from roadstudy.readers.values.labels import class_of, direction_of, is_total
from roadstudy.readers.values.numbers import duration_s, number
from roadstudy.readers.values.text import as_texts, clean, identifier, key


def test_text_is_cleaned_but_keeps_its_letters():
    assert clean("\u202b ۱۲٫۵\u00a0 km\u200f") == "12.5 km"
    assert clean('="0970"') == clean("'0970") == "0970"
    assert key("Site_ID ") == key("siteId") == key("SITE ID")
    assert key("تاريخ") == key("تاریخ")
    assert identifier("وليعصر", persian=True) == "ولیعصر"
    assert identifier("شارع الملك", persian=False) == "شارع الملك"


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        *[(text, mark, 1234.5) for text in ("1,234.5", "1.234,5", "1 234,5", "1'234.5", "1.2345E+03") for mark in ".,"],
        ("1,250", ".", 1250),
        ("1,250", ",", 1.25),
        ("1.250", ",", 1250),
        ("0,250", ".", 0.25),
        ("12,34,567", ".", 1234567),
    ],
)
def test_numbers(text, mark, value):
    assert number(text, mark) == value


@pytest.mark.parametrize("text", ["", "inf", "nan", "1e999", "1_000", "1,2,3", "1.2.3", "12 34", "0x10", "5-6", "²"])
def test_not_numbers(text):
    assert math.isnan(number(text))


@pytest.mark.parametrize("text", ["6:32", "0:06:32", "6m 32s", "6'32\"", "6 min 32 sec", "06:32,0"])
def test_durations(text):
    assert duration_s(text) == 392


@pytest.mark.parametrize(
    "text",
    [
        *("2024-05-14", "2024/5/14", "14.05.2024", "14-May-24", "May 14th, 2024", "Tuesday, 14 May 2024"),
        *("14 mai 2024", "14 de mayo de 2024", "14 مايو 2024", "1403/02/25", "25/2/1403", "25 اردیبهشت 1403"),
    ],
)
def test_dates_with_one_reading(text):
    assert parse_day(text).readings == {"": datetime.date(2024, 5, 14)}


@pytest.mark.parametrize("text", ["2023-02-29", "1402/12/30", "1445/11/06", "31/31/2024", "May 2024", "0024-05-14"])
def test_not_dates(text):
    assert parse_day(text) is None


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("12:00-1:00 AM", (0, 1)),
        ("11:00-12:00PM", (11, 12)),
        ("12:00-1:00PM", (12, 13)),
        ("11:00-12:00AM", (23, 24)),
        ("23:45 - 00:00", (23.75, 24)),
        ("12:45-1:00", (12.75, 13)),
        ("7-8 pm", (19, 20)),
        ("0700-0715", (7, 7.25)),
        ("7h30 à 8h00", (7.5, 8)),
        ("4:00 ب.ظ تا 5:00 ب.ظ", (16, 17)),
    ],
)
def test_ranges(text, hours):
    assert time_range(text) == (hours[0] * 3600, hours[1] * 3600)


def test_many_stamps_are_split_as_few_are(monkeypatch):
    clocks = ("8:05", "12:00 AM", "1:02:03.5 pm", "08:00Z", "08:00:00-05:00", "08:00-08:15", "08:00+0330", "14:00 AM")
    cells = as_texts([day + clock for day in ("", "2024-05-14T", "14-May-24 ") for clock in (*clocks, "24:00", "x")])
    few = stamp_parts.stamp_parts(cells)
    monkeypatch.setattr(stamp_parts, "_MANY", 0)
    pd.testing.assert_frame_equal(*(pd.DataFrame(parts._asdict()) for parts in (stamp_parts.stamp_parts(cells), few)))
    assert few.start[10:13].tolist() == [8 * 3600 + 300, 0, 13 * 3600 + 123.5]
    assert few.offset[[13, 14, 16]].tolist() == [0, -5 * 3600, 3.5 * 3600]


def utc_hours(day, clocks, **options):
    times = np.array([f"{day}T{clock}" for clock in clocks], "datetime64[us]")
    placed = place(times, "America/New_York", **options)
    return list(pd.DatetimeIndex(placed.utc).strftime("%H:%M")), placed


def test_autumn_has_two_passes_in_each_series():
    assert utc_hours("2024-11-03", ["01:00"] * 4, series=[list("abab")])[0] == ["05:00", "05:00", "06:00", "06:00"]


def test_a_file_that_repeats_rows_repeats_them_in_autumn_too():
    clocks = ["00:00", "00:00", "01:00", "01:00", "01:00"]
    assert utc_hours("2024-11-03", clocks, identity=[[4, 4, 5, 5, 6]])[0][2:] == ["05:00", "05:00", "06:00"]
    assert utc_hours("2024-11-03", clocks[1:4], identity=[[4, 5, 5]])[0][1:] == ["05:00", "06:00"]


def test_events_pass_again_where_the_clock_steps_back():
    found = utc_hours("2024-11-03", ["01:10", "01:10", "01:55", "01:05", "01:58"], events=True)[0]
    assert found == ["05:10", "05:10", "05:55", "06:05", "06:58"]


def test_springs_skipped_hour_keeps_the_offset_before():
    hours, placed = utc_hours("2024-03-10", ["01:30", "02:30", "03:30"])
    assert (hours, placed.skipped.tolist()) == (["06:30", "07:30", "07:30"], [False, True, False])


def test_another_zone_or_an_offset_is_converted():
    placed = utc_hours("2024-05-14", ["12:00", "12:00"], file_zone="UTC", offsets_s=np.array([np.nan, 7200]))[1]
    assert list(pd.DatetimeIndex(placed.local).hour) == [8, 6]


@pytest.mark.parametrize(
    ("labels", "direction"),
    [
        ("n; NB; N/B; Northbound; north bound; From South; South to North; vers le nord; به سمت شمال; از جنوب", "N"),
        ("SW; South-West; southwestbound", "SW"),
        ("EB & WB; Both; N/S; دو طرفه", "both"),
        ("Total; Combined; جمع", "all"),
    ],
)
def test_directions(labels, direction):
    assert {direction_of(label) for label in labels.split("; ")} == {direction}


def test_other_labels_stay():
    assert [direction_of(label) for label in ("R2L", "North Street", "-1")] == ["R2L", "North Street", "-1"]
    assert [class_of(label) for label in ("Tuk-tuk", "9")] == ["Tuk-tuk", "9"]
    assert not is_total("Total Garage")


def test_classes():
    assert [class_of(label) for label in ("Cars", "اتوبوس", "Caminhão", "FHWA 3", "All")] == [
        *("car", "bus", "truck", "van", "all")
    ]
    assert class_of("Class 9", fhwa=True) == "truck"
    assert class_of("TUK TUK", {"tuk-tuk": "Motorcycles"}) == "motorcycle"
