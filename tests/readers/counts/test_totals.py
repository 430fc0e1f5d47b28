import pytest

DAY = {"date": "2024-05-14"}


def test_a_differing_total_is_reported_and_the_parts_stay(counts):
    read = counts("Time,NB,SB,Both\n07:00,1,2,3\n07:15,10,20,35\n", **DAY)
    assert read.by("direction") == {"N": 11, "S": 22}
    assert "line 3: 35 printed, 30 summed" in read.notes


@pytest.mark.parametrize("footer", ["Total,11,22", ",11,22", "Total,11,22\nAverage,5.5,11\nPeak,07:15,07:15"])
def test_total_rows_check_the_columns(counts, footer):
    text = f"Time,NB,SB\n07:00,1,2\n07:15,10,20\n{footer}\n"
    read = counts(text, **DAY)
    assert (read.counts.vehicles.sum(), read.notes, read.refused) == (33, "", [])
    assert "line 4: 12 printed, 11 summed" in counts(text.replace(",11,22", ",12,22"), **DAY).notes


def test_subtotals_and_a_grand_total(counts):
    read = counts("Time,Count\n07:00,1\n07:30,2\nHour total,3\n08:00,10\n08:30,20\nHour total,30\nTotal,33\n", **DAY)
    assert (read.counts.vehicles.sum(), read.notes) == (33, "")


def test_a_peak_table_under_the_data_is_not_read(counts):
    read = counts("Time,NB,SB\n07:00,1,2\n08:00,10,20\n\nPeak hour\nTime,NB,SB\n08:00,10,20\n", **DAY)
    assert (read.counts.vehicles.sum(), read.refused) == (33, [])
    read = counts("Time,NB,SB\n07:00,1,2\n07:15,10,20\nTotal,11,22\n\nAM Peak,,\n07:00,11,22\n", **DAY)
    assert read.counts.vehicles.sum() == 33


def test_a_row_total_checks_the_times_across(counts):
    read = counts("Date,7:00,8:00,Total\n2024-05-14,1,2,4\n")
    assert read.counts.vehicles.sum() == 3
    assert "4 printed, 3 summed" in read.notes


@pytest.mark.parametrize(
    ("column", "parts", "total"),
    [("direction", "NS", "Total"), ("lane", "12", "All"), ("class", ("car", "bus"), "Total"), ("lane", "12", "")],
)
def test_totals_as_rows_of_a_long_table(counts, column, parts, total):
    lines = [
        f"{time},{label},{n}"
        for time in ("07:00", "08:00")
        for label, n in zip((*parts, total), (1, 2, 3), strict=True)
    ]
    read = counts("\n".join([f"time,{column},vehicles", *lines]), **DAY)
    assert (list(read.counts.vehicles), read.refused) == ([1, 2, 1, 2], [])


def test_a_row_that_only_lost_its_label_is_quarantined(counts):
    read = counts("time,direction,vehicles\n07:00,N,1\n07:00,,5\n08:00,N,2\n08:00,S,6\n", **DAY)
    assert read.by("direction") == {"N": 3, "S": 6}
    assert [line for line, _ in read.refused] == [3]


def test_what_the_classes_leave_of_the_total_is_unclassified(counts):
    read = counts("Time,Trucks,Buses,Total\n07:00,1,2,10\n08:00,3,4,7\n", **DAY)
    assert read.by("vehicle_class") == {"truck": 4, "bus": 6, "unclassified": 7}


def test_bicycles_are_not_taken_from_the_vehicles(counts):
    read = counts("Time,Vehicles,Bicycles\n07:00,10,2\n08:00,3,4\n", **DAY)
    assert read.by("vehicle_class") == {"unclassified": 13, "bicycle": 6}


def test_a_total_stands_in_for_missing_parts(counts):
    read = counts("Time,NB,SB,Total\n07:00,1,2,3\n08:00,,,30\n09:00,,5,50\n10:00,,6,6\n", **DAY)
    assert read.by("time", "direction") == {
        ("07:00", "N"): 1,
        ("07:00", "S"): 2,
        ("08:00", "both"): 30,
        ("09:00", "both"): 50,
        ("10:00", "S"): 6,
    }


def test_a_dead_direction_is_missing_not_zero(counts):
    read = counts("Time,NB,SB\n07:00,1,\n08:00,2,\n", **DAY)
    assert read.refused == [(2, "no value"), (3, "no value")]


@pytest.mark.parametrize(("header", "direction"), [("Total", "unknown"), ("Two-way", "both")])
def test_a_total_alone_is_the_count(counts, header, direction):
    assert counts(f"Time,{header}\n07:00,1\n08:00,2\n", **DAY).by("direction") == {direction: 3}


def test_two_splits_of_the_same_vehicles_count_once(counts):
    read = counts("Time,NB,SB,Cars,Trucks,Total\n07:00,4,6,9,1,10\n08:00,5,6,9,2,11\n", **DAY)
    assert read.by("direction") == {"N": 9, "S": 12}


def test_a_subtotal_of_classes_is_left_out(counts):
    read = counts("Time,Cars,Buses,Trucks,Total heavy,Total\n07:00,10,1,2,3,13\n08:00,20,2,5,7,27\n", **DAY)
    assert read.by("vehicle_class") == {"car": 30, "bus": 3, "truck": 7}


def test_a_row_entered_twice_is_checked_against_its_own_total(counts):
    read = counts("Time,Cars,Total\n07:00,8,10\n07:00,8,10\n08:00,5,5\n", **DAY)
    assert list(read.counts.vehicles) == [8, 2, 8, 2, 5]
