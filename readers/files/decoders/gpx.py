"""GPX tracks, routes and waypoints."""

from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.gpx import gpx_grid, is_gpx
from roadstudy.readers.files.grid import Grid


def _grids(file: File) -> list[Grid]:
    return [gpx_grid(file.content, file.source.encoding, file.note)]


DECODER = Decoder("GPX points", lambda head: is_gpx(head.content), _grids)
