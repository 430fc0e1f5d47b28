"""The Python API."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import Threads
from roadstudy.pipelines.run_result import Request, RunResult
from roadstudy.pipelines.runners.run import run
from roadstudy.schemas.errors import UsageError

if TYPE_CHECKING:
    import duckdb
    import pandas as pd


class Workspace:
    """A folder with uploads in raw/ and tables in lake/.

    A wrong folder, setting or query raises `UsageError`; a run that cannot go on raises `RoadstudyError`.
    """

    def __init__(self, path: str | os.PathLike[str] = ".") -> None:
        self._folders = Folders(Path(path).expanduser().resolve())

    def __repr__(self) -> str:
        return f"Workspace({str(self.path)!r})"

    @property
    def path(self) -> Path:
        return self._folders.root

    def run(
        self,
        *,
        direct: bool = False,
        full: bool = False,
        dask: str | None = None,
        wait_s: float = 0,
        progress: Callable[[str, int, int], None] | None = None,
    ) -> RunResult:
        """Read new and changed uploads and bring the tables up to date.

        `direct` leaves Prefect out, `full` redoes everything, and `dask` is a scheduler's address. `wait_s` is how
        long to wait for another run to end. `progress` is called with a stage, its jobs done, and their number.
        """
        if direct and dask:
            raise UsageError("a Dask cluster is reached through Prefect, so it cannot go with a direct run.")
        request = Request(full, wait_s)
        if direct:
            return run(self._folders, request, Threads(), progress)
        from roadstudy.pipelines.runners.on_prefect.client import run_on_prefect

        return run_on_prefect(self._folders, request, dask, progress)

    def query(self, sql: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> "pd.DataFrame":
        """Run DuckDB SQL. `parameters` fill its `?` or `$name` places."""
        from roadstudy.pipelines.inspection.query import executed

        with executed(self._folders, sql, parameters) as cursor:
            return cursor.df()

    def table(self, name: str) -> "pd.DataFrame":
        from roadstudy.pipelines.inspection.query import public_table

        return self.query(f'from "{public_table(name).name}"')

    def connect(self) -> "duckdb.DuckDBPyConnection":
        """A new DuckDB connection with every table and macro. It never blocks a run."""
        from roadstudy.pipelines.inspection.query import connect

        return connect(self._folders)
