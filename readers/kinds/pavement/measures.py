"""The value of one measure in each row."""

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.draft.pavement import DISTRESS_PARTS
from roadstudy.readers.values.numbers import Floats
from roadstudy.schemas.columns import Column
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.pavement import IRI

_SMOOTHEST_M_KM = 0.2
"""No road is smoother, and 12 m/km taken for in/mi come to less."""


def parts_of(column: Column, names: set[str]) -> list[Column]:
    """The columns of the table that add up to this measure."""
    if column.name in names:
        return [column]
    return [part for part in DISTRESS_PARTS if part.name in names] if column.name == "cracking_patching" else []


def measured(rows: Rows, parts: list[Column]) -> Floats:
    rows.drop(np.logical_and.reduce([rows.blank(part.name) for part in parts]))
    return np.asarray(np.sum([_within_range(rows, part) for part in parts], axis=0))


def _within_range(rows: Rows, column: Column) -> Floats:
    values: Floats = rows.value(column.name)
    if column.unit == IRI.unit:
        rows.refuse(values == 0, column.name, "a code for no data")
        _check_unit_of_roughness(rows, column, pd.Series(values[rows.ok & (values > 0)]).median())
    low, high = column.minimum or 0, column.maximum or np.inf
    rows.refuse(np.isnan(values), column.name, "no value")
    rows.refuse(values < low, column.name, f"must be at least {low:g}")
    rows.refuse(values == column.above, column.name, f"must be above {low:g}")
    rows.refuse(values > high, column.name, f"must be at most {high:g} {column.unit}".strip())
    return values


def _check_unit_of_roughness(rows: Rows, column: Column, usual: float) -> None:
    if usual < _SMOOTHEST_M_KM or usual > (column.maximum or np.inf):
        unit, length_unit = ("m/km", "m") if usual < _SMOOTHEST_M_KM else ("in/mi", "mi")
        raise UnreadableUpload(
            f"{rows.grid.place(rows.lines[0])}: its usual IRI comes to {usual:.3g} m/km, which no road has. If it is "
            f'in {unit}, write that in its header, or put length_unit = "{length_unit}" in source.toml.',
            f'length_unit = "{length_unit}"\n',
        )
