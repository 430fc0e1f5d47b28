"""One workspace with a site per case, checked against arithmetic."""

import datetime

import pandas as pd
import pytest
from lake_checks import HEADER, put, rows, series, sheet

from roadstudy import Workspace

DAY = [20, 12, 9, 8, 15, 60, 210, 420, 380, 260, 240, 250, 270, 265, 280, 340, 430, 470, 330, 220, 160, 120, 80, 40]
TOTAL = sum(DAY)
MIDNIGHT = "2024-05-14 00:00"
LANES = "site_id,direction,lane,start,vehicles\n"


def hourly(volumes, place, start=MIDNIGHT):
    return series(volumes, start, 60, place)


def without(volumes, *hours):
    return [None if hour in hours else volume for hour, volume in enumerate(volumes)]


def guide_year(place, skip=()):
    """1200 a weekday and 600 at weekends, doubled in July; the busiest hour has a tenth of the day."""
    shape = [1] * 6 + [5] * 11 + [12] + [8, 8, 8, 8, 8, 7]
    days = [day for day in pd.date_range("2023-01-01", "2023-12-31") if f"{day:%m-%d}" not in skip]
    return "".join(
        hourly([n * (5 if day.day_of_week > 4 else 10) * (2 if day.month == 7 else 1) for n in shape], place, day)
        for day in days
    )


FILES = {
    "year": HEADER + guide_year("year,N") + guide_year("gap,N", skip=("03-14",)),
    "two_way": HEADER
    + hourly(DAY, "two,N")
    + hourly([v * 2 for v in DAY], "two,S")
    + hourly(DAY, "two,N", "2024-05-15"),
    "dead_month": HEADER + hourly(DAY, "dead,N") + hourly(DAY, "dead,S") + hourly(DAY, "dead,N", "2024-07-09"),
    "fill": HEADER + hourly(DAY + without([2 * v for v in DAY], 17) + without(DAY, 7, 8), "fill,N"),
    "lanes": LANES + hourly(DAY * 2, "lanes,N,1") + hourly(DAY + without(DAY, *range(12, 24)), "lanes,N,2"),
    "grids": LANES + series([10] * 12, minutes=5, place="grids,N,1") + series([30, 30, 60, 30], place="grids,N,2"),
    "border": sheet([1, 1, 50, 60, 70, 80, 1, 1], "2024-05-31 23:00", place="border,N"),
    "classes": "site_id,direction,start,car,bus,truck,bicycle\n"
    + "".join(f"mix,N,2024-05-14 08:{m:02d},80,4,16,7\n" for m in (0, 15, 30, 45)),
    "dead_class": "site_id,direction,start,car,truck\n"
    + "".join(f"lost,N,2024-05-14 {h:02d}:00,{v},{'' if h > 11 else v // 2}\n" for h, v in enumerate(DAY)),
    "loop": "site_id,direction,start,vehicles,occupancy,speed_kmh\n"
    "loop,N,2024-05-14 08:00,300,0.14,60\nloop,N,2024-05-14 08:15,200,,80\n",
    "noon": HEADER
    + hourly(DAY[12:] + DAY[:12], "noon,N", "2024-05-31 12:00")
    + hourly([2 * v for v in DAY[12:] + DAY[:12]], "noon,S", "2024-05-31 12:00")
    + hourly(DAY[12:] + DAY[:10], "short,N", "2024-05-13 12:00"),
    "quarter_past": sheet([v for v in DAY * 2 for _ in range(4)][49:145], "2024-05-13 12:15", place="past,N"),
    "one_lane": LANES + hourly(DAY * 2, "one_lane,N,1") + hourly(DAY[:2], "one_lane,N,2"),
    "week": HEADER
    + "".join(hourly([v * k for v in DAY], "week,N", f"2024-05-{13 + n}") for n, k in enumerate([2, 2, 3, 2, 2, 1, 1])),
}


@pytest.fixture(scope="module")
def lake(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("volumes"))
    (workspace.path / "roadstudy.toml").write_text("holidays = [2024-05-15]\n[screening]\nenabled = false\n")
    for name, text in FILES.items():
        put(workspace, f"counts/{name}.csv", text)
    assert workspace.run(direct=True).exit_status == 0
    return workspace


def ask(lake, columns, table, site, where="true"):
    sql = f"select {columns} from {table} where site_id = '{site}' and direction = 'all' and {where} order by all"
    return rows(lake, sql)


def test_the_three_aadt_methods_on_a_whole_year(lake):
    (got,) = ask(lake, "aadt_simple, aadt_fhwa, aadt_aashto, aaht, aadt_method", "volume_summary", "year")
    assert got[:4] == pytest.approx((1112.877, 1112.877, 1114.286, 1112.877 / 24), abs=0.001)
    assert got[4] == "simple"


def test_a_missing_day_leaves_the_weighted_methods(lake):
    assert ask(lake, "aadt_simple, round(aadt, 3), aadt_method", "volume_summary", "gap") == [(None, 1112.877, "fhwa")]


def test_a_tie_still_has_a_thirtieth_hour(lake):
    # July 2023 has 21 weekdays at 240; the next are its evenings at 160, five to a day from Monday the 3rd.
    (got,) = ask(lake, "maht, dhv, dhv_hour, k_factor", "volume_summary", "year")
    assert got == (240, 160, datetime.datetime(2023, 7, 4, 21), pytest.approx(160 / 1112.877))


def test_a_short_count_has_no_design_hour(lake):
    assert ask(lake, "maht, dhv, note like '%no MAHT or DHV%'", "volume_summary", "week") == [(None, None, True)]


def test_weekday_and_weekend_adt_leave_out_the_holiday(lake):
    (got,) = ask(lake, "adt, adt_weekday, adt_weekend", "volume_summary", "week")
    assert got == pytest.approx((13 / 7 * TOTAL, 2 * TOTAL, TOTAL))


@pytest.mark.parametrize(
    ("site", "expected"),
    [
        ("noon", (3 * TOTAL, None, "hours_of_day")),  # Friday to Saturday, into another month
        ("past", (4 * TOTAL, 4 * TOTAL, "hours_of_day")),
        ("short", (None, None, None)),
        ("one_lane", (None, None, None)),
        ("dead", (2 * TOTAL, 2 * TOTAL, "complete_days")),
    ],
)
def test_parts_of_days_give_an_adt_if_they_make_up_24_hours(lake, site, expected):
    assert ask(lake, "adt, adt_weekday, adt_method", "volume_summary", site) == [expected]


def test_a_two_way_total_needs_both_directions(lake):
    assert ask(lake, "date, vehicles, complete", "volume_daily", "two") == [
        (datetime.date(2024, 5, 14), 3 * TOTAL, True),
        (datetime.date(2024, 5, 15), TOTAL, False),
    ]
    assert ask(lake, "adt", "volume_summary", "two") == [(3 * TOTAL,)]
    assert ask(lake, "count(*)", "peak_hours", "two", "date = '2024-05-15'") == [(0,)]


def test_a_direction_that_is_dead_for_a_whole_month_is_still_missed(lake):
    assert ask(lake, "complete", "volume_daily", "dead", "month(date) = 7") == [(False,)]


def test_a_dead_lane_or_class_lowers_coverage(lake):
    assert ask(lake, "coverage, complete", "volume_daily", "lanes") == [(0.75, False), (1, True)]
    assert ask(lake, "coverage, complete", "volume_daily", "lost") == [(0.75, False)]


def test_a_gap_in_a_complete_day_is_filled_from_the_profile(lake):
    _, filled, incomplete = ask(lake, "date, vehicles, vehicles_filled, fill_method", "volume_daily", "fill")
    profile = [v if hour == 17 else 1.5 * v if hour in (7, 8) else 4 * v / 3 for hour, v in enumerate(DAY)]
    counted = 2 * (TOTAL - DAY[17])
    assert filled[1:] == (
        counted,
        pytest.approx(counted * sum(profile) / (sum(profile) - profile[17])),
        "time_of_day_profile",
    )
    assert incomplete[2:] == (None, None)


def test_lanes_counted_in_different_intervals_share_a_peak(lake):
    assert ask(lake, "vehicles, flow_rate_vph", "peak_hours", "grids", "period = 'day'") == [(270, 360)]


def test_a_peak_runs_over_the_end_of_the_month(lake):
    assert ask(lake, "start_local, vehicles", "peak_hours", "border", "period = 'day'") == [
        (datetime.datetime(2024, 5, 31, 23, 30), 260),
        (datetime.datetime(2024, 6, 1), 152),
    ]


def test_class_mix_and_pcu_leave_bicycles_out_of_vehicles(lake):
    mix = {row[0]: row[1:] for row in ask(lake, "vehicle_class, vehicles, share, pcu", "class_mix", "mix")}
    assert mix["all"] == (400, 1, 320 + 16 * 2.25 + 64 * 1.75)
    assert mix["truck"] == (64, 0.16, 112)
    assert mix["bicycle"][:2] == (28, None)
    assert ask(lake, "vehicles", "volume_hourly", "mix") == [(400,)]


def test_density_from_occupancy_or_else_speed(lake):
    got = rows(lake, "select flow_vph, density_vpkm, density_method from detector_intervals order by start_utc")
    assert got == [(1200, pytest.approx(20), "occupancy"), (800, 10, "flow_over_speed")]


def test_a_counter_that_ignores_clock_changes_keeps_its_rows(lake_of):
    text = HEADER + hourly(DAY, "A,N", "2024-03-10") + hourly(DAY, "A,N", "2024-11-03")
    workspace = lake_of({"counts/a.csv": text}, 'timezone = "America/New_York"')
    assert ask(workspace, "vehicles, coverage", "volume_daily", "A") == [(TOTAL, 0.96), (TOTAL, 1)]
    assert rows(
        workspace, "select hour(start_local) from counts where month(start_local) = 3 and flag = 'clock_change'"
    ) == [(2,)]


def test_a_jalali_year_ends_at_nowruz(lake_of):
    workspace = lake_of({"counts/a.csv": HEADER + hourly(DAY * 2, "A,N", "2024-03-19")}, 'calendar = "jalali"')
    assert ask(workspace, "year, adt", "volume_summary", "A") == [(1402, TOTAL), (1403, TOTAL)]
