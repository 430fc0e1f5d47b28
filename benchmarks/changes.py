"""How often the 95% intervals of `study_changes` hold the true change, on simulated studies."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import change_simulation as simulated

PAIRS = 1000
DESIGNS = {
    "100 speeds, undated": lambda rng: simulated.speeds(rng, PAIRS, 1, 100, step=None),
    "8 quarter hours of 25 speeds": lambda rng: simulated.speeds(rng, PAIRS, 8, 25, "15min", group_sd=2),
    "7 days of 100 speeds": lambda rng: simulated.speeds(rng, PAIRS, 7, 100, group_sd=1.5),
    "3 days of 100 speeds": lambda rng: simulated.speeds(rng, PAIRS, 3, 100, group_sd=1.5),
    "7 days in 5 km/h bins": lambda rng: simulated.speeds(rng, PAIRS, 7, 100, group_sd=1.5, bin_kmh=5),
    "1 day whose level varies": lambda rng: simulated.speeds(rng, PAIRS, 1, 200, group_sd=1.5),
    "volumes of 3 days": lambda rng: simulated.volumes(rng, PAIRS, 3),
    "volumes of 10 weeks": lambda rng: simulated.volumes(rng, PAIRS, 70, week_sd=300),
    "parking on 3 days": lambda rng: simulated.parking(rng, PAIRS, 3),
    "6 runs": lambda rng: simulated.travel_times(rng, PAIRS, 6),
}

if __name__ == "__main__":
    for name, design in DESIGNS.items():
        covered = simulated.coverage(design(np.random.default_rng(1)))
        print(f"{name}: " + ", ".join(f"{measure} {share:.1%}" for measure, share in covered.items()), flush=True)
