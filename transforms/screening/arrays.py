"""Medians and runs over arrays with gaps, many at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadstudy.schemas.calendars import DAY_S, HOUR_S

Array = NDArray[Any]
HOUR, DAY = HOUR_S, DAY_S


def ranges(first: Array, sizes: Array) -> Array:
    """The concatenation of `arange(f, f + n)`."""
    return np.asarray(np.repeat(first - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum()))


def divide(top: Any, bottom: Any, otherwise: float = np.nan) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.asarray(bottom) > 0, np.divide(top, bottom), otherwise)


def quantile(values: Array, share: float = 0.5, least: int = 1) -> Array:
    """Along the last axis, skipping NaN; NaN where fewer than `least` remain. Far quicker than `np.nanquantile`."""
    if not values.shape[-1]:
        return np.full(values.shape[:-1], np.nan)
    ordered = np.sort(values, axis=-1).reshape(-1, values.shape[-1])
    count = ordered.shape[1] - np.isnan(ordered).sum(axis=1)
    position = np.maximum(count - 1, 0) * share
    rows, below = np.arange(len(ordered)), position.astype(np.int64)
    low, high = ordered[rows, below], ordered[rows, np.ceil(position).astype(np.int64)]
    return np.where(count >= least, low + (high - low) * (position - below), np.nan).reshape(values.shape[:-1])


def group_medians(values: Array, group: Array, groups: int) -> Array:
    """The median of each column over the rows of each group, skipping NaN."""
    order = np.argsort(group, kind="stable")
    sizes = np.bincount(group, minlength=groups)
    first = np.cumsum(sizes) - sizes
    medians = np.full((groups, *values.shape[1:]), np.nan)
    for size in np.unique(sizes[sizes > 0]):
        chosen = np.flatnonzero(sizes == size)
        members = values[order[first[chosen, None] + np.arange(size)]]
        medians[chosen] = quantile(np.ascontiguousarray(np.moveaxis(members, 1, -1), dtype=np.float32))
    return medians


def group_sums(values: Array, group: Array, groups: int) -> Array:
    """The sum of each column over the rows of each group."""
    width = values.shape[1]
    cells = (group[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, values.ravel(), groups * width).reshape(groups, width)
