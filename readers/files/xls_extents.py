"""Measuring an xls workbook before it is opened, as `extents` does the others.

One damaged byte can put a cell in column 65,000. The layouts are those of Microsoft's [MS-CFB] and [MS-XLS].
"""

import struct

import numpy as np

from roadstudy.readers.files import limits

_CELL_RECORDS = frozenset((0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E))
_DIMENSIONS, _SHARED_STRINGS = 0x0200, 0x00FC
_MINI_STREAM_BYTES, _MINI_SECTOR_BYTES = 4096, 64
_RECORD = struct.Struct("<4H")


def is_sound(content: bytes) -> bool:
    """Whether every cell lies where the format allows. A file without a workbook in it is left to the reader."""
    try:
        stream = _workbook_stream(content) + bytes(16)
    except (struct.error, ValueError, IndexError):
        return False
    at, end, unpack = 0, len(stream) - 16, _RECORD.unpack_from
    while at < end:
        record, length, _, column = unpack(stream, at)
        if record in _CELL_RECORDS:
            if column > 255:
                return False
        elif record == _DIMENSIONS and length == 14:
            first_row, rows, first_column, columns = struct.unpack_from("<2I2H", stream, at + 4)
            if first_row > rows or rows * columns > limits.MAX_SHEET_CELLS or first_column > max(columns, 255):
                return False
        elif record == _SHARED_STRINGS and struct.unpack_from("<I", stream, at + 8)[0] > end:
            return False
        at += 4 + length
    return True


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
