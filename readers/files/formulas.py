"""Formulas that no spreadsheet has calculated. Programs that write workbooks save no value for them, or 0."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.values.labels import is_summary, is_total
from roadstudy.readers.values.text import shown
from roadstudy.schemas.errors import UnreadableUpload

Cell = tuple[int, int]
"""A row and a column, from 1."""

_HEADER_ROWS = 200


def without_uncalculated(grid: Grid, cells: Sequence[Cell]) -> Grid:
    """Totals only restate other cells, so they are left blank. Any other such formula refuses the file."""
    if not cells:
        return grid
    lines, columns = np.array(cells).T
    summing = grid.test(grid.codes, lambda text: is_total(text) or is_summary(text))
    total_lines = grid.lines[summing[:, :3].any(axis=1)]
    total_columns = np.flatnonzero(summing[:_HEADER_ROWS].any(axis=0)) + grid.first_column
    of_data = ~np.isin(lines, total_lines) & ~np.isin(columns, total_columns)
    if of_data.any():
        raise uncalculated(grid.sheet, cells[int(of_data.argmax())], int(of_data.sum()))
    rows, places = np.searchsorted(grid.lines, np.asarray(lines)), columns - grid.first_column
    inside = np.isin(lines, grid.lines) & (places >= 0) & (places < grid.codes.shape[1])
    codes = grid.codes.copy()
    codes[rows[inside], places[inside]] = 0
    return replace(grid, codes=codes)


def uncalculated(sheet: str, first: Cell, count: int) -> UnreadableUpload:
    return UnreadableUpload(
        f"sheet {shown(sheet)} has formulas that were never calculated ({count:,}, as in {cell_name(first)}), so the "
        "file holds no values for them. Open it in a spreadsheet, recalculate it (Ctrl+Shift+F9 in LibreOffice), "
        "and save it."
    )


def cell_name(cell: Cell) -> str:
    """Such as AB12."""
    row, column = cell
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def column_number(letters: bytes) -> int:
    number = 0
    for letter in letters[:9].upper():
        number = number * 26 + letter - ord("A") + 1
    return number
