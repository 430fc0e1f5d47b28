import pandas as pd
import pytest

NEW_YORK = "America/New_York"


def utc_hours(read):
    return dict(zip(read.counts.vehicles, read.counts.start_utc.dt.strftime("%H:%M"), strict=True))


def hourly(day, labels, header="start"):
    return f"{header},vehicles\n" + "".join(f"{day} {label},{at}\n" for at, label in enumerate(labels))


def test_both_passes_of_the_repeated_hour_are_kept(counts):
    read = counts(hourly("2024-11-03", ["00:00", "01:00", "01:00", "02:00"]), zone=NEW_YORK)
    assert utc_hours(read) == {0: "04:00", 1: "05:00", 2: "06:00", 3: "07:00"}
    assert "flag" not in read.counts


def test_a_blank_first_pass_does_not_move_the_second(counts):
    text = hourly("2024-11-03", ["00:00", "01:00", "01:00", "02:00"]).replace("01:00,1", "01:00,")
    assert utc_hours(counts(text, zone=NEW_YORK))[2] == "06:00"


@pytest.mark.parametrize(("day", "odd"), [("2024-03-10", 2), ("2024-11-03", 1)])
def test_a_counter_that_ignored_the_change_is_flagged(counts, day, odd):
    read = counts(hourly(day, ["00:00", "01:00", "02:00", "03:00"]), zone=NEW_YORK)
    assert list(read.counts.vehicles[read.counts.flag == "clock_change"]) == [odd]
    assert len(read.counts) == 4


@pytest.mark.parametrize(
    ("day", "ends", "first"),
    [
        ("2024-03-10", ["01:00", "03:00", "04:00", "05:00"], 5),
        ("2024-03-10", ["01:00", "02:00", "04:00", "05:00"], 5),
        ("2024-11-03", ["01:00", "01:00", "02:00", "03:00"], 4),
        ("2024-11-03", ["01:00", "02:00", "02:00", "03:00"], 4),
    ],
)
def test_end_labels_across_a_change(counts, day, ends, first):
    read = counts(hourly(day, ends, "end"), zone=NEW_YORK)
    assert utc_hours(read) == {at: f"{first + at:02}:00" for at in range(4)}


def test_stated_ends_across_a_change(counts):
    spans = [("03-10 01:45", "03-10 03:00"), ("11-03 01:45", "11-03 01:00"), ("11-03 01:00", "11-03 01:15")]
    read = counts("start,end,vehicles\n" + "".join(f"2024-{a},2024-{b},1\n" for a, b in spans), zone=NEW_YORK)
    assert list(read.counts.interval_s) == [900, 900, 900]


@pytest.mark.parametrize(
    ("labels", "source"),
    [(["05:00Z", "06:00Z"], {}), (["01:00:00-04:00", "01:00:00-05:00"], {}), (["05:00", "06:00"], {"timezone": "UTC"})],
)
def test_other_clocks_are_put_on_the_workspace_clock(counts, labels, source):
    read = counts(hourly("2024-11-03", labels), zone=NEW_YORK, **source)
    assert utc_hours(read) == {0: "05:00", 1: "06:00"}
    assert set(read.counts.start_local) == {pd.Timestamp("2024-11-03 01:00")}
    assert set(read.counts.interval_s) == {3600}


@pytest.mark.parametrize(("day", "hours"), [("2024_03_31", 23), ("2024_10_27", 25), ("2024_05_14", 24)])
def test_a_row_of_only_the_hours_that_there_were(counts, day, hours):
    header = ";".join([f"Name / Date: {day}", *(f"{hour}:00" for hour in range(24))])
    values = ";".join(str(100 + at) for at in range(hours))
    read = counts(f"{header}\nLoop A;{values};\nLoop B;{values};\n", zone="Europe/Berlin")
    own = read.counts[read.counts.site_id == "Loop A"].sort_values("start_utc")
    assert list(own.vehicles) == list(range(100, 100 + hours))
    assert set(own.start_utc.diff().dropna()) == {pd.Timedelta(hours=1)}
    assert not read.refused


def test_a_blank_for_the_skipped_hour_is_no_observation(counts):
    read = counts("date,0:00,1:00,2:00,3:00\n2024-03-10,1,2,,4\n", zone=NEW_YORK)
    assert read.by("time") == {"00:00": 1, "01:00": 2, "03:00": 4}
    assert not read.refused
