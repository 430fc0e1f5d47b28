"""The Prefect flow: the same run as `--direct`, with each job a named task."""

import contextlib
import logging
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker, PrefectConsoleHandler
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import ThreadPoolTaskRunner

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import RETRY_PAUSES_S, Job, Progress, T, may_pass, workers
from roadstudy.pipelines.run_result import Request, RunResult
from roadstudy.pipelines.runners.lock import exclusive
from roadstudy.pipelines.runners.run import run
from roadstudy.pipelines.stages.sequence import Stages
from roadstudy.schemas.errors import RoadstudyError

PROGRESS: ContextVar[Progress | None] = ContextVar("progress", default=None)
PLANNED: ContextVar[Stages | None] = ContextVar("planned", default=None)
"""The plan that showed the need for a server."""


class ResultsFailed(RoadstudyError):
    """Marks the flow run as failed, although the other tables were published."""

    def __init__(self, result: RunResult) -> None:
        super().__init__("; ".join(result.failures))
        self.result = result


class _Sealed:
    """Prefect and Dask search tuples and dataclasses for futures, and rebuild them. They leave this alone."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _worth_retrying(task: Any, task_run: Any, state: State[Any]) -> bool:
    return may_pass(state.result(raise_on_failure=False))


@task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(RETRY_PAUSES_S),
    retry_delay_seconds=list(RETRY_PAUSES_S),
    retry_condition_fn=_worth_retrying,
)
def do(job: _Sealed) -> _Sealed:
    return _Sealed(job.content())


class Tasks:
    def map(self, stage: str, jobs: Sequence[Job[T]]) -> Iterator[T]:
        # Prefect formats a run's name, so the braces of a file name are doubled.
        names = [f"{stage}: {job.label}".replace("{", "{{").replace("}", "}}") for job in jobs]
        futures = [
            do.with_options(name=stage, task_run_name=name).submit(_Sealed(job))
            for name, job in zip(names, jobs, strict=True)
        ]
        try:
            while futures:
                yield futures.pop(0).result().content
        finally:
            for future in futures:
                future.wait()


def _report_crash(flow: Any, flow_run: Any, state: State[Any]) -> None:
    """Prefect calls this when the flow's process was killed. Whoever takes the lock next reports that."""
    with contextlib.suppress(RoadstudyError, OSError), exclusive(_folders(flow_run.parameters["workspace"]), 0):
        pass


@flow(
    name="roadstudy",
    persist_result=False,
    task_runner=ThreadPoolTaskRunner(max_workers=workers()),
    on_crashed=[_report_crash],
)
def update_lake(workspace: str, full: bool = False, wait_s: float = 0, report: bool = False) -> RunResult:
    """Read new and changed uploads, bring the tables up to date, and perhaps refresh the report."""
    # Dask pickles this function by value, so it names nothing that cannot be pickled.
    return _update(_folders(workspace), Request(full, wait_s, report=report))


def _folders(workspace: str) -> Folders:
    return Folders(Path(workspace).expanduser().resolve())


def _update(folders: Folders, request: Request) -> RunResult:
    try:
        result = run(folders, request, Tasks(), PROGRESS.get(), PLANNED.get())
    except RoadstudyError as error:
        _summarise(f"Failed: {error}")
        raise
    _summarise(str(result))
    if result.failures:
        raise ResultsFailed(result)
    return result


def _summarise(text: str) -> None:
    get_run_logger().info(text)
    # Indented, it is a code block, in which file names and cell values stay text.
    block = "\n".join(f"    {line}" for line in text.splitlines())
    create_markdown_artifact(block, key="roadstudy-run", description="What this run read, refused and updated")


@contextlib.contextmanager
def connected(url: str) -> Iterator[None]:
    """Talk to that server. Prefect's own log goes there and not to the terminal."""
    consoles = [
        h for name in ("", "prefect") for h in logging.getLogger(name).handlers if isinstance(h, PrefectConsoleHandler)
    ]
    levels = [handler.level for handler in consoles]
    with temporary_settings({PREFECT_API_URL: url}):
        try:
            for handler in consoles:
                handler.setLevel(logging.CRITICAL + 1)
            yield
        finally:
            APILogWorker.drain_all(timeout=10)
            EventsWorker.drain_all(timeout=10)
            for handler, level in zip(consoles, levels, strict=True):
                handler.setLevel(level)
