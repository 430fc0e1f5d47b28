"""Regroup a stream of batches by site, through a temporary file.

Intervals, clock changes and totals are decided within a site. With all of a site in one batch, a streamed file
goes through the very stages that a small one does, whatever its order.
"""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from roadstudy.readers.kinds.counts.cells import DEFAULTS, Cells, Words, join
from roadstudy.readers.values.groups import Array, is_constant, stable_order


@dataclass(frozen=True)
class _Stored:
    """A batch on disk, sorted by site, each field in one stretch."""

    sites: Array
    bounds: Array
    offsets: dict[str, int]
    constants: dict[str, Any]


def by_site(batches: Iterable[Cells], rows: int) -> Iterator[Cells]:
    """Batches of whole sites, of about `rows` entries. Each site's entries keep their order."""
    remaining = iter(batches)
    head = list(islice(remaining, 2))
    if len(head) < 2:
        yield from head
        return
    words = head[0].words
    with tempfile.TemporaryFile() as file:
        stored = [_store(batch, file) for batch in chain((head.pop(0) for _ in range(2)), remaining)]
        sizes = np.zeros(len(words.texts), np.int64)
        for batch in stored:
            sizes[batch.sites] += np.diff(batch.bounds)
        firsts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // rows, prepend=-1))
        for first, after in zip(firsts.tolist(), [*firsts[1:].tolist(), len(sizes)], strict=True):
            if sizes[first:after].any():
                yield join([_load(batch, file, words, first, after) for batch in stored])


def _store(batch: Cells, file: IO[bytes]) -> _Stored:
    if (batch["site"][1:] < batch["site"][:-1]).any():
        batch = batch.take(stable_order(batch["site"]))
    starts = np.flatnonzero(np.diff(batch["site"], prepend=np.int32(-1)))
    stored = _Stored(batch["site"][starts], np.append(starts, len(batch)), {}, {})
    for name, values in batch.fields.items():
        if is_constant(values):
            stored.constants[name] = values[0]
        else:
            stored.offsets[name] = file.tell()
            file.write(np.ascontiguousarray(values).data)
    return stored


def _load(batch: _Stored, file: IO[bytes], words: Words, first_site: int, after_site: int) -> Cells:
    first, after = batch.bounds[np.searchsorted(batch.sites, [first_site, after_site])]
    cells = Cells(words, int(after - first))
    if len(cells):
        for name, value in batch.constants.items():
            cells[name] = value
        for name, offset in batch.offsets.items():
            dtype = DEFAULTS[name].dtype
            file.seek(offset + first * dtype.itemsize)
            cells[name] = np.frombuffer(file.read(len(cells) * dtype.itemsize), dtype)
    return cells
