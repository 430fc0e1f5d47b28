"""Sheets that could be misread without a sign of it. The values are invented."""

import datetime

import pytest
import xlsxwriter

from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.counts import read_counts
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.settings import Settings

DAYS = ",".join(map(str, range(1, 32)))
MIDNIGHT = datetime.datetime(2024, 5, 14)
ENDS = [MIDNIGHT + datetime.timedelta(hours=hour) for hour in range(1, 25)]
HOURS = {f"{hour:02}:00": 101 + hour for hour in range(24)}


def table(header, rows):
    return "\n".join([header, *rows]) + "\n"


def hours_down(corner="Hour"):
    return table(f"{corner},{DAYS}", (f"{hour}:00,{DAYS}" for hour in range(24)))


@pytest.mark.parametrize(
    ("title", "options"),
    [
        ("Month: May 2024\n", {}),
        ("Hourly volumes for May 2024\n", {}),
        ("Month,2024-05-01\n", {}),
        ("Year: 2024\nMonth: 5\n", {}),
        ("Site: 2010\nMonth: 05/2024\n", {}),
        ("", {"date": datetime.date(2024, 5, 20)}),
        ("", {"name": "high_street_2024-05.csv"}),
    ],
)
@pytest.mark.parametrize("corner", ["Hour", "Day"])
def test_days_of_the_month_across(counts, title, options, corner):
    read = counts(title + hours_down(corner), **options)
    assert read.by("day") == {f"05-{day:02}": 24 * day for day in range(1, 32)}
    assert set(read.counts.start_local.dt.year) == {2024}


def test_days_of_a_jalali_month(counts):
    days = counts("ماه: اردیبهشت 1403\n" + hours_down("ساعت")).by("day")
    assert (days["04-20"], days["05-20"]) == (24, 24 * 31)


@pytest.mark.parametrize(("header", "month"), [("Year,Month", "2023,{}"), ("Month", "2023-0{}")])
def test_sites_and_months_down(counts, header, month):
    rows = [f"A,{month.format(1)}{',500' * 31}", f"B,{month.format(2)}{',700' * 28},,0,9"]
    read = counts(table(f"Site,{header},{DAYS}", rows))
    assert read.by("site_id") == {"A": 31 * 500, "B": 28 * 700}
    assert set(read.counts.interval_s) == {86400}
    assert read.refused == [(3, "the month has no such day")]


def test_days_of_the_month_down(counts):
    rows = [f"{day}{f',{day + 40}' * 24}" for day in range(1, 31)]
    read = counts(table("Month: June 2024\nDay," + ",".join(map(str, range(24))), rows))
    assert read.by("day") == {f"06-{day:02}": 24 * (day + 40) for day in range(1, 31)}


def test_named_months_under_date(counts):
    days = counts(table(f"Site,Date,{DAYS}", (f"A,{month} 2024{',500' * 31}" for month in ("May", "July")))).by("day")
    assert (len(days), min(days), max(days)) == (62, "05-01", "07-31")


def test_days_without_a_month_ask_for_it(counts):
    with pytest.raises(UnreadableUpload, match="which month"):
        counts(hours_down())


def test_an_id_parts_the_places_on_one_street(counts):
    rows = [f"{code},{code}0 West,Elm St,03/14/2006,{code}00" for code in (41, 17, 93)]
    header = "ID,Traffic Volume Count Location Address,Street,Date of Count,Total Passing Vehicle Volume"
    assert counts(table(header, rows)).by("site_id") == {"41": 4100, "17": 1700, "93": 9300}


def test_an_id_that_numbers_one_streets_days_is_no_site(counts):
    rows = [f"{day},Elm St,2024-05-{day},900" for day in (14, 15, 16)]
    assert counts(table("ID,Street,Date,Volume", rows)).by("site_id") == {"Elm St": 2700}


@pytest.mark.parametrize("options", [{}, {"interval_s": 3600}, {"interval_label": "end"}])
@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("Timestamp", "%Y-%m-%d %H:%M"),
        ("Date,Time", "2024-05-14,%H:%M"),
        ("Date,Period ending", "2024-05-14,%H:%M"),
        ("Date: 2024-05-14\nTime", "%H:%M"),
    ],
)
def test_end_labels_that_write_midnight_as_zero(counts, header, stamp, options):
    read = counts(table(f"{header},Volume", (f"{end:{stamp}},{101 + at}" for at, end in enumerate(ENDS))), **options)
    assert read.by("time") == HOURS
    assert list(read.by("day")) == ["05-14"]


def test_such_labels_may_be_declared_starts(counts):
    read = counts(table("Timestamp,Volume", (f"{end},5" for end in ENDS)), interval_label="start")
    assert read.by("day") == {"05-14": 115, "05-15": 5}


@pytest.mark.parametrize("seconds", ["12", "12.3"])
def test_stamps_cut_to_minutes_and_seconds(speeds, seconds):
    with pytest.raises(UnreadableUpload, match="minutes and seconds"):
        speeds(table("Date,Time,Speed", (f"2024-05-14,{minute:02}:{seconds},50" for minute in range(0, 60, 3))))


def test_minutes_of_operation(counts):
    read = counts("Date,Time,Minutes of operation,Volume\n2024-05-14,7:00,55,40\n2024-05-14,8:00,65,50\n")
    assert read.counts.observed_s.tolist() == [3300, 3900]


def test_a_column_of_where_traffic_comes_from(counts):
    rows = [f"2024-05-14,{hour}:00,{cells}" for hour in (7, 8) for cells in ("North,5", "East,7")]
    assert counts(table("Date,Time,From,Count", rows)).by("direction") == {"S": 10, "W": 14}


def test_counters_of_one_site_are_its_lanes(counts):
    rows = [f"A,{counter},2024-05-14,{hour}:00,5" for hour in (7, 8) for counter in (101, 102)]
    read = counts(table("Site,Counter ID,Date,Time,Volume", rows))
    assert read.by("site_id", "lane") == {("A", "101"): 10, ("A", "102"): 10}
    titled = counts("Site: A\nDetector: D101\nDate,Time,Volume\n2024-05-14,7:00,5\n2024-05-14,8:00,5\n")
    assert titled.by("site_id", "lane") == {("A", "D101"): 10}


@pytest.mark.parametrize("names", [("Tuesday", "Wednesday"), ("2024-05-14", "2024-05-15")])
def test_a_sheet_for_each_day_under_one_title(counts, names):
    def sheet(count):
        return f"Week of|2024-05-13\nTime|Volume\n7:00|{count}\n8:00|{count}"

    read = counts({names[0]: sheet(10), names[1]: sheet(30), "Combined": sheet(40)}, name="week.xlsx")
    assert read.by("site_id", "day") == {("week", "05-14"): 20, ("week", "05-15"): 60}
    assert "'Combined'" in read.notes


def test_a_time_cell_of_24_hours(tmp_path, gathered):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet, time = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, ["Date", "Volume", "Time"])
        for hour in range(1, 25):
            sheet.write_row(hour, 0, ["2024-05-14", 100 + hour])
            sheet.write(hour, 2, hour / 24, time)
    assert gathered(read_counts(Upload(tmp_path / "a.xlsx", Recipe(), Settings()))).by("time") == HOURS


def test_true_cells_and_formulas_never_worked_out(tmp_path, gathered):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        date, time, percent = (book.add_format({"num_format": form}) for form in ("dd/mm/yyyy", "hh:mm", "0.0%"))
        sheet.write_row(0, 0, ["Date", "Time", "NB", "SB", "Total", "Occupancy"])
        for row, hour in enumerate((9, 10, 11), 1):
            sheet.write_datetime(row, 0, datetime.date(2024, 5, 3), date)
            sheet.write(row, 1, (hour * 3600 - 0.005) / 86400, time)
            sheet.write_row(row, 2, [10, 30, f"=C{row + 1}+D{row + 1}"])
            sheet.write(row, 5, 0.008, percent)
        sheet.write_row(4, 0, ["Total", "", "=SUM(C2:C4)", "=SUM(D2:D4)"])
    read = gathered(read_counts(Upload(tmp_path / "a.xlsx", Recipe(), Settings())))
    assert read.by("day", "time") == {("05-03", time): 40 for time in ("09:00", "10:00", "11:00")}
    assert read.counts.occupancy.tolist() == pytest.approx([0.008] * 6)
    assert not read.notes
