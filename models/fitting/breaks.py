"""Where to cut sorted points into regimes. Running sums give the error of every cut at once."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadstudy.models.fitting.form import FitError, Floats
from roadstudy.schemas.fits import TOO_LITTLE_DATA

Indexes = NDArray[np.intp]
_FEWEST_POINTS = 3
_LEAST_SHARE = 0.01
_COARSE_CUTS = 60


def running(values: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(values)])


class LineErrors:
    """The squared error of the best line through points [start, stop), or infinity where they are too few."""

    def __init__(self, x: Floats, y: Floats, weights: Floats) -> None:
        self.size = len(x)
        self.fewest = max(_FEWEST_POINTS, int(_LEAST_SHARE * len(x)))
        self.cuts = np.flatnonzero(np.diff(x) > 0) + 1
        if not len(self.cuts):
            raise FitError("the input does not vary", TOO_LITTLE_DATA)
        self._x = x
        x, y = x - x.mean(), y - y.mean()
        self._sums = [running(weights * term) for term in (1, x, y, x * x, x * y, y * y)]

    def __call__(self, start: ArrayLike, stop: ArrayLike) -> Floats:
        first, last = np.asarray(start), np.asarray(stop)
        w, x, y, xx, xy, yy = (sums[last] - sums[first] for sums in self._sums)
        with np.errstate(divide="ignore", invalid="ignore"):
            error = yy - y * y / w - (xy - x * y / w) ** 2 / (xx - x * x / w)
        usable = (last - first >= self.fewest) & (self._x[last - 1] > self._x[first]) & np.isfinite(error)
        return np.where(usable, error, np.inf)

    def best_cut(self, start: int, stop: int) -> int:
        return int(self.cuts[least(self(start, self.cuts) + self(self.cuts, stop))])

    def best_two_cuts(self) -> tuple[int, int]:
        """The best pair on a coarse grid; then each cut is moved in turn until neither gains."""
        by_rank = np.linspace(0, len(self.cuts) - 1, _COARSE_CUTS).astype(np.intp)
        by_value = np.searchsorted(self._x[self.cuts], np.linspace(self._x[0], self._x[-1], _COARSE_CUTS))
        coarse = self.cuts[np.union1d(by_rank, by_value.clip(max=len(self.cuts) - 1))]
        low, high = (grid.ravel() for grid in np.meshgrid(coarse, coarse))
        best = least(self(0, low) + self(low, high) + self(high, self.size))
        pair = int(low[best]), int(high[best])
        for _ in range(10):
            first = self.best_cut(0, pair[1])
            moved = first, self.best_cut(first, self.size)
            if moved == pair:
                break
            pair = moved
        return pair


def least(errors: Floats) -> int:
    if not np.isfinite(errors).any():
        raise FitError(f"each regime needs {_FEWEST_POINTS} points that differ in density", TOO_LITTLE_DATA)
    return int(errors.argmin())
