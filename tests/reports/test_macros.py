"""The macros, through lake/catalog.duckdb as an analyst opens it. The data are described in `by_hand`."""

import datetime

import duckdb
import numpy as np
import pytest

P = [40 + n * n % 17 for n in range(30)]
Q = list(range(70, 81))


@pytest.fixture(scope="module")
def ask(by_hand):
    with duckdb.connect(by_hand.path / "lake" / "catalog.duckdb", read_only=True) as connection:
        yield lambda sql: connection.execute(sql).fetchall()


def at(day, hour, minute=0):
    return datetime.datetime(2024, 5, day, hour, minute)


def test_adt_includes_both_dates_and_only_complete_days(ask):
    assert ask("from adt_between('2024-05-07', date '2024-05-09') where site_id = 'K'") == [
        ("K", "N", 1104 + 194 / 2, 2, 3),
        ("K", "S", 2064, 2, 3),
        ("K", "all", 3168 + 194, 1, 3),
    ]


@pytest.mark.parametrize(
    ("arguments", "direction", "expected"),
    [
        ("'K', '2024-05-01', '2024-06-01'", "N", (at(6, 8, 15), 500, 800, 0.625)),
        ("'K', '2024-05-01', '2024-06-01'", "all", (at(6, 8, 15), 586, 888, 586 / 888)),
        ("'K', '2024-05-06 08:30', '2024-05-07'", "N", (at(6, 8, 30), 411, 800, 411 / 800)),
        ("'K', '2024-05-06', '2024-05-06 09:00'", "N", (at(6, 8), 460, 800, 0.575)),
        ("'K', '2024-05-01', '2024-06-01', from_time := '11:00', until_time := '13:00'", "N", (at(7, 12), 240, 240, 1)),
        ("'K', '2024-05-06 23:30', '2024-05-07 00:30'", "S", (at(6, 23, 30), 86, 92, 86 / 92)),
        ("'K', '2024-05-06 23:30', '2024-05-07 00:30', from_time := '23:00'", "S", None),
        ("'K', '2024-05-08 09:30', '2024-05-08 14:30'", "N", None),  # Excluded by the review.
        ("'K', '2024-05-09 11:30', '2024-05-10'", "all", None),  # One direction is no total.
        ("'L', '2024-05-06', '2024-05-07'", "N", (at(6, 7, 15), 360, 360, 1)),  # From 09:00 a lane is missing.
        ("'offset', '2024-05-10', '2024-05-11'", "E", (at(10, 9, 30), 9, None, None)),
    ],
)
def test_peak_hour(ask, arguments, direction, expected):
    sql = f"select * exclude (site_id, direction) from peak_hour_between({arguments}) where direction = '{direction}'"
    assert ask(sql) == ([expected] if expected else [])


@pytest.mark.parametrize(
    ("arguments", "speeds"),
    [
        ("['P', 'Q']", P + Q),
        ("['P'], directions := ['S']", P[1::2]),
        ("['P', 'Q'], from_local := '2024-05-06 08:20', until_local := '2024-05-06 09:05'", P[20:] + Q[:5]),
        ("['twice'], studies := [2024]", [41, 42, 43, 44]),
    ],
)
def test_percentiles_of_single_speeds_agree_with_numpy(ask, arguments, speeds):
    rows = ask(f"from speed_percentiles({arguments}, percentiles := [0, 15, 50, 85, 97.5, 100])")
    assert [row[1] for row in rows] == pytest.approx(np.percentile(speeds, [0, 15, 50, 85, 97.5, 100]))
    assert {row[2:] for row in rows} == {(len(speeds), "single")}


def test_percentiles_of_bins_and_of_both(ask):
    assert [row[1] for row in ask("from speed_percentiles(['B'])")] == pytest.approx([47.5, 55, 62.5])
    # 111 vehicles: half is 55.5, of which 20 are below 50; 95% is 105.45, the sixth of Q.
    both = ask("from speed_percentiles(['B', 'Q'], percentiles := [50, 95])")
    assert [row[1] for row in both] == pytest.approx([50 + 35.5 / 6, 75])


def test_percentiles_of_nothing_and_out_of_range(ask):
    assert ask("from speed_percentiles(['K'])") == []
    with pytest.raises(duckdb.Error, match="between 0 and 100"):
        ask("from speed_percentiles(['P'], percentiles := [120])")


def test_macros_agree_with_the_tables_that_they_generalise(demo):
    with demo.connect() as connection:

        def same(macro, table):
            found, stored = (connection.execute(f"{sql} order by all").fetchall() for sql in (macro, table))
            assert stored and found == stored

        same(
            "select site_id, direction, round(adt, 6), days_complete from adt_between('2024-01-01', '2024-12-31')",
            "select site_id, direction, round(adt, 6), days_complete from volume_summary where year = 2024",
        )
        shown = "direction, start_local, vehicles, phf"
        for site in ("ST2", "TUBE1", "LOOP1"):
            same(
                f"select {shown} from peak_hour_between('{site}', '2000-01-01', '2100-01-01')",
                f"""select {shown} from peak_hours where site_id = '{site}' and period = 'day'
                qualify row_number() over (partition by direction order by vehicles desc, start_local) = 1""",
            )
        same(
            "select list(round(speed_kmh, 6) order by percentile) from speed_percentiles(['school_road'])",
            """select [round(p, 6) for p in [p15_kmh, p50_kmh, p85_kmh]] from speed_summary
            where (site_id, direction, vehicle_class) = ('school_road', 'all', 'all')""",
        )
