"""Frames in the types that a table declares."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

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


def dtype_of(column: Column) -> str:
    return (column.nullable and _NULLABLE_DTYPES.get(column.type)) or _DTYPES[column.type]


def empty(table: Table) -> pd.DataFrame:
    return complete(pd.DataFrame(), table)


def complete(frame: pd.DataFrame, table: Table, only: Collection[str] | None = None) -> pd.DataFrame:
    """The frame with every column of the table, or those in `only`; those it lacked are null."""
    columns = {
        column.name: frame[column.name] if column.name in frame else _nulls(column, len(frame))
        for column in table.columns
        if only is None or column.name in only
    }
    return pd.DataFrame(columns, index=frame.index, copy=False)


def conform(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Cast to the declared types without changing a value. Nullable columns may be absent, and stay so.

    An int or bool column that holds nulls where it may not is left nullable, for the check to report.
    """
    unknown = set(frame.columns) - set(table.names)
    if unknown:
        raise ValueError(f"table {table.name} declares no column {sorted(unknown)}")
    cast = {c.name: _cast(frame[c.name].reset_index(drop=True), c) for c in table.columns if c.name in frame}
    return pd.DataFrame(cast, copy=False)


def constant_label(value: str | None, length: int) -> pd.Categorical:
    categories = pd.Index([] if value is None else [value], dtype="str")
    return pd.Categorical.from_codes(np.full(length, len(categories) - 1, np.int8), categories, validate=False)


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
    return pd.array([], dtype=dtype_of(column)).take(np.full(length, -1), allow_fill=True)


def _as_label(values: pd.Series) -> pd.Series:
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return values.astype("str").astype("category")
    categories = values.cat.categories
    if categories.dtype != "str":
        values = values.cat.rename_categories(categories.astype("str"))
    if not values.cat.categories.is_monotonic_increasing:
        values = values.cat.reorder_categories(values.cat.categories.sort_values())
    return values


def _cast(values: pd.Series, column: Column) -> pd.Series:
    wanted = dtype_of(column)
    if column.type == "label":
        return _as_label(values)
    if values.dtype == wanted:
        return values
    if values.isna().all():
        return pd.Series(_nulls(column.optional() if len(values) else column, len(values)))
    if column.type in _NULLABLE_DTYPES:
        # The nullable types refuse 2.5 and out-of-range values, which numpy's would cut or wrap.
        exact = values.astype(_NULLABLE_DTYPES[column.type])
        return exact if exact.hasnans else exact.astype(wanted)
    return values.astype(wanted)
