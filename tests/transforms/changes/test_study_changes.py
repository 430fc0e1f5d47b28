import change_simulation as simulated
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import ttest_ind

from roadstudy.schemas.changes import STUDY_FIGURES
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.changes.compare import compare
from roadstudy.transforms.changes.figures import of_volumes

BEFORE, AFTER = [52, 47, 61, 58, 44, 55, 63, 49, 51, 57], [42, 45, 39, 50, 41, 44, 48, 37]
RUNS = {2023: [300, 320, 310, 345], 2024: [290, 330, 305]}
VOLUMES = {"2024-05-14": [900, 950, 1010], "2024-09-17": [700, 740, 690]}
PARKED = {"2023-05-16": [80, 90], "2024-05-14": [50, 66]}


def days_from(first, values):
    return zip(pd.date_range(first, periods=len(values)).date, values, strict=True)


def lines(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def test_every_measure_agrees_with_welchs_test(lake_of):
    speeds = [("before", 50, speed) for speed in BEFORE] + [("after", 40, speed) for speed in AFTER]
    runs = [(f"{year}-05-14", run, "N", time) for year, times in RUNS.items() for run, time in enumerate(times, 1)]
    parked = [(day, "10:00", n, 100) for start, values in PARKED.items() for day, n in days_from(start, values)]
    workspace = lake_of(
        {
            "speeds/A.csv": lines("study,speed_limit_kmh,speed_kmh", speeds),
            "floating_car/A.csv": lines("date,run,direction,travel_time_s", runs),
            "counts/A.csv": lines("date,vehicles", (row for study in VOLUMES.items() for row in days_from(*study))),
            "parking/A.csv": lines("date,time,parked,spaces", parked),
        }
    )
    rows = workspace.query("from study_changes where direction <> 'unknown'").set_index("measure")
    for measure, (before, after) in {
        "tms_kmh": (BEFORE, AFTER),
        "travel_time_s": RUNS.values(),
        "weekday_vehicles": VOLUMES.values(),
        "mean_occupancy": np.array(list(PARKED.values())) / 100,
    }.items():
        welch = ttest_ind(after, before, equal_var=False)
        expected = [np.mean(after) - np.mean(before), *welch.confidence_interval()]
        assert rows.loc[measure, ["change", "ci_low", "ci_high"]].tolist() == approx(expected)
        assert rows.loc[measure, "significant"] == (welch.pvalue < 0.05)
    assert rows.loc["p85_kmh", "change"] == approx(np.percentile(AFTER, 85) - np.percentile(BEFORE, 85))
    assert rows.loc["over_limit_share", ["value_before", "value_after"]].tolist() == approx([7 / 10, 6 / 8])
    assert "the speed limit differs" in rows.loc["over_limit_share", "note"]
    assert "leaves out the variation from day to day" in rows.loc["tms_kmh", "note"]
    assert rows.loc["weekday_vehicles", "note"] == "the studies were made in different seasons"


def volume_changes(*spells):
    days = pd.DataFrame([row for spell in spells for row in days_from(*spell)], columns=["date", "vehicles_filled"])
    found = of_volumes(days.assign(site_id="A", direction="all", date=pd.to_datetime(days["date"])), Settings())
    return found and compare(simulated.typed(found[STUDY_FIGURES.name], STUDY_FIGURES), Settings())["study_changes"]


def test_a_continuous_count_has_a_study_a_year_whatever_its_outages():
    rows = volume_changes(("2022-01-01", [100] * 150), ("2022-08-01", [100] * 153), ("2023-01-01", [110] * 365))
    assert rows[["study_before", "study_after", "change"]].to_numpy().tolist() == [["2022", "2023", 10]]


def test_a_short_count_over_new_year_is_one_study():
    assert not volume_changes(("2023-12-27", [100] * 10))


def test_weekends_are_left_out_and_one_day_gives_no_interval():
    (row,) = volume_changes(("2023-05-12", [900, 10, 10]), ("2024-05-14", [800, 820])).to_dict("records")
    assert row["change"] == -90 and pd.isna(row["significant"])
    assert "two or more days" in row["note"] and "different days of the week" in row["note"]


@pytest.mark.parametrize(
    "design",
    [
        lambda rng: simulated.speeds(rng, 150, 7, 40, group_sd=2.5),
        lambda rng: simulated.volumes(rng, 150, 3),
    ],
    ids=["speeds that vary by day", "volumes"],
)
def test_intervals_cover_as_they_claim(design):
    """150 pairs put the standard error of 95% at 1.8 points. Independent vehicles would cover about 60% here."""
    assert simulated.coverage(design(np.random.default_rng(0))).between(0.9, 0.995).all()
