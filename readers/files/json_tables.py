"""Parsed JSON as tables: each list of records is one, named by its path as a sheet is by its name.

A nested object gives columns such as `speed.mean`. A list inside a record gives a table of its own, whose rows
repeat the labels of the records around them, but not their measurements, which would then count twice.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from roadstudy.readers.files import limits
from roadstudy.readers.files.grid import Grid, grid_of_rows
from roadstudy.readers.values.numbers import is_number
from roadstudy.readers.values.text import ARABIC_SCRIPT, clean, key, keys, shown, words

_WRAPPERS = keys("data, properties, attributes, fields, values, record, source, meta, metadata, header, movements")
_NUMBERED_LABELS = keys(
    "id, code, no, name, site, station, section, detector, lane, direction, class, run, study, interval, "
    "year, month, day, hour, minute, date, time, timestamp, start, end"
)
_STAMP = re.compile(r"\d{4}-\d\d-\d\d|\d\d?:\d\d")
_LONGEST_LIST_OF_COLUMNS = 300

Names = tuple[str, ...]
"""The keys that lead to a value."""
Row = dict[Names, str]
Record = dict[str, Any]


def json_grids(document: Any, lines: list[int] | None, note: Callable[[str], None]) -> list[Grid]:
    """A row's line is its number in its table, unless `lines` has one for each of the document's records."""
    tables = _Tables(note)
    if lines is not None:
        for line, value in zip(lines, document, strict=True):
            if isinstance(value, dict):
                tables.add(value, (), {}, line)
    else:
        for record in _records(document) or ([document] if isinstance(document, dict) else []):
            tables.add(record, (), {}, None, envelope=record is document)
    limits.check_count(len(tables.rows), limits.MAX_JSON_TABLES, "lists of records")
    return [_grid(rows, names, len(tables.rows) > 1) for names, rows in tables.rows.items()]


class _Tables:
    def __init__(self, note: Callable[[str], None]) -> None:
        self.note = note
        self.rows: dict[Names, list[tuple[int | None, Row]]] = defaultdict(list)
        self.cells = 0

    def add(self, record: Record, table: Names, outer: Row, line: int | None, envelope: bool = False) -> None:
        own: Row = {}
        lists: dict[Names, list[Record]] = {}
        for names, value in self._flattened(record, table):
            if isinstance(value, str):
                own[names] = value
            else:
                lists[names] = value
        labels = {names: text for names, text in own.items() if _is_label(names, text)} if lists else {}
        if own and (not lists or (len(labels) < len(own) and not envelope)):
            self.cells += len(outer) + len(own)
            limits.check_count(self.cells, limits.MAX_SHEET_CELLS, "cells")
            self.rows[table].append((line, outer | own))
        for names, records in lists.items():
            for inner in records:
                self.add(inner, names, outer | labels, None)

    def _flattened(self, record: Record, above: Names) -> Iterator[tuple[Names, str | list[Record]]]:
        limits.check_depth(len(above) + 1)
        columns = _parallel_lists(record)
        if columns:
            rows = zip(*columns.values(), strict=True)
            yield (*above, "records"), [dict(zip(columns, row, strict=True)) for row in rows]
        for name, value in record.items():
            names = (*above, name)
            if name in columns:
                continue
            if not isinstance(value, dict | list):
                yield names, _text(value)
            elif records := _records(value, record.get("columns")):
                yield names, records
            elif isinstance(value, dict):
                yield from self._flattened(value, names)
            elif len(value) > _LONGEST_LIST_OF_COLUMNS:
                self.note(f"the list {shown(name)} is too long for columns, and was not read")
            elif name != "columns":
                yield from self._flattened({str(place): item for place, item in enumerate(value, 1)}, names)


def _records(value: Any, header: Any = None) -> list[Record]:
    """A list of objects; rows under a header; an object keyed by time; or a data frame's columns by row number."""
    if isinstance(value, list):
        items = [item for item in value if item is not None]
        if all(isinstance(item, dict) for item in items):
            return items
        if all(isinstance(item, list) for item in items):
            return _under_a_header([header, *items] if isinstance(header, list) else items)
    elif isinstance(value, dict) and value:
        if all(map(_STAMP.match, value)):
            return [{"time": stamp, "data": inner} for stamp, inner in value.items()]
        if all(map(_is_by_row_number, value.values())):
            rows: dict[str, Record] = defaultdict(dict)
            for name, column in value.items():
                for row, cell in column.items():
                    rows[row][name] = cell
            return list(rows.values())
    return []


def _is_by_row_number(column: Any) -> bool:
    """Unlike speed bins, whose keys may also be numbers from 0."""
    return isinstance(column, dict) and {"0", "1"} <= column.keys() and all(map(str.isdigit, column))


def _under_a_header(rows: list[list[Any]]) -> list[Record]:
    header = rows[0]
    if not all(isinstance(name, str) for name in header):
        return []
    if len(set(header)) < len(header) or any(is_number(name) for name in header):
        header, rows = [], [[], *rows]
    unnamed = [f"column {place + 1}" for place in range(len(header), max(map(len, rows)))]
    return [dict(zip(header + unnamed, row, strict=False)) for row in rows[1:]]


def _parallel_lists(record: Record) -> dict[str, list[Any]]:
    """A list of times, and the lists of its length beside it."""
    lists = {name: value for name, value in record.items() if isinstance(value, list) and value}
    times = next((own for own in lists.values() if all(isinstance(at, str) and _STAMP.match(at) for at in own)), [])
    columns = {name: own for name, own in lists.items() if len(own) == len(times)}
    return columns if len(columns) > 1 else {}


def _text(value: str | bool | None) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return value or ""


def _is_label(names: Names, text: str) -> bool:
    return not is_number(text) or bool(_NUMBERED_LABELS & set(words(names[-1])[-1:]))


def _grid(numbered: list[tuple[int | None, Row]], table: Names, named: bool) -> Grid:
    columns = list(dict.fromkeys(names for _, row in numbered for names in row))
    limits.check_shape(len(numbered), len(columns), limits.MAX_SHEET_CELLS)
    rows = [[row.get(names, "") for names in columns] for _, row in numbered]
    lines = [line or number for number, (line, _) in enumerate(numbered, 1)]
    grid = grid_of_rows([_headers(columns, table), *rows], [0, *lines])
    # Even alone, a list may be named for its direction.
    sheet = clean(".".join(table)) or ("records" if named else "")
    script = bool(ARABIC_SCRIPT.search("".join(grid.values)))
    return replace(grid, typed=True, lengths=None, sheet=sheet, arabic_script=script)


def _headers(columns: list[Names], table: Names) -> list[str]:
    """From the record that holds the value, without keys that only wrap. Where two would be alike, the whole path."""
    short = []
    for names in columns:
        shared = next((at for at, pair in enumerate(zip(names, table, strict=False)) if pair[0] != pair[1]), len(table))
        own = names[min(shared, len(names) - 1) :]
        short.append(".".join([*(name for name in own[:-1] if key(name) not in _WRAPPERS), own[-1]]))
    uses = Counter(short)
    return [name if uses[name] == 1 else ".".join(names) for name, names in zip(short, columns, strict=True)]
