"""Rows that have been read and wait, on disk, to be merged into their period."""

from collections.abc import Sequence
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


def unspool(path: Path, columns: Sequence[str] | None = None) -> pd.DataFrame:
    with pa.memory_map(str(path)) as file:
        rows = pa.ipc.open_file(file).read_all()
    return (rows if columns is None else rows.select(columns)).to_pandas(split_blocks=True, use_threads=False)
