"""Thinning a month of detector intervals, so that the nightly speed-density fit need not read them all."""

import numpy as np
import pandas as pd

from roadstudy.schemas.model_inputs import FLOW_SAMPLE
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import BOTH, UNKNOWN


def sample_intervals(detector_intervals: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    """A systematic sample in order of density, which keeps the shares of free and congested flow."""
    rows = detector_intervals[(detector_intervals["speed_kmh"] > 0) & (detector_intervals["flow_vph"] > 0)]
    speed = rows["speed_kmh"].to_numpy()
    density = rows["flow_vph"].to_numpy() / speed
    months = rows["start_local"].to_numpy().astype("datetime64[M]")
    groups = pd.factorize(rows["site_id"])[0] * 10**6 + months.astype(np.int64)
    order = np.lexsort([density, groups])
    _, starts, sizes = np.unique(groups[order], return_index=True, return_counts=True)
    takes = np.minimum(sizes, settings.models.speed_density.points_per_site_month)
    nth = np.arange(takes.sum()) - np.repeat(takes.cumsum() - takes, takes)
    kept = order[np.repeat(starts, takes) + ((nth + 0.5) * np.repeat(sizes / takes, takes)).astype(np.intp)]
    rows = rows.iloc[kept]
    sample = rows[["site_id", "speed_kmh"]].assign(
        month_start=months[kept].astype("datetime64[us]"),
        covers=np.select([rows["lane"] != UNKNOWN, rows["direction"] == BOTH], ["lane", "both"], "direction"),
        density_vpkm=density[kept],
    )
    return {FLOW_SAMPLE.name: sample}
