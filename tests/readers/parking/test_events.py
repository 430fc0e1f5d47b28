import pandas as pd
import pytest
from pytest import approx
from surveying import survey

STAYS = [("08:00", "10:00"), ("08:30", "09:30"), ("09:00", "09:45"), ("10:15", "11:30")]
PLATES = ["ZZA 1001", "ZZB 2002", "ZZC 3003", "ZZD 4004"]
DAY = "2025-03-14"


def log(header, line):
    events = sorted(
        (time, way, number) for number, stay in enumerate(STAYS) for time, way in zip(stay, (0, 1), strict=True)
    )
    return header + "\n" + "".join(line(f"{DAY} {time}", way, number) + "\n" for time, way, number in events)


@pytest.fixture
def parked(tmp_path):
    return lambda text, **options: survey(tmp_path, "parking", text, site_id="A", **options)


@pytest.mark.parametrize(
    "text",
    [
        "Ticket,Entry Time,Exit Time\n" + "".join(f"{n},{DAY} {a},{DAY} {b}\n" for n, (a, b) in enumerate(STAYS)),
        "date,plate,in,out\n" + "".join(f"{DAY},{p},{a},{b}\n" for p, (a, b) in zip(PLATES, STAYS, strict=True)),
        log("time,plate,direction", lambda time, way, n: f"{time},{PLATES[n]},{('IN', 'OUT')[way]}"),
        log("time,bay,status", lambda time, way, n: f"{time},{n % 3},{('Occupied', 'Vacant')[way]}"),
    ],
)
def test_the_same_stays_in_every_form(parked, text):
    tables = parked(text)
    day = tables["parking_summary"].iloc[0]
    assert day[["stays", "peak_parked", "mean_duration_min", "load_veh_h"]].tolist() == approx([4, 3, 75, 5])
    assert str(day["peak_local"]) == f"{DAY} 09:00:00"
    assert "zz" not in "".join(frame.to_csv() for frame in tables.values()).lower()


def test_a_barrier_that_names_no_vehicle_gives_an_in_out_count(parked):
    tables = parked(log("time,direction", lambda time, way, n: f"{time},{('entry', 'exit')[way]}"))
    day = tables["parking_summary"].iloc[0]
    assert day[["method", "stays", "peak_parked", "mean_duration_min"]].tolist() == ["in_out", 4, 3, 75]


def test_a_stay_over_midnight_and_one_without_an_exit(parked):
    text = f"date,time in,time out\n{DAY},22:00,02:00\n{DAY},20:00,\n{DAY},19:00,23:00\n"
    days = parked(text)["parking_summary"]
    assert days["stays"].tolist() == [3, 0]
    assert days["load_veh_h"].tolist() == approx([2 + 3 + 4, 2])
    assert days["mean_duration_min"].iloc[0] == 240 and "lack an entry or exit" in days["note"].iloc[0]


def test_daily_totals_give_stays_and_no_peak(parked):
    days = parked("date,entries,exits\n2025-03-14,400,390\n2025-03-15,380,385\n")["parking_summary"]
    assert days["stays"].tolist() == [400, 380] and days["peak_parked"].isna().all()


def test_a_count_that_the_spaces_could_not_hold_is_left_out(parked):
    text = "time,spaces,parked\n08:00,200,40\n09:00,200,230\n10:00,200,2900\n11:00,200,120\n"
    day = parked(text, date=DAY)["parking_summary"].iloc[0]
    assert day["peak_parked"] == 230 and "could hold" in day["note"]


def test_a_plate_within_a_bays_label_is_hidden(parked):
    tables = parked("bay,09:00,09:15\n1,ZZK 1234,=\n2 (blocked by van ZZM 7721),-,-\n", date=DAY)
    assert "7721" not in pd.concat(tables.values()).to_csv()
