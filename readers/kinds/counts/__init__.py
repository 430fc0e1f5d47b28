"""Counts and spot speeds. Every number has a site, direction, lane, class, speed bin and time.

streams, timing, unfold   a block to `Cells`: an entry for each number, with all its facets
counting, vehicles        the cells of whole sites to intervals, with clock changes and totals settled
frames                    cells to observation tables and quarantine
"""

from collections.abc import Iterator
from functools import partial

from roadstudy.readers import columnar, engine
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.counts.drafter import CountsDrafter
from roadstudy.readers.kinds.counts.reader import build, build_in_batches


def read_counts(upload: Upload) -> Iterator[Reading]:
    yield from read_large(upload, of_speeds=False) or read_whole(upload, of_speeds=False)


def read_speeds(upload: Upload) -> Iterator[Reading]:
    yield from read_large(upload, of_speeds=True) or read_whole(upload, of_speeds=True)


def read_whole(upload: Upload, of_speeds: bool) -> Iterator[Reading]:
    return engine.read(upload, _survey(of_speeds))


def read_large(
    upload: Upload, of_speeds: bool, least_bytes: int = columnar.LEAST_BYTES, rows: int = columnar.BATCH_ROWS
) -> Iterator[Reading] | None:
    return columnar.read_large(upload, _survey(of_speeds), partial(build_in_batches, of_speeds), least_bytes, rows)


def _survey(of_speeds: bool) -> engine.Survey:
    kind = "speeds" if of_speeds else "counts"
    return engine.Survey(kind, partial(CountsDrafter, of_speeds), partial(build, of_speeds), ("running", "absent"))
