"""A run, from looking at the workspace to publishing. Prefect and `--direct` differ only in the executor."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import Executor, Job, Progress, T
from roadstudy.pipelines.planning import snapshot
from roadstudy.pipelines.run_result import Request, RunResult, earlier_rejections
from roadstudy.pipelines.runners import history, webhook
from roadstudy.pipelines.runners.failures import failures_reported
from roadstudy.pipelines.runners.lock import exclusive

if TYPE_CHECKING:
    from roadstudy.pipelines.stages.sequence import Stages


def run(
    folders: Folders,
    request: Request,
    executor: Executor,
    progress: Progress | None = None,
    planned: "Stages | None" = None,
) -> RunResult:
    result = _locked_run(folders, request, _Reporting(executor, progress) if progress else executor, progress, planned)
    assert isinstance(result, RunResult)
    return result


def plan_or_finish(folders: Folders, request: Request) -> "RunResult | Stages":
    """The result of a run that has nothing to do; else its plan, which holds for as long as the lock is kept."""
    return _locked_run(folders, request, None, None, None)


def _locked_run(
    folders: Folders, request: Request, executor: Executor | None, progress: Progress | None, planned: "Stages | None"
) -> "RunResult | Stages":
    started = datetime.datetime.now(datetime.UTC)
    with failures_reported(folders):
        folders.require_workspace()
        with exclusive(folders, request.wait_s):
            try:
                result = _attempt(folders, request, executor, progress, planned)
            finally:
                folders.lake.abandon()
            if isinstance(result, RunResult):
                if request.report:
                    _refresh_report(folders, result)
                webhook.notify(folders, result)
                history.record(folders, started, result)
            return result


def _refresh_report(folders: Folders, result: RunResult) -> None:
    from roadstudy.pipelines.runners.report import refresh_report

    try:
        refresh_report(folders)
    except Exception as error:
        result.failures.append(f"the report in {folders.reports}: {type(error).__name__}: {error}")


def _attempt(
    folders: Folders, request: Request, executor: Executor | None, progress: Progress | None, planned: "Stages | None"
) -> "RunResult | Stages":
    folders.lake.recover()
    seen = snapshot.recall(folders)
    now = planned.now if planned else snapshot.look(folders)
    asked_for_work = request.full or request.withdraw or request.reinstate
    if not asked_for_work and now.same_files(seen) and folders.key_file.exists() and not planned:
        return RunResult(warnings=earlier_rejections(folders.lake.manifest(), 0))

    if progress:
        progress("planning", 0, 1)
    from roadstudy.pipelines.stages.sequence import Stages

    try:
        stages = planned or Stages(folders, request, now, seen)
        return stages.run(executor) or stages
    except (OSError, ValueError):
        # A file can rot without its date changing, which shows only when it is read.
        folders.lake.recover()
        careful = Stages(folders, request, snapshot.look(folders), replace(seen, lake={}))
        if not careful.found_damage:
            raise
        return careful.run(executor) or careful


@dataclass(frozen=True)
class _Reporting:
    executor: Executor
    progress: Progress

    def map(self, stage: str, jobs: Sequence[Job[T]]) -> Iterator[T]:
        if jobs:
            self.progress(stage, 0, len(jobs))
        for done, result in enumerate(self.executor.map(stage, jobs), 1):
            self.progress(stage, done, len(jobs))
            yield result
