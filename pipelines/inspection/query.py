"""SQL on a workspace's tables."""

import contextlib
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.schemas.columns import Table
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.schemas.sections import did_you_mean
from roadstudy.store import catalog
from roadstudy.store.lake import Lake

if TYPE_CHECKING:
    import duckdb


def public_table(name: str) -> Table:
    tables = {table.name: table for table in registry().public_tables()}
    if name not in tables:
        raise UsageError(f"there is no table '{name}'.{did_you_mean(name, tables)} `roadstudy tables` lists them.")
    return tables[name]


def connect(folders: Folders, *, comments: bool = True) -> "duckdb.DuckDBPyConnection":
    import duckdb

    folders.require_workspace()
    if not folders.lake.exists():
        raise UsageError(f"{folders.root} has no tables yet. Put uploads in raw/<kind>/, then `roadstudy run`.")
    tables = [table for table in registry().public_tables() if (folders.lake.folder / table.name).is_dir()]
    files_of = _own_files(folders.lake, [table.name for table in tables])
    try:
        return catalog.connect(catalog.definitions(folders.lake, tables, comments=comments, files_of=files_of))
    except duckdb.Error as error:
        if comments:
            # Until its next run, the lake of an earlier release may lack a column that has a comment.
            return connect(folders, comments=False)
        raise _damaged(error) from None


def _own_files(lake: Lake, tables: list[str]) -> dict[str, list[str]]:
    """Of each table whose folder also holds a stray file, which stays there until the next run."""
    manifest = lake.manifest()
    mixed = {file.partition("/")[0] for file in lake.strays(manifest, tables)}
    return {table: sorted(manifest.parts.get(table, {})) for table in mixed}


@contextlib.contextmanager
def executed(folders: Folders, sql: str, parameters: Any = None) -> Iterator["duckdb.DuckDBPyConnection"]:
    """A cursor on the query's result. DuckDB's errors, also those raised while fetching, become ours."""
    import duckdb

    # Comments take longer to set than most queries take, and only the system's own views show them.
    with connect(folders, comments=bool(re.search("duckdb_|information_schema|pg_", sql, re.IGNORECASE))) as connection:
        try:
            if not connection.extract_statements(sql):
                raise UsageError('the query is empty. Try: roadstudy query "from volume_summary"')
            yield connection.execute(sql, parameters)
        except duckdb.Error as error:
            if folders.lake.folder.as_posix() in str(error) and not isinstance(error, duckdb.ProgrammingError):
                raise _damaged(error) from None
            raise UsageError(
                f"the query failed. {error}\n`roadstudy tables [NAME]` lists tables and columns."
            ) from None


def _damaged(error: Exception) -> RoadstudyError:
    return RoadstudyError(f"a file of the lake cannot be read. {error}\n`roadstudy run` rebuilds damaged files.")
