"""Reaching a Prefect server, and running the flow on it."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import Progress
from roadstudy.pipelines.run_result import Request, RunResult
from roadstudy.pipelines.runners.failures import failures_reported
from roadstudy.pipelines.runners.lock import exclusive
from roadstudy.pipelines.runners.run import plan_or_finish
from roadstudy.schemas.errors import RoadstudyError, UsageError

if TYPE_CHECKING:
    from roadstudy.pipelines.stages.sequence import Stages


def run_on_prefect(folders: Folders, request: Request, dask: str | None, progress: Progress | None) -> RunResult:
    """No server is started for a run that has nothing to do."""
    with failures_reported(folders):
        folders.require_workspace()
        with exclusive(folders, request.wait_s):
            planned = plan_or_finish(folders, request)
            return planned if isinstance(planned, RunResult) else _run_flow(folders, request, planned, dask, progress)


@contextlib.contextmanager
def prefect_api(folders: Folders, *, lasting: bool = False, port: int = 0) -> Iterator[str]:
    """Connect to the configured server, else the one that `serve` runs here, else one started for the purpose."""
    from roadstudy.pipelines.runners.on_prefect import server

    server.prepare_environment(folders)
    with contextlib.ExitStack() as stack:
        url = server.configured_url() or (None if lasting else server.serving_url(folders))
        url = url or stack.enter_context(server.own_server(folders, lasting=lasting, port=port))
        from prefect.client.orchestration import get_client

        from roadstudy.pipelines.runners.on_prefect.flow import connected

        stack.enter_context(connected(url))
        if problem := get_client(sync_client=True).api_healthcheck():
            raise RoadstudyError(
                f"the Prefect server at {url} does not answer ({problem}). "
                "Start it, unset PREFECT_API_URL, or run with --direct."
            )
        yield url


def _run_flow(
    folders: Folders, request: Request, planned: "Stages", dask: str | None, progress: Progress | None
) -> RunResult:
    if progress:
        progress("starting Prefect", 0, 0)
    if dask:
        _require_cluster(dask)
    with prefect_api(folders):
        from roadstudy.pipelines.runners.on_prefect.flow import PLANNED, PROGRESS, ResultsFailed, update_lake

        flow = update_lake.with_options(task_runner=_dask_runner(dask)) if dask else update_lake
        shown, kept = PROGRESS.set(progress), PLANNED.set(planned)
        try:
            return flow(str(folders.root), full=request.full)
        except ResultsFailed as failure:
            return failure.result
        finally:
            PROGRESS.reset(shown)
            PLANNED.reset(kept)


def _require_cluster(address: str) -> None:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError('--dask needs the dask extra. In the checkout: pip install ".[dask]"') from None
    try:
        with Client(address, timeout=10, set_as_default=False) as client:  # type: ignore[no-untyped-call]
            client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError) as error:
        raise RoadstudyError(f"no Dask scheduler with a worker answers at {address} ({error}).") from None


def _dask_runner(address: str) -> Any:
    from prefect_dask import DaskTaskRunner

    return DaskTaskRunner(address=address)
