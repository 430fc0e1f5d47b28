"""Headers as other agencies, vendors and typists write them. The values are invented."""

import pytest

from roadstudy.readers.kinds.counts import read_large
from roadstudy.schemas.errors import UnreadableUpload

TIMES = ("07:00", "07:15", "07:30", "07:45")


def sheet(header, *rows):
    """Each row's cells, at each of four quarter hours."""
    return f"Date,Time,{header}\n" + "".join(f"2024-05-14,{time},{cells}\n" for time in TIMES for cells in rows)


def log(*speeds):
    return "Date,Time,Speed\n" + "".join(f"2024-05-14,07:0{at}:1{at},{speed}\n" for at, speed in enumerate(speeds))


@pytest.mark.parametrize("header", ["00-15,15-30,30-45,45-60", "0-14,15-29,30-44,45-59", "00-15,15-30,30-45,45-00"])
def test_quarters_of_an_hour_are_no_speed_bins(counts, header):
    read = counts(f"Date: 2024-05-14\nHour,{header},Total\n7:00,1,2,3,4,10\n8:00,5,6,7,8,26\n")
    assert read.speed_bins.empty
    assert read.by("time")["08:30"] == 7


def test_the_same_ranges_with_an_open_top_are_speed_bins(counts):
    assert len(counts(sheet("0-15,15-30,30-45,45-60,60+", "1,2,3,4,5")).speed_bins) == 20


def test_the_same_ranges_beside_quarter_hours_are_speed_bins(counts):
    assert len(counts(sheet("0-15,15-30,30-45,45-60", "1,2,3,4")).speed_bins) == 16


def test_mon_beside_other_weekdays_is_no_month(counts):
    read = counts("Date: 2024-05-13\nTime,Mon,Tue,Wed\n7:00,1,2,3\n8:00,1,2,3\n")
    assert read.by("day") == {"05-13": 2, "05-14": 4, "05-15": 6}


def test_a_corner_cell_may_name_the_header_row(counts):
    read = counts("Date: 2024-05-14\nDirection,Southbound,Northbound\n7:00 AM,1,2\n7:15 AM,1,2\n")
    assert read.by("direction") == {"S": 2, "N": 4}


@pytest.mark.parametrize("header", ["car,bus,car_lft,car_rgt", "car,bus,car local,car foreign"])
def test_parts_of_a_class_do_not_add_to_it(counts, header):
    assert counts(sheet(header, "10,1,4,6")).by("vehicle_class") == {"car": 40, "bus": 4}


@pytest.mark.parametrize("other", ["v85", "Temperature"])
def test_a_measurement_between_classes_is_no_class(counts, other):
    assert counts(sheet(f"Cars,{other},Buses", "10,40,1")).by("vehicle_class") == {"car": 40, "bus": 4}


def test_a_total_shows_which_unknown_columns_are_classes(counts):
    read = counts(sheet("Cart,3W,Cars,Buses,Total", "1,2,10,3,16"))
    assert sorted(read.by("vehicle_class").values()) == [4, 8, 12, 40]
    assert read.by("direction") == {"unknown": 64}


def test_every_column_left_out_beside_classes_is_named(counts):
    text = sheet("Cars,Buses,Sledges,Carts", "10,1,2,3")
    with pytest.raises(UnreadableUpload, match='"Sledges", "Carts" may hold observations'):
        counts(text)
    assert counts(text, ignore=["Sledges", "Carts"]).by("vehicle_class") == {"car": 40, "bus": 4}


def test_a_letter_within_a_class_name_is_no_direction(counts):
    assert counts(sheet("Cars,Buses,Others (e.g tractors)", "10,1,2")).by("direction") == {"unknown": 52}


def test_uptime_as_a_share_is_not_minutes(counts):
    read = counts(sheet("uptime,count", "0.75,10"))
    assert set(read.counts.observed_s) == {900}


def test_numbers_under_repeated_stems(counts):
    title = "Date: 2024-05-14\n"
    rows = "0700,10,7,3,52.1\n0715,10,7,3,52.1\n"
    classes = counts(f"{title}Time,Total,Cls,Cls,Vpp\n,,1,2,85\n{rows}")
    assert classes.by("vehicle_class") == {"class 1": 14, "class 2": 6}
    bins = counts(f"{title}Time,Total,Vbin,Vbin,Vpp\n,,40,50,85\n,,50,60,\n{rows}")
    assert bins.by("low_kmh", table="speed_bins") == {40: 14, 50: 6}
    assert classes.refused == bins.refused == []


@pytest.mark.parametrize(
    ("header", "facet"),
    [
        ("A to B,B to A", "direction"),
        ("Towards Hilltown,Towards Seaview", "direction"),
        ("Approaching,Receding", "direction"),
        ("ذهاب,إياب", "direction"),
        ("Left lane,Right lane", "lane"),
        ("خط اول,خط دوم", "lane"),
        ("NB1,NB2", "lane"),
        ("vol_fwha2_cars,vol_fwha4_buses", "vehicle_class"),
    ],
)
def test_everyday_names_across(counts, header, facet):
    assert sorted(counts(sheet(header, "10,20")).by(facet).values()) == [40, 80]


def test_columns_may_be_named_by_what_they_count(counts):
    text = sheet("Hilltown,Seaview", "10,20")
    with pytest.raises(UnreadableUpload, match="what its columns hold"):
        counts(text)
    read = counts(text, columns={"direction 1": "Hilltown", "southbound": "Seaview"})
    assert read.by("direction") == {"1": 40, "S": 80}


def test_a_column_may_be_named_as_a_rate(counts):
    assert counts(sheet("intensidad", "400"), columns={"veh/h": "intensidad"}).counts.vehicles.tolist() == [100] * 4


def test_classes_and_directions_are_known_by_their_cells(counts):
    assert counts(sheet("weight,count", "Car,9", "Bus,1")).by("vehicle_class") == {"car": 36, "bus": 4}
    assert counts(sheet("way,count", "NB,9", "SB,1")).by("direction") == {"N": 36, "S": 4}


def test_an_unread_column_that_tells_rows_apart_is_named(counts, upload, gathered):
    text = sheet("crew,tube,count", "A,x,10", "A,y,10")
    with pytest.raises(UnreadableUpload, match='differ in "tube", which'):
        counts(text)
    with pytest.raises(UnreadableUpload, match='differ in "tube", which'):
        gathered(read_large(upload(text), False, least_bytes=0))
    named = counts(text, columns={"lane": "tube"})
    assert (named.by("lane"), named.notes) == ({"x": 40, "y": 40}, "")


def test_plain_repeats_name_no_column(counts):
    assert counts(sheet("crew,count", "A,10", "A,10")).notes == ""


def test_the_recipe_for_five_numbered_classes(counts):
    header = ",".join(f"تعداد وسیله نقلیه کلاس {number}" for number in range(1, 6))
    classes = {f"class {at}": ours for at, ours in enumerate(("car", "minibus", "truck", "bus", "truck"), 1)}
    read = counts(sheet(header, "5,4,3,2,1"), classes=classes)
    assert read.by("vehicle_class") == {"car": 20, "minibus": 16, "truck": 16, "bus": 8}


def test_the_sign_of_a_radar_speed_is_its_direction(speeds):
    read = speeds(log(40, -42, 44, -46, 48, -50)).spot_speeds
    by_direction = read.groupby("direction", observed=True).speed_kmh.agg(list).to_dict()
    assert by_direction == {"positive": [40, 44, 48], "negative": [42, 46, 50]}


@pytest.mark.parametrize("negatives", [(-1, -1, -1), (-99, -99, -99), (-45,), (-3, -5, -9)])
def test_codes_and_slips_are_no_direction(speeds, negatives):
    read = speeds(log(40, 44, 48, *negatives))
    assert (len(read.spot_speeds), len(read.refused)) == (3, len(negatives))


def test_speeds_typed_with_their_unit(speeds):
    assert speeds("Speed\n40 km/h\n60 km/h\n").spot_speeds.speed_kmh.tolist() == [40, 60]


@pytest.mark.parametrize("header", ["From (km/h),To (km/h),Count", "از سرعت,تا سرعت,فراوانی"])
def test_the_ends_of_bins_in_two_columns(speeds, header):
    bins = speeds(f"{header}\n30,40,2\n40,50,3\n").speed_bins
    assert bins[["low_kmh", "high_kmh", "vehicles"]].to_numpy().tolist() == [[30, 40, 2], [40, 50, 3]]
