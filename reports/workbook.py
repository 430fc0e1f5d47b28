"""A page as a workbook: its headline figures, then a sheet for each listing, whole."""

import datetime
import io
from typing import Any

import xlsxwriter

from roadstudy.reports.cells import HEADER, Cells
from roadstudy.reports.content import Listing, Page
from roadstudy.reports.display import CLOCK, SHARE, Display, Estimate, Field

_HEADER_ROW = 3
_ISOLATES = dict.fromkeys((0x2068, 0x2069))


def workbook(page: Page, display: Display) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date, so that the same results give the same bytes.
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})
        writer = _Writer(book, display)
        listings = [block for blocks in page.sections.values() for block in blocks if isinstance(block, Listing)]
        writer.summary(page)
        for listing in listings:
            writer.listing(listing)
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any, display: Display) -> None:
        self._book, self._display, self._cells = book, display, Cells(book)
        self._title = book.add_format({"bold": True, "font_size": 14, "align": "left"})
        self._remark = book.add_format({"font_color": "#566270"})
        self._header = book.add_format(HEADER | {"align": "center"})

    def summary(self, page: Page) -> None:
        sheet = self._sheet("Summary", page.title, page.subtitle, ["Figure", "Value"])
        sheet.set_column(0, 1, 32)
        for row, (field, value) in enumerate(page.headline, _HEADER_ROW + 1):
            self._cells.write(sheet, row, 0, self._display.heading(field.heading, field.unit))
            self._column(sheet, row, 1, field, [value.value if isinstance(value, Estimate) else value])
            self._cells.write(sheet, row, 2, self._display.caveat(field, value) or None, self._remark)

    def listing(self, listing: Listing) -> None:
        fields = listing.filled
        headings = [self._display.heading(field.heading, field.unit) for field in fields]
        sheet = self._sheet(listing.title, listing.title, listing.method, headings)
        sheet.set_row(_HEADER_ROW, 48)
        sheet.freeze_panes(_HEADER_ROW + 1, 1)
        sheet.autofilter(_HEADER_ROW, 0, _HEADER_ROW + len(listing.rows), len(fields) - 1)
        for number, field in enumerate(fields):
            values = [row.get(field.name) for row in listing.rows]
            widest = max(len(self._display.text(field, value)) for value in values[:30])
            sheet.set_column(number, number, min(max(widest, *map(len, headings[number].split()), 6) + 3, 70))
            self._column(sheet, _HEADER_ROW + 1, number, field, values)

    def _sheet(self, name: str, title: str, remark: str, headings: list[str]) -> Any:
        sheet = self._book.add_worksheet(name[:31])
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(_HEADER_ROW)
        self._cells.write(sheet, 0, 0, title, self._title)
        self._cells.write(sheet, 1, 0, remark.translate(_ISOLATES), self._remark)
        for number, heading in enumerate(headings):
            self._cells.write(sheet, _HEADER_ROW, number, heading.translate(_ISOLATES), self._header)
        return sheet

    def _column(self, sheet: Any, top: int, column: int, field: Field, values: list[Any]) -> None:
        sample = next((value for value in values if value is not None), None)
        style = None
        if isinstance(sample, float):
            pattern = "#,##0" + "." * bool(field.places) + "0" * field.places
            factor = 1.0 if field.unit == SHARE else self._display.unit(field.unit)[1]
            style = self._cells.number_format(pattern + "%" * (field.unit == SHARE))
            values = [value * factor if isinstance(value, float) else value for value in values]
        elif field.unit == CLOCK:
            style, values = self._cells.number_format("hh:mm"), [value and value.time() for value in values]
        elif isinstance(sample, str) or (isinstance(sample, datetime.date) and self._display.jalali):
            values = [self._display.text(field, v) if isinstance(v, str | datetime.date) else v for v in values]
        elif isinstance(sample, datetime.datetime):
            style = self._cells.number_format("yyyy-mm-dd hh:mm")
        for row, value in enumerate(values, top):
            self._cells.write(sheet, row, column, value, style)
