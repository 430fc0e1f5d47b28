"""Every failure of a run goes to the history and the webhook, wherever it arises."""

import contextlib
import datetime
from collections.abc import Iterator

from roadstudy.pipelines.causes import remedy_for
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.run_result import RunResult
from roadstudy.pipelines.runners import history, webhook
from roadstudy.schemas.errors import RoadstudyError

_REPORTED = "This is in the workspace's run history."


@contextlib.contextmanager
def failures_reported(folders: Folders) -> Iterator[None]:
    """It may be nested: an error is reported once."""
    started = datetime.datetime.now(datetime.UTC)
    try:
        yield
    except (OSError, MemoryError) as error:
        cause = str(error) or "not enough memory"
        advice = f"{remedy_for(error)} The tables are whole, and the next run takes up the work.".lstrip()
        failure = RoadstudyError(f"the run in {folders.root} stopped: {cause}. {advice}")
        _report_once(folders, started, failure)
        raise failure from error
    except Exception as error:
        _report_once(folders, started, error)
        raise


def report_failure(folders: Folders, started: datetime.datetime, failure: str) -> list[str]:
    """Returns a warning if the webhook could not be told."""
    result = RunResult(failures=[failure])
    webhook.notify(folders, result)
    history.record(folders, started, result)
    return result.warnings


def _report_once(folders: Folders, started: datetime.datetime, error: Exception) -> None:
    if folders.is_workspace() and _REPORTED not in getattr(error, "__notes__", ()):
        failure = str(error) if isinstance(error, RoadstudyError) else f"{type(error).__name__}: {error}"
        for warning in report_failure(folders, started, failure):
            error.add_note(warning)
        error.add_note(_REPORTED)
