"""What sync tools, restores and analysts leave in the lake."""

import shutil
import subprocess
import sys

import duckdb
import pytest
from lake_checks import put, rows, sheet

from roadstudy import UsageError, Workspace

TOTAL = "select sum(vehicles) from counts"


@pytest.fixture
def workspace(lake_of):
    return lake_of({"counts/a.csv": sheet([10, 20])})


def test_copies_of_a_parquet_file_are_never_counted_and_never_lost(workspace):
    own = workspace.path / "lake/counts/read.2024-05.parquet"
    (own.parent / "backup").mkdir()
    for name in ("read.2024-05 (conflicted copy).parquet", ".hidden.parquet", "backup/read.2024-05.parquet"):
        shutil.copyfile(own, own.parent / name)
    assert rows(workspace, TOTAL) == [(30,)]
    assert "Moved 3 files" in str(workspace.run(direct=True))
    assert duckdb.sql(f"select sum(vehicles) from '{own.parent.as_posix()}/**/*.parquet'").fetchall() == [(30,)]
    kept = [path for path in (workspace.path / "lake/_set_aside").rglob("*") if path.is_file()]
    assert [path.read_bytes() for path in kept] == [own.read_bytes()] * 3


def test_an_analysts_view_and_log_are_kept_aside(workspace):
    catalog = workspace.path / "lake/catalog.duckdb"
    killed = (
        "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.sql('create view mine as select 7'); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", killed, catalog], check=True)
    assert "Keep views of your own in another database" in str(workspace.run(direct=True))
    with duckdb.connect(catalog) as renewed:
        assert renewed.sql(TOTAL).fetchall() == [(30,)]
    with duckdb.connect(workspace.path / "lake/_set_aside/catalog.duckdb.1") as kept:
        assert kept.sql("from mine").fetchall() == [(7,)]
    assert workspace.run(direct=True).warnings == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows neither name")
def test_an_odd_path_works_or_is_named_as_the_cause(tmp_path):
    asking, slashed = Workspace(tmp_path / "why?"), Workspace(tmp_path / "back\\slash")
    for workspace in (asking, slashed):
        put(workspace, "counts/a.csv", sheet([10, 20]))
    assert asking.run(direct=True).exit_status == 0
    assert rows(asking, TOTAL) == [(30,)]
    with pytest.raises(UsageError, match="backslash"):
        slashed.run(direct=True)
