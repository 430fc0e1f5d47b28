"""Frames to and from Parquet, in the types that the table declares."""

import bisect
import contextlib
import json
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from roadstudy.schemas.columns import Column, Table
from roadstudy.schemas.frames import conform, empty, label_dtype
from roadstudy.store.files import file_hash
from roadstudy.transforms.runs import run_starts

# Small enough that a query for one site skips most of a month.
_ROW_GROUP_ROWS = 131_072
# Most columns of a month of counts hold one value. The footer lists those, so that reading can skip them.
_CONSTANTS = "roadstudy.constants"
_TYPES = {
    "text": pa.string(),
    "label": pa.dictionary(pa.int32(), pa.string()),
    "int": pa.int64(),
    "float": pa.float64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "local": pa.timestamp("us"),
    "utc": pa.timestamp("us", "UTC"),
}
_PANDAS_TYPES = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


@cache
def arrow_schema(table: Table) -> pa.Schema:
    return pa.schema([pa.field(c.name, _TYPES[c.type], nullable=c.nullable) for c in table.columns])


class PartWriter:
    """Writes conformed frames to one file. The same rows give the same bytes, so a hash tells if they changed."""

    def __init__(self, path: Path, table: Table) -> None:
        self.path, self.table, self.rows = path, table, 0
        self._constants: dict[str, Any] = {}
        stepping = [c.name for c in table.columns if c.type in ("local", "utc", "date") or c.name == "line"]
        self._writer = pq.ParquetWriter(
            path,
            arrow_schema(table),
            compression="zstd",
            compression_level=1,
            use_dictionary=[name for name in table.names if name not in stepping],
            column_encoding=dict.fromkeys(stepping, "DELTA_BINARY_PACKED"),
            write_statistics=[name for name in table.names if name == "site_id" or name in stepping],
            write_page_checksum=True,
            write_batch_size=16_384,
            store_schema=False,
        )

    def prepare(self, frame: pd.DataFrame) -> Callable[[], None]:
        """Returns the call that writes the frame, which leaves the interpreter free for other threads."""
        rows = pa.table([_to_arrow(frame, column) for column in self.table.columns], schema=arrow_schema(self.table))
        constants = dict(_constants(frame, self.table))
        self._constants = dict(constants.items() & self._constants.items()) if self.rows else constants
        self.rows += len(frame)
        return partial(self._writer.write_table, rows, _ROW_GROUP_ROWS)

    def close(self) -> str:
        """Returns the file's hash."""
        self._writer.add_key_value_metadata({_CONSTANTS: json.dumps(self._constants, sort_keys=True)})
        self._writer.close()
        return file_hash(self.path)

    def abandon(self) -> None:
        """Let go of the file, if it is still open: Windows cannot remove an open one."""
        with contextlib.suppress(OSError):
            self._writer.close()


def read_parts(
    files: Sequence[Path], table: Table, columns: Sequence[str] | None = None, sites: Collection[str] | None = None
) -> pd.DataFrame:
    """The rows of the files, in order. Columns without a value are left out if they are nullable."""
    wanted = [column for column in table.columns if columns is None or column.name in columns]
    if not files:
        return empty(table, columns)
    pieces = [_read_arrow(file, wanted, sites if "site_id" in table.names else None) for file in files]
    joined = pa.concat_tables(pieces, promote_options="default")
    series = {
        column.name: _to_pandas(joined[column.name], column)
        for column in wanted
        if column.name in joined.column_names
        and not (column.nullable and joined[column.name].null_count == joined.num_rows)
    }
    return conform(pd.DataFrame(series, index=pd.RangeIndex(joined.num_rows), copy=False), table)


def site_rows(files: Sequence[Path]) -> pd.Series:
    """How many rows each site has in the files."""
    sizes: Counter[str] = Counter()
    for path in files:
        with pq.ParquetFile(path, read_dictionary=["site_id"]) as file:
            chunks = file.read(["site_id"], use_threads=False)["site_id"].chunks
        for chunk in chunks:
            codes, sites = chunk.indices.to_numpy(), chunk.dictionary.to_pylist()
            starts = run_starts(codes)
            for code, rows in zip(codes[starts].tolist(), np.diff(starts, append=len(codes)).tolist(), strict=True):
                sizes[sites[code]] += rows
    return pd.Series(sizes, dtype="int64").sort_index()


def _constants(frame: pd.DataFrame, table: Table) -> Iterator[tuple[str, Any]]:
    for column in table.columns:
        if column.name not in frame:
            yield column.name, None
        elif column.type in ("label", "int", "float") and column.name != "site_id":
            values = frame[column.name]
            numbers = values.array.codes if column.type == "label" else values.to_numpy()
            if numbers.dtype != object and numbers[0] == numbers[-1] and (numbers == numbers[0]).all():
                yield column.name, None if pd.isna(first := values.iloc[:1].tolist()[0]) else first


def _repeated(value: Any, column: Column, length: int) -> pa.Array:
    if column.type == "label":
        return pa.DictionaryArray.from_arrays(np.zeros(length, np.int32), pa.array([value], pa.string()), safe=False)
    return pa.array(np.full(length, value, np.int64 if column.type == "int" else float))


def _read_arrow(path: Path, wanted: Sequence[Column], sites: Collection[str] | None) -> pa.Table:
    with pa.OSFile(str(path)) as source:
        metadata = pq.read_metadata(source)
        stored = metadata.schema.names
        constants = json.loads((metadata.metadata or {}).get(_CONSTANTS.encode(), "{}"))
        varying = [column for column in wanted if column.name in stored and column.name not in constants]
        names, labels = [c.name for c in varying], [c.name for c in varying if c.type == "label"]
        file = pq.ParquetFile(
            source, metadata=metadata, read_dictionary=labels, pre_buffer=False, page_checksum_verification=True
        )
        rows = file.read(names, use_threads=False) if sites is None else _read_sites(file, names, sorted(sites))
    for column in wanted:
        if constants.get(column.name) is not None:
            rows = rows.append_column(column.name, _repeated(constants[column.name], column, len(rows)))
    return rows


def _read_sites(file: pq.ParquetFile, names: list[str], ordered_sites: list[str]) -> pa.Table:
    index, columns = file.metadata.schema.names.index("site_id"), list(dict.fromkeys([*names, "site_id"]))
    pieces = [
        _of_sites(file.read_row_group(group, columns, use_threads=False), ordered_sites)
        for group in range(file.metadata.num_row_groups)
        if _may_hold(file.metadata.row_group(group).column(index).statistics, ordered_sites)
    ]
    return pa.concat_tables(pieces or [file.read_row_groups([], columns)])


def _may_hold(statistics: Any, ordered_sites: Sequence[str]) -> bool:
    if statistics is None or not statistics.has_min_max:
        return True
    return bisect.bisect_left(ordered_sites, statistics.min) < bisect.bisect_right(ordered_sites, statistics.max)


def _of_sites(rows: pa.Table, sites: Sequence[str]) -> pa.Table:
    labels = rows["site_id"].combine_chunks().dictionary_encode()
    wanted = pc.is_in(labels.dictionary, pa.array(sites, pa.string()))
    return rows if wanted.true_count == len(wanted) else rows.filter(wanted.take(labels.indices))


def _to_pandas(values: pa.ChunkedArray, column: Column) -> pd.Series:
    if column.type == "label":
        return pd.Series(_to_labels(values))
    if column.type == "date":
        values = values.cast(pa.timestamp("us"))
    return values.to_pandas(types_mapper=_PANDAS_TYPES.get if column.nullable else None)


def _to_labels(values: pa.ChunkedArray) -> pd.Categorical:
    """With sorted categories, and one pass over the codes."""
    dictionaries = [chunk.dictionary.to_pylist() for chunk in values.chunks]
    number = {label: code for code, label in enumerate(sorted(set(chain.from_iterable(dictionaries))))}
    codes = np.zeros(len(values), np.min_scalar_type(-len(number) - 2))
    start = 0
    for chunk, labels in zip(values.chunks, dictionaries, strict=True):
        if len(number) > 1 or chunk.null_count:
            own = np.array([*map(number.get, labels), -1], codes.dtype)
            indices = chunk.indices.fill_null(-1) if chunk.null_count else chunk.indices
            codes[start : start + len(chunk)] = own.take(indices.to_numpy())
        start += len(chunk)
    return pd.Categorical.from_codes(codes, dtype=label_dtype(tuple(number)), validate=False)


def _to_arrow(frame: pd.DataFrame, column: Column) -> Any:
    arrow_type = _TYPES[column.type]
    if column.name not in frame:
        return pa.nulls(len(frame), arrow_type)
    values = frame[column.name]
    if column.type != "label":
        plain = isinstance(values.dtype, np.dtype) and not column.nullable
        return pa.array(values.to_numpy() if plain else values, from_pandas=not plain).cast(arrow_type)
    # Unused categories are dropped: they depend on what else was in the batch.
    codes, categories = values.array.codes, values.array.categories
    blank = codes < 0 if column.nullable else None
    if len(categories) > 1 or column.nullable:
        used = np.zeros(len(categories) + 1, bool)
        used[codes[run_starts(codes)]] = True
        if not used[:-1].all():
            codes, categories = (np.cumsum(used) - 1)[codes], categories[used[:-1]]
    if not len(categories):
        return pa.nulls(len(frame), arrow_type)
    indices = pa.array(codes.astype(np.int32), mask=blank)
    return pa.DictionaryArray.from_arrays(indices, pa.array(categories.tolist(), pa.string()), safe=False)
