"""Sums and extremes over groups of rows, in numpy. Several times quicker than `groupby` on sorted rows."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from roadstudy.schemas.ordering import Integers, key_codes, row_codes, sort_order


def run_starts(*columns: NDArray[Any]) -> Integers:
    """Where each run of rows with equal values begins."""
    changed = np.zeros(len(columns[0]), bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(changed)


def spread(starts: Integers, length: int, values: NDArray[Any] | None = None) -> NDArray[Any]:
    """For each item, the value of its run, or the run's number."""
    return np.repeat(np.arange(len(starts)) if values is None else values, np.diff(starts, append=length))


def label_runs(frame: pd.DataFrame, names: Sequence[str], *more: NDArray[Any]) -> Integers:
    """`run_starts` of the named text columns, and of any more arrays."""
    columns = (frame[name].array for name in names)
    return run_starts(*(c.codes if isinstance(c, pd.Categorical) else pd.factorize(c)[0] for c in columns), *more)


def numbers_of(numbers: Mapping[Any, int], *keys: Any) -> Integers:
    """The number of each row of keys, or -1. For some thousand rows it is far quicker than a `MultiIndex`."""
    return np.array([numbers.get(key, -1) for key in zip(*(key.tolist() for key in keys), strict=True)], np.int64)


def highest(series: Integers, values: NDArray[Any], most: int) -> Integers:
    """The rows of the highest values of each series, in order; the earlier wins a tie. `series` must be sorted."""
    starts = run_starts(series)
    sizes = np.diff(starts, append=len(series))
    if not len(starts) or sizes.max() <= most:
        return np.arange(len(series))
    row = np.repeat(np.arange(len(starts)), sizes)
    grid = np.full((len(starts), sizes.max()), -np.inf)
    grid[row, np.arange(len(series)) - starts[row]] = values
    lowest = np.partition(grid, -most, axis=1)[:, -most]
    candidates = np.flatnonzero(values >= lowest[row])
    ranked = candidates[np.lexsort((-values[candidates], row[candidates]))]
    rank = np.arange(len(ranked)) - np.searchsorted(row[ranked], row[ranked])
    return np.sort(ranked[rank < most])


def seconds(times: pd.Series) -> Integers:
    """Naive or UTC timestamps as whole seconds since 1970."""
    return np.asarray(times.array.as_unit("us").asi8 // 1_000_000)


def local_times(since_1970_s: ArrayLike) -> NDArray[Any]:
    return (np.asarray(since_1970_s, np.int64) * 1_000_000).view("datetime64[us]")


def utc_times(since_1970_s: ArrayLike) -> Any:
    return pd.array(local_times(since_1970_s), copy=False).tz_localize("UTC")


class Groups:
    """Rows grouped by key. Results come one per group, in key order."""

    def __init__(self, *columns: Any) -> None:
        self._settle(row_codes(columns, len(columns[0])))

    @classmethod
    def of(cls, frame: pd.DataFrame, key: Sequence[str]) -> Self:
        groups = cls.__new__(cls)
        groups._settle(key_codes(frame, key))
        return groups

    def _settle(self, codes: Integers) -> None:
        self._order = sort_order(codes)
        self.in_order = self._order is None
        self._starts = run_starts(self._sorted(codes))
        self.sizes = np.diff(self._starts, append=len(codes))
        self._ids: Integers | None = None
        # reduceat pays for each group, and bincount for each row.
        self._small = len(codes) < 16 * len(self._starts)
        self.first_rows = self._starts if self._order is None else self._order[self._starts]

    def __len__(self) -> int:
        return len(self._starts)

    def first(self, values: ArrayLike) -> NDArray[Any]:
        return np.asarray(np.asarray(values)[self.first_rows])

    def sum(self, values: ArrayLike) -> NDArray[Any]:
        array = np.asarray(values)
        if array.dtype == float and self._small:
            return np.bincount(self.ids(), array, len(self)).astype(float, copy=False)
        return self._reduce(np.add, array)

    def max(self, values: ArrayLike) -> NDArray[Any]:
        """Ignores NaN."""
        return self._reduce(np.fmax, values)

    def min(self, values: ArrayLike) -> NDArray[Any]:
        """Ignores NaN."""
        return self._reduce(np.fmin, values)

    def any(self, values: ArrayLike) -> NDArray[np.bool_]:
        found = np.zeros(len(self), bool)
        if np.any(values):
            found[self.ids()[np.asarray(values, bool)]] = True
        return found

    def spread(self, per_group: ArrayLike) -> NDArray[Any]:
        """Each row's value of its group."""
        in_order = np.repeat(per_group, self.sizes)
        if self._order is None:
            return in_order
        spread = np.empty_like(in_order)
        spread[self._order] = in_order
        return spread

    def ids(self) -> Integers:
        """Each row's group, from 0."""
        if self._ids is None:
            self._ids = self.spread(np.arange(len(self)))
            self._ids.flags.writeable = False
        return self._ids

    def _sorted(self, values: ArrayLike) -> NDArray[Any]:
        array = np.asarray(values)
        return array if self._order is None else array[self._order]

    def _reduce(self, operation: np.ufunc, values: ArrayLike) -> NDArray[Any]:
        return np.asarray(operation.reduceat(self._sorted(values), self._starts))
