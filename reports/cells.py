"""Values into the cells of a sheet. Text is always written as text, so it can never be a formula or a link."""

import datetime
import decimal
import math
from typing import Any

LONGEST_TEXT = 32_767
HEADER = {"bold": True, "font_color": "white", "bg_color": "#14304D", "text_wrap": True, "valign": "vcenter"}
_EXACT_DIGITS = 10**15


class Cells:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[str, Any] = {}

    def number_format(self, pattern: str) -> Any:
        if pattern not in self._formats:
            self._formats[pattern] = self._book.add_format({"num_format": pattern})
        return self._formats[pattern]

    def write(self, sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
        if value is None:
            return
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, float):
            if math.isfinite(value):
                sheet.write_number(row, column, value, style)
        elif isinstance(value, int | decimal.Decimal) and -_EXACT_DIGITS < value < _EXACT_DIGITS:
            sheet.write_number(row, column, float(value), style)
        elif isinstance(value, datetime.time):
            sheet.write_datetime(row, column, value.replace(tzinfo=None), style or self.number_format("hh:mm:ss"))
        elif isinstance(value, datetime.datetime) and value.year > 1900:
            pattern = "yyyy-mm-dd hh:mm:ss"
            sheet.write_datetime(row, column, value.replace(tzinfo=None), style or self.number_format(pattern))
        elif isinstance(value, datetime.date) and value.year > 1900:
            sheet.write_datetime(row, column, value, style or self.number_format("yyyy-mm-dd"))
        else:
            _write_text(sheet, row, column, str(value)[:LONGEST_TEXT], style)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such text for its own markup and copies it unescaped; as fragments it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *([style] if style else []))
    else:
        sheet.write_string(row, column, text, style)
