import pytest

from roadstudy.schemas.errors import UnreadableUpload

DAY = {"date": "2024-05-14"}
HOURS = {f"{hour:02}:00": 100 + hour for hour in range(24)}


def twelve(hour):
    return f"{(hour - 1) % 12 + 1}:00"


@pytest.mark.parametrize(
    "headers",
    [
        [f"{hour}:00" for hour in range(24)],
        [f"{hour:02}:00" for hour in range(1, 25)],
        [str(hour) for hour in range(24)],
        [str(hour) for hour in range(1, 25)],
        [f"H{hour:02}" for hour in range(1, 25)],
        [f"hour_{hour:02}" for hour in range(24)],
        [f"{hour:02}00" for hour in range(24)],
        [f"{hour}-{hour + 1}" for hour in range(24)],
        [twelve(hour) for hour in range(24)],
        [f"{(hour - 1) % 12 + 1}{'AP'[hour // 12]}M" for hour in range(24)],
        [f"{twelve(hour)}-{twelve(hour + 1)}{'APA'[(hour + 1) // 12]}M" for hour in range(24)],
    ],
)
def test_hours_across(counts, headers):
    values = ",".join(map(str, HOURS.values()))
    read = counts(f"Station,Direction,Date,{','.join(headers)},Total\n7,EB,2024-05-14,{values},2676\n")
    assert read.by("site_id", "direction", "day", "time") == {("7", "E", "05-14", t): n for t, n in HOURS.items()}
    assert "printed" not in read.notes


def test_numbered_quarter_hours_with_detectors_as_lanes(counts):
    header = ",".join(f"V{slot:02}" for slot in range(96))
    values = ",".join(map(str, range(96)))
    lines = [f"100,2024-05-14 00:00:00,{detector},{values},SPR,96,4560,0" for detector in (1, 2)]
    read = counts(
        "\n".join(
            [
                f"NB_SCATS_SITE,QT_INTERVAL_COUNT,NB_DETECTOR,{header},NM_REGION,CT_RECORDS,QT_VOLUME_24HOUR,CT_ALARM_24HOUR",
                *lines,
            ]
        )
    )
    assert read.by("site_id", "lane") == {("100", "1"): 4560, ("100", "2"): 4560}
    assert read.by("time")["08:15"] == 2 * 33


def test_the_legs_of_a_junction_give_the_direction_towards_it(counts):
    read = counts(
        ",,Start Time,7:00,7:15\nSCATS Number,Location,Date,V28,V29\n"
        "0042,ELM_ST N of OAK_RD,2024-05-14,1,2\n0042,OAK_RD E of ELM_ST,2024-05-14,10,20\n"
    )
    assert read.by("site_id", "direction") == {("0042", "S"): 3, ("0042", "W"): 30}


def test_minutes_across(counts):
    read = counts("Hour,:00,:15,:30,:45,Total\n7:00,1,2,3,4,10\n8:00,5,6,7,8,26\n", **DAY)
    assert list(read.by("time").items())[3:5] == [("07:45", 4), ("08:00", 5)]
    assert set(read.counts.interval_s) == {900}
    assert not read.notes


def test_morning_and_afternoon_across(counts):
    read = counts(
        "Start,Northbound,,Southbound,\nTime,Morning,Afternoon,Morning,Afternoon\n12:00,1,2,3,4\n01:00,5,6,7,8\n", **DAY
    )
    assert read.by("direction", "day", "time") == {
        (direction, "05-14", time): value
        for direction, values in (("N", (1, 2, 5, 6)), ("S", (3, 4, 7, 8)))
        for time, value in zip(("00:00", "12:00", "01:00", "13:00"), values, strict=True)
    }


@pytest.mark.parametrize(
    "days",
    ["2024-05-13,2024-05-14", "Mon 05/13/2024,Tue 05/14/2024", "Monday,Tuesday", "Mon 5/13,Tue 5/14", "13-May,14-May"],
)
def test_days_across(counts, days):
    read = counts(f"Week of 13 May 2024\nTime,{days},Average,Total\n07:00,1,3,2,4\n08:00,5,7,6,12\n")
    assert read.by("day") == {"05-13": 6, "05-14": 10}
    assert not read.notes


def test_a_printed_week_with_merged_headers_and_unused_days(counts):
    page = """|Site names:||0012
|||Mon, 05/13/ 2024||||||Tue, 05/14/ 2024||||||Wed, 05/15/ 2024
||Road||W||E||Road||W||E||Road||W||E
00:00|30||10||20||99999||99999||99999
01:00|70||30||40||11||5||6
Total|100||40||60||11||5||6
AM Peak Hr|1: 00||1: 00||1: 00
AM Peak Fct|.9||.8||.7

Created Thu Aug 15 09:05:00 PDT 2024"""
    read = counts({"Report": page}, name="week.xlsx")
    assert read.by("site_id", "day", "direction") == {
        ("0012", "05-13", "E"): 60,
        ("0012", "05-13", "W"): 40,
        ("0012", "05-14", "E"): 6,
        ("0012", "05-14", "W"): 5,
    }
    assert read.refused == [(4, "a code for no data")] * 2
    assert not read.notes


@pytest.mark.parametrize(
    "header",
    [
        "Time,NB cars,NB trucks,SB cars,SB trucks,Total",
        "Time,Car - Northbound,Truck - Northbound,Car - Southbound,Truck - Southbound,All vehicles",
        ",Northbound,,Southbound,,\nTime,Cars,Trucks,Cars,Trucks,Total",
        "Time,From South,,From North,,Total\n,Cars,Trucks,Cars,Trucks,",
        "ساعت,شمال,,جنوب,,جمع\n,سواری,کامیون,سواری,کامیون,",
    ],
)
def test_directions_and_classes_across(counts, header):
    read = counts(f"{header}\n07:00,1,2,3,4,10\n07:15,10,20,30,40,100\n", **DAY)
    assert read.by("direction", "vehicle_class") == {
        ("N", "car"): 11,
        ("N", "truck"): 22,
        ("S", "car"): 33,
        ("S", "truck"): 44,
    }
    assert not read.notes


@pytest.mark.parametrize(
    ("header", "facet", "parts"),
    [
        ("Channel 1,Channel 2", "lane", ("1", "2")),
        ("L1,L2", "lane", ("1", "2")),
        ("Inbound,Outbound", "direction", ("inbound", "outbound")),
        ("Direction A,Direction B", "direction", ("A", "B")),
        ("Elm St EB,Elm St WB", "direction", ("E", "W")),
        ("Volume (NB),Volume (SB)", "direction", ("N", "S")),
        ("Site 11,Site 12", "site_id", ("11", "12")),
        ("Cars,Others", "vehicle_class", ("car", "others")),
        ("0 - 520 cm,521+ cm", "vehicle_class", ("0 - 520 cm", "521+ cm")),
    ],
)
def test_facets_across(counts, header, facet, parts):
    read = counts(f"Time,{header}\n07:00,1,20\n07:15,3,40\n", **DAY)
    assert read.by(facet) == dict(zip(parts, (4, 60), strict=True))


def test_unknown_columns_are_parts_if_a_total_shows_it(counts):
    read = counts("Time,Bridge deck,Underpass,Total\n07:00,1,20,21\n07:15,3,40,43\n", **DAY)
    assert read.by("lane") == {"Bridge deck": 4, "Underpass": 60}


def test_each_part_gets_the_closest_speed(counts):
    read = counts("Time,Lane 1 Flow,Lane 1 Speed,Lane 2 Flow,Speed\n07:00,1,50,2,60\n07:15,1,51,2,61\n", **DAY)
    assert list(read.counts.speed_kmh) == [50, 60, 51, 61]


def test_numbered_classes_are_fhwas_only_on_evidence(counts):
    def read(count, title="", **options):
        header = ",".join(f"Class {number}" for number in range(1, count + 1))
        text = f"{title}\nTime,{header}\n" + "".join(f"0{hour}:00{',1' * count}\n" for hour in (7, 8))
        return list(counts(text, **DAY, **options).counts.vehicle_class[:2])

    assert read(13) == read(5, "Scheme: FHWA") == ["motorcycle", "car"]
    assert read(5) == read(13, "Scheme: ARX") == ["class 1", "class 2"]
    assert read(5, classes={"1": "car", "Class 2": "minibus"}) == ["car", "minibus"]


def test_a_persian_hourly_export(counts):
    read = counts(
        "کد محور,نام محور,زمان شروع,زمان پایان,مدت زمان کارکرد (دقیقه),تعداد کل وسیله نقلیه,تعداد وسیله نقلیه کلاس 1,"
        "تعداد وسیله نقلیه کلاس 2,سرعت متوسط,تعداد تخلف سرعت غیر مجاز,تعداد برآورد شده\n"
        "990001,الف - ب,1403/02/25 08:00:00,1403/02/25 09:00:00,55,30,20,10,80,4,33\n"
    )
    columns = ["site_id", "vehicle_class", "interval_s", "observed_s", "vehicles", "speed_kmh"]
    assert read.counts[columns].to_numpy().tolist() == [
        ["990001", "class 1", 3600, 3300, 20, 80],
        ["990001", "class 2", 3600, 3300, 10, 80],
    ]
    assert read.by("day") == {"05-14": 30}


def test_tables_side_by_side_and_under_each_other(counts):
    read = counts(
        "Date: 2024-05-14\nNorthbound\nTime,Count,,Time,Count\n07:00,1,,16:00,3\n07:15,2,,,\n\n"
        "Southbound\nTime,Count,,Time,Count\n07:00,10,,16:00,30\n07:15,20,,16:15,40\n"
    )
    assert read.by("direction") == {"N": 6, "S": 100}
    assert not read.refused


def test_directions_side_by_side(counts):
    read = counts("Northbound,,,Southbound,\nTime,Count,,Time,Count\n07:00,1,,07:00,30\n07:15,2,,07:15,40\n", **DAY)
    assert read.by("direction") == {"N": 3, "S": 70}


def test_sections_under_one_header(counts):
    read = counts("Time,Count\nDate: 2024-05-14\n07:00,1\n07:15,2\nDate: 2024-05-15\n07:00,10\n07:15,20\n")
    assert read.by("day") == {"05-14": 3, "05-15": 30}
    read = counts("Time,Count\nTuesday 14 May 2024\n07:00,1\n07:15,2\nWednesday 15 May 2024\n07:00,10\n07:15,20\n")
    assert read.by("day") == {"05-14": 3, "05-15": 30}


@pytest.mark.parametrize(
    ("names", "facet", "parts"),
    [
        (("Eastbound", "Westbound", "EB & WB"), "direction", ("E", "W")),
        (("Cars", "Buses", "Total"), "vehicle_class", ("car", "bus")),
        (("Lane 1", "Lane 2", "Combined"), "lane", ("1", "2")),
    ],
)
def test_a_sheet_for_each_part_and_one_for_their_sum(counts, names, facet, parts):
    sheets = {
        name: f"Time|Volume\n07:00|{value}\n08:00|{value}" for name, value in zip(names, (1, 20, 21), strict=True)
    }
    read = counts(sheets, name="count.xlsx", **DAY)
    assert read.by(facet) == dict(zip(parts, (2, 40), strict=True))
    assert not read.notes


def test_a_sheet_for_each_site(counts):
    sheets = {name: f"Time|Volume\n07:00|{value}\n08:00|{value}" for name, value in (("Elm St", 1), ("Oak Rd", 20))}
    assert counts(sheets, name="count.xlsx", **DAY).by("site_id") == {"Elm St": 2, "Oak Rd": 40}


def test_a_cover_sheet_names_the_site(counts):
    sheets = {
        "Data": "Hour|Flow\n2024-05-14 07:00|1\n2024-05-14 08:00|2",
        "About": "Segment Name|Mainline VDS 123456 - Elm",
    }
    site = {"site_id": {"title": "Segment Name", "pattern": "*VDS {} *"}}
    assert counts(sheets, name="count.xlsx", fields=site).by("site_id") == {"123456": 3}


def test_a_turning_count_is_sent_to_its_own_folder(counts):
    with pytest.raises(UnreadableUpload, match="raw/turning"):
        counts(",From North,,,\nTime,Left,Thru,Right,Total\n07:00,1,2,3,6\n07:15,1,2,3,6\n", **DAY)


def test_counts_in_the_speeds_folder_are_not_taken_for_speeds(speeds):
    read = speeds("Time,NB,SB\n" + "".join(f"{hour}:00,50,60\n" for hour in range(7, 15)), **DAY)
    assert read.spot_speeds.empty
    assert read.by("direction") == {"N": 400, "S": 480}
