"""A bootstrap over signal cycles for statistics that are functions of sums."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, stdtrit

from roadstudy.schemas.headways import HeadwaySettings
from roadstudy.transforms.delay.arguments import Floats

Indexes = NDArray[np.intp]
_MAX_BLOCKS = 500


class Bootstrap:
    """Sums come back with a row for the data as observed, then one for each resample.

    A long log's cycles are dealt at random into a fixed number of blocks, and the blocks are resampled. They are as
    independent as the cycles, and the work no longer grows with rows times resamples.
    """

    def __init__(self, cycle_of_row: Indexes, rules: HeadwaySettings) -> None:
        self.cycles = int(cycle_of_row.max()) + 1
        self._cycle_of_row, self._rules = cycle_of_row, rules
        self._blocks = blocks = min(self.cycles, _MAX_BLOCKS)
        random = np.random.default_rng(rules.seed)
        self._block_of_row = (random.permutation(self.cycles) % blocks)[cycle_of_row]
        samples = rules.bootstrap_samples if self.cycles >= rules.min_cycles else 0
        draws = random.integers(blocks, size=(samples, blocks)) + blocks * np.arange(samples)[:, None]
        drawn = np.bincount(draws.ravel(), minlength=samples * blocks).reshape(samples, blocks)
        self._weights = np.vstack([np.ones(blocks), drawn])

    def total(self, rows: Indexes, values: ArrayLike = 1.0) -> Floats:
        return self.totals(rows, values, np.zeros(len(rows), np.intp), 1)[:, 0]

    def totals(self, rows: Indexes, values: ArrayLike, bins: Indexes, size: int) -> Floats:
        """Resamples by bins. `values` and `bins` have an item for each of `rows`."""
        cells = self._block_of_row[rows] * size + bins
        sums = np.bincount(cells, np.broadcast_to(values, len(rows)), self._blocks * size)
        return np.asarray(self._weights @ sums.reshape(self._blocks, size))

    def interval(self, samples: Floats, rows: Indexes) -> tuple[float, float, str]:
        """Limits for a statistic that rests on these rows, or why there are none.

        Percentiles are widened as by Student's t (Hesterberg's expanded interval): plain ones are too narrow for the
        few cycles that hold a bus.
        """
        cycles = np.count_nonzero(np.bincount(self._cycle_of_row[rows]))
        if cycles < self._rules.min_cycles:
            return np.nan, np.nan, f"No interval: it rests on {cycles} of the {self._rules.min_cycles} cycles needed."
        resamples = samples[1:][np.isfinite(samples[1:])]
        if len(resamples) < len(samples) / 2:
            return np.nan, np.nan, "No interval: most resamples give no estimate."
        tail = ndtr(np.sqrt(cycles / (cycles - 1)) * stdtrit(cycles - 1, (1 - self._rules.confidence) / 2))
        low, high = np.quantile(resamples, [tail, 1 - tail])
        return float(low), float(high), ""


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """NaN where the denominator is not above 0."""
    return numerator / np.where(denominator > 0, denominator, np.nan)
