"""One run at a time in a workspace."""

import contextlib
import datetime
import os
import socket
from collections.abc import Iterator

from filelock import FileLock, Timeout

from roadstudy.pipelines.folders import Folders
from roadstudy.schemas.errors import RoadstudyError


@contextlib.contextmanager
def exclusive(folders: Folders, wait_s: float) -> Iterator[None]:
    """The system drops the lock when its holder dies, so there is never a stale one to clear. It may be nested."""
    folders.private.mkdir(exist_ok=True)
    holder = folders.private / "holder.txt"
    lock = FileLock(folders.private / "run.lock", is_singleton=True)
    try:
        lock.acquire(timeout=wait_s)
    except Timeout:
        who = (holder.read_text(encoding="utf-8") if holder.exists() else "") or "another process"
        raise RoadstudyError(
            f"{folders.root} is being run by {who}. Try again when it ends, or add --wait SECONDS."
        ) from None
    try:
        now = datetime.datetime.now().astimezone().isoformat(" ", "seconds")
        holder.write_text(f"process {os.getpid()} on {socket.gethostname()}, since {now}", encoding="utf-8")
        yield
    finally:
        lock.release()
