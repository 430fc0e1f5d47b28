"""Kills, a full disk, unreadable and damaged files, and other processes."""

import errno
import json
import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from lake_checks import assert_same_tables, command, lake_files, put, rows, sheet, tables_of

from roadstudy import RoadstudyError, Workspace
from roadstudy.pipelines import jobs
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.planning import snapshot
from roadstudy.pipelines.runners.lock import exclusive
from roadstudy.pipelines.stages import read

BEFORE = {"counts/a.csv": sheet([10, 20, 30, "x"]), "counts/b.csv": sheet([1, 2, 3, 4], "2024-06-14 08:00")}
CHANGES = {"counts/b.csv": sheet([10, 21, 3, 4, 5, 6, 7])}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and resource limits")


@pytest.fixture(scope="module")
def wanted(tmp_path_factory):
    clean = Workspace(tmp_path_factory.mktemp("clean"))
    for name, text in {**BEFORE, **CHANGES}.items():
        put(clean, name, text)
    clean.run(direct=True)
    return tables_of(clean.path)


@pytest.fixture
def pending(lake_of):
    """Run once, with a change waiting that adds, replaces and removes files of the lake."""
    workspace = lake_of(BEFORE)
    for name, text in CHANGES.items():
        put(workspace, name, text)
    return workspace


def assert_recovers(root, wanted):
    tables_of(root)
    assert Workspace(root).run(direct=True).exit_status == 0
    assert_same_tables(tables_of(root), wanted)
    assert not (root / "lake/_staging").exists()


@posix_only
def test_a_kill_at_every_step_of_publishing(pending, wanted, tmp_path):
    script = Path(__file__).with_name("killed_run.py")
    subprocess.run([sys.executable, script, pending.path, tmp_path / "copies"], check=True)
    copies = sorted((tmp_path / "copies").iterdir())
    assert len(copies) > 15
    for copy in copies:
        assert_recovers(copy, wanted)


def test_kills_at_random_moments_of_a_first_run(make_workspace, wanted):
    rng = random.Random(0)
    for _ in range(4):
        root = make_workspace({**BEFORE, **CHANGES}).path
        process = subprocess.Popen(
            [sys.executable, "-m", "roadstudy", "run", "--direct", "-w", root], stdout=subprocess.DEVNULL
        )
        while process.poll() is None and not (root / "lake").exists():
            time.sleep(0.005)
        time.sleep(rng.uniform(0, 1.2))
        process.kill()
        process.wait()
        assert_recovers(root, wanted)


@posix_only
@pytest.mark.parametrize("room", [1000, 6000, 60_000])
def test_a_disk_that_takes_no_more(pending, wanted, room):
    import resource

    (pending.path / "lake/catalog.duckdb").unlink()
    done = command(
        "run",
        "--direct",
        "-w",
        pending.path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert done.returncode == 1
    assert "free space" in done.stderr
    assert "Traceback" not in done.stderr
    assert_recovers(pending.path, wanted)


def failing_hash(error_number, times):
    left, file_hash = [times], read.file_hash

    def flaky(path):
        left[0] -= 1
        if left[0] >= 0:
            raise OSError(error_number, os.strerror(error_number))
        return file_hash(path)

    return flaky


def test_an_unreadable_upload_is_rejected_and_tried_again(pending, wanted, monkeypatch):
    monkeypatch.setattr(read, "file_hash", failing_hash(errno.EACCES, 1))
    (rejected,) = pending.run(direct=True).rejected
    assert "Permission denied" in rejected.message
    assert rows(pending, "select sum(vehicles) from counts") == [(70,)]
    assert_recovers(pending.path, wanted)


def test_a_passing_error_is_retried_within_the_run(pending, wanted, monkeypatch):
    monkeypatch.setattr(jobs, "RETRY_PAUSES_S", (0, 0))
    monkeypatch.setattr(read, "file_hash", failing_hash(errno.EIO, 2))
    assert_recovers(pending.path, wanted)


def flip_bytes(path):
    content = bytearray(path.read_bytes())
    content[4:400] = bytes(byte ^ 0x55 for byte in content[4:400])
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("counts/read.*", flip_bytes),
        ("_counts_aside/*", Path.unlink),
        ("quarantine/*", lambda path: path.write_bytes(b"")),
        ("[pv]*/*", flip_bytes),
        ("uploads/*", Path.unlink),
        ("*/*", Path.unlink),
    ],
)
def test_a_damaged_file_is_noticed_and_rebuilt(pending, wanted, pattern, damage):
    pending.run(direct=True)
    for path in list((pending.path / "lake").glob(pattern)):
        damage(path)
    assert "damaged" in str(pending.run(direct=True))
    assert_same_tables(tables_of(pending.path), wanted)


def test_rot_that_leaves_the_date_alone_is_noticed_when_the_file_is_read(pending, wanted):
    folders = Folders(pending.path)
    flip_bytes(pending.path / "lake/counts/read.2024-05.parquet")
    seen = snapshot.recall(folders)
    seen.lake = snapshot.look_at_lake(folders)
    snapshot.remember(folders, seen)
    assert "damaged" in str(pending.run(direct=True))
    assert_same_tables(tables_of(pending.path), wanted)


def test_rows_lost_with_both_their_upload_and_their_file_are_owned_up_to(lake_of):
    workspace = lake_of(BEFORE)
    (workspace.path / "raw/counts/b.csv").unlink()
    (workspace.path / "lake/counts/read.2024-06.parquet").unlink()
    workspace.run(direct=True)
    assert rows(workspace, "select message like '4 rows lost%' from uploads where not present") == [(True,)]
    put(workspace, "counts/b.csv", BEFORE["counts/b.csv"])
    assert_recovers(workspace.path, tables_of(lake_of(BEFORE).path))


def test_a_newer_lake_is_refused_untouched(pending):
    (pending.path / "lake/format.json").write_text(json.dumps({"format_version": 99}))
    before = lake_files(pending)
    for attempt in (lambda: pending.run(direct=True), pending.run, pending.connect):
        with pytest.raises(RoadstudyError, match=r"format 99.*Upgrade"):
            attempt()
    assert lake_files(pending) == before


def test_a_lake_without_its_manifest_is_not_overwritten(pending):
    (pending.path / "lake/_manifest.json").unlink()
    with pytest.raises(RoadstudyError, match="move lake/ aside"):
        pending.run(direct=True)
    shutil.move(pending.path / "lake", pending.path / "old")
    assert pending.run(direct=True).exit_status == 0


def test_a_second_run_says_who_holds_the_workspace_or_waits(pending):
    with exclusive(Folders(pending.path), 0):
        refused = command("run", "--direct", "-w", pending.path)
        patient = subprocess.Popen(
            [sys.executable, "-m", "roadstudy", "run", "--direct", "--wait", "60", "-w", pending.path]
        )
        time.sleep(1)
        assert patient.poll() is None
    assert (refused.returncode, patient.wait()) == (1, 0)
    assert f"process {os.getpid()}" in refused.stderr


def test_an_open_catalogue_neither_blocks_a_run_nor_misses_it(pending):
    analyst = (
        "import duckdb, sys; c = duckdb.connect(sys.argv[1]); print('open', flush=True); input();"
        "print(c.execute('select count(*) from counts').fetchall()[0][0])"
    )
    words = [sys.executable, "-c", analyst, pending.path / "lake/catalog.duckdb"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "open\n"
        (pending.path / ".roadstudy/seen.json").unlink()
        assert pending.run(direct=True).exit_status == 0
        assert process.communicate("\n")[0] == "5\n"
