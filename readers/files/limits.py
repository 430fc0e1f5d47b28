"""How large an upload may be. Each limit is checked before the memory is taken."""

from roadstudy.schemas.errors import UnreadableUpload

MEGABYTE = 1 << 20
MAX_BYTES = 512 * MEGABYTE
"""Of one file or archive member, unpacked."""
MAX_UNPACKED_BYTES = 2048 * MEGABYTE
MAX_EXPANSION = 200
"""Unpacked over packed size, once past `ALWAYS_UNPACKED_BYTES`."""
ALWAYS_UNPACKED_BYTES = 32 * MEGABYTE
MAX_MEMBERS = 10_000
MAX_NESTING = 2
MAX_COLUMNS = 4_000
MAX_CELLS = 100_000_000
MAX_SHEET_CELLS = 20_000_000
"""Rows times columns of a workbook's sheet, blanks included."""
ALWAYS_SPANNED_CELLS = 4_000_000
MAX_SPANNED_PER_FILLED = 50
"""Over all of a workbook's sheets, once past `ALWAYS_SPANNED_CELLS`."""
MAX_CELL_CHARACTERS = 32_767
MAX_LINE_BYTES = MEGABYTE
MAX_DEPTH = 64
"""Of XML elements, or JSON lists and objects, inside one another."""
TOO_DEEP = f"the file is nested past the limit of {MAX_DEPTH} levels. Export it as a plain table."
MAX_XML_ELEMENTS = 10_000_000
MAX_DECODED_BYTES = 128 * MEGABYTE
"""Of JSON, NMEA or PDF, whose parsed form takes many times the size."""
MAX_JSON_TABLES = 1_000
MAX_FIT_BYTES = 16 * MEGABYTE
MAX_PDF_PAGES = 500
MAX_PDF_LETTERS = 1_000_000
MAX_PDF_COLUMNS = 200
MAX_PDF_DRAWN_BYTES = 32 * MEGABYTE
"""Of drawing instructions, counted each time that they are carried out."""


def check_bytes(size: int, what: str = "the file", most: int = MAX_BYTES) -> None:
    if size > most:
        raise UnreadableUpload(f"{what} is {size // MEGABYTE:,} MB, over the limit of {most // MEGABYTE} MB. Split it.")


def check_count(count: int, most: int, things: str) -> None:
    if count > most:
        raise UnreadableUpload(f"the file holds more than the limit of {most:,} {things}. Split it.")


def check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise UnreadableUpload(TOO_DEEP)


def allowed_expansion(packed: int) -> int:
    return min(MAX_UNPACKED_BYTES, max(ALWAYS_UNPACKED_BYTES, packed * MAX_EXPANSION))


def check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > allowed_expansion(packed):
        raise UnreadableUpload(
            f"the file unpacks to more than its limit of {allowed_expansion(packed) // MEGABYTE:,} MB "
            f"({MAX_EXPANSION} times its size, {MAX_UNPACKED_BYTES // MEGABYTE:,} MB at most). "
            "Unpack or split it, and upload the parts."
        )


def check_shape(rows: int, columns: int, most_cells: int = MAX_CELLS) -> None:
    if columns > MAX_COLUMNS:
        raise UnreadableUpload(
            f"the table is {columns:,} columns wide, over the limit of {MAX_COLUMNS:,}. "
            "Delete stray cells to its right, or write one observation to a row."
        )
    if rows * columns > most_cells:
        raise UnreadableUpload(
            f"the table spans {rows:,} rows by {columns:,} columns, over the limit of {most_cells:,} cells. "
            "Delete stray cells far from the data, or split the file."
        )
