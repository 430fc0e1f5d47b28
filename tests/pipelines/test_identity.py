"""Moves, copies and corrections that the model in test_office_life.py leaves out."""

import shutil

import pytest
from lake_checks import put, rows, sheet

from roadstudy.cli import main
from roadstudy.pipelines.planning.moves import find_moves
from roadstudy.store.manifest import UploadRecord

SPEEDS = "site_id,speed_kmh\nA,50\nA,61\nA,72\nA,43\nA,54\n"


@pytest.mark.parametrize(
    ("before", "after", "due"),
    [
        ({"a": "1", "b": "2"}, {"a": "2", "b": "1"}, {"a": "b", "b": "a"}),
        ({"today": "1"}, {"yesterday": "1", "today": "2"}, {"today": "yesterday"}),
        ({"a": "1"}, {"a": "1", "copy": "1"}, {}),
        ({"x/a": "1", "x/b": "1"}, {"z/a": "1", "y/b": "1"}, {"x/a": "z/a", "x/b": "y/b"}),
    ],
)
def test_moves_are_told_by_content(before, after, due):
    uploads = {path: UploadRecord("counts", seen_sha256=content) for path, content in before.items()}
    assert find_moves(uploads, after, after.get) == due


def test_a_file_that_is_refused_at_its_new_place_keeps_its_rows_there(lake_of):
    workspace = lake_of({"counts/a.csv": sheet([1, 2, "x"])})
    shutil.move(workspace.path / "raw/counts/a.csv", workspace.path / "raw/a.csv")
    assert workspace.run(direct=True).exit_status == 3
    assert rows(workspace, "select path, sum(vehicles) from counts group by all") == [("raw/a.csv", 3)]
    assert rows(workspace, "select path from quarantine union all select path from uploads") == [("raw/a.csv",)] * 2


def test_an_export_of_the_same_name_with_other_rows_replaces_nothing(lake_of):
    workspace = lake_of({"counts/monday/export.csv": sheet([1, 2, 3, 4]), "speeds/monday/radar.csv": SPEEDS})
    for kind in ("counts", "speeds"):
        shutil.rmtree(workspace.path / f"raw/{kind}/monday")
    put(workspace, "counts/tuesday/export.csv", sheet([2, 3, 4, 5], "2024-05-14 08:15"))
    put(workspace, "speeds/tuesday/radar.csv", "site_id,speed_kmh\nA,50\nA,62\nA,73\nA,44\nA,55\n")
    workspace.run(direct=True)
    assert rows(workspace, "select sum(vehicles), (select count(*) from spot_speeds) from counts") == [(15, 10)]


def test_withdrawing_before_the_run_that_would_see_the_move(lake_of, capsys):
    workspace = lake_of({"counts/may/a.csv": sheet([1, 2]), "counts/may/b.csv": sheet([3, 4], place="B,N")})
    shutil.move(workspace.path / "raw/counts/may", workspace.path / "raw/counts/spring")
    assert main(["withdraw", "-w", str(workspace.path), "counts/may/a.csv", "counts/spring/b.csv"]) == 0
    assert rows(workspace, "from counts") == []

    (workspace.path / "raw/counts/spring/a.csv").unlink()
    capsys.readouterr()
    main(["withdraw", "-w", str(workspace.path), "--undo", "counts/spring"])
    assert "spring/a.csv is gone, so its rows cannot come back" in capsys.readouterr().out
    assert rows(workspace, "select distinct site_id from counts") == [("B",)]


def test_records_saved_again_count_once_with_a_remark(lake_of):
    header, *lines = SPEEDS.replace(",", ";").splitlines()
    workspace = lake_of({"speeds/a.csv": SPEEDS, "speeds/sorted.csv": "\n".join([header, *sorted(lines), ""])})
    assert rows(workspace, "select count(*) from spot_speeds") == [(5,)]
    assert rows(workspace, "select path from uploads where message like '%5 of its records%count once%'") == [
        ("raw/speeds/sorted.csv",)
    ]
