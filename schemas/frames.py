"""Frames in the types that a table declares."""

from collections.abc import Collection, Iterable
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import pandas_dtype, union_categoricals

from roadstudy.schemas.columns import Column, Table

_DTYPES = {
    "text": "str",
    "label": "category",
    "int": "int64",
    "float": "float64",
    "bool": "bool",
    "date": "datetime64[us]",
    "local": "datetime64[us]",
    "utc": "datetime64[us, UTC]",
}
_NULLABLE_DTYPES = {"int": "Int64", "bool": "boolean"}
# Looking a type up by its name takes longer than checking a small column.
_parsed = cache(pandas_dtype)


def dtype_of(column: Column) -> str:
    return (column.nullable and _NULLABLE_DTYPES.get(column.type)) or _DTYPES[column.type]


def empty(table: Table, only: Collection[str] | None = None) -> pd.DataFrame:
    return complete(pd.DataFrame(), table, only)


def complete(frame: pd.DataFrame, table: Table, only: Collection[str] | None = None) -> pd.DataFrame:
    """The frame with every column of the table, or those in `only`; those it lacked are null."""
    wanted = [column for column in table.columns if only is None or column.name in only]
    present = frame.columns.tolist()
    if present == [column.name for column in wanted]:
        return frame.copy(deep=False)
    columns = {c.name: frame[c.name] if c.name in present else _nulls(c, len(frame)) for c in wanted}
    return pd.DataFrame(columns, index=frame.index, copy=False)


def conform(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Cast to the declared types without changing a value. Nullable columns may be absent, and stay so.

    An int or bool column that holds nulls where it may not is left nullable, for the check to report.
    """
    dtypes = dict(zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True))
    unknown = set(dtypes) - set(table.names)
    if unknown:
        raise ValueError(f"table {table.name} declares no column {sorted(unknown)}")
    columns = [column for column in table.columns if column.name in dtypes]
    frame = frame.reset_index(drop=True)
    if [c.name for c in columns if _is_declared(dtypes[c.name], c)] == frame.columns.tolist() and columns:
        return frame
    return pd.DataFrame({column.name: _cast(frame[column.name], column) for column in columns}, copy=False)


def constant_label(value: str | None, length: int) -> pd.Categorical:
    dtype = label_dtype(() if value is None else (value,))
    return pd.Categorical.from_codes(np.full(length, -(value is None), np.int8), dtype=dtype, validate=False)


@lru_cache(maxsize=256)
def label_dtype(labels: tuple[str, ...]) -> pd.CategoricalDtype:
    """Most frames of a run have the same few sets of labels, and a type remembers that they are distinct and sorted."""
    return pd.CategoricalDtype(pd.Index(labels, dtype="str"))


def stack(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate, keeping labels as categories (sorted) and tolerating absent columns."""
    given = list(frames)
    parts = [frame for frame in given if len(frame)] or given[:1]
    if len(parts) < 2:
        return parts[0].reset_index(drop=True) if parts else pd.DataFrame()
    dtypes = {name: dtype for frame in parts for name, dtype in frame.dtypes.items()}
    labels = [name for name, dtype in dtypes.items() if isinstance(dtype, pd.CategoricalDtype)]
    stacked = pd.concat([frame.drop(columns=labels, errors="ignore") for frame in parts], ignore_index=True)
    for name in labels:
        pieces = [_as_label(frame[name]) if name in frame else constant_label(None, len(frame)) for frame in parts]
        stacked[name] = union_categoricals(pieces, sort_categories=True)
    return stacked[list(dtypes)]


def _nulls(column: Column, length: int) -> Any:
    if column.type == "label":
        return constant_label(None, length)
    if column.type == "float":
        return np.full(length, np.nan)
    nothing = _no_values(dtype_of(column))
    return nothing.take(np.full(length, -1), allow_fill=True) if length else nothing.copy()


@cache
def _no_values(dtype: str) -> Any:
    return pd.array([], dtype=dtype)


def _is_declared(dtype: Any, column: Column) -> bool:
    if column.type != "label":
        wanted = _parsed(dtype_of(column))
        return type(dtype) is type(wanted) and bool(dtype == wanted)
    return (
        isinstance(dtype, pd.CategoricalDtype)
        and dtype.categories.dtype == _parsed("str")
        and dtype.categories.is_monotonic_increasing
    )


def _as_label(values: pd.Series) -> pd.Series:
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return values.astype("str").astype("category")
    categories = values.dtype.categories
    if categories.dtype != _parsed("str"):
        values = values.cat.rename_categories(categories.astype("str"))
    if not values.dtype.categories.is_monotonic_increasing:
        values = values.cat.reorder_categories(values.cat.categories.sort_values())
    return values


def _cast(values: pd.Series, column: Column) -> pd.Series:
    if _is_declared(values.dtype, column):
        return values
    if column.type == "label":
        return _as_label(values)
    wanted = _parsed(dtype_of(column))
    if values.isna().all():
        return pd.Series(_nulls(column.optional() if len(values) else column, len(values)))
    if column.type in _NULLABLE_DTYPES:
        # The nullable types refuse 2.5 and out-of-range values, which numpy's would cut or wrap.
        exact = values.astype(_NULLABLE_DTYPES[column.type])
        return exact if exact.hasnans else exact.astype(wanted)
    return values.astype(wanted)
