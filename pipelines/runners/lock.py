"""One run at a time in a workspace."""

import contextlib
import datetime
import os
import socket
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.runners.failures import report_failure
from roadstudy.schemas.errors import RoadstudyError


@contextlib.contextmanager
def exclusive(folders: Folders, wait_s: float) -> Iterator[None]:
    """The system drops the lock when its holder dies, so there is never a stale one to clear. It may be nested."""
    folders.private.mkdir(exist_ok=True)
    holder = folders.private / "running.txt"
    lock = FileLock(folders.private / "run.lock", is_singleton=True)
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        who = _name_in(holder) or "another process"
        raise RoadstudyError(
            f"{folders.root} is being run by {who}. Try again when it ends, or add --wait SECONDS."
        ) from None
    outermost = lock.lock_counter == 1
    try:
        if outermost:
            _sign(folders, holder)
        yield
    finally:
        if outermost:
            with contextlib.suppress(OSError):
                holder.unlink()
        lock.release()


def _sign(folders: Folders, holder: Path) -> None:
    """A holder that ends takes its name away, so one that is still here was killed."""
    now = datetime.datetime.now(datetime.UTC)
    if who := _name_in(holder):
        failure = f"the run by {who} was killed. The tables are whole, and the next run takes up the work."
        report_failure(folders, now, failure)
    since = now.astimezone().isoformat(" ", "seconds")
    holder.write_text(f"process {os.getpid()} on {socket.gethostname()}, since {since}", encoding="utf-8")


def _name_in(holder: Path) -> str:
    try:
        return holder.read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return ""
