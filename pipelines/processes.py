"""Jobs that are mostly Python gain nothing from threads, so each hands its work to a process."""

import gc
import multiprocessing
import sys
from dataclasses import dataclass
from typing import Generic

from roadstudy.pipelines.jobs import Job, T, workers
from roadstudy.schemas.errors import RoadstudyError

_IDLE_S = 10


@dataclass(frozen=True)
class InProcess(Generic[T]):
    """A process takes a second or two to start, so this is for long stages."""

    job: Job[T]

    @property
    def label(self) -> str:
        return self.job.label

    def __call__(self) -> T:
        # A Dask worker is a process of its own already, and a daemon may start none.
        if workers() == 1 or "distributed.worker" in sys.modules or multiprocessing.current_process().daemon:
            return self.job()
        # Unlike multiprocessing, loky does not run the caller's script again.
        from loky import BrokenProcessPool, get_reusable_executor

        pool = get_reusable_executor(workers(), timeout=_IDLE_S, initializer=collect_garbage_seldom)
        try:
            outcome: T = pool.submit(self.job).result()
        except BrokenProcessPool:
            raise RoadstudyError(
                f"the process that worked on {self.label} was stopped, perhaps for lack of memory. Run again."
            ) from None
        return outcome


def collect_garbage_seldom() -> None:
    """Importing pandas or Prefect makes many lasting objects, which the collector would scan again and again."""
    gc.set_threshold(200_000, 30, 30)
