"""xls, xlsx and ods to grids."""

import datetime
import io
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from roadstudy.readers.files import limits
from roadstudy.readers.files.extents import SheetFindings
from roadstudy.readers.files.formulas import uncalculated, without_uncalculated
from roadstudy.readers.files.grid import Grid, grid_of_codes
from roadstudy.readers.files.ods_sheets import checked_ods
from roadstudy.readers.files.xls_sheets import check_xls
from roadstudy.readers.files.xlsx_sheets import prepared_xlsx
from roadstudy.readers.values.text import ARABIC_SCRIPT, clean, distinct
from roadstudy.schemas.errors import UnreadableUpload

OLE = b"\xd0\xcf\x11\xe0"
EXPORT = "Export the table as CSV or xlsx from the program that made it."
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
    if isinstance(value, datetime.date) and value.year <= 1904:
        # A time of 24:00 or over, in a cell that is formatted as a time of day. 24:00 itself comes as a plain date.
        time = value.time() if isinstance(value, datetime.datetime) else datetime.time()
        day_zero = datetime.datetime(1904, 1, 1) if value.year == 1904 else datetime.datetime(1899, 12, 31)
        return cell_text(datetime.datetime.combine(value, time) - day_zero)
    if isinstance(value, bytes):
        return clean(value.decode("utf-8", "replace"))
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def workbook_grids(content: bytes, wanted: Wanted, note: Callable[[str], None]) -> list[Grid]:
    try:
        kind = _format(content)
        grids = list(_sheets(content, kind, wanted, note))
    except (UnreadableUpload, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in the Rust reader is no `Exception`.
        raise UnreadableUpload(PASSWORD if "password" in str(error).lower() else DAMAGED) from None
    for grid in grids:
        grid.how["format"] = kind
    return grids


def _format(content: bytes) -> str:
    if content.startswith(OLE):
        if "WordDocument".encode("utf-16-le") in content and "Workbook".encode("utf-16-le") not in content:
            raise UnreadableUpload(f"the file is a Word document, which is not read. {EXPORT}")
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise UnreadableUpload(PASSWORD)
        return "xls"
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = set(archive.namelist())
    if names & {"word/document.xml", "ppt/presentation.xml"}:
        raise UnreadableUpload(f"the file is a Word or PowerPoint document, which is not read. {EXPORT}")
    if "xl/workbook.bin" in names:
        raise UnreadableUpload("the file is a binary workbook (xlsb), which is not read. Save it as xlsx.")
    for member in archive.infolist():
        limits.check_bytes(member.file_size, "a sheet, unpacked,")
    return "ods" if "content.xml" in names else "xlsx"


def _sheets(content: bytes, kind: str, wanted: Wanted, note: Callable[[str], None]) -> Iterator[Grid]:
    findings: dict[str, SheetFindings] = {}
    # The reader opens all the sheets of these two at once, and those of xlsx when asked.
    if kind == "xls":
        check_xls(content, note)
    elif kind == "ods":
        findings = checked_ods(zipfile.ZipFile(io.BytesIO(content)))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = [
        about.name
        for about in workbook.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and wanted(about.name, about.visible != SheetVisibleEnum.Visible)
    ]
    if kind == "xlsx":
        prepared, findings = prepared_xlsx(content, names)
        if prepared is not content:
            workbook = CalamineWorkbook.from_filelike(io.BytesIO(prepared))
    for name in names:
        sheet, found = workbook.get_sheet_by_name(name), findings.get(name, SheetFindings())
        if sheet.start is not None:
            grid = _sheet_grid(sheet, *sheet.start)
            if found.lines:
                grid.lines = _true_lines(grid.lines, found.lines)
            yield without_uncalculated(grid, found.uncalculated)
        elif found.uncalculated:
            raise uncalculated(name, found.uncalculated[0], len(found.uncalculated))


def _true_lines(lines: NDArray[np.int64], moved: dict[int, int]) -> NDArray[np.int64]:
    """An empty row has moved as far as the last filled one above it."""
    shifts = [moved.get(line, line) - line for line in lines.tolist()]
    return lines + np.maximum.accumulate(np.asarray(shifts, np.int64))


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
