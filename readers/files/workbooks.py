"""xls, xlsx, ods and Parquet to grids."""

import datetime
import io
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from roadstudy.readers.files import limits
from roadstudy.readers.files.grid import Grid, grid_of_codes
from roadstudy.readers.values.text import ARABIC_SCRIPT, clean, distinct
from roadstudy.schemas.errors import UnreadableUpload

PASSWORD = "the workbook has a password. Save a copy without one."
DAMAGED = "the workbook is damaged or half-written. Copy it again, or open it and save it as xlsx or CSV."

Wanted = Callable[[str, bool], bool]
"""Whether to read a sheet, given its name and whether it is hidden."""


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        # Fifteen digits, as a spreadsheet shows: 0.1 + 0.2 is 0.3.
        return f"{value:.15g}" if value == value else ""
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 6), 60)
        clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
        return f"-{clock}" if value.days < 0 else clock
    if isinstance(value, datetime.date) and value.year < 1901:
        # A time of 24:00 or over, in a cell that is formatted as a time of day. 24:00 itself comes as a plain date.
        time = value.time() if isinstance(value, datetime.datetime) else datetime.time()
        return cell_text(datetime.datetime.combine(value, time) - datetime.datetime(1899, 12, 31))
    if isinstance(value, bytes):
        return clean(value.decode("utf-8", "replace"))
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def workbook_grids(content: bytes, wanted: Wanted) -> list[Grid]:
    try:
        return list(_sheets(CalamineWorkbook.from_filelike(io.BytesIO(content)), wanted))
    except (UnreadableUpload, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in the Rust reader is no `Exception`.
        raise UnreadableUpload(PASSWORD if "password" in str(error).lower() else DAMAGED) from None


def _sheets(workbook: CalamineWorkbook, wanted: Wanted) -> Iterator[Grid]:
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and wanted(about.name, about.visible != SheetVisibleEnum.Visible):
            sheet = workbook.get_sheet_by_name(about.name)
            if sheet.start is not None:
                yield _sheet_grid(sheet, *sheet.start)


def _sheet_grid(sheet: CalamineSheet, rows_above: int, columns_before: int) -> Grid:
    limits.check_shape(sheet.height, sheet.width, limits.MAX_SHEET_CELLS)
    rows = sheet.to_python(skip_empty_area=True)
    codes, values = distinct(np.fromiter(chain.from_iterable(rows), object))
    lines = np.arange(len(rows)) + rows_above + 1
    grid = grid_of_codes(codes, [cell_text(value) for value in values], [len(row) for row in rows], lines)
    grid.sheet, grid.typed, grid.lengths = clean(sheet.name), True, None
    grid.first_column = columns_before + 1
    grid.arabic_script = any(isinstance(value, str) and ARABIC_SCRIPT.search(value) for value in values)
    return grid


def parquet_grid(content: bytes) -> Grid:
    """The column names are line 1, as they would be in CSV."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.check_expansion(unpacked, len(content))
        flat = [column.name for column in file.schema_arrow if not pa.types.is_nested(column.type)]
        table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=flat).read(flat)
        texts = [clean(name) for name in table.column_names]
        codes = np.empty((len(table) + 1, len(texts)), np.int32)
        codes[0] = range(len(texts))
        for index, column in enumerate(table.columns):
            encoded = column.combine_chunks().dictionary_encode()
            values = encoded.dictionary
            if pa.types.is_float32(values.type):
                values = values.cast(pa.string())
            codes[1:, index] = encoded.indices.cast(pa.int32()).fill_null(len(values)).to_numpy() + len(texts)
            texts += [*map(cell_text, values.to_pylist()), ""]
    except (pa.ArrowException, OSError, ValueError, OverflowError):
        raise UnreadableUpload("the Parquet file is damaged or half-written. Copy or export it again.") from None
    grid = grid_of_codes(codes.ravel(), texts, np.full(len(codes), codes.shape[1]))
    grid.typed, grid.lengths = True, None
    return grid
