"""Readings that come from the instrument and not from traffic: a radar's ghosts, or a code such as 255."""

import numpy as np
from numpy.typing import NDArray

from roadstudy.transforms.speeds.distribution import Floats

_FEWEST_READINGS = 8
_ALWAYS_CREDIBLE_KMH = 100
_NEVER_USUAL_KMH = 250
_TIMES_UPPER_QUARTILE = 3
_TIMES_LIMIT = 2
_GAP = 1.4


def stray_readings(survey: NDArray[np.int64], speeds: Floats, limits: Floats) -> NDArray[np.bool_]:
    """Speeds far above their survey's traffic, with an empty stretch between them and it.

    The gap spares the free-flowing hours of a congested road, whose speeds shade into the others.
    """
    stray = np.zeros(len(speeds), bool)
    if not (speeds > _ALWAYS_CREDIBLE_KMH).any():
        return stray
    order = np.argsort(survey, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(survey[order])) + 1):
        stray[rows] = speeds[rows] > _fastest_credible(speeds[rows], np.nanmax(limits[rows], initial=0))
    return stray


def _fastest_credible(speeds: Floats, limit: float) -> float:
    if len(speeds) < _FEWEST_READINGS:
        return np.inf
    upper_quartile = float(np.quantile(speeds, 0.75, method="lower"))
    doubtful_from = max(_TIMES_UPPER_QUARTILE * upper_quartile, _TIMES_LIMIT * limit, _ALWAYS_CREDIBLE_KMH)
    doubtful = speeds > min(doubtful_from, _NEVER_USUAL_KMH)
    if doubtful.all():
        return np.inf
    ladder = np.append(speeds[~doubtful].max(), np.unique(speeds[doubtful]))
    below_a_gap = ladder[:-1][ladder[1:] >= _GAP * ladder[:-1]]
    return float(below_a_gap.min(initial=np.inf))
