"""Progress on standard error: a live line in a terminal, and a line now and then in a log."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

_LOG_EVERY_S = 10


@contextlib.contextmanager
def shown_progress() -> Iterator[Callable[[str, int, int], None]]:
    status, finished, started = ["looking for changes"], threading.Event(), time.monotonic()
    live = sys.stderr.isatty()

    def show() -> None:
        while not finished.wait(0.5 if live else _LOG_EVERY_S):
            line = f"[{time.monotonic() - started:3.0f} s] {status[0]}"
            print(f"\r{line:<60}" if live else line, end="" if live else "\n", file=sys.stderr, flush=True)

    def update(stage: str, done: int, total: int) -> None:
        status[0] = f"{stage}: {done} of {total}" if total > 1 else stage

    ticker = threading.Thread(target=show, daemon=True)
    ticker.start()
    try:
        yield update
    finally:
        finished.set()
        ticker.join()
        if live:
            print(f"\r{'':<60}\r", end="", file=sys.stderr, flush=True)
