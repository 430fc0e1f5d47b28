"""Looking through an xls workbook before it is opened: how far it reaches, and what its formulas hold.

One damaged byte can put a cell in column 65,000. The layouts are those of Microsoft's [MS-CFB] and [MS-XLS].
"""

import struct
from collections.abc import Callable

import numpy as np

from roadstudy.readers.files import limits
from roadstudy.readers.files.extents import Extent, check_extents

_CELL_RECORDS = frozenset((0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E))
_DIMENSIONS, _SHARED_STRINGS = 0x0200, 0x00FC
_FORMULA, _NUMBER_RUN = 0x0006, 0x00BD
_START, _WORKSHEET = 0x0809, 0x0010
_NO_RESULTS = {bytes(8), b"\x03\0\0\0\0\0\xff\xff"}
"""Zero, and the empty text."""
_MINI_STREAM_BYTES, _MINI_SECTOR_BYTES = 4096, 64
_RECORD = struct.Struct("<4H")


def check_xls(content: bytes, note: Callable[[str], None]) -> None:
    """A cell outside the format raises `ValueError`. A file without a workbook in it is left to the reader."""
    stream = _workbook_stream(content) + bytes(24)
    extents = [Extent("")]
    results: set[bytes] = set()
    at, end, unpack = 0, len(stream) - 24, _RECORD.unpack_from
    while at < end:
        record, length, row, column = unpack(stream, at)
        if record in _CELL_RECORDS:
            # A run of numbers takes six bytes for each.
            count = max(1, length // 6 - 1) if record == _NUMBER_RUN else 1
            if column + count > 256:
                raise ValueError("a cell past the last column")
            extents[-1].reach(row + 1, column + count, count)
            if record == _FORMULA:
                results.add(stream[at + 10 : at + 18])
        elif record == _START and column == _WORKSHEET:
            extents.append(Extent(f"number {len(extents)}"))
        elif record == _DIMENSIONS and length == 14:
            first_row, rows, first_column, columns = struct.unpack_from("<2I2H", stream, at + 4)
            if first_row > rows or rows * columns > limits.MAX_SHEET_CELLS or first_column > max(columns, 255):
                raise ValueError("impossible dimensions")
        elif record == _SHARED_STRINGS and struct.unpack_from("<I", stream, at + 8)[0] > end:
            raise ValueError("more texts than bytes")
        at += 4 + length
    check_extents(extents)
    if results and results <= _NO_RESULTS:
        note("all its formulas hold 0 or nothing; if they were never calculated, open it in a spreadsheet and save it")


def _workbook_stream(content: bytes) -> bytes:
    (shift,) = struct.unpack_from("<H", content, 30)
    if shift not in (9, 12):
        raise ValueError("no such sector size")
    size = 1 << shift
    sectors = content[size:]
    table_sectors, directory, _, _, mini_table, _, more, _ = struct.unpack_from("<8I", content, 44)
    if table_sectors * size > len(content):
        raise ValueError("a table longer than the file")
    places = list(struct.unpack_from("<109I", content, 76))
    while len(places) < table_sectors:
        *further, more = struct.unpack_from(f"<{size // 4}I", sectors, more * size)
        places += further
    table = b"".join(sectors[place * size : (place + 1) * size] for place in places[:table_sectors])
    entries = _chain(sectors, size, table, directory)
    for at in range(0, len(entries) - 127, 128):
        if entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower() in ("workbook", "book"):
            start, length = struct.unpack_from("<2I", entries, at + 116)
            if length >= _MINI_STREAM_BYTES:
                return _chain(sectors, size, table, start)[:length]
            mini = _chain(sectors, size, table, struct.unpack_from("<I", entries, 116)[0])
            return _chain(mini, _MINI_SECTOR_BYTES, _chain(sectors, size, table, mini_table), start)[:length]
    return b""


def _chain(sectors: bytes, size: int, table: bytes, place: int) -> bytes:
    following = np.frombuffer(table, "<u4", len(table) // 4).tolist()
    pieces: list[bytes] = []
    while place < len(following):
        if len(pieces) * size > len(sectors):
            raise ValueError("a chain of sectors that loops")
        pieces.append(sectors[place * size : (place + 1) * size])
        place = following[place]
    return b"".join(pieces)
