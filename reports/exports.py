"""A query's result as a file. In none of the formats can text be run as a formula."""

import codecs
import datetime
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path

import duckdb
import pyarrow as pa
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from roadstudy.reports.cells import HEADER, LONGEST_TEXT, Cells
from roadstudy.schemas.errors import UsageError

_SHEET_ROWS = 1_048_575
_GUARDED = r"""regexp_replace({}::varchar, '^([\t\r]|\s*[=+@-])', '''\1')"""
_CHUNK_BYTES = 1 << 20


def check_target(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise UsageError(f"cannot tell the format of {path}. End its name in one of {', '.join(_WRITERS)}.")
    if path.is_dir():
        raise UsageError(f"{path} is a folder. Name a file.")


def export(batches: pa.RecordBatchReader, path: Path) -> int:
    """Returns the number of rows. The file appears whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        rows = _WRITERS[path.suffix.lower()](_with_distinct_names(batches), draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return rows


def _with_distinct_names(batches: pa.RecordBatchReader) -> pa.RecordBatchReader:
    """A join may give two columns one name, which most readers of these files refuse."""
    names: list[str] = []
    for name in batches.schema.names:
        taken = {earlier.casefold() for earlier in names}
        candidates = (f"{name}_{n}" if n else name for n in range(len(names) + 1))
        names.append(next(candidate for candidate in candidates if candidate.casefold() not in taken))
    schema = pa.schema([field.with_name(name) for field, name in zip(batches.schema, names, strict=True)])
    return pa.RecordBatchReader.from_batches(schema, (batch.rename_columns(names) for batch in batches))


def _copy(batches: pa.RecordBatchReader, columns: str, path: Path, options: str) -> int:
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        connection.execute("set TimeZone = 'UTC'")
        connection.register("result", batches)
        ((rows,),) = connection.execute(f"copy (select {columns} from result) to ? ({options})", [str(path)]).fetchall()
    return int(rows)


def _parquet(batches: pa.RecordBatchReader, path: Path) -> int:
    return _copy(batches, "*", path, "format parquet, compression zstd")


def _csv(batches: pa.RecordBatchReader, path: Path) -> int:
    """An apostrophe goes before text that a spreadsheet would run (OWASP, "CSV Injection")."""
    columns = []
    for number, field in enumerate(batches.schema, 1):
        plain = pa.types.is_primitive(field.type) or pa.types.is_decimal(field.type)
        name = "'" * field.name.lstrip(" ").startswith(tuple("=+-@\t\r")) + field.name.replace('"', '""')
        columns.append(f'{f"#{number}" if plain else _GUARDED.format(f"(#{number})")} as "{name}"')
    rows = _copy(batches, ", ".join(columns), path, "format csv, header")
    _mark_as_utf8(path)
    return rows


def _mark_as_utf8(path: Path) -> None:
    """Excel garbles Persian in a file without a byte-order mark. Plain ASCII goes without, since scripts trip on it."""
    marked = path.with_suffix(".marked")
    with path.open("rb") as source:
        if all(chunk.isascii() for chunk in iter(lambda: source.read(_CHUNK_BYTES), b"")):
            return
        source.seek(0)
        with marked.open("wb") as target:
            target.write(codecs.BOM_UTF8)
            shutil.copyfileobj(source, target)
    marked.replace(path)


def _xlsx(batches: pa.RecordBatchReader, path: Path) -> int:
    held, rows = [], 0
    for batch in batches:
        held.append(batch)
        if (rows := rows + len(batch)) > _SHEET_ROWS:
            raise UsageError(f"a sheet holds {_SHEET_ROWS:,} rows, and the result has more. Write .csv or .parquet.")
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            _fill(book, pa.Table.from_batches(held, batches.schema))
    except FileCreateError as error:
        raise OSError(str(error)) from None
    return rows


def _fill(book: xlsxwriter.Workbook, table: pa.Table) -> None:
    sheet, cells, header = book.add_worksheet("Result"), Cells(book), book.add_format(HEADER)
    for number, (name, values) in enumerate(zip(table.column_names, table.columns, strict=True)):
        widest = max(len(str(value)) for value in [name, *values[:100].to_pylist()])
        sheet.set_column(number, number, min(widest + 3, 50))
        cells.write(sheet, 0, number, name, header)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.num_columns - 1)
    records = (row for batch in table.to_batches() for row in zip(*(c.to_pylist() for c in batch.columns), strict=True))
    for row, record in enumerate(records, 1):
        for number, value in enumerate(record):
            if isinstance(value, str) and len(value) > LONGEST_TEXT:
                raise UsageError(
                    f"a value of {table.column_names[number]} is too long for a cell. Write .csv or .parquet."
                )
            cells.write(sheet, row, number, _duration(value) if isinstance(value, pa.MonthDayNano) else value)


def _duration(interval: pa.MonthDayNano) -> str:
    rest = datetime.timedelta(days=interval.days, microseconds=interval.nanoseconds // 1000)
    return f"{interval.months} months, {rest}" if interval.months else str(rest)


_WRITERS: dict[str, Callable[[pa.RecordBatchReader, Path], int]] = {".xlsx": _xlsx, ".csv": _csv, ".parquet": _parquet}
