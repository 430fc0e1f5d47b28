"""Measuring a workbook's sheets before they are opened.

The workbook reader allocates every cell between the first and the last, so a file of a few kilobytes with one
value in a far corner would take the whole process down.
"""

import re
import zipfile
from collections.abc import Iterator
from functools import reduce

from roadstudy.readers.files import limits

_CHUNK = 1 << 22
_FAR_CELL = re.compile(rb"""r\s*=\s*["'](?:[A-Za-z]{3}|[A-Za-z]{0,2}\d{5})""")
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d{1,18})\d*["'][^>]*(?<!/)>""")
_SHARED_TEXT_USE = re.compile(rb't="s"[^>]*><(?:\w+:)?v>(\d{1,9})<')
_LONG_TEXT_BYTES = 500
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?/?>")
_ODS_REPEAT = re.compile(rb"""-repeated\s*=\s*["'](\d{1,18})""")


def check_zipped_workbook(archive: zipfile.ZipFile) -> None:
    for member in archive.infolist():
        limits.check_bytes(member.file_size, "a sheet, unpacked,")
    long_texts = _long_shared_texts(archive)
    for member in archive.infolist():
        if member.filename == "content.xml":
            _check_ods(_pieces(archive, member))
        elif re.search(r"sheets/[^/]*\.xml$", member.filename):
            _check_xlsx(_pieces(archive, member))
            if long_texts:
                uses = (use for piece in _pieces(archive, member) for use in _SHARED_TEXT_USE.findall(piece))
                limits.check_bytes(sum(long_texts.get(int(use), 0) for use in uses), "a sheet's text")


def _long_shared_texts(archive: zipfile.ZipFile) -> dict[int, int]:
    """Their sizes, by number. The reader copies a text into every cell that uses it."""
    names = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
    texts = re.split(rb"<(?:\w+:)?si[ />]", archive.read(names[0]))[1:] if names else []
    return {number: len(text) for number, text in enumerate(texts) if len(text) > _LONG_TEXT_BYTES}


def _pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The member in pieces that end between tags."""
    rest = b""
    with archive.open(member) as stream:
        while piece := stream.read(_CHUNK):
            whole, mark, rest = (rest[-_CHUNK:] + piece).rpartition(b">")
            yield whole + mark


def _check_xlsx(pieces: Iterator[bytes]) -> None:
    rows = columns = 0
    for number, piece in enumerate(pieces):
        if not number and len(piece) < _CHUNK // 2 and not _FAR_CELL.search(piece):
            continue
        if cells := _FILLED_CELL.findall(piece):
            rows = max(rows, *(int(row) for _, row in cells))
            columns = max(columns, *map(_column_number, {letters for letters, _ in cells}))
            limits.check_shape(rows, columns, limits.MAX_SHEET_CELLS)


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - ord("A") + 1, letters[:9].upper(), 0)


def _check_ods(pieces: Iterator[bytes]) -> None:
    row = column = widest = text_bytes = 0
    rows_alike = 1
    for piece in pieces:
        parts = _ODS_TAG.split(piece)
        for tag, attributes, content in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
            repeated = _ODS_REPEAT.search(attributes or b"")
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                row = widest = 0
            elif tag == b"table-row":
                row, column, rows_alike = row + count, 0, count
            else:
                column += count
                if b"value" in (attributes or b""):
                    widest, text_bytes = max(widest, column), text_bytes + len(content) * count * rows_alike
                    limits.check_shape(row, widest, limits.MAX_SHEET_CELLS)
                    limits.check_bytes(text_bytes, "the workbook's text")
