"""Tables in HTML or in Excel 2003 XML, which web applications save under the name .xls."""

import datetime
import re
from collections import defaultdict
from dataclasses import replace
from html.parser import HTMLParser

from roadstudy.readers.files import limits
from roadstudy.readers.files.formulas import Cell, without_uncalculated
from roadstudy.readers.files.grid import Grid, grid_of_rows
from roadstudy.readers.files.workbooks import Wanted, cell_text
from roadstudy.readers.values.text import ARABIC_SCRIPT
from roadstudy.schemas.errors import UnreadableUpload

_PARAGRAPHS = {"p", "div", "caption", "h1", "h2", "h3", "h4", "h5", "h6", "br", "table"}
_UNSEEN = {"script", "style", "title", "xml", "documentproperties", "comment", "worksheetoptions", "excelworkbook"}


def is_markup(text: str) -> bool:
    return bool(re.match(r"\s*<[?!a-zA-Z][^>]*>", text[:2000]))


def markup_grids(text: str, wanted: Wanted) -> list[Grid]:
    """One grid for a page, its headings and tables one under another; one for each XML worksheet."""
    parser = _Tables()
    try:
        parser.feed(text)
        parser.close()
    except AssertionError:
        parser.tables = 0
    if not parser.tables:
        raise UnreadableUpload("the file is HTML or XML without a table. Export the data as CSV or xlsx.")
    if len(re.findall(r"</(?:\w+:)?table\s*>", text, re.IGNORECASE)) < parser.tables:
        raise UnreadableUpload("the file ends inside a table, so it is half-written. Copy or export it again.")
    grids = []
    for name, rows in parser.sheets:
        if rows and wanted(name, name in parser.hidden):
            script = bool(ARABIC_SCRIPT.search(text))
            grid = replace(grid_of_rows(rows), sheet=name, lengths=None, typed=bool(name), arabic_script=script)
            grids.append(without_uncalculated(grid, parser.uncalculated[name]))
    return grids


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[tuple[str, list[list[str]]]] = [("", [])]
        self.tables = 0
        self.hidden: set[str] = set()
        self.uncalculated: dict[str, list[Cell]] = defaultdict(list)
        self._awaits_value = False
        self._data_type = ""
        self._row: list[str] | None = None
        self._cell: int | None = None
        self._spanning: dict[int, tuple[int, str]] = {}
        self._loose = ""
        self._unseen = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag in _UNSEEN:
            self._unseen = self._unseen or tag
        elif tag == "worksheet":
            self.sheets.append((given.get("name", "Sheet"), []))
        elif tag in ("tr", "row"):
            self._start_row(_whole(given.get("index"), 0))
        elif tag in ("td", "th", "cell") and self._row is not None:
            self._start_cell(self._row, given)
            self._awaits_value = "formula" in given
        elif tag == "data" and not self._unseen:
            self._awaits_value = False
            self._data_type = given.get("type", "")
        elif tag in _PARAGRAPHS:
            self.tables += tag == "table"
            self._break()

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == self._unseen:
            self._unseen = ""
        elif tag in ("td", "th", "cell"):
            self._end_cell()
        elif tag in ("tr", "row", "table"):
            self._end_row()
        elif tag in _PARAGRAPHS:
            self._break()

    def handle_data(self, data: str) -> None:
        if self._unseen:
            if self._unseen == "worksheetoptions" and data in ("SheetHidden", "SheetVeryHidden"):
                self.hidden.add(self.sheets[-1][0])
            return
        if self._row is None:
            self._loose += data
        elif self._cell is not None:
            self._row[self._cell] += data

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))

    def _end_cell(self) -> None:
        if self._row is not None and self._cell is not None:
            name, rows = self.sheets[-1]
            if self._data_type == "DateTime":
                self._row[self._cell] = _stamp(self._row[self._cell])
            if self._awaits_value and name:
                self.uncalculated[name].append((len(rows), self._cell + 1))
        self._cell, self._data_type = None, ""

    def _break(self) -> None:
        self.handle_data(" ")
        if self._loose.strip():
            self.sheets[-1][1].append([self._loose])
        self._loose = ""

    def _start_row(self, number: int) -> None:
        self._end_row()
        rows = self.sheets[-1][1]
        limits.check_shape(number, 10, limits.MAX_SHEET_CELLS)
        rows.extend([] for _ in range(number - 1 - len(rows)))
        self._row = []
        rows.append(self._row)

    def _end_row(self) -> None:
        if self._row is not None:
            self._fill_spans(self._row)
            for column, (left, text) in self._spanning.items():
                if left < 0 and column < len(self._row):
                    self._spanning[column] = (-left - 1, text or self._row[column])
        self._row = self._cell = None

    def _fill_spans(self, row: list[str]) -> None:
        """Repeat the cells that reach down from the rows above."""
        while self._spanning.get(len(row), (0, ""))[0] > 0:
            left, text = self._spanning[len(row)]
            self._spanning[len(row)] = (left - 1, text)
            row.append(text)

    def _start_cell(self, row: list[str], given: dict[str, str]) -> None:
        self._fill_spans(row)
        self._cell = max(len(row), _whole(given.get("index"), 0) - 1)
        end = self._cell + max(1, _whole(given.get("colspan"), 1)) + _whole(given.get("mergeacross"), 0)
        limits.check_shape(len(self.sheets[-1][1]), end, limits.MAX_SHEET_CELLS)
        row.extend([""] * (end - len(row)))
        if (down := _whole(given.get("rowspan"), 1)) > 1:
            # Negative until the row ends and the cell's text is known.
            self._spanning.update(dict.fromkeys(range(self._cell, end), (-down, "")))


def _stamp(text: str) -> str:
    """As the same cell of a workbook: a time of day stands on the day before the first, and a date at midnight."""
    try:
        stamp = datetime.datetime.fromisoformat(text.strip())
    except ValueError:
        return text
    return cell_text(stamp if stamp.time() != datetime.time() else stamp.date())


def _whole(text: str | None, default: int) -> int:
    return int(text[:12]) if text and text.isdecimal() else default
