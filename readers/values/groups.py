"""Grouping rows by arrays of codes. An array that is the same throughout takes no memory."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[Any]


def constant(value: Any, size: int) -> Array:
    single = np.asarray(value)
    return np.ndarray((size,), single.dtype, single.tobytes(), strides=(0,))


def is_constant(values: Array) -> bool:
    return len(values) > 0 and values.strides == (0,)


def look_up(table: Array, codes: Array) -> Array:
    """`table[codes]`, which stays a constant where it can."""
    if len(codes) and (is_constant(codes) or (table == table[0]).all()):
        return constant(table[codes[0]], len(codes))
    return table.take(codes)


def distinct_codes(codes: Array) -> Array:
    return codes[:1] if is_constant(codes) else np.flatnonzero(np.bincount(codes))


def group_ids(size: int, *keys: Array) -> Array:
    """A small whole number for each distinct combination of the keys. Some numbers may go unused."""
    ids: Array = constant(np.int64(0), size)
    count = 1
    for key in keys:
        if not size or is_constant(key):
            continue
        codes = key if key.dtype == np.int32 else pd.factorize(key, use_na_sentinel=False)[0]
        width = int(codes.max()) + 1
        ids, count = ids * width + codes, count * width
        if count > max(size, 1 << 16):
            ids, kinds = pd.factorize(ids)
            count = len(kinds)
    return ids


def stable_order(ids: Array) -> Array:
    # Sixteen-bit keys get numpy's radix sort, several times faster than its merge sort.
    return np.argsort(ids.astype(np.uint16) if ids.max(initial=0) < 1 << 16 else ids, kind="stable")


def occurrence(ids: Array) -> Array:
    """For each entry, how many earlier ones have its id."""
    order = stable_order(ids)
    position = np.arange(len(ids))
    first = np.maximum.accumulate(np.where(np.diff(ids[order], prepend=-1) != 0, position, 0))
    counted = np.empty(len(ids), np.int64)
    counted[order] = position - first
    return counted


def group_sum(ids: Array, values: Array) -> Array:
    """For each entry, the sum of the values in its group."""
    return np.bincount(ids, values)[ids]


def group_numbers(*columns: Any) -> NDArray[np.int64]:
    """A number for each combination of values, in order of first appearance."""
    codes = [(pd.factorize(column)[0] + 1).astype(np.int32) for column in columns]
    return np.asarray(pd.factorize(group_ids(len(codes[0]), *codes))[0], np.int64)


def first_places(ids: Array, count: int) -> Array:
    """Where each id first occurs; -1 if it does not."""
    first = np.full(count, -1, np.int32)
    first[ids[::-1]] = np.arange(len(ids) - 1, -1, -1, dtype=np.int32)
    return first
