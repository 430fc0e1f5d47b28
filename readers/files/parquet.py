"""Parquet to a grid. Columns that are nested are left out."""

import json
import uuid
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from roadstudy.readers.files import limits
from roadstudy.readers.files.grid import Grid, grid_of_codes
from roadstudy.readers.files.workbooks import cell_text
from roadstudy.readers.values.text import clean
from roadstudy.schemas.errors import UnreadableUpload


def parquet_grid(content: bytes) -> Grid:
    """The column names are line 1, as they would be in CSV."""
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.check_expansion(unpacked, len(content))
        flat = flat_names(file.schema_arrow)
        coded = [column.name for column in file.schema_arrow if column.name in flat and not is_extension(column)]
        table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=coded).read(flat)
        texts = [clean(name) for name in table.column_names]
        codes = np.empty((len(table) + 1, len(texts)), np.int32)
        codes[0] = range(len(texts))
        for index, column in enumerate(table.columns):
            encoded = plain_values(column.combine_chunks(), table.field(index)).dictionary_encode()
            values = encoded.dictionary
            if pa.types.is_float32(values.type):
                values = values.cast(pa.string())
            codes[1:, index] = encoded.indices.cast(pa.int32()).fill_null(len(values)).to_numpy() + len(texts)
            texts += [*map(cell_text, values.to_pylist()), ""]
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError):
        raise UnreadableUpload("the Parquet file is damaged or half-written. Copy or export it again.") from None
    grid = grid_of_codes(codes.ravel(), texts, np.full(len(codes), codes.shape[1]))
    grid.typed, grid.lengths = True, None
    return grid


def flat_names(schema: pa.Schema) -> list[str]:
    stored = {column.name: getattr(column.type, "storage_type", column.type) for column in schema}
    return [name for name, kind in stored.items() if not pa.types.is_nested(kind)]


def is_extension(column: Any) -> bool:
    return bool(_extension(column)[0])


def plain_values(values: Any, column: Any) -> Any:
    """An extension type as what it stands for, or else as it is stored."""
    name, details = _extension(column)
    values = getattr(values, "storage", values)
    if name == "arrow.uuid":
        return pa.array([value and str(uuid.UUID(bytes=value)) for value in values.to_pylist()], pa.string())
    if name == "pandas.period":
        ordinals = values.fill_null(np.iinfo(np.int64).min).to_numpy()
        return pa.array(pd.PeriodIndex.from_ordinals(ordinals, freq=json.loads(details)["freq"]).start_time)
    return values.cast(pa.float32()) if pa.types.is_float16(values.type) else values


def _extension(column: Any) -> tuple[str, bytes]:
    """Its name and parameters. A type that this process has not registered is known by the column's metadata."""
    if isinstance(column.type, pa.BaseExtensionType):
        details = column.type.__arrow_ext_serialize__() if isinstance(column.type, pa.ExtensionType) else b""
        return column.type.extension_name, details
    metadata = column.metadata or {}
    return metadata.get(b"ARROW:extension:name", b"").decode(), metadata.get(b"ARROW:extension:metadata", b"")
