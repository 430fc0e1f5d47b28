"""Synchro's combined file, and logs of single vehicles. All are synthetic."""

from pathlib import Path

import pytest
from sheets import upload_of

from roadstudy.readers.kinds.turning import read
from roadstudy.schemas.errors import UnreadableUpload

UTDF = (Path(__file__).with_name("files") / "samples" / "utdf.csv").read_text("ascii")
STAMPS = ("08:00:07", "08:03:41", "08:14:59", "08:31:12", "08:44:30")
TURNS = ("NBL", "NBT", "NBL", "NBL", "NBT")


@pytest.fixture
def reading_of(tmp_path):
    return lambda text, **source: next(read(upload_of(tmp_path, text, **source)))


def counted(reading):
    rows = reading.tables["turning_counts"]
    return rows.groupby([rows.start_local.dt.strftime("%H:%M"), "approach", "movement"]).vehicles.sum().to_dict()


def log(header="time,movement", line="2024-05-14 {},{}", stamps=STAMPS, turns=TURNS):
    return "\n".join([header, *(line.format(*own) for own in zip(stamps, turns, strict=True))]) + "\n"


@pytest.mark.parametrize("text", [UTDF, UTDF.replace("\n", ",,,\r\n"), UTDF.replace(",", "\t")])
def test_the_volumes_of_a_synchro_model(reading_of, text):
    reading = reading_of(text)
    assert counted(reading) == {
        ("16:30", "N", "hard left"): 5,
        ("16:30", "N", "left"): 30,
        ("16:30", "N", "through"): 400,
        ("16:30", "SE", "through"): 120,
        ("16:30", "SE", "right"): 15,
    }
    rows = reading.tables["turning_counts"]
    assert set(zip(rows.site_id, rows.start_local.dt.month, rows.interval_s, strict=True)) == {("7", 5, 3600)}


def test_a_model_without_its_hour_is_refused(reading_of):
    with pytest.raises(UnreadableUpload, match="ScenarioTime"):
        reading_of(UTDF.replace("ScenarioTime,4:30 pm\n", ""))


@pytest.mark.parametrize("text", [log(), log("time,movement,count,speed", "2024-05-14 {},{},1,31")])
def test_a_log_gives_quarter_hours_with_their_zeros(reading_of, text):
    by_quarter = {"08:00": (2, 1), "08:15": (0, 0), "08:30": (1, 1)}
    assert counted(reading_of(text)) == {
        (time, "N", movement): vehicles
        for time, pair in by_quarter.items()
        for movement, vehicles in zip(("left", "through"), pair, strict=True)
    }


def test_the_hours_between_two_counts_are_not_zeros(reading_of):
    reading = reading_of(log(stamps=(*STAMPS[:3], "16:01:12", "16:04:30")))
    assert {time for time, *_ in counted(reading)} == {"08:00", "16:00"}
    assert "not for zeros" in " ".join(reading.notes)
    assert "inside a quarter hour" in " ".join(reading.notes)


def test_a_log_from_leg_to_leg_needs_its_layout_only_if_its_stamps_could_be_intervals(reading_of):
    turns = ("South,West", "South,West", "West,East")
    text = log("time,from,to", stamps=("08:01", "08:01", "08:09"), turns=turns)
    assert counted(reading_of(text)) == {("08:00", "N", "left"): 2, ("08:00", "E", "through"): 1}
    text = log("time,from,to", stamps=("08:00", "08:15", "08:30", "08:45", "09:00", "09:15"), turns=turns * 2)
    with pytest.raises(UnreadableUpload):
        reading_of(text)
    assert counted(reading_of(text, layout="vehicles"))["08:00", "N", "left"] == 1


def test_rows_with_an_unknown_count_are_not_taken_for_single_vehicles(reading_of):
    with pytest.raises(UnreadableUpload):
        reading_of(log("time,movement,antal", turns=[f"{turn},{n}" for turn, n in zip(TURNS, "48275", strict=True)]))
