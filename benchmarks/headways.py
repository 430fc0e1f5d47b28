"""How near the PCE estimators come to the truth on simulated queues. Results are in docs/headways.md."""

import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from queue_simulation import estimates, results, simulate

BASE_DELAY_S = 30
SURVEYS = 200
CYCLES = 60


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
    accuracy()
