import pandas as pd
import pytest
from count_simulation import counts, during, run

PUBLISHED = [
    ("all", "all", "month", 2020, 5, None, None, 3.0, "multiply"),
    ("all", "all", "month", 2022, 5, None, None, 0.9, "multiply"),
    ("all", "all", "month", 2025, 5, None, None, 5.0, "multiply"),
    ("all", "all", "weekday", None, None, "tue", None, 1.25, "divide"),
    ("all", "all", "weekday", None, None, "wed", None, 1.0, "divide"),
    ("all", "rural", "month_weekday", None, 5, "tue", None, 0.7, "multiply"),
    ("own", "all", "flat", None, None, None, None, 0.959, "multiply"),
    ("all", "all", "axle", None, None, None, None, 0.45, "multiply"),
    ("all", "all", "growth", 2024, None, None, None, 1.02, "multiply"),
    ("all", "all", "growth", 2025, None, None, None, 1.03, "multiply"),
    *(("all", "all", "hour", None, None, None, hour, 0.0625, "divide") for hour in range(7, 19)),
]


def factor_rows(published):
    names = ["site_id", "factor_group", "kind", "year", "month", "weekday", "hour", "factor", "convention"]
    return pd.DataFrame(published, columns=names).assign(applies_to=lambda rows: rows.index.astype("str"))


@pytest.fixture(scope="module")
def tables():
    tuesday = {
        site: counts(site, "2023-05-09", 1, minutes=1440).assign(vehicles=1000.0) for site in ("rural", "own", "pairs")
    }
    twelve = counts("twelve", "2023-05-10", 1).assign(vehicles=lambda rows: 50.0 + rows.index % 2 * 25)
    frames = [
        *tuesday.values(),
        counts("plain", "2023-05-09", 2, minutes=1440).assign(vehicles=[1000.0, 1200]),
        counts("june", "2023-06-06", 1),
        twelve[during(twelve, "2023-05-10 07:00", "2023-05-10 19:00")],
    ]
    sites = pd.DataFrame({"site_id": ["rural", "pairs"], "factor_group": ["rural", None], "axle_pairs": [False, True]})
    return run(frames, ["aadt_current"], agency_factors=factor_rows(PUBLISHED), sites=sites)


@pytest.mark.parametrize(
    ("site", "aadt"),
    [
        ("plain", (1000 * 0.9 / 1.25 + 1200 * 0.9) / 2),
        ("rural", 700),
        ("own", 959),
        ("pairs", 1000 * 0.9 / 1.25 * 2 * 0.45),
        ("twelve", 750 / 0.75 * 0.9),
    ],
)
def test_the_most_specific_and_newest_factor_applies(tables, site, aadt):
    found = tables["volume_summary"].query("site_id == @site")
    assert found["aadt"].tolist() == pytest.approx([aadt, aadt])
    assert set(found["aadt_method"]) == {"agency_factors"}


def test_a_month_without_a_factor_says_so(tables):
    found = tables["volume_summary"].query("site_id == 'june'")
    assert found["aadt"].isna().all()
    assert found["note"].str.contains("raw/factors has no factor").all()


def test_growth_compounds(tables):
    found = tables["aadt_current"].query("site_id == 'own'").iloc[0]
    assert (found["year"], found["aadt"]) == (2025, pytest.approx(959 * 1.02 * 1.03))


@pytest.mark.parametrize(("published", "expected"), [(PUBLISHED[7:8], 2400 * 0.9), (PUBLISHED[:1], float("nan"))])
def test_a_measured_aadt_of_axle_pairs_is_corrected_or_withheld(published, expected):
    year = counts("pairs", "2023-01-01", 365).assign(vehicles=100.0)
    sites = pd.DataFrame({"site_id": ["pairs"], "axle_pairs": [True]})
    settings = {"screening": {"enabled": False}}
    found = run([year], ["volume_summary"], settings=settings, agency_factors=factor_rows(published), sites=sites)
    for row in found["volume_summary"].itertuples():
        assert (row.aadt, row.aadt_fhwa, row.dhv * 24, row.adt) == pytest.approx([*[expected] * 3, 2400], nan_ok=True)
        assert "axle pairs" in row.note
