"""Rows that have been read and wait, on disk, to be merged into their period."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from roadstudy.store.files import unique_name


def spool(frame: pd.DataFrame, folder: Path) -> Path:
    path = unique_name(folder, ".arrow")
    rows = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    with pa.OSFile(str(path), "wb") as file, pa.ipc.new_file(file, rows.schema) as writer:
        writer.write_table(rows)
    return path


def unspool(path: Path) -> pd.DataFrame:
    """Read, not mapped: Windows cannot remove a file while a frame maps it."""
    with pa.OSFile(str(path), "rb") as file:
        return pa.ipc.open_file(file).read_all().to_pandas(split_blocks=True, use_threads=False)


def spooled_site_rows(path: Path) -> pd.Series:
    """How many rows each site has in the file."""
    with pa.memory_map(str(path)) as file:
        counted = pa.ipc.open_file(file).read_all()["site_id"].value_counts()
        sites, rows = counted.field("values").to_pylist(), counted.field("counts").to_pylist()
    return pd.Series(rows, pd.Index(sites, dtype="str"), dtype="int64")
