"""What a run redoes, and what it keeps, when uploads, settings or methods change."""

import os
import random
import shutil
import threading
import time
from dataclasses import replace

import duckdb
import pytest
from lake_checks import HEADER, assert_same_tables, lake_files, put, rewritten, rows, series, sheet, tables_of

from roadstudy import Workspace
from roadstudy.cli import main
from roadstudy.models.expansion import trials
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning import snapshot
from roadstudy.pipelines.stages import compute

MAY, JUNE = sheet([10, 20, 30, 40]), sheet([1, 2, 3, 4], "2024-06-14 08:00")
FILES = {"counts/may.csv": MAY, "counts/june.csv": JUNE, "speeds/a.csv": "site_id,speed_kmh\nA,50\nA,70\n"}
TOTAL = "select sum(vehicles) from counts"


@pytest.fixture
def workspace(lake_of):
    return lake_of(FILES)


@pytest.fixture
def steps_run(monkeypatch):
    names, call = [], compute.call_step
    monkeypatch.setattr(compute, "call_step", lambda step, *rest: names.append(step.name) or call(step, *rest))
    return names


def test_nothing_new_or_only_touched_rewrites_nothing(workspace):
    before = lake_files(workspace)
    assert "Nothing to do" in str(workspace.run(direct=True))
    put(workspace, "counts/may.csv", MAY)
    assert workspace.run(direct=True).uploads == []
    assert lake_files(workspace) == before


def test_a_new_day_leaves_other_months_and_subjects_alone(workspace):
    before = lake_files(workspace)
    put(workspace, "counts/more.csv", sheet([5, 5, 5, 6], "2024-06-15 08:00"))
    assert [upload.path for upload in workspace.run(direct=True).uploads] == ["raw/counts/more.csv"]
    changed = rewritten(workspace, before)
    assert "counts/read.2024-06.parquet" in changed
    assert not [file for file in changed if "2024-05" in file or "speed" in file]


def test_the_first_day_of_a_month_redoes_only_the_last_peak_of_the_month_before(make_workspace, monkeypatch):
    workspace = make_workspace({"counts/eve.csv": sheet([1] * 101 + [50] * 3, "2024-05-30 22:00")})
    workspace.run(direct=True)
    peaks = "select day(date), hour(start_local), minute(start_local), vehicles from peak_hours"
    peaks += " where direction = 'N' and period = 'pm' order by date"
    assert rows(workspace, peaks) == [(30, 22, 0, 4), (31, 23, 0, 151)]

    labels, call = [], compute.ComputeJob.__call__
    monkeypatch.setattr(compute.ComputeJob, "__call__", lambda job: labels.append(job.label) or call(job))
    put(workspace, "counts/first.csv", sheet([50, 1, 1, 1], "2024-06-01 00:00"))
    workspace.run(direct=True)
    assert [label for label in labels if "2024-05" in label] == ["month_end_peaks 2024-05"]
    assert rows(workspace, peaks) == [(30, 22, 0, 4), (31, 23, 15, 200)]


def test_a_year_in_progress_uses_the_stored_back_test_of_the_year_before(make_workspace, monkeypatch):
    rng = random.Random(1)
    stations = {
        f"counts/{site}.csv": sheet([rng.randrange(950, 1050) for _ in range(365)], "2023-01-01", 1440, f"{site},N")
        for site in "ABC"
    }
    workspace = make_workspace(stations)
    workspace.run(direct=True)
    monkeypatch.setattr(trials.Trials, "cut", lambda *_: 1 / 0)
    put(workspace, "counts/short.csv", sheet([2000] * 7, "2024-03-04", 1440, "D,N"))
    assert workspace.run(direct=True).failures == []
    [(low, aadt, high)] = rows(
        workspace, "select aadt_low, aadt, aadt_high from volume_summary where site_id = 'D' and direction = 'N'"
    )
    assert 1800 < low < aadt < high < 2200


def test_one_more_short_count_repeats_no_back_test(make_workspace, monkeypatch):
    rng = random.Random(1)
    files = {
        f"counts/{site}.csv": sheet([rng.randrange(950, 1050) for _ in range(365)], "2023-01-01", 1440, f"{site},N")
        for site in "ABC"
    }
    workspace = make_workspace(files)
    workspace.run(direct=True)
    monkeypatch.setattr(trials.Trials, "cut", lambda *_: 1 / 0)
    put(workspace, "counts/short.csv", sheet([2000] * 7, "2023-03-06", 1440, "D,N"))
    put(workspace, "sites/short.csv", "site_id,latitude,longitude\nD,52,13\n")
    assert workspace.run(direct=True).failures == []
    put(workspace, "counts/A.csv", files["counts/B.csv"].replace("B,N", "A,N"))
    assert "ZeroDivisionError" in workspace.run(direct=True).failures[0]


def test_settings_of_one_file_leave_its_neighbours_alone(make_workspace):
    files = {f"speeds/{name}.csv": f"site_id,speed\n{name},50\n" for name in "abcd"}
    own = dict.fromkeys(("speeds/a.toml", "speeds/c.csv.toml"), 'speed_unit = "ms"')
    workspace = make_workspace(files | own)
    workspace.run(direct=True)
    assert rows(workspace, "select speed_kmh from spot_speeds order by site_id") == [(180,), (50,), (180,), (50,)]


def test_a_changed_file_replaces_its_rows_even_with_its_size_and_date_kept(workspace):
    path = workspace.path / "raw/counts/may.csv"
    was = path.stat()
    path.write_text(MAY.replace("-05-", "-07-").replace(",40", ",50"))
    os.utime(path, ns=(was.st_atime_ns, was.st_mtime_ns))
    workspace.run(direct=True)
    assert rows(workspace, "select month(date), vehicles from volume_daily where direction = 'all' order by 1") == [
        (6, 10),
        (7, 110),
    ]


def test_a_rejected_change_or_a_vanished_file_keeps_its_rows(workspace):
    put(workspace, "counts/may.csv", "colour,shape\nred,round\n")
    (workspace.path / "raw/counts/june.csv").unlink()
    assert workspace.run(direct=True).exit_status == 3
    assert "Still rejected" in str(workspace.run(direct=True))
    workspace.run(direct=True, full=True)
    assert rows(workspace, TOTAL) == [(110,)]
    ledger = rows(workspace, "select status, present, rows_accepted from uploads where kind = 'counts' order by path")
    assert ledger == [("ingested", False, 4), ("rejected", True, 4)]


def test_withdrawing_brings_back_what_an_upload_contradicted(workspace):
    put(workspace, "counts/wrong.csv", sheet([10, 20, 30, 41]))
    workspace.run(direct=True)
    assert rows(workspace, TOTAL) == [(70,)]
    assert main(["withdraw", "-w", str(workspace.path), "raw/counts/wrong.csv"]) == 0
    workspace.run(direct=True, full=True)
    assert rows(workspace, f"select ({TOTAL}), (select count(*) from quarantine)") == [(110, 0)]
    assert rows(workspace, "select status from uploads where path like '%wrong%'") == [("withdrawn",)]
    assert main(["withdraw", "-w", str(workspace.path), "--undo", "counts/wrong.csv"]) == 0
    assert rows(workspace, TOTAL) == [(70,)]


def test_withdrawing_everything_empties_the_results(workspace):
    assert main(["withdraw", "-w", str(workspace.path), "raw"]) == 0
    assert list(tables_of(workspace.path)) == ["uploads"]


def test_a_setting_or_a_site_fact_redoes_just_what_uses_it(workspace, steps_run):
    (workspace.path / "roadstudy.toml").write_text("[volume]\ndesign_hour_rank = 50\n")
    assert workspace.run(direct=True).uploads == []
    assert "volumes" in steps_run
    assert not [name for name in steps_run if "speed" in name]

    steps_run.clear()
    put(workspace, "sites/a.csv", "site_id,speed_limit_kmh\nA,60\n")
    assert "speed_summary" in workspace.run(direct=True).tables
    assert "volumes" not in steps_run


def test_a_new_method_version_redoes_that_step_alone(workspace, steps_run, monkeypatch):
    steps = registry().steps
    monkeypatch.setitem(steps, "volumes", replace(steps["volumes"], version=steps["volumes"].version + 1))
    monkeypatch.setattr(snapshot, "_program", lambda: ["a later release"])
    workspace.run(direct=True)
    assert steps_run == ["volumes"]


def test_another_calendar_moves_even_the_rows_of_vanished_files(workspace, lake_of):
    (workspace.path / "raw/counts/june.csv").unlink()
    (workspace.path / "roadstudy.toml").write_text('calendar = "jalali"')
    workspace.run(direct=True)
    got, wanted = tables_of(workspace.path), tables_of(lake_of(FILES, 'calendar = "jalali"').path)
    assert_same_tables({**got, "uploads": got["uploads"].assign(present=True)}, wanted)


def test_a_step_that_fails_costs_only_its_results_and_is_tried_again(workspace, monkeypatch):
    put(workspace, "speeds/b.csv", "site_id,speed_kmh\nB,50\n")
    put(workspace, "counts/more.csv", sheet([5, 5, 5, 6], "2024-06-15 08:00"))
    call = compute.call_step
    with monkeypatch.context() as patch:
        patch.setattr(compute, "call_step", lambda step, *rest: 1 / 0 if step.name == "volumes" else call(step, *rest))
        result = workspace.run(direct=True)
    assert result.exit_status == 1
    assert "volumes 2024-06" in result.failures[0]
    assert rows(workspace, "select count(distinct site_id) from speed_summary") == [(2,)]
    assert rows(workspace, "select distinct month(date) from volume_daily") == [(5,)]
    assert rows(workspace, "from volume_summary") == []
    assert workspace.run(direct=True).exit_status == 0
    assert rows(workspace, "select sum(vehicles) from volume_daily where direction = 'all'") == [(131,)]


@pytest.mark.skipif(not os.access("/proc/self/fd", os.R_OK), reason="only Linux tells which files are open")
def test_a_file_still_open_for_writing_waits(workspace):
    with (workspace.path / "raw/counts/slow.csv").open("w") as file:
        file.write(HEADER + series([1, 1], place="B,N"))
        file.flush()
        result = workspace.run(direct=True)
        assert (result.waiting, result.uploads, result.exit_status) == (["raw/counts/slow.csv"], [], 0)
    assert workspace.run(direct=True).uploads[0].rows_accepted == 2


def test_a_file_that_keeps_growing_waits(workspace):
    path, done = workspace.path / "raw/counts/slow.csv", threading.Event()
    path.write_text(HEADER)

    def grow():
        while not done.is_set():
            with path.open("a") as file:
                file.write(series([1], place="B,N"))
            time.sleep(0.02)

    writer = threading.Thread(target=grow)
    writer.start()
    try:
        assert workspace.run(direct=True).waiting == ["raw/counts/slow.csv"]
    finally:
        done.set()
        writer.join()


def test_a_moved_workspace_is_mended_by_its_next_run(workspace, tmp_path):
    moved = Workspace(shutil.move(workspace.path, tmp_path / "it's [new] year=1"))
    assert rows(moved, TOTAL) == [(110,)]
    assert moved.run(direct=True).uploads == []
    with duckdb.connect(moved.path / "lake/catalog.duckdb", read_only=True) as catalog:
        assert catalog.execute(TOTAL).fetchall() == [(110,)]
        uncommented = "select count(*) from duckdb_columns() where not internal and comment is null"
        assert catalog.execute(uncommented).fetchall() == [(0,)]


def test_a_lake_restored_from_a_backup_catches_up(workspace, tmp_path):
    backup = shutil.copytree(workspace.path / "lake", tmp_path / "backup")
    put(workspace, "counts/may.csv", sheet([10, 20, 30, 50]))
    workspace.run(direct=True)
    shutil.rmtree(workspace.path / "lake")
    shutil.move(backup, workspace.path / "lake")
    workspace.run(direct=True)
    assert rows(workspace, TOTAL) == [(120,)]


def test_a_rejected_file_that_is_taken_away_leaves_no_trace(workspace):
    before = tables_of(workspace.path)
    bad = put(workspace, "counts/bad.csv", b"")
    workspace.run(direct=True)
    bad.unlink()
    workspace.run(direct=True)
    assert_same_tables(tables_of(workspace.path), before)


def test_a_misnamed_settings_file_is_mentioned(workspace):
    put(workspace, "speeds/a.csv.toml", 'speed_unit = "mph"')
    put(workspace, "speeds/sources.toml", 'speed_unit = "mph"')
    assert [warning.split()[0] for warning in workspace.run(direct=True).warnings] == ["raw/speeds/sources.toml"]


def test_a_new_plate_key_reads_the_plates_again(lake_of):
    patrol = "site_id,bay,time,plate\nA,1,2024-05-14 09:00,SY1234\nA,1,2024-05-14 09:15,SY1234\n"
    workspace = lake_of({"parking/a.csv": patrol, "counts/may.csv": MAY})
    (workspace.path / ".roadstudy/plate.key").unlink()
    assert [upload.kind for upload in workspace.run(direct=True).uploads] == ["parking"]
