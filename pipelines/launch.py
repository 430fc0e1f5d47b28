"""Starting a run, with Prefect or without."""

from roadstudy.pipelines.executors import Progress, Threads
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.outcome import Request, RunResult
from roadstudy.pipelines.run import run


def launch(
    folders: Folders, request: Request, *, direct: bool, dask: str | None = None, progress: Progress | None = None
) -> RunResult:
    return run(folders, request, Threads(), progress)
