import pytest

from roadstudy.readers.kinds import sites as site_facts
from roadstudy.schemas.errors import UnreadableUpload

VOLUMES = list(range(100, 124))


def wide(values):
    return "".join(f"{value:5}" for value in values)


HOURS = "|".join(map(str, VOLUMES))
NAMES = "|".join(f"Hour_{hour:02}" for hour in range(24))
KEYS = (
    "Record_Type|State_Code|F_System|Station_Id|Travel_Dir|Travel_Lane|Year_Record|Month_Record|Day_Record|Day_of_Week"
)


@pytest.mark.parametrize(
    "text",
    [
        f"33211000970512405143{wide(VOLUMES)}0",
        f"3321U00097051202405143{wide(VOLUMES)}0",
        f"3321U00097051202405143{wide(VOLUMES).replace(' ', '0')}",
        f"3|32|1U|000970|5|1|2024|5|14|3|{HOURS}|0",
        f"{KEYS.lower()}|{NAMES.lower()}|restrictions\nV|32|1U|000970|5|1|2024|5|14|3|{HOURS}|0",
        f"{KEYS}|Restrictions|Time_Increment|{NAMES}\n3|32|1U|000970|5|1|2024|5|14|3|0||{HOURS}",
    ],
)
def test_volume_records(counts, text):
    read = counts(text + "\r\n")
    assert read.by("site_id", "direction", "lane", "day", "time") == {
        ("000970", "S", "1", "05-14", f"{hour:02}:00"): 100 + hour for hour in range(24)
    }
    assert set(read.counts.start_local.dt.year) == {2024}
    assert "flag" not in read.counts


def test_lane_0_is_not_added_to_the_lanes(counts):
    lines = [f"3321U0009705{lane}202405143{wide([value] * 24)}0" for lane, value in ((0, 3), (1, 1), (2, 2))]
    assert counts("\n".join(lines)).by("lane") == {"1": 24, "2": 48}


def test_restrictions_blanks_and_broken_lines(counts):
    good = f"3321U00097090202405143{wide(VOLUMES)}"
    read = counts(
        "\n".join(
            [
                f"{good}2",
                good.replace("0514", "0515").replace("  105", "     ") + "0",
                good.replace("0514", "0516"),
                "junk",
            ]
        )
    )
    assert set(read.counts.direction) == {"both"}
    assert set(read.counts.line[read.counts.flag == "restricted"]) == {1}
    assert read.quarantine.line.value_counts().to_dict() == {2: 1, 4: 24}


@pytest.mark.parametrize(
    ("head", "time", "length"),
    [
        ("C320009701124051407   92", "07:00", 3600),
        ("C320009701120240514072   920", "07:15", 900),
        ("C32000970112024051407C   920", "07:10", 300),
    ],
)
def test_class_records(counts, head, time, length):
    read = counts(f"{head}{wide(range(1, 14))}\n")
    assert read.by("vehicle_class") == {"motorcycle": 1, "car": 2, "van": 3, "bus": 4, "truck": 81, "unclassified": 1}
    assert (read.by("time"), set(read.counts.interval_s)) == ({time: 92}, {length})


def test_speed_records(counts):
    read = counts(f"T32000970112024051407  15  120{wide(range(1, 16))}\n")
    assert list(read.speed_bins.low_kmh / 1.609344) == pytest.approx([0, *range(20, 90, 5)])
    assert read.by("time") == {"07:00": 120}


@pytest.mark.parametrize(
    "line",
    [
        "S320009701124112" + " " * 35 + "39123456119654321" + " " * 49 + "Elm St",
        "S320009701120241U2" + " " * 83 + "39123456119654321" + " " * 45 + "Elm St",
        "S|32|000970|1|1|2024|1U|2|13||L||39.123456|-119.654321||1990||5|Y|2|80|Elm St",
        "Record_Type|Station_Location|Station_Id|Travel_Dir|Latitude|Longitude|Number_Lanes_In_Direction\n"
        "S|Elm St|000970|1|39.123456|-119.654321|2",
    ],
)
def test_station_records(upload, counts, line):
    sites = next(site_facts.read(upload(line + "\n"))).tables["sites"]
    columns = ["site_id", "name", "latitude", "longitude", "lanes"]
    assert sites[columns].to_numpy().tolist() == [["000970", "Elm St", 39.123456, -119.654321, 2]]
    with pytest.raises(UnreadableUpload, match="raw/sites"):
        counts(line + "\n")


def barred(day, hours, before="", after=""):
    return f"V|32|1U|P1|1|1|2024|5|{day}|3|{before}{'|'.join(map(str, hours))}{after}\n"


@pytest.mark.parametrize("codes", [{"before": "0||"}, {"after": "|0"}, {"after": "|0|"}])
def test_blank_last_hours_shift_no_day(counts, codes):
    read = counts(barred(14, VOLUMES, **codes) + barred(15, [*VOLUMES[:20], "", "", "", ""], **codes))
    hours = {("05-15", f"{hour:02}:00"): 100 + hour for hour in range(20)}
    assert {when: vehicles for when, vehicles in read.by("day", "time").items() if when[0] == "05-15"} == hours


def test_a_line_of_another_layout_is_quarantined(counts):
    read = counts(barred(13, VOLUMES, "0||") + barred(14, VOLUMES, after="|0") + barred(15, VOLUMES, "0||"))
    assert set(read.by("day")) == {"05-13", "05-15"}
    assert read.quarantine.line.value_counts().to_dict() == {2: 24}


def test_records_that_fit_both_barred_layouts_are_refused(counts):
    with pytest.raises(UnreadableUpload, match="before the hours or after"):
        counts(barred(14, [1] * 24, after="|0|"))


def test_each_station_has_its_own_class_groups(counts):
    full = [f"C32FULL131120240514{hour:02}    910{wide(range(1, 14))}" for hour in (7, 8, 9)]
    three = [f"C32GROUP31120240514{hour:02}    600{wide([40, 15, 5])}" for hour in (7, 8)]
    read = counts("\n".join([*full, *three, f"C32GROUP5112024051407    150{wide(range(1, 6))}"]))
    classes = read.by("site_id", "vehicle_class")
    assert {key: own for key, own in classes.items() if key[0] != "FULL13"} == {
        **{("GROUP3", "car"): 80, ("GROUP3", "heavy"): 30, ("GROUP3", "truck"): 10},
        **{("GROUP5", "motorcycle"): 1, ("GROUP5", "car"): 2, ("GROUP5", "heavy"): 3, ("GROUP5", "truck"): 9},
    }
    assert (classes["FULL13", "truck"], read.refused) == (3 * 81, [])


def test_a_cut_class_record_is_no_grouping(counts):
    lines = [f"C320009701120240514{hour:02}    910{wide(range(1, last))}" for hour, last in ((7, 14), (8, 14), (9, 4))]
    read = counts("\n".join(lines))
    assert read.by("time", "vehicle_class")["09:00", "motorcycle"] == 1
    assert set(read.quarantine.line) == {3}


def test_each_station_has_its_own_speed_bins(counts):
    read = counts(f"T3200000A112024051407  15   15{wide([1] * 15)}\nT3200000B112024051407 218   18{wide([1] * 18)}\n")
    tops = read.speed_bins.groupby("site_id").low_kmh.max() / 1.609344
    assert tops.to_dict() == pytest.approx({"00000A": 85, "00000B": 90})
    assert read.by("site_id") == {"00000A": 15, "00000B": 18}


@pytest.mark.parametrize(
    ("codes", "expected"),
    [("90", {"N-S", "E-W"}), ("937", {"N-S", "E", "W"}), ("915", {"N", "S"}), ("9150", {"N", "S", "E-W"})],
)
def test_combined_directions_of_crossing_roads_stay_apart(counts, codes, expected):
    lines = [f"3321U000970{code}0202405143{wide([20 if code == '9' else 10] * 24)}0" for code in codes]
    assert set(counts("\n".join(lines)).by("direction")) == expected
