"""Sheets and comparisons for tests of the whole pipeline."""

import os
import subprocess
import sys

import pandas as pd
import pyarrow.parquet as pq

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.inspection.query import executed
from roadstudy.pipelines.kinds.registry import registry

HEADER = "site_id,direction,start,vehicles\n"


def series(volumes, start="2024-05-14 08:00", minutes=15, place="A,N"):
    """Lines of a long count file; None leaves an interval out."""
    times = pd.date_range(start, periods=len(volumes), freq=f"{minutes}min")
    return "".join(f"{place},{t:%Y-%m-%d %H:%M},{v}\n" for t, v in zip(times, volumes, strict=True) if v is not None)


def sheet(*args, **kwargs):
    return HEADER + series(*args, **kwargs)


def put(workspace, name, text):
    """Write an upload that has finished arriving."""
    path = workspace.path / "raw" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    settled = path.stat().st_mtime - 3600
    os.utime(path, (settled, settled))
    return path


def rows(workspace, sql):
    with executed(Folders(workspace.path), sql) as cursor:
        return cursor.fetchall()


def tables_of(root):
    """Every public table with rows, by a plain glob. Fails on a broken file or a key that repeats."""
    found = {}
    for table in registry().public_tables():
        files = [pq.ParquetFile(file) for file in sorted((root / "lake" / table.name).glob("**/*.parquet"))]
        parts = [file.read().to_pandas() for file in files if file.metadata.num_rows]
        if parts:
            frame = pd.concat(parts)
            assert not (table.key and frame.duplicated(list(table.key)).any()), table.name
            found[table.name] = frame.sort_values(list(table.key or table.names)).reset_index(drop=True)
    return found


def assert_same_tables(got, wanted):
    assert sorted(got) == sorted(wanted)
    for name in wanted:
        pd.testing.assert_frame_equal(got[name], wanted[name], obj=name, rtol=1e-9)


def lake_files(workspace):
    """Modification times, to tell which files a run rewrote."""
    lake = workspace.path / "lake"
    return {file.relative_to(lake).as_posix(): file.stat().st_mtime_ns for file in lake.rglob("*") if file.is_file()}


def rewritten(workspace, before):
    return {name for name, stamp in lake_files(workspace).items() if before.get(name) != stamp}


def environment():
    """Ours, without any Prefect server of the developer's."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}


def command(*words, **options):
    words = [sys.executable, "-m", "roadstudy", *map(str, words)]
    return subprocess.run(words, capture_output=True, text=True, timeout=600, **{"env": environment(), **options})
