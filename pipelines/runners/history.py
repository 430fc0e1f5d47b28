"""The log of runs. It is kept outside the lake, which does not depend on the clock."""

import contextlib
import datetime
import json
from typing import Any

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.run_result import RunResult

_FILE = "runs.jsonl"


def record(folders: Folders, started: datetime.datetime, result: RunResult) -> None:
    entry = {
        "started": started.isoformat(timespec="seconds"),
        "seconds": round((datetime.datetime.now(datetime.UTC) - started).total_seconds(), 1),
        "outcome": "failed" if result.failures else "done" if result.tables or result.uploads else "nothing new",
        "uploads": [upload.path for upload in result.uploads],
        "rows_accepted": sum(upload.rows_accepted for upload in result.uploads if upload.status != "rejected"),
        "rejected": [upload.path for upload in result.rejected],
        "waiting": result.waiting,
        "failures": result.failures,
        "warnings": result.warnings,
    }
    # A full disk must not hide the error that it caused.
    with contextlib.suppress(OSError):
        folders.private.mkdir(exist_ok=True)
        with (folders.private / _FILE).open("a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps(entry)}")


def recent_runs(folders: Folders, most: int) -> list[dict[str, Any]]:
    """Newest first."""
    path = folders.private / _FILE
    runs: list[dict[str, Any]] = []
    for line in reversed(path.read_bytes().splitlines() if path.exists() else []):
        if len(runs) == most:
            break
        with contextlib.suppress(ValueError):
            runs.append(json.loads(line))
    return runs
