"""Looking through an ods workbook before it is opened: how far it reaches, and which formulas have no value."""

import html
import re
import zipfile

from roadstudy.readers.files import limits
from roadstudy.readers.files.extents import Extent, SheetFindings, check_extents, xml_pieces

_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?/?>")
_REPEAT = re.compile(rb"""-repeated\s*=\s*["'](\d{1,18})""")
_NAME = re.compile(rb'table:name="([^"]*)"')


def checked_ods(archive: zipfile.ZipFile) -> dict[str, SheetFindings]:
    """Of all its sheets, since the reader opens them all."""
    findings: dict[str, SheetFindings] = {}
    extents = [Extent("")]
    row = column = text_bytes = 0
    rows_alike = 1
    for piece in xml_pieces(archive, archive.getinfo("content.xml")):
        parts = _TAG.split(piece)
        for tag, given, content in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
            attributes = given or b""
            repeated = _REPEAT.search(attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                name = _NAME.search(attributes)
                extents.append(Extent(html.unescape(name[1].decode("utf-8", "replace")) if name else ""))
                row = 0
            elif tag == b"table-row":
                row, column, rows_alike = row + count, 0, count
            else:
                column += count
                if b"value" in attributes:
                    extents[-1].reach(row, column, count * rows_alike)
                    text_bytes += len(content) * count * rows_alike
                elif b"table:formula" in attributes and b"<text:p" not in content:
                    findings.setdefault(extents[-1].sheet, SheetFindings()).uncalculated.append((row, column))
    check_extents(extents)
    limits.check_bytes(text_bytes, "the workbook's text")
    return findings
