"""Parking formulas (Zandi, section 5-3)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def corrected_duration_min(*, retention: ArrayLike, interval_min: ArrayLike) -> NDArray[np.float64]:
    """The mean stay, with the short ones that a patrol misses: -interval / ln(retention).

    `retention` is the share of parked vehicles still there one interval later; for exponential stays that is
    exp(-interval / mean). NaN if none or all stayed, as then no finite mean follows.
    """
    share, interval = np.asarray(retention, dtype=np.float64), np.asarray(interval_min, dtype=np.float64)
    if ((share < 0) | (share > 1)).any() or (interval <= 0).any():
        raise ValueError("retention must be from 0 to 1, and interval_min above 0")
    return -interval / np.log(np.where((share > 0) & (share < 1), share, np.nan))


def share_of_stays_seen(*, mean_duration_min: ArrayLike, interval_min: ArrayLike) -> NDArray[np.float64]:
    """The share of exponential stays that last until the next patrol: (1 - exp(-x)) / x, x = interval / mean."""
    mean, interval = np.asarray(mean_duration_min, dtype=np.float64), np.asarray(interval_min, dtype=np.float64)
    if (mean <= 0).any() or (interval <= 0).any():
        raise ValueError("mean_duration_min and interval_min must be above 0")
    return -np.expm1(-interval / mean) * mean / interval


def kerb_spaces(*, kerb_length_m: ArrayLike, space_length_m: float = 6.0) -> NDArray[np.float64]:
    """Whole parallel spaces along a kerb."""
    length = np.asarray(kerb_length_m, dtype=np.float64)
    if (length < 0).any() or space_length_m <= 0:
        raise ValueError("kerb_length_m must be 0 or more, and space_length_m above 0")
    return np.floor(length / space_length_m + 1e-9)


def exit_flow_needed_vph(*, spaces: float, share: float = 0.5, within_min: float = 30.0) -> float:
    """The flow that a car park's exits must carry for it to empty by half in 30 minutes."""
    if spaces < 0 or not 0 < share <= 1 or within_min <= 0:
        raise ValueError("spaces must be 0 or more, share from 0 to 1, and within_min above 0")
    return spaces * share * 60 / within_min
