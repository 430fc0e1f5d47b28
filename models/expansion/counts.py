"""Counts to expand: real ones, and trials cut from the stations."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from roadstudy.transforms.screening.arrays import Array, ranges


@dataclass(frozen=True)
class ShortCounts:
    """The first five have an item for each counted day, in order of count; the rest, one for each count."""

    count: Array
    day: Array
    """The day of the year, from 0."""
    vehicles: Array
    share: Array
    """The part of the day's traffic that the counted hours usually carry; 1 for a complete day."""
    hours: Array
    """The vehicles of each of the day's 24 hours; NaN where they are not known."""
    row: Array
    """The direction's row in the panel."""
    left_out: Array
    """The road whose stations a trial may not use, or -1."""
    heavy_share: Array
    hour_error: Array
    """Root mean square error of the logarithm of `share`."""

    def __len__(self) -> int:
        return len(self.row)

    def total(self, values: Array) -> Array:
        return np.bincount(self.count, values, len(self))

    def take(self, counts: Array) -> "ShortCounts":
        """`counts` are in rising order."""
        number = np.full(len(self), -1)
        number[counts] = np.arange(len(counts))
        first = np.searchsorted(self.count, counts)
        kept = ranges(first, np.searchsorted(self.count, counts, side="right") - first)
        of_days = (self.day[kept], self.vehicles[kept], self.share[kept], self.hours[kept])
        return ShortCounts(
            number[self.count[kept]], *of_days, *(getattr(self, f.name)[counts] for f in fields(self)[5:])
        )


def numbers_in(groups: pd.Index, facts: pd.DataFrame) -> Array:
    """Each direction's declared `factor_group` as a place among these, or -1."""
    return np.asarray(groups.get_indexer(facts["factor_group"]))
