"""How near the PCE estimators come to the truth on simulated queues. Results are in docs/headways.md."""

import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from queue_simulation import estimates, results, simulate, simulate_signal

BASE_DELAY_S = 30
SURVEYS = 200
CYCLES = 60
HOURS = 40


def accuracy() -> None:
    """A bus takes 4 s and a car 2 s. Widths are set equal, so that every method but D-PCE should give 2."""
    found = pd.concat(
        estimates(results(simulate(CYCLES, seed)[0], {"widths_m": {"bus": 1.44}}, base_delay_s=BASE_DELAY_S))
        for seed in range(SURVEYS)
    )
    true_d_pce = 1 + simulate(200_000, seed=SURVEYS)[1] / BASE_DELAY_S
    print("| Method | Truth | Mean estimate | SD | 95% intervals that hold the truth |\n|---|---|---|---|---|")
    for method, own in found.dropna(subset="pce").groupby("method"):
        truth = true_d_pce if method == "d_pce" else 2.0
        held = ((own["ci_low"] <= truth) & (truth <= own["ci_high"])).mean()
        print(f"| `{method}` | {truth:.3f} | {own['pce'].mean():.3f} | {own['pce'].std():.3f} | {held:.0%} |")


def near_capacity() -> None:
    """The truth is the extra delay of paired runs, with and without buses, over the same arrivals."""
    print("| X | Paired runs | `d_pce` | `delay_model` | Marked as a lower bound |\n|---|---|---|---|---|")
    for degree in (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1):
        flow = degree * 900 / 1.1
        runs = [simulate_signal(flow, seed) for seed in range(HOURS)]
        total = pd.DataFrame([delays for _, delays in runs]).sum()
        truth = 1 + (total["mixed_s"] / total["cars_s"] - 1) * total["vehicles"] / total["buses"]
        signal = {"cycle_s": 90, "green_s": 45, "flow_vphpl": flow}
        found = pd.concat(estimates(results(log, {"analysis_period_h": 1}, **signal)) for log, _ in runs)
        within, modelled = found.loc["d_pce"], found.loc["delay_model"]
        figures = f"{truth:.2f} | {within['pce'].mean():.2f} | {modelled['pce'].mean():.2f}"
        print(f"| {degree:.1f} | {figures} | {within['lower_bound'].mean():.0%} |")


if __name__ == "__main__":
    accuracy()
    print()
    near_capacity()
