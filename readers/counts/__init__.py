"""Counts and spot speeds, in any layout.

Every number in a sheet has facets (site, direction, lane, class, speed bin, day, time, measure), which come from
its row, from the header cells over it, from the sheet's name and from the title. The stages, in order:

    blocks, row_roles         grid -> tables: header, title, observations, printed totals
    plan, keys, facets        header -> what each column means
    streams, timing, unfold   table -> `Cells`, an entry for each number, with all its facets
    counting, vehicles        the cells of whole sites -> intervals, clock changes, totals settled
    frames                    cells -> observation tables and quarantine

`columnar` feeds the same stages a large file piece by piece; `tmg` rewrites FHWA's records as plain tables.
"""

from collections.abc import Iterator

from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.counts.columnar import read_large
from roadstudy.readers.counts.reader import read_whole


def read_counts(upload: Upload) -> Iterator[Reading]:
    return _read(upload, of_speeds=False)


def read_speeds(upload: Upload) -> Iterator[Reading]:
    return _read(upload, of_speeds=True)


def _read(upload: Upload, of_speeds: bool) -> Iterator[Reading]:
    if (readings := read_large(upload, of_speeds)) is None:
        readings = read_whole(upload, of_speeds)
    yield from readings
