"""DuckDB's view of the lake: a commented view per table, and the macros."""

import glob
from collections.abc import Iterable
from importlib.resources import files
from typing import TYPE_CHECKING

from roadstudy.schemas.columns import Table
from roadstudy.store.files import unique_name
from roadstudy.store.lake import Lake

if TYPE_CHECKING:
    import duckdb

_OFFLINE: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}


def definitions(lake: Lake, tables: Iterable[Table], *, comments: bool = True) -> str:
    """SQL for the catalogue. Paths are absolute, so that it works from any folder."""
    statements = []
    for table in tables:
        pattern = f"{glob.escape((lake.folder.resolve() / table.name).as_posix())}/*.parquet"
        source = f"read_parquet({_text(pattern)}, hive_partitioning = false)"
        statements.append(f'create view "{table.name}" as from {source}')
        if not comments:
            continue
        statements.append(f'comment on view "{table.name}" is {_text(table.row)}')
        statements.extend(f'comment on column "{table.name}"."{c.name}" is {_text(c.comment)}' for c in table.columns)
    return ";\n".join([*statements, (files("roadstudy.store") / "macros.sql").read_text(encoding="utf-8")])


def write_catalog(lake: Lake, sql: str) -> None:
    """Replace the catalogue by a rename: an analyst who has it open holds a lock on the old file only."""
    import duckdb

    lake.begin()
    pending = unique_name(lake.staging, ".duckdb")
    try:
        with duckdb.connect(pending, config={**_OFFLINE, "threads": 1}) as connection:
            connection.execute(f"begin;\n{sql};\ncommit")
        pending.replace(lake.catalog)
    except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
        raise OSError(f"cannot write {lake.catalog}: {error}") from None
    finally:
        lake.abandon()


def connect(sql: str) -> "duckdb.DuckDBPyConnection":
    """The catalogue in memory, which locks nothing and is right even in a workspace that was moved."""
    import duckdb

    connection = duckdb.connect(config=_OFFLINE)
    connection.execute("set TimeZone = 'UTC'")
    connection.execute(sql)
    return connection


def _text(value: str) -> str:
    return "'" + value.replace("'", "''") + "'"
