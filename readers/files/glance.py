"""The first cells of an upload, without reading all of a large one."""

import re
from itertools import islice
from pathlib import Path

from roadstudy.readers.files.containers import open_grids
from roadstudy.readers.files.decoders import decoder_of
from roadstudy.readers.files.decoding import decode
from roadstudy.readers.files.delimited import text_grid
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.limits import MEGABYTE
from roadstudy.schemas.source import Source

_ROWS, _SHEETS = 60, 3


def first_grids(path: Path, source: Source) -> list[Grid]:
    """At least one; that of a large text file holds only its start."""
    head = _head(path)
    if len(head) < MEGABYTE or re.match(rb"PK|\x1f\x8b|\xd0\xcf|PAR1|%PDF|\s*<", head) or decoder_of(head):
        return list(islice(open_grids(path, source, lambda note: None), _SHEETS))
    text, encoding = decode(head[: MEGABYTE // 8], source.encoding)
    grid = text_grid(text, source.delimiter)
    grid.how = {"format": "text", "encoding": encoding} | grid.how
    return [grid]


def first_texts(path: Path, source: Source) -> list[str]:
    """Each text once, in order. For a GPS track, which is no table, just "gpx"."""
    grids = first_grids(path, source)
    if grids[0].decoded_for == "floating_car":
        return ["gpx"]
    cells = (text for grid in grids for text in grid.values[grid.codes[:_ROWS]].ravel())
    return list(filter(None, dict.fromkeys(cells)))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(MEGABYTE)
