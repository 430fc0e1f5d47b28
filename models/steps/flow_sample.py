"""Thinning a month of detector intervals, so that the nightly speed-density fit need not read them all."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.models.fitting.form import Floats
from roadstudy.models.fitting.sampling import evenly
from roadstudy.schemas.calendars import month_number, month_start
from roadstudy.schemas.model_inputs import FLOW_SAMPLE
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import BOTH, UNKNOWN


def sample_intervals(detector_intervals: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    """A systematic sample in order of density, which keeps the shares of free and congested flow."""
    flow, speed = (detector_intervals[name].to_numpy() for name in ("flow_vph", "speed_kmh"))
    usable = np.flatnonzero((flow > 0) & (speed > 0))
    if not len(usable):
        return {}
    months = month_number(detector_intervals["start_local"].to_numpy()[usable], settings.calendar)
    groups = pd.factorize(detector_intervals["site_id"])[0][usable] * 10**6 + months
    density = flow[usable] / speed[usable]
    order = np.argsort(groups, kind="stable")
    site_months = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    most = settings.models.speed_density.points_per_site_month
    kept = np.concatenate([rows[_ascending(density[rows])[evenly(len(rows), most)]] for rows in site_months])
    rows = detector_intervals.iloc[usable[kept]]
    covers = np.select([rows["lane"] != UNKNOWN, rows["direction"] == BOTH], [0, 1], 2)
    sample = rows[["site_id", "speed_kmh"]].assign(
        month_start=month_start(months[kept], settings.calendar).astype("datetime64[us]"),
        covers=pd.Categorical.from_codes(covers, ["lane", "both", "direction"]),
        density_vpkm=density[kept],
    )
    return {FLOW_SAMPLE.name: sample}


def _ascending(positive: Floats) -> NDArray[np.int64]:
    """A stable argsort at single precision, several times quicker: positive floats sort as their bits do."""
    bits = positive.astype(np.float32).view(np.int32).astype(np.int64)
    return np.sort(bits << 32 | np.arange(len(bits))) & 0xFFFFFFFF
