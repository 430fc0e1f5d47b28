"""DuckDB's view of the lake: a commented view per table, and the macros."""

import glob
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from roadstudy.schemas.columns import Table
from roadstudy.store.files import file_hash, unique_name
from roadstudy.store.lake import Lake

if TYPE_CHECKING:
    import duckdb

_OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}
_OLDEST_READER = "v1.4.0"


def definitions(
    lake: Lake, tables: Iterable[Table], *, comments: bool = True, files_of: Mapping[str, list[str]] | None = None
) -> str:
    """SQL for the catalogue. Paths are absolute, so that it works from any folder.

    A view reads its table's whole folder, unless `files_of` lists the table's files, relative to the lake.
    """
    folder = glob.escape(lake.folder.resolve().as_posix())
    statements = []
    for table in tables:
        own = (files_of or {}).get(table.name) or [f"{table.name}/*.parquet"]
        patterns = ", ".join(_text(f"{folder}/{file}") for file in own)
        statements.append(f'create view "{table.name}" as from read_parquet([{patterns}], hive_partitioning = false)')
        if not comments:
            continue
        statements.append(f'comment on view "{table.name}" is {_text(table.row)}')
        statements.extend(f'comment on column "{table.name}"."{c.name}" is {_text(c.comment)}' for c in table.columns)
    return ";\n".join([*statements, (files("roadstudy.store") / "macros.sql").read_text(encoding="utf-8")])


def write_catalog(lake: Lake, sql: str) -> str:
    """Replace the catalogue by a rename: an analyst who has it open holds a lock on the old file only.

    Returns the file's hash.
    """
    import duckdb

    lake.begin()
    pending = unique_name(lake.staging, ".duckdb")
    config = {**_OFFLINE, "threads": 1, "storage_compatibility_version": _OLDEST_READER}
    try:
        # Made elsewhere, because DuckDB takes a ? in the path for the start of options.
        with tempfile.TemporaryDirectory() as folder:
            with duckdb.connect(Path(folder, lake.catalog.name), config=config) as connection:
                connection.execute(f"begin;\n{sql};\ncommit")
            shutil.copyfile(Path(folder, lake.catalog.name), pending)
        written = file_hash(pending)
        pending.replace(lake.catalog)
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise OSError(f"cannot write {lake.catalog}: {error}") from None
    finally:
        lake.abandon()
    return written


def log_of(lake: Lake) -> Path:
    """The write-ahead log that a program leaves if it is killed. Replayed on another catalogue, it breaks that."""
    return lake.catalog.with_name(f"{lake.catalog.name}.wal")


def keep_copy(lake: Lake) -> Path:
    """Copy the catalogue aside, and move its log along. Returns the copy."""
    copy = lake.place_aside(lake.catalog.name)
    if log_of(lake).exists():
        log_of(lake).replace(copy.with_name(f"{copy.name}.wal"))
    if lake.catalog.exists():
        shutil.copyfile(lake.catalog, copy)
    return copy


def connect(sql: str) -> "duckdb.DuckDBPyConnection":
    """The catalogue in memory, which locks nothing and is right even in a workspace that was moved."""
    import duckdb

    connection = duckdb.connect(config=_OFFLINE)
    connection.execute("set TimeZone = 'UTC'")
    connection.execute(sql)
    return connection


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"
