"""Work that is skipped, or spread over jobs and processes, gives the tables of one plain run."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest
from lake_checks import assert_same_tables, environment, put, rows, sheet, tables_of

from roadstudy import Workspace
from roadstudy.cli import main
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.stages import compute, merge, shares
from roadstudy.schemas.ledger import SITE_MARKS

SPEEDS = {
    f"speeds/{site}.csv": f"site_id,speed_kmh\n{site},{low}\n{site},70\n"
    for site, low in zip("ABC", (40, 50, 60), strict=True)
}
MEANS = "select distinct site_id, tms_kmh from speed_summary order by all"


@pytest.fixture
def computed_sites(monkeypatch):
    """Of each call of the step `speed_summary`."""
    calls, call = [], compute.call_step

    def watched(step, readers, settings):
        if step.name == "speed_summary":
            calls.append(sorted(set(readers["spot_speeds"]()["site_id"])))
        return call(step, readers, settings)

    monkeypatch.setattr(compute, "call_step", watched)
    return calls


def test_a_survey_is_computed_again_for_the_sites_that_changed(make_workspace, computed_sites):
    workspace = make_workspace(SPEEDS)
    workspace.run(direct=True)
    put(workspace, "speeds/more.csv", "site_id,speed_kmh\nB,90\n")
    workspace.run(direct=True)
    assert rows(workspace, MEANS) == [("A", 55), ("B", 70), ("C", 65)]
    put(workspace, "sites/c.csv", "site_id,speed_limit_kmh\nC,65\n")
    workspace.run(direct=True)
    main(["withdraw", "-w", str(workspace.path), "raw/speeds/A.csv"])
    assert rows(workspace, MEANS) == [("B", 70), ("C", 65)]
    workspace.run(direct=True, full=True)
    assert computed_sites == [["A", "B", "C"], ["B"], ["C"], ["B", "C"]]


def test_a_lost_result_file_is_not_taken_for_a_site_without_results(make_workspace):
    workspace = make_workspace(SPEEDS)
    workspace.run(direct=True)
    shutil.rmtree(workspace.path / "lake/speed_summary")
    put(workspace, "speeds/more.csv", "site_id,speed_kmh\nB,90\n")
    workspace.run(direct=True)
    assert rows(workspace, MEANS) == [("A", 55), ("B", 70), ("C", 65)]


def test_each_example_site_alone_gives_what_all_together_give(tmp_path, monkeypatch):
    main(["demo", "--direct", "-w", str(tmp_path / "demo")])
    together = tables_of(tmp_path / "demo")
    monkeypatch.setattr(merge, "BATCH_ROWS", 1)
    marked = {name for name, step in registry().steps.items() if SITE_MARKS in step.outputs}
    ranges = compute.ComputeJob.site_ranges
    monkeypatch.setattr(compute.ComputeJob, "site_ranges", lambda job: ranges(job) if job.step in marked else [None])
    monkeypatch.setattr(merge.MergeJob, "_chunks", lambda job, table: [(job.periods, None)])
    assert Workspace(tmp_path / "demo").run(direct=True, full=True).failures == []
    assert {"headways", "parking", "floating_car"} <= marked
    assert_same_tables(tables_of(tmp_path / "demo"), together)


def test_a_large_month_is_shared_by_site(make_workspace, lake_of, monkeypatch):
    files = {f"counts/{site}.csv": sheet(range(10, 22), place=f"{site},N") for site in "ABC"}
    whole, labels, call = tables_of(lake_of(files).path), [], shares.ShareJob.__call__
    monkeypatch.setattr(merge, "BATCH_ROWS", 24)
    monkeypatch.setattr(shares.ShareJob, "__call__", lambda job: labels.append(job.label) or call(job))
    assert_same_tables(tables_of(lake_of(files).path), whole)
    assert {"volumes 2024-05, sites A to B", "volumes 2024-05, sites C to C"} <= set(labels)


def test_many_files_are_read_from_a_script_without_a_main_guard(make_workspace, tmp_path):
    days = pd.date_range("2024-05-01 08:00", periods=21)
    files = {f"counts/{n}.csv": sheet([n, 1, 2, 3], days[n % 21], place=f"S{n},N") for n in range(210)}
    workspace = make_workspace(files | {"counts/bad.csv": "colour,shape\nred,round\n"})
    script = tmp_path / "nightly.py"
    script.write_text("import sys, roadstudy\nprint('began')\nprint(roadstudy.Workspace(sys.argv[1]).run(direct=True))")
    done = subprocess.run([sys.executable, script, workspace.path], capture_output=True, text=True, env=environment())
    assert (done.stdout.count("began"), done.stderr) == (1, "")
    assert "Rejected raw/counts/bad.csv" in done.stdout
    assert rows(workspace, "select sum(vehicles) from counts") == [(209 * 210 / 2 + 210 * 6,)]
