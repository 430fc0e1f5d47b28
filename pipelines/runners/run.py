"""A run, from looking at the workspace to publishing. Prefect and `--direct` differ only in the executor."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import PLANNING, Executor, Job, Progress, T
from roadstudy.pipelines.planning import snapshot
from roadstudy.pipelines.run_result import Request, RunResult, earlier_rejections
from roadstudy.pipelines.runners import history, webhook
from roadstudy.pipelines.runners.failures import failures_reported
from roadstudy.pipelines.runners.lock import exclusive


def run(folders: Folders, request: Request, executor: Executor, progress: Progress | None = None) -> RunResult:
    result = _locked_run(folders, request, _Reporting(executor, progress) if progress else executor, progress)
    assert result is not None
    return result


def run_if_idle(folders: Folders, request: Request) -> RunResult | None:
    """The result of a run that has nothing to do; None, with nothing changed, if there is work."""
    return _locked_run(folders, request, None)


def _locked_run(
    folders: Folders, request: Request, executor: Executor | None, progress: Progress | None = None
) -> RunResult | None:
    started = datetime.datetime.now(datetime.UTC)
    with failures_reported(folders):
        folders.require_workspace()
        with exclusive(folders, request.wait_s):
            try:
                result = _attempt(folders, request, executor, progress)
            finally:
                folders.lake.abandon()
            if result is not None:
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
    folders: Folders, request: Request, executor: Executor | None, progress: Progress | None
) -> RunResult | None:
    folders.lake.recover()
    now, seen = snapshot.look(folders), snapshot.recall(folders)
    if (
        not (request.full or request.withdraw or request.reinstate)
        and now.same_files(seen)
        and folders.key_file.exists()
    ):
        return RunResult(warnings=earlier_rejections(folders.lake.manifest(), 0))

    if progress:
        progress(PLANNING, 0, 1)
    from roadstudy.pipelines.stages.sequence import Stages

    try:
        return Stages(folders, request, now, seen).run(executor)
    except (OSError, ValueError):
        # A file can rot without its date changing, which shows only when it is read.
        folders.lake.recover()
        careful = Stages(folders, request, snapshot.look(folders), replace(seen, lake={}))
        if not careful.found_damage:
            raise
        return careful.run(executor)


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
