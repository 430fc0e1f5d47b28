"""How far a workbook's sheets reach, measured before they are opened.

The workbook reader allocates every cell between the first and the last, so a file of a few kilobytes with one
value in a far corner would take the whole process down.
"""

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from roadstudy.readers.files import limits
from roadstudy.readers.files.formulas import Cell
from roadstudy.readers.values.text import shown
from roadstudy.schemas.errors import UnreadableUpload

_CHUNK = 1 << 22


@dataclass
class SheetFindings:
    uncalculated: list[Cell] = field(default_factory=list)
    lines: dict[int, int] = field(default_factory=dict)
    """The true number of each row, if empty ones were taken out."""


@dataclass
class Extent:
    sheet: str
    rows: int = 0
    columns: int = 0
    filled: int = 0

    @property
    def spanned(self) -> int:
        return self.rows * self.columns

    def reach(self, row: int, column: int, filled: int = 1) -> None:
        self.rows = max(self.rows, row)
        self.columns = max(self.columns, column)
        self.filled += filled


def check_extents(extents: Sequence[Extent]) -> None:
    for extent in extents:
        limits.check_shape(extent.rows, extent.columns, limits.MAX_SHEET_CELLS)
    allowed = limits.ALWAYS_SPANNED_CELLS + limits.MAX_SPANNED_PER_FILLED * sum(extent.filled for extent in extents)
    if sum(extent.spanned for extent in extents) > allowed:
        worst = max(extents, key=lambda extent: extent.spanned)
        raise UnreadableUpload(
            f"sheet {shown(worst.sheet)} spans {worst.rows:,} rows by {worst.columns:,} columns, which takes the "
            "workbook over its limit of blank cells. Delete stray cells far from the data, or save it as xlsx."
        )


def xml_pieces(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The member in pieces that end after a row."""
    rest = b""
    with archive.open(member) as stream:
        while piece := stream.read(_CHUNK):
            whole, mark, rest = (rest + piece).rpartition(b"row>")
            yield whole + mark
    yield rest
