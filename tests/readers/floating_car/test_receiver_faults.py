import numpy as np
import pytest
from drive_simulation import drive, latitude_at
from pytest import approx

from roadstudy.pipelines.inspection.in_memory import results
from roadstudy.pipelines.kinds.floating_car import KIND
from roadstudy.readers.contract import Upload
from roadstudy.readers.kinds.floating_car import read
from roadstudy.schemas.settings import Settings


@pytest.fixture
def tracked(tmp_path):
    def of(fixes, **rules):
        fixes.to_csv(tmp_path / "track.csv", index=False)
        (found,) = read(Upload(tmp_path / "track.csv"))
        return found, results(KIND, [found], Settings(floating_car=rules)).get("travel_time_runs")

    return of


@pytest.mark.parametrize(("first", "last"), [(10, 12), (10, 30), (75, 90), (40, 44)])
def test_a_stall_costs_only_its_own_fixes_and_is_no_stop(tracked, first, last):
    fixes = drive([(100, 20)])
    fixes.loc[first:last, "latitude"] = fixes.loc[first - 1, "latitude"]
    found, runs = tracked(fixes)
    assert found.quarantine["line"].tolist() == list(range(first + 2, last + 3))
    assert runs[["travel_time_s", "length_km", "stops"]].to_numpy().tolist() == [approx([100, 2, 0], abs=1e-3)]


@pytest.mark.parametrize("fault", ["none", "a wild fix", "a leap on moving off"])
def test_a_real_stop_is_no_stall(tracked, fault):
    fixes = drive([(30, 10), (40, 0), (30, 10)])
    if fault == "a wild fix":
        fixes.loc[60, "latitude"] = latitude_at(900)
    if fault == "a leap on moving off":
        fixes.loc[71:72, "latitude"] = fixes.loc[70, "latitude"]
    found, runs = tracked(fixes)
    assert len(found.quarantine) == (fault == "a wild fix")
    assert runs["stopped_time_s"].item() == approx(40, abs=2)


def test_a_track_that_gives_no_run_says_why(tracked):
    found, runs = tracked(drive([(10, 10)])[:1])
    assert runs is None and "only one fix" in found.notes[0]

    sparse = drive([(100_000, 10)], every_s=20_000)
    assert "further apart" in tracked(sparse)[1]["note"].item()
    run = tracked(sparse, max_pause_s=30_000)[1]
    assert "over a day" in run["note"].item() and not np.any(run["used"])
