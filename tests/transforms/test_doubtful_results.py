"""Figures that are right as arithmetic, and would mislead without their note."""

import pytest
from lake_checks import rows, sheet


def turning(volumes):
    return "start,NBT\n" + "".join(f"2024-05-14 {7 + n // 4}:{n % 4 * 15:02},{v}\n" for n, v in enumerate(volumes))


def parking(parked):
    return "time,parked\n" + "".join(f"2024-05-14 {8 + hour}:00,{cars}\n" for hour, cars in enumerate(parked))


def panel(last):
    ratings = [[1, 2, 3, 4], [1.5, 2, 3.5, 4], [1, 2.5, 3, 4.5], last]
    lines = (f"S{site},R{rater},{own}\n" for rater, row in enumerate(ratings) for site, own in enumerate(row))
    return "site_id,rater,rating\n" + "".join(lines)


def runs(overtaken):
    lines = (f"2,{run},{'NS'[run % 2]},180,0,{overtaken},35\n" for run in range(12))
    return "length_km,run,direction,travel_time,overtaking,overtaken,opposing\n" + "".join(lines)


def days(start):
    return sheet([90, 110] * 24, start, 60)


@pytest.mark.parametrize(
    ("kind", "doubtful", "sound", "table", "said"),
    [
        (
            "turning",
            turning([20, 30, 25, 50, 60, 70]),
            turning([20, 50, 70, 60, 50, 9]),
            "turning_peak_hours",
            "busier",
        ),
        ("parking", parking([10, 30, 50]), parking([10, 50, 30]), "parking_summary", "may be higher"),
        ("pavement", panel([4, 3, 2, 1]), panel([2, 3, 3, 5]), "rater_bias", "upside down"),
        ("floating_car", runs(30), runs(2), "floating_car_summary", "did not float"),
        ("counts", days("2024-05-18"), days("2024-05-17"), "volume_summary", "only days off"),
    ],
    ids=["turning", "parking", "pavement", "floating_car", "counts"],
)
def test_the_note_is_there_only_when_it_is_due(lake_of, kind, doubtful, sound, table, said):
    noted = f"select count(*) > 0 from {table} where note like '%{said}%'"
    assert [rows(lake_of({f"{kind}/A.csv": text}), noted) for text in (doubtful, sound)] == [[(True,)], [(False,)]]
