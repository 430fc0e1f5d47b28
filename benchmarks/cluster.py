"""One large month on two Dask workers: how they share its jobs, and whether the tables equal a direct run's."""

import collections
import json
import os
import shutil
import tempfile
from pathlib import Path

from speed import generate, once, run


def parts_of(root: Path) -> list[list[object]]:
    """With each file's hash."""
    return json.loads((root / "lake" / "_manifest.json").read_bytes())["parts"]


def main(scratch: Path) -> None:
    os.environ |= {"DO_NOT_TRACK": "1", "PREFECT_HOME": str(scratch / "prefect")}
    from distributed import Client, LocalCluster, get_task_stream

    root = generate("new_workspace", scratch / "month")
    rows = generate("write_months", root / "raw" / "counts", "2023-01", 1, 3000)
    run(root)
    direct = parts_of(root)
    shutil.rmtree(root / "lake")
    local = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with local, Client(local) as client, get_task_stream(client) as stream:
        once("-m", "roadstudy", "run", "--dask", local.scheduler_address, "-w", root)
    spread = collections.defaultdict(list)
    for task in stream.data:
        seconds = sum(span["stop"] - span["start"] for span in task["startstops"] if span["action"] == "compute")
        spread[task["worker"]].append(seconds)
    print(f"{rows:,} rows\n| Worker | Jobs | Seconds |\n|---|---|---|")
    for worker, seconds in sorted(spread.items()):
        print(f"| {worker} | {len(seconds)} | {sum(seconds):.1f} |")
    if parts_of(root) != direct:
        raise SystemExit("The tables differ.")
    print(f"All {len(direct)} files equal those of a direct run.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
