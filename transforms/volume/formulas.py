"""Volume formulas for single numbers and plain series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from roadstudy.schemas.calendars import HOUR_S
from roadstudy.transforms.volume.peak_windows import find_peaks

Number = TypeVar("Number", float, NDArray[Any])


@dataclass(frozen=True)
class PeakHour:
    start_index: int
    vehicles: float
    flow_rate_vph: float | None
    phf: float | None


def peak_hour(vehicles: Sequence[float | None], *, interval_s: int = 900) -> PeakHour | None:
    """The highest 60 consecutive minutes of an even series in which None or NaN is a gap (Zandi 3-3).

    None if no hour is whole. The flow rate and PHF need intervals that make up quarter hours.
    """
    if interval_s <= 0 or HOUR_S % interval_s:
        raise ValueError(f"interval_s must divide an hour; got {interval_s}")
    counts = np.array(vehicles, float)
    observed = np.flatnonzero(~np.isnan(counts))
    same = np.zeros(len(observed), np.int64)
    # One local time for all makes the whole series one day.
    rows, figures = find_peaks(same, observed * interval_s, same, same + interval_s, counts[observed])
    if not len(rows):
        return None
    peak = figures.iloc[0]
    rate, phf = (None if np.isnan(peak[name]) else float(peak[name]) for name in ("flow_rate_vph", "phf"))
    return PeakHour(int(observed[rows[0]]), float(peak["vehicles"]), rate, phf)


def density_from_occupancy(occupancy: Number, *, vehicle_length_m: Number, loop_length_m: Number) -> Number:
    """Vehicles per km and lane, from the share of the time that a loop is covered (Zandi 3-1)."""
    density: Number = 1000 * occupancy / (vehicle_length_m + loop_length_m)
    return density
