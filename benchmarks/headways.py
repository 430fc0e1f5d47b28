"""The headway step on simulated queues: its cost as logs grow, and how near it comes to the truth.

Usage: headways.py speed | accuracy. Results are in docs/headways.md.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from roadstudy import Workspace

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from queue_simulation import estimates, results, simulate

BASE_DELAY_S = 30
SURVEYS = 200
CYCLES = 60


def speed() -> None:
    """CPU seconds of the step alone, and of a whole run from CSV. The first, small log only loads the libraries."""
    print("| Headways | Step, bootstrap included | Whole run | Peak memory |\n|---|---|---|---|")
    for cycles in (100, 7_700, 38_500, 77_000):
        log, _ = simulate(cycles, seed=0, heavy=(("bus", 0.05, 4.0), ("truck", 0.03, 5.0)))
        began = time.process_time()
        results(log, base_delay_s=BASE_DELAY_S)
        step_s = time.process_time() - began
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "raw" / "headways").mkdir(parents=True)
            (Path(folder) / "roadstudy.toml").touch()
            log.round(2).to_csv(Path(folder) / "raw" / "headways" / "log.csv", index=False)
            began = time.process_time()
            workspace = Workspace(folder)
            workspace.run(direct=True)
            run_s = time.process_time() - began
            assert workspace.table("saturation_flow")["vehicles"].item() == len(log)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        if cycles > 100:
            print(f"| {len(log):,} | {step_s:.1f} s | {run_s:.1f} s | {peak_mb:.0f} MB |", flush=True)


def accuracy() -> None:
    """A bus takes 4 s and a car 2 s. Widths are set equal, so that every method but D-PCE should give 2."""
    found = pd.concat(
        estimates(results(simulate(CYCLES, seed)[0], {"widths_m": {"bus": 1.44}}, base_delay_s=BASE_DELAY_S))
        for seed in range(SURVEYS)
    )
    true_d_pce = 1 + simulate(200_000, seed=SURVEYS)[1] / BASE_DELAY_S
    print("| Method | Truth | Mean estimate | SD | 95% intervals that hold the truth |\n|---|---|---|---|---|")
    for method, own in found.groupby("method"):
        truth = true_d_pce if method == "d_pce" else 2.0
        held = ((own["ci_low"] <= truth) & (truth <= own["ci_high"])).mean()
        print(f"| `{method}` | {truth:.3f} | {own['pce'].mean():.3f} | {own['pce'].std():.3f} | {held:.0%} |")


if __name__ == "__main__":
    {"speed": speed, "accuracy": accuracy}.get("".join(sys.argv[1:]), lambda: sys.exit(__doc__))()
