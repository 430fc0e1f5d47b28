"""DataFromSky's export of trajectories: a line for each road user, whose path runs on for thousands of cells."""

import re
from dataclasses import replace

from roadstudy.readers.files.decoders import Decoder, File, Head
from roadstudy.readers.files.grid import Grid, grid_of_rows

_HEADER = re.compile(r"Track ID; *Type;[^\r\n]*Entry Gate;[^\r\n]*?(?=; *Trajectory ?\()", re.IGNORECASE)


def _recognises(head: Head) -> bool:
    return bool(_HEADER.match(head.text))


def _grids(file: File) -> list[Grid]:
    """The cells ahead of the path, under the file's own headers, so that recipes apply."""
    lines = re.split(r"\r\n?|\n", file.text())
    header = _HEADER.match(lines[0])
    width = (header[0] if header else lines[0]).count(";") + 1
    return [replace(grid_of_rows([line.split(";", width)[:width] for line in lines]), delimiter=";")]


DECODER = Decoder("DataFromSky trajectories", _recognises, _grids)
