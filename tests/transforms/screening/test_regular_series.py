"""Series without noise, as modelled or rounded data is: what repeats by design stays, and faults in it are found."""

import numpy as np
import pandas as pd
import pytest
from count_simulation import altered, counts, during, run

DAY = np.array(
    [20, 12, 8, 8, 15, 60, 200, 450, 520, 380, 300, 310, 330, 320, 350, 420, 520, 560, 400, 260, 180, 130, 80, 40]
)
TOTAL = DAY.sum()
HOURS = np.arange(24)
FLAT_NIGHT = np.where((HOURS < 6) | (HOURS >= 22), 10, DAY)
FLAT_NOON = np.where((HOURS >= 10) & (HOURS < 15), 100, DAY)
TUESDAY = "2023-05-09"


def regular(site, days, profile=DAY, first=TUESDAY, weekend=1, **more):
    rows = counts(site, first, days, **more)
    times = rows["start_local"].dt
    return rows.assign(
        vehicles=np.round(np.broadcast_to(profile, 24)[times.hour] * np.where(times.day_of_week < 5, 1.0, weekend))
    )


def sites():
    yield regular("alike", 14)
    yield regular("constant", 2, 100)
    yield regular("flat_night", 2, FLAT_NIGHT)
    yield regular("flat_noon", 7, FLAT_NOON, weekend=0.2)
    yield altered(regular("halved", 2), "2023-05-10", "2024", times=0.5)
    yield altered(altered(regular("steps", 3, 300), "2023-05-10", "2024", to=200), "2023-05-11", "2024", to=100)
    yield regular("resort", 3, first="2023-05-13", weekend=2)
    yield altered(regular("stuck_alone", 1), "2023-05-09 06:00", "2023-05-09 18:00", to=137)
    yield altered(regular("stuck_high", 2), "2023-05-09 06:00", "2023-05-09 20:00", to=1500)
    yield altered(regular("surge", 7), "2023-05-10 10:00", "2023-05-10 11:00", times=6)
    yield altered(regular("huge", 3, 100, minutes=15), "2023-05-10 10:00", "2023-05-10 10:15", to=50_000)
    yield altered(regular("four_hours", 3), "2023-05-10 10:00", "2023-05-10 14:00", to=95)
    yield altered(regular("stuck_low", 7, DAY * 8), "2023-05-11", "2024", to=55)
    yield altered(regular("shops", 2, first="2023-07-08"), "2023-07-09", "2024", times=0.1)
    tube = regular("tube", 2, first="2023-06-06")
    tube.loc[during(tube, "2023-06-07", "2024"), "vehicles"] = np.round(DAY * np.linspace(0.9, 0.1, 24))
    yield tube
    for level, (direction, lane) in enumerate(("S2", "N1")):
        yield regular("no_south", 2, DAY * level, direction=direction)
        yield regular("no_lane", 2, DAY * level, lane=lane)
        yield regular("spare_input", 2, DAY * level, lane=lane, direction="unknown")
        yield regular("track", 2, (HOURS == 8) * level, direction=direction)


@pytest.fixture(scope="module")
def tables():
    return run(list(sites()), ["volume_summary", "quality_flags"])


def adt(tables, site, direction="all"):
    return tables["volume_summary"].query("site_id == @site and direction == @direction")["adt"].item()


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        ("alike", TOTAL),
        ("constant", 2400),
        ("flat_night", FLAT_NIGHT.sum()),
        ("flat_noon", (5 * FLAT_NOON.sum() + 2 * np.round(0.2 * FLAT_NOON).sum()) / 7),
        ("halved", (TOTAL + np.round(DAY / 2).sum()) / 2),
        ("steps", 4800),
        ("resort", TOTAL * 5 / 3),
        ("stuck_high", TOTAL),
        ("stuck_low", 8 * TOTAL),
        ("shops", (TOTAL + np.round(DAY * 0.1).sum()) / 2),
        ("huge", 9600),
        ("tube", TOTAL),
        ("spare_input", TOTAL),
        ("track", 1),
    ],
)
def test_adt_is_the_mean_of_the_sound_days(tables, site, expected):
    assert adt(tables, site) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("site", ["stuck_alone", "no_south", "no_lane"])
def test_a_count_without_a_sound_day_has_no_adt(tables, site):
    assert pd.isna(adt(tables, site))


def test_the_live_direction_keeps_its_adt(tables):
    assert adt(tables, "no_south", "N") == TOTAL


@pytest.mark.parametrize(
    ("site", "found"),
    [
        ("alike", []),
        ("four_hours", [["stuck_value", "warning"]]),
        ("stuck_low", [["stuck_value", "fault"]]),
        ("surge", [["spike", "warning"]]),
        ("stuck_high", [["stuck_value", "fault"]]),
        ("huge", [["impossible_volume", "fault"], ["stuck_value", "warning"]]),
    ],
)
def test_one_fault_raises_no_others(tables, site, found):
    flags = tables["quality_flags"].query("site_id == @site")
    assert sorted(flags[["rule", "severity"]].to_numpy().tolist()) == found
