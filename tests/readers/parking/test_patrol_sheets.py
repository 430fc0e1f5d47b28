import numpy as np
import pandas as pd
import pytest
from pytest import approx
from surveying import read, survey

from roadstudy.readers.kinds.parking.matching import near_matches
from roadstudy.readers.kinds.parking.plates import plate_key
from roadstudy.schemas.errors import UnreadableUpload

DAY = {"site_id": "A", "date": "2024-05-14"}
GRID = "bay,09:00,09:15,09:30,09:45\n"


@pytest.fixture
def patrol(tmp_path):
    return lambda text, **options: survey(tmp_path, "parking", text, **DAY | options)


def durations(tables):
    return sorted(tables["parking_stays"]["duration_min"])


def summary(tables):
    return tables["parking_summary"].iloc[0]


@pytest.mark.parametrize(
    "text",
    [
        "09:45,09:30,09:15,09:00,bay\n-,=,=,KA101,1\n=,RC553,MB772,-,2\n",
        "bay,0900,0915,9.30,945\n1,KA101,=,=,-\n2,-,MB772,RC553,=\nAccumulation,1,2,2,1\nOccupancy (%),50,100,100,50\n",
        GRID + '1,ka 101,",",\n2,,MB-772,RC553,〃\n',
        "جایگاه,۰۹:۰۰,۰۹:۱۵,۰۹:۳۰,۰۹:۴۵\n۱,۱۲ب۳۴۵ ایران ۶۷,12 ب 345-67,ایضا,خالی\n۲,-,٤٥ي٧٨٩,55ی111,55 ي 111\n",
        "time,Bay 1,Bay 2\n09:00,KA101,-\n09:15,=,MB772\n09:30,=,RC553\n09:45,-,=\n",
        "time,bay,plate\n9:00,1,KA101\n9:15,1,do\n,2,MB772\n9:30,1,KA101\n,2,RC553\n9:45,2,RC553\n",
        "bay,time,plate\n1,9:00,KA101\n1,9:15,KA101\n1,9:30,KA101\n2,9:15,MB772\n2,9:30,RC553\n2,9:45,RC553\n",
        'time,plates,spaces\n9:00,KA101,2\n9:15,"MB772, KA101",2\n9:30,RC553; KA101,2\n9:45,RC553,2\n',
        "round,time,bay,plate\n1,9:00,1,KA101\n2,9:15,1,KA101\n2,9:17,2,MB772\n3,9:30,1,KA101\n3,9:31,2,RC553\n"
        "4,9:45,2,RC553\n4,9:45,2,RC553\n",
    ],
)
def test_every_layout_of_one_survey(tmp_path, text):
    (reading,) = read(tmp_path, "parking", text, **DAY)
    seen = reading.tables["parking_sightings"].drop_duplicates(["bay", "time_local", "slot"])
    minutes = seen["time_local"].dt.minute.groupby(seen["plate_hash"]).agg(sorted)
    assert sorted(minutes) == [[0, 15, 30], [15], [30, 45]]
    assert reading.quarantine.empty


@pytest.mark.parametrize(
    "text",
    [
        GRID + "1,KA101,KA101,KA101,-\n2,-,MB772,RC553,RC553\n",
        "Spaces:,2\n\n09:00,09:15,09:30,09:45\nKA101,MB772,KA101,RC553\n,KA101,RC553,\n",
    ],
)
def test_results_with_marked_and_unmarked_bays(patrol, text):
    tables = patrol(text)
    assert tables["parking_accumulation"]["parked"].tolist() == [1, 2, 2, 1]
    assert durations(tables) == [15, 30, 45]
    figures = ["stays", "turnover", "load_veh_h", "mean_occupancy", "busy_min", "censored_stays", "retention"]
    assert summary(tables)[figures].tolist() == approx([3, 1.5, 1.5, 0.75, 30, 2, 3 / 5])
    assert "quarantine" not in tables


def test_minutes_noted_along_the_walk_make_rounds(patrol):
    starts = {0: 0, 1: 31, 2: 59, 3: 90}
    lines = [
        f"{9 + (start + bay) // 60}:{(start + bay) % 60:02d},{bay},KA{bay}{bay}{visit // 2 * 77}"
        for visit, start in starts.items()
        for bay in range(12)
    ]
    tables = patrol("time,bay,plate\n" + "\n".join(lines) + "\n")
    assert tables["parking_accumulation"]["parked"].tolist() == [12] * 4
    assert tables["parking_stays"]["patrols"].tolist() == [2] * 24


def test_a_missed_round_is_no_zero_and_a_stay_bridges_it(patrol):
    tables = patrol(GRID + "1,KA101,KA101,,KA101\n2,-,MB772,,RC553\n")
    assert tables["parking_accumulation"]["parked"].tolist() == [1, 2, 2]
    assert durations(tables) == [15, 15, 60]
    assert summary(tables)[["rounds_missed", "load_veh_h", "retention"]].tolist() == [1, 1.25, 1]


def test_an_empty_round_ends_a_stay(patrol):
    tables = patrol(GRID + "1,KA101,KA101,-,KA101\n")
    assert tables["parking_accumulation"]["parked"].tolist() == [1, 1, 0, 1]
    assert durations(tables) == [15, 30]


def test_a_long_break_makes_two_surveys(patrol):
    stays = patrol("bay,09:00,09:15,16:00,16:15\n1,KA101,=,KA101,=\n")["parking_stays"]
    assert stays[["duration_min", "censored_start", "censored_end"]].to_numpy().tolist() == [[30, True, True]] * 2


def test_a_stay_runs_past_midnight(patrol):
    tables = patrol("bay,23:00,23:30,00:00\n1,KA101,=,=\n")
    assert durations(tables) == [90]
    assert tables["parking_summary"][["stays", "load_veh_h"]].to_numpy().tolist() == [[1, 1], [0, 0.5]]


def test_a_refused_cell_is_not_an_empty_bay(patrol):
    tables = patrol(GRID + "1,KA101,x,KA101,-\n2,=,MB772,?,-\n")
    assert tables["quarantine"]["line"].tolist() == [2, 3]
    assert tables["parking_accumulation"]["parked"].isna().tolist() == [True, True, False, False]
    assert durations(tables) == [15, 45]
    assert durations(patrol(GRID + "1,KA101,x,KA101,-\n", settings={"parking": {"empty_marks": ["x"]}})) == [15, 15]


def test_ticks_give_occupancy_without_stays(patrol):
    row = summary(patrol(GRID + "1,1,1,0,1\n2,0,1,0,0\n"))
    assert row["mean_occupancy"] == 0.5
    assert pd.isna(row["stays"])


def test_slips_are_flagged_and_joined_on_request(patrol):
    text = GRID + "1,KA1015,KA1075,KA1075,-\n2,MB7721,MB721,RC5530,RC5641\n"
    tables = patrol(text)
    assert summary(tables)[["stays", "likely_slips"]].tolist() == [6, 2]
    assert durations(patrol(text, settings={"parking": {"join_slips": True}})) == [15, 15, 30, 45]


def test_partial_plates_continue_a_stay(patrol):
    assert durations(patrol(GRID + "1,KA1015,015,015,KA1015\n2,MB7721,MB??21,*721,RC553\n")) == [15, 15, 30, 60]


def test_a_partial_plate_that_fits_two_vehicles_joins_neither(patrol):
    tables = patrol("time,plate\n9:00,KA1015\n9:00,MB7015\n9:00,RC5530\n9:15,015\n9:15,530\n")
    assert durations(tables) == [15, 15, 15, 30]


def test_two_vehicles_may_share_a_partial_plate(patrol):
    tables = patrol("time,plate\n9:00,123\n9:00,123\n9:15,123\n")
    assert durations(tables) == [15, 30]


def test_overstays_and_kerb_length_from_the_title(patrol):
    title = "Time limit:,30 min\nKerb length (m):,25\n\n"
    row = summary(patrol(title + "09:00,09:15,09:30\nKA101,KA101,KA101\nMB772,MB772,\n"))
    assert row[["overstays", "spaces"]].tolist() == [1, 4]


def test_one_round_has_an_accumulation_and_no_durations(patrol):
    row = summary(patrol("bay,09:00\n1,KA101\n2,-\n"))
    assert row["mean_occupancy"] == 0.5
    assert pd.isna(row["mean_duration_min"]) and "one round" in row["note"]


def test_slips_agree_with_comparing_every_pair():
    plates = ["".join(letters) for letters in np.random.default_rng(1).choice(list("abcd12"), (300, 5))]
    before, after = sorted(set(plates[:150])), sorted(set(plates[150:]))
    cars = pd.DataFrame({"plate": before + after, "round": [0] * len(before) + [1] * len(after)})
    found = near_matches(cars.assign(place=0, bay="unknown"), 2)
    close = [
        (a, b)
        for a in set(before) - set(after)
        for b in set(after) - set(before)
        if sum(x != y for x, y in zip(a, b, strict=True)) == 1
    ]
    only = {pair for pair in close if sum(bool(set(pair) & set(other)) for other in close) == 1}
    assert len(only) > 10
    assert set(zip(cars["plate"][found["earlier"]], cars["plate"][found["later"]], strict=True)) == only


def test_lookalike_scripts_spell_one_plate():
    assert plate_key("А 123 ВС") == plate_key("a123-bc") == plate_key("A१२३BC")


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("plate,time,in,out\nKA101,9:00,1,0\n", "entries and exits"),
        ("time,bay,plate\n9:00,1,\n9:15,1,\n", "no observations"),
        ("KA101,09:00,09:40\nMB772,09:05,10:10\n", "no header"),
        (GRID + "1,12,14,9,3\n2,5,6,7,8\n", "small numbers"),
    ],
)
def test_sheets_that_are_no_patrol_are_refused(tmp_path, text, remedy):
    with pytest.raises(UnreadableUpload, match=remedy):
        read(tmp_path, "parking", text, **DAY)
