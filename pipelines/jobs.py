"""Running jobs side by side. Prefect's executor is in `runners/on_prefect/flow.py`."""

import errno
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Protocol, TypeVar

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

RETRY_PAUSES_S = (0.5, 3.0)
_LASTING_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EFBIG, errno.EACCES, errno.ENOENT)
_MOST_WORKERS = 4

Progress = Callable[[str, int, int], None]
"""Called with the stage, the jobs done and their number."""


class Job(Protocol[T_co]):
    """A piece of work that takes and gives paths, can be sent to another process, and is safe to run twice."""

    @property
    def label(self) -> str: ...

    def __call__(self) -> T_co: ...


class Executor(Protocol):
    def map(self, stage: str, jobs: Sequence[Job[T]]) -> Iterator[T]:
        """The jobs' results, in order."""


class Threads:
    """Arrow and numpy release the interpreter, so threads keep the cores busy."""

    def map(self, stage: str, jobs: Sequence[Job[T]]) -> Iterator[T]:
        if len(jobs) < 2:
            yield from map(with_retries, jobs)
            return
        pool = ThreadPoolExecutor(workers())
        try:
            yield from pool.map(with_retries, jobs)
        finally:
            pool.shutdown(cancel_futures=True)


def workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_WORKERS)


def may_pass(error: object) -> bool:
    """Whether an error is of the kind that a network share has now and then."""
    return isinstance(error, OSError) and error.errno is not None and error.errno not in _LASTING_ERRORS


def with_retries(work: Callable[[], T]) -> T:
    for pause_s in RETRY_PAUSES_S:
        try:
            return work()
        except OSError as error:
            if not may_pass(error):
                raise
            time.sleep(pause_s)
    return work()


def ahead(items: Iterator[T]) -> Iterator[T]:
    """Make each item in another thread, while the one before it is used."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: list(islice(items, 1)))
        while ready := coming.result():
            coming = pool.submit(lambda: list(islice(items, 1)))
            yield ready.pop()


def batches(items: Iterable[T], weight: Callable[[T], float], most: float) -> Iterator[list[T]]:
    """Consecutive items, as many at a time as stay within `most`; a heavier one goes alone."""
    batch: list[T] = []
    total = 0.0
    for item in items:
        if batch and total + weight(item) > most:
            yield batch
            batch, total = [], 0.0
        batch.append(item)
        total += weight(item)
    if batch:
        yield batch
