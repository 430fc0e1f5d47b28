"""Rows on standard output, as a table, CSV or JSON."""

import csv
import datetime
import decimal
import json
import math
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from roadstudy.pipelines.run_result import printable

if TYPE_CHECKING:
    import pandas as pd

FORMATS = ("table", "csv", "json")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def print_frame(frame: "pd.DataFrame", format: str = "table") -> None:
    cells = frame.astype(object).where(frame.notna(), None)
    print_rows([str(name) for name in frame.columns], cells.itertuples(index=False, name=None), format)


def print_rows(names: Sequence[str], rows: Iterable[Sequence[Any]], format: str = "table") -> None:
    if format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_csv_cell, names))
        writer.writerows(map(_csv_cell, row) for row in rows)
    elif format == "json":
        keys = _distinct(names)
        records = [dict(zip(keys, map(_finite, row), strict=True)) for row in rows]
        print(json.dumps(records, ensure_ascii=False, indent=1, default=_json_value))
    else:
        _print_table(names, list(rows))


def _distinct(names: Sequence[str]) -> list[str]:
    """A repeated name gets a number, as in DuckDB's own exports: a, a_1."""
    keys: list[str] = []
    for name in names:
        key, number = name, 0
        while key in keys or (number and key in names):
            number += 1
            key = f"{name}_{number}"
        keys.append(key)
    return keys


def _csv_cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"
    return _finite(value)


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return None if not math.isfinite(value) else int(value) if value.is_integer() and abs(value) < 1e15 else value
    return value


def _json_value(value: Any) -> Any:
    if isinstance(value, decimal.Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else str(value)


def _print_table(names: Sequence[str], rows: list[Sequence[Any]]) -> None:
    columns = []
    for number, name in enumerate(names):
        values = [row[number] for row in rows]
        numeric = any(isinstance(v, int | float | decimal.Decimal) and not isinstance(v, bool) for v in values)
        texts = [printable(name), *_texts(values)]
        width = max(map(_width, texts))
        padded = [(" " * (width - _width(text)), text) for text in texts]
        cells = [space + text if numeric else text + space for space, text in padded]
        columns.append([cells[0], "-" * (min(width, 60) if number == len(names) - 1 else width), *cells[1:]])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def _texts(values: list[Any]) -> list[str]:
    """One column's cells, with as many decimals as its smaller numbers need."""
    fractions = [abs(v) for v in values if isinstance(v, float) and math.isfinite(v) and not v.is_integer()]
    smallest = min(fractions, default=None)
    decimals = 0 if smallest is None else 1 if smallest >= 1000 else 3 if smallest >= 0.1 else 4
    times = [value for value in values if isinstance(value, datetime.datetime)]
    dates_only = all(time.time() == datetime.time() and time.tzinfo is None for time in times)

    def text(value: Any) -> str:
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.2g}" if 0 < abs(value) < 1e-4 else f"{value:.{decimals}f}"
        if isinstance(value, datetime.datetime) and dates_only:
            return value.date().isoformat()
        return "" if value is None else printable(str(value))

    return list(map(text, values))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    shown = [letter for letter in text if unicodedata.category(letter) not in ("Mn", "Cf")]
    return len(shown) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in shown)
