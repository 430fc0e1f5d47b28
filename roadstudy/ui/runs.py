"""Runs that the page starts: one at a time, behind any other run of the workspace."""

import queue
import threading
from dataclasses import dataclass, field, replace

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import Threads
from roadstudy.pipelines.run_result import Request, RunResult
from roadstudy.pipelines.runners.lock import exclusive
from roadstudy.pipelines.runners.report import refresh_report
from roadstudy.pipelines.runners.run import run
from roadstudy.schemas.errors import RoadstudyError

WAITING = "Waiting for another run of this workspace to end"
_LONGEST_WAIT_S = 24 * 3600


@dataclass
class Run:
    request: Request | None
    """None only brings the report up to date."""
    stage: str = "Waiting for its turn"
    done: int = 0
    total: int = 0
    result: RunResult | None = None
    error: str = ""
    ended: threading.Event = field(default_factory=threading.Event)

    def progress(self, stage: str, done: int, total: int) -> None:
        self.stage = stage.capitalize()
        self.done = done
        self.total = total


class Runs:
    def __init__(self, folders: Folders) -> None:
        self._folders = folders
        self._queue: queue.SimpleQueue[Run] = queue.SimpleQueue()
        self.started: list[Run] = []
        # A daemon, so that a wait for another run does not keep the program from ending.
        threading.Thread(target=self._work, daemon=True).start()

    def start(self, request: Request | None) -> int:
        """Its place in `started`."""
        self.started.append(started := Run(request))
        self._queue.put(started)
        return len(self.started) - 1

    def finish(self) -> None:
        """Lets the page's own runs end. What waits for another process is left to the next run."""
        for started in self.started:
            while not started.ended.wait(0.1):
                if started.stage == WAITING:
                    return

    def _work(self) -> None:
        while True:
            current = self._queue.get()
            try:
                self._carry_out(current)
            except (RoadstudyError, OSError) as error:
                current.error = str(error)
            except Exception as error:
                current.error = f"unexpected {type(error).__name__}: {error}. Please report this."
            current.ended.set()

    def _carry_out(self, current: Run) -> None:
        if current.request is not None:
            self._say_if_waiting(current)
            request = replace(current.request, wait_s=_LONGEST_WAIT_S)
            current.result = run(self._folders, request, Threads(), current.progress)
        self._say_if_waiting(current)
        with exclusive(self._folders, _LONGEST_WAIT_S):
            current.progress("writing the report", 0, 0)
            self._folders.lake.recover()
            refresh_report(self._folders, progress=current.progress)

    def _say_if_waiting(self, current: Run) -> None:
        try:
            with exclusive(self._folders, 0):
                current.progress("looking for changes", 0, 0)
        except RoadstudyError:
            current.progress(WAITING, 0, 0)
