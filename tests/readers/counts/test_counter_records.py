"""Marksman and FIM files. The samples are synthetic."""

from pathlib import Path

import pytest

from roadstudy.schemas.errors import UnreadableUpload

SAMPLES = Path(__file__).parents[1] / "files" / "samples"
INTERVALS, VEHICLES, FIM = ((SAMPLES / f"{name}.txt").read_text("ascii") for name in ("marksman", "marksman-2", "fim"))


def intervals_of(spec, head, *records):
    settings = f"* BEGIN\n* FORMAT = INT-2\n* SITE = 7\n* INTERVAL = 15\n* INTSPEC = {spec}\n* SPDBINS = 0 30 999\n"
    return f"{settings}* LENBINS = 0 700 9999\n* HEAD HHMM C       {head}\n" + "\n".join(records) + "\n* END 9 FFFF\n"


def test_lengths_classes_and_speeds_are_the_same_vehicles(counts):
    read = counts(INTERVALS)
    assert read.by("site_id", "day", "time") == {("0042", "05-14", "22:00"): 42, ("0042", "05-14", "23:00"): 20}
    assert read.by("vehicle_class") == {"bus": 1, "motorcycle": 2, "car": 51, "van": 4, "truck": 1, "unclassified": 3}
    assert read.by("low_kmh", table="speed_bins") == {0: 2, 30: 45, 50: 15}
    assert list(read.sites.name) == ["Synthetic Road"]


def test_the_counter_ran_for_a_part_of_its_first_interval(counts):
    assert sorted(set(counts(INTERVALS).counts.observed_s)) == [40 * 60, 3600]


@pytest.mark.parametrize(
    ("spec", "head", "values", "expected"),
    [
        ("LEN", "LN 1 LN 2", "0005 0002", {"07:45": 7}),
        ("DRN", "DR 1 DR 2", "0005 0002", {"07:45": 7}),
        ("SDS", "SS 1 SS 2 SS 3 SS 4", "0005 0002 0450 0028", {"07:45": 7}),
        ("CNT", "CN 1 CN 2", "0005 0002", {"07:45": 5, "08:00": 2}),
    ],
)
def test_each_kind_of_interval_line(counts, spec, head, values, expected):
    assert counts(intervals_of(spec, head, f"140524 0800 1 00 01 {values}")).by("time") == expected


def test_a_damaged_line_costs_only_itself(counts):
    read = counts(INTERVALS.replace("0000 0015 0005\n* END 23 FFFF\n", "0000 0015 00"))
    assert read.by("time") == {"22:00": 42, "23:00": 20}
    assert set(read.quarantine.line) == {22}
    assert "cut short" in read.notes


def test_each_recording_has_its_own_settings(counts):
    other = INTERVALS.replace("0042", "0043").replace("KPH", "MPH").replace("DD/MM/YY", "YY/MM/DD")
    read = counts(INTERVALS + other)
    assert set(read.by("site_id", "day")) == {("0042", "05-14"), ("0043", "05-24")}
    assert read.speed_bins.groupby("site_id").low_kmh.max().to_dict() == pytest.approx({"0042": 50, "0043": 80.4672})


def test_single_vehicles(counts):
    read = counts(VEHICLES + VEHICLES.splitlines()[-2][:20])
    assert read.by("day", "lane") == {("05-03", "1"): 2, ("05-03", "2"): 2}
    assert list(read.spot_speeds.speed_kmh) == [48, 52, 44, 57]
    assert list(read.spot_speeds.vehicle_class) == ["car", "van", "truck", "car"]
    assert list(read.quarantine.line) == [14]
    assert "against their lane's direction" in read.notes


def test_heavy_vehicles_are_among_those_of_the_first_fim_block(counts):
    read = counts(FIM)
    assert read.by("site_id", "direction") == {("999-0007-00", "2"): 24}
    assert read.by("day", "time", "vehicle_class") == {
        ("05-14", "23:00", "car"): 13,
        ("05-14", "23:00", "heavy"): 3,
        ("05-15", "00:00", "car"): 7,
        ("05-15", "00:00", "heavy"): 1,
    }
    bins = {low: vehicles for low, vehicles in read.by("low_kmh", table="speed_bins").items() if vehicles}
    assert bins == {0: 1, 30: 2, 40: 9, 50: 10, 60: 1, 130: 1}


def test_a_fim_block_of_another_direction_or_area_is_another_count(counts):
    first = "".join(FIM.splitlines(keepends=True)[:4])
    read = counts(first + first.replace("00.   2.", "00.   1.") + first.replace(" 999.", " 998."))
    assert read.by("site_id", "direction") == dict.fromkeys(
        [("999-0007-00", "1"), ("999-0007-00", "2"), ("998-0007-00", "2")], 24
    )


def test_a_damaged_fim_line_keeps_its_hour(counts):
    read = counts(FIM.replace("0000.0002.0005.0007.", "0000.00x2.0005.0007."))
    assert read.by("time") == {"00:00": 8}
    assert 3 in set(read.quarantine.line)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (INTERVALS.replace("INT-2", "INT-1"), "INT-1"),
        (INTERVALS.replace("LEN + CLS", "GAP + CLS"), "GAP"),
        (INTERVALS.replace("* INTERVAL = 60\n", ""), "INTERVAL"),
        (FIM.replace("   4.   7.", "   1.   7."), "mode 1"),
        (FIM.replace("0000.0001.0002.", "0000.0009.0002."), "not the heavy vehicles"),
        (FIM.replace("  05.  14.", "  13.  14."), "no real date"),
    ],
)
def test_what_is_not_understood_is_refused(counts, text, reason):
    with pytest.raises(UnreadableUpload, match=reason):
        counts(text)
