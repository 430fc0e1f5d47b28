"""Sorting and comparing rows by several columns, through one integer per row."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Integers = NDArray[np.int64]
_ROOM = 2**62


def row_codes(columns: Iterable[Any], length: int) -> Integers:
    """Integers that order and equate rows as their columns do. Nulls are equal, and come first."""
    codes = np.zeros(length, np.int64)
    size = 1
    for column in columns if length else ():
        if size >= length and column.dtype.kind in "Mf" and _all_rise(codes):
            break
        digits, base = _digits(column, _ROOM // size)
        if base == 1:
            continue
        if size * base >= _ROOM:
            distinct, codes = np.unique(codes, return_inverse=True)
            size = len(distinct)
        codes *= base
        codes += digits
        size *= base
    return codes


def key_codes(frame: pd.DataFrame, key: Sequence[str]) -> Integers:
    """`row_codes` of the named columns; an absent one counts as all null."""
    return row_codes((frame[name] for name in key if name in frame), len(frame))


def sort_order(codes: Integers) -> Integers | None:
    """The stable order that sorts the codes, or None if they are sorted already."""
    return None if (codes[1:] >= codes[:-1]).all() else np.argsort(codes, kind="stable")


def sort_rows(frame: pd.DataFrame, key: Sequence[str]) -> pd.DataFrame:
    order = None if _plainly_rising(frame, key) else sort_order(key_codes(frame, key))
    return (frame if order is None else frame.take(order)).reset_index(drop=True)


def repeated(codes: Integers) -> NDArray[np.bool_]:
    """Which rows share their code with another."""
    if _all_rise(codes):
        return np.zeros(len(codes), bool)
    return np.asarray(pd.Series(codes).duplicated(keep=False))


def is_unique(frame: pd.DataFrame, key: Sequence[str]) -> bool:
    return _plainly_rising(frame, key) or not repeated(key_codes(frame, key)).any()


def _plainly_rising(frame: pd.DataFrame, key: Sequence[str]) -> bool:
    """True only if each row's key is above the one before. Most frames come so, and this spares making their codes."""
    tied = np.ones(max(len(frame) - 1, 0), bool)
    for name in (name for name in key if name in frame):
        column = frame[name].array
        if isinstance(column, pd.Categorical) and column.categories.is_monotonic_increasing:
            values = column.codes
        elif column.dtype.kind == "M":
            values = column.asi8
        else:
            return False
        if (tied & (values[1:] < values[:-1])).any():
            return False
        tied &= values[1:] == values[:-1]
        if not tied.any():
            return True
    return False


def _all_rise(codes: Integers) -> bool:
    return bool((codes[1:] > codes[:-1]).all())


def _digits(column: Any, room: int) -> tuple[NDArray[Any], int]:
    """Small numbers in the order of the values, and a bound on them."""
    values = column
    if column.dtype.kind == "M":
        # Whole seconds are quicker to subtract than to rank.
        ticks = pd.DatetimeIndex(column).as_unit("us").asi8
        seconds = ticks // 1_000_000
        if int(seconds.max() - seconds.min()) < room - 1 and (seconds * 1_000_000 == ticks).all():
            values = seconds
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = getattr(column, "array", column)
        if not labels.categories.is_monotonic_increasing:
            labels = labels.reorder_categories(labels.categories.sort_values())
        values = labels.codes
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "ib":
        numbers = np.asarray(values)
        low, high = int(numbers.min()), int(numbers.max())
        if low == high:
            return numbers, 1
        if high - low < max(room - 1, 2**16):
            return np.subtract(numbers, low, dtype=np.int64), high - low + 1
    ranks, distinct = pd.factorize(values, sort=True)
    return ranks + 1, len(distinct) + 1
