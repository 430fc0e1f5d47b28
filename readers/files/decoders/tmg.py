"""FHWA's volume, class, speed and station records."""

from collections.abc import Iterator

from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.tmg import is_tmg, tmg_grids


def _grids(*files: File) -> Iterator[Grid]:
    return tmg_grids([(file.member, file.content) for file in files], files[0].note)


DECODER = Decoder("FHWA TMG records", lambda head: is_tmg(head.content), _grids, together=True)
