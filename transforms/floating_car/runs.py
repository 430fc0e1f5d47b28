"""A run with checkpoints, whether a sheet or a GPS track recorded it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.transforms.delay.arguments import Floats

RUN_KEY = ["site_id", "study", "direction", "run", "run_id"]


@dataclass
class Run:
    about: dict[str, Any]
    """Its columns of `travel_time_runs` that say which run it is."""
    checkpoints: list[str]
    elapsed_s: Floats
    distance_km: Floats
    """Like `elapsed_s`, at each checkpoint."""
    stopped_s: Floats
    stops: Floats
    """Like `stopped_s`, in each stretch between checkpoints."""
    trace: tuple[Floats, Floats]
    """Seconds and kilometres."""
    halts: dict[str, Floats] = field(default_factory=dict)
    """Its columns of `travel_time_stops`."""
    named: bool = True
    """False if its checkpoints are only marks of distance."""
    remark: str = ""
    refusal: str = ""
    """Why it is left out of the summary."""

    def totals(self) -> dict[str, Any]:
        return {
            **self.about,
            "length_km": self.distance_km[-1] - self.distance_km[0],
            "travel_time_s": self.elapsed_s[-1] - self.elapsed_s[0],
            "stopped_time_s": self.stopped_s.sum(),
            "stops": self.stops.sum(),
            "used": not self.refusal,
            "note": self.refusal or self.remark or None,
        }


def describe(first_row: pd.Series, source: str, start_local: Any) -> dict[str, Any]:
    return {**first_row[[*RUN_KEY[:-1], "path"]].to_dict(), "source": source, "start_local": start_local}


def sheet_runs(checkpoint_times: pd.DataFrame) -> list[Run]:
    runs = []
    # `DEPOT` and `Depot.` are one place; the commonest spelling stands for all.
    written = checkpoint_times["checkpoint"]
    place = [checkpoint_times["site_id"], written.str.casefold().str.rstrip(".").str.replace(" ", "")]
    checkpoint_times = checkpoint_times.assign(checkpoint=written.groupby(place).transform(lambda own: own.mode()[0]))
    for _, rows in checkpoint_times.sort_values("sequence").groupby(RUN_KEY, observed=True):
        elapsed, distance = rows["elapsed_s"].to_numpy(float), rows["distance_km"].to_numpy(float)
        if elapsed[-1] > elapsed[0]:
            about = describe(rows.iloc[0], "checkpoints", rows["start_local"].iloc[0])
            stopped, stops = (rows[name].to_numpy(float)[1:] for name in ("stopped_time_s", "stops"))
            # A loop passes a checkpoint twice, and each pass is a place of its own on the route.
            passes = rows.groupby("checkpoint").cumcount()
            names = np.where(passes > 0, rows["checkpoint"] + " #" + (passes + 1).astype("str"), rows["checkpoint"])
            runs.append(Run(about, list(names), elapsed, distance, stopped, stops, (elapsed, distance)))
    return runs
