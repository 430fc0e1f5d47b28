"""What a back-test leaves for expanding real counts. It is stored, so that the next year need not repeat the test."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from roadstudy.models.expansion.counts import ShortCounts
from roadstudy.transforms.screening.arrays import Array

PART_DAY = 0.5


class Accuracy(NamedTuple):
    """Of one method on counts of one length."""

    trials: int
    roads: int
    mean_abs: float
    score_low: float
    score_high: float
    two_way_low: float
    two_way_high: float
    typical_spread: float


def limits(score_low: float, score_high: float, scale: Array) -> tuple[Array, Array]:
    """Multipliers for the ends of 90% intervals: normalised conformal prediction, with roads as the units."""
    return np.exp(min(score_low, 0) * scale), np.exp(max(score_high, 0) * scale)


Tested = dict[float, dict[str, Accuracy]]
"""By length of count, then by method, the simplest first."""


def scale_of(counts: ShortCounts, spread: Array, typical_spread: float) -> Array:
    """Each count's expected error, up to a constant: the donors' disagreement, the hours missed, and chance."""
    chance = 1 / np.maximum(counts.total(counts.vehicles), 1)
    return np.asarray(np.sqrt((spread + typical_spread + 0.005) ** 2 + 2.5 * (counts.hour_error**2 + chance)))


def accuracy_table(year: int, tested: Tested) -> pd.DataFrame:
    return pd.DataFrame(
        {"year": year, "count_days": days, "rank": rank, "method": method, **accuracy._asdict()}
        for days, methods in tested.items()
        for rank, (method, accuracy) in enumerate(methods.items())
    )


def tested_in(year: int, stored: pd.DataFrame) -> Tested:
    """`stored` is in the order of its key."""
    tested: Tested = defaultdict(dict)
    columns = (stored[name].tolist() for name in ("year", "count_days", "method", *Accuracy._fields))
    for of_year, days, method, *figures in zip(*columns, strict=True):
        if of_year == year:
            tested[days][method] = Accuracy(*figures)
    return dict(tested)
