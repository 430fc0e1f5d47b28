"""The pandera schema of a table, and what it finds."""

import contextlib
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import pandera.errors
import pandera.pandas as pandera_pandas
from pandera.config import ValidationDepth, config_context
from pandera.engines import pandas_engine

from roadstudy.schemas.columns import Column, Table
from roadstudy.schemas.frames import conform, dtype_of
from roadstudy.schemas.ordering import is_unique

# pandera keeps its configuration in a global that validating changes.
_ONE_AT_A_TIME = threading.Lock()


def faulty_rows(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """`row`, `column` and `reason` for each row of a conformed frame that breaks a column's rule."""
    faults = _failures(frame, table, unique=False)
    if faults is None:
        return pd.DataFrame({"row": np.empty(0, np.int64), "column": [], "reason": []})
    if faults["index"].isna().any():
        raise ValueError(_summary(faults[faults["index"].isna()], table))
    faults = faults.drop_duplicates("index")
    reasons = faults["check"].replace({"not_nullable": "is blank"})
    return pd.DataFrame({"row": faults["index"].astype("int64"), "column": faults["column"], "reason": reasons})


def validate(frame: pd.DataFrame, table: Table) -> None:
    """Raise `ValueError` unless a conformed frame passes the table's schema, key included."""
    faults = _failures(frame, table, unique=bool(table.key))
    if faults is not None:
        raise ValueError(_summary(faults, table))


def schema_of(table: Table) -> pandera_pandas.DataFrameSchema:
    """For a user's frames, whose types may be DuckDB's or their own: it converts them. Each call gives a new one."""
    columns = {
        column.name: pandera_pandas.Column(
            _data_type(dtype_of(column)),
            _checks(column),
            nullable=column.nullable,
            required=not column.nullable,
            description=column.comment,
        )
        for column in table.columns
    }
    return pandera_pandas.DataFrameSchema(
        columns,
        [_key_check(table)] if table.key else [],
        parsers=[pandera_pandas.Parser(partial(_in_declared_types, table=table))],
        name=table.name,
        description=table.row,
    )


def _in_declared_types(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A column whose values would change stays as it is, and fails. Pandera's `coerce` would make 900.5 into 900."""
    frame = frame.copy(deep=False)
    for name in set(table.names).intersection(frame.columns):
        with contextlib.suppress(TypeError, ValueError):
            frame[name] = conform(frame[[name]], table)[name].set_axis(frame.index)
    return frame


def _key_check(table: Table) -> pandera_pandas.Check:
    return _check(lambda frame: is_unique(frame, table.key), f"must be unique on {table.key}")


def _failures(frame: pd.DataFrame, table: Table, *, unique: bool) -> pd.DataFrame | None:
    # Otherwise PANDERA_VALIDATION_ENABLED and PANDERA_VALIDATION_DEPTH, set for another project, would skip checks.
    with _ONE_AT_A_TIME, config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        try:
            _schema(table, tuple(frame.columns.tolist()), unique).validate(frame, lazy=True, inplace=True)
        except pandera.errors.SchemaErrors as errors:
            faults = errors.failure_cases
            # A null also makes an int column the wrong type; the null is the fault to report.
            with_nulls = faults.loc[faults["check"] == "not_nullable", "column"]
            return faults[~(faults["check"].str.startswith("dtype") & faults["column"].isin(with_nulls))]
    return None


def _summary(faults: pd.DataFrame, table: Table) -> str:
    cases = faults.drop_duplicates(["column", "check"]).head(5)
    found = "; ".join(
        f"{case.column} {case.check}" + ("" if case.column in table.private else f" ({case.failure_case!r})")
        for case in cases.itertuples()
    )
    return f"table {table.name} fails its schema: {found}"


@cache
def _schema(table: Table, present: tuple[str, ...], unique: bool) -> pandera_pandas.DataFrameSchema:
    columns = {
        column.name: pandera_pandas.Column(_data_type(dtype_of(column)), _checks(column), nullable=column.nullable)
        for column in table.columns
        if column.name in present or not column.nullable
    }
    return pandera_pandas.DataFrameSchema(columns, [_key_check(table)] if unique else [], name=table.name)


@cache
def _data_type(name: str) -> Any:
    """Given a name, pandera searches for geopandas each time."""
    return pandas_engine.Engine.dtype(name)


def _check(test: Callable[[Any], Any], rule: str) -> pandera_pandas.Check:
    return pandera_pandas.Check(test, error=rule, ignore_na=False)


def _checks(column: Column) -> list[pandera_pandas.Check]:
    if column.allowed:
        choices = ", ".join(column.allowed)
        return [_check(lambda values: values.isin(column.allowed) | values.isna(), f"must be one of {choices}")]
    limits = {"at least": column.minimum, "above": column.above, "at most": column.maximum}
    rule = " and ".join(f"{word} {limit:g}" for word, limit in limits.items() if limit is not None)
    if not rule and column.type != "float":
        return []
    return [_check(lambda values: _in_range(values, column), f"must be {rule or 'finite'} {column.unit}".strip())]


def _in_range(values: pd.Series, column: Column) -> Any:
    numbers = values.to_numpy() if isinstance(values.dtype, np.dtype) else values.to_numpy(float, na_value=np.nan)

    def outside(candidates: Any) -> Any:
        wrong = np.isinf(candidates)
        for limit, beyond in ((column.minimum, np.less), (column.above, np.less_equal), (column.maximum, np.greater)):
            if limit is not None:
                wrong |= beyond(candidates, limit)
        return wrong

    # The extremes settle the usual case without a pass per limit.
    if not len(numbers) or not outside(np.array([np.fmin.reduce(numbers), np.fmax.reduce(numbers)])).any():
        return True
    return pd.Series(~outside(numbers), index=values.index)
