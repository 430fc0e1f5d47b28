"""Run copies of a workspace, each killed just before its n-th change to the lake.

Usage: killed_run.py WORKSPACE COPIES
"""

import os
import shutil
import signal
import sys
from pathlib import Path

from roadstudy import Workspace
from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry


def die_at(step, lake):
    changes = []

    def watch(event, arguments):
        target = Path(arguments[event == "os.rename"]) if event in ("os.rename", "os.remove") else None
        if target and target.is_relative_to(lake) and "_staging" not in target.parts:
            changes.append(target)
            if len(changes) == step:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)


if __name__ == "__main__":
    # Loaded once here, and not in every child.
    resolve("pipelines.stages.observations:ObservationStages")
    resolve(registry().kinds["counts"].reader)
    for step in range(1, 200):
        copy = Path(shutil.copytree(sys.argv[1], Path(sys.argv[2]) / f"{step:03d}"))
        if (child := os.fork()) == 0:
            die_at(step, copy / "lake")
            os._exit(Workspace(copy).run(direct=True).exit_status)
        if not os.WIFSIGNALED(status := os.waitpid(child, 0)[1]):
            sys.exit(os.waitstatus_to_exitcode(status))
