"""CPU time and memory of the speed summary and of a plate patrol, on synthetic data of growing size.

python benchmarks/speeds_and_parking.py
"""

import resource
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from roadstudy.pipelines.in_memory import results
from roadstudy.pipelines.kinds import parking
from roadstudy.readers.contract import Upload
from roadstudy.readers.parking import read_parking
from roadstudy.schemas.frames import complete, conform
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.speeds import SPEED_BINS, SPOT_SPEEDS
from roadstudy.transforms.speeds.summary import summarise

START = pd.Timestamp("2024-05-14 07:00")
SITES, BINS, ROUNDS = 20, 15, 50
random = np.random.default_rng(0)


@contextmanager
def measured(what: str) -> Iterator[None]:
    start = time.process_time()
    yield
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(f"{what}: {time.process_time() - start:.1f} s of CPU, process peak {peak_mb} MB", flush=True)


def streams(numbers: np.ndarray) -> pd.DataFrame:
    labels = {
        "site_id": pd.Categorical.from_codes(numbers % SITES, [f"site{site:02d}" for site in range(SITES)]),
        "direction": pd.Categorical.from_codes(numbers // SITES % 2, ["N", "S"]),
    }
    return pd.DataFrame(labels).assign(study="2024", lane="unknown", vehicle_class="unknown", path="upload.csv")


def speeds(rows: int) -> None:
    """Single speeds, and as many rows of hourly bins that overlap them."""
    number = np.arange(rows)
    log = streams(number).assign(
        vehicle_class=random.choice(["car", "van", "truck"], rows),
        time_local=START + pd.to_timedelta(number // SITES * 7, "s"),
        speed_kmh=random.normal(60, 8, rows).round(1),
    )
    low = number % BINS * 10.0
    bins = streams(number // BINS).assign(
        start_local=START + pd.to_timedelta(number // (BINS * SITES * 2), "h"),
        interval_s=3600,
        low_kmh=low,
        high_kmh=low + 10,
        vehicles=random.poisson(17, rows),
    )
    frames = [complete(conform(frame, table), table) for frame, table in ((log, SPOT_SPEEDS), (bins, SPEED_BINS))]
    with measured(f"summarise {rows:,} single speeds and {rows:,} bins"):
        summarise(*frames, pd.DataFrame({"site_id": [], "speed_limit_kmh": []}), Settings())


def patrol(sightings: int) -> None:
    """One block without marked bays, the hardest case for matching plates."""
    arrives = (random.random(sightings) < 0.35) | (np.arange(sightings) % ROUNDS == 0)
    plates = pd.Series(random.integers(10**7, 10**8, sightings + 1)).map("{:X}".format).to_numpy()
    times = pd.date_range(START, periods=ROUNDS, freq="15min").astype("str")
    sheet = pd.DataFrame({"time": np.tile(times, sightings // ROUNDS), "plate": plates[arrives.cumsum()]})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "patrol.csv"
        sheet.to_csv(path, index=False)
        with measured(f"read and summarise {sightings:,} sightings"):
            results(parking.KIND, read_parking(Upload(path)), Settings(), ["parking_summary"])


if __name__ == "__main__":
    for size in (250_000, 1_000_000):
        patrol(size)
    for size in (500_000, 2_000_000):
        speeds(size)
