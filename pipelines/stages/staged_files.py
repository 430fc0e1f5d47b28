"""Checking a job's frames and writing them to staged files."""

from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

import pandas as pd

from roadstudy.schemas.calendars import Calendar
from roadstudy.schemas.columns import Table
from roadstudy.schemas.frames import conform
from roadstudy.schemas.ordering import sort_rows
from roadstudy.schemas.validation import validate
from roadstudy.store.files import unique_name
from roadstudy.store.manifest import Part
from roadstudy.store.parquet import PartWriter
from roadstudy.store.periods import split

_KEYLESS_ORDER = ("site_id", "path", "sheet", "line", "column")


def in_order(frame: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Conformed and sorted as the table is stored."""
    return sort_rows(conform(frame, table), table.key or _KEYLESS_ORDER)


class StagedFiles:
    """The files that one job writes. Frames for one table must come in site order.

    Arrow encodes each frame in another thread, while the job checks it and goes on to the next.
    """

    def __init__(self, staging: Path, producer: str, calendar: Calendar) -> None:
        self._staging, self._producer, self._calendar = staging, producer, calendar
        self._writers: dict[tuple[str, str], PartWriter] = {}
        self._encoder = ThreadPoolExecutor(1)
        self._writing: Future[None] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._encoder.shutdown()
        for writer in self._writers.values():
            writer.abandon()

    def add(self, table: Table, frame: pd.DataFrame, *, period: str | None = None, check: bool = True) -> None:
        if not len(frame):
            return
        rows = in_order(frame, table)
        try:
            for name, piece in [(period, rows)] if period else split(rows, table, self._calendar):
                write = self.open(table, name).prepare(piece)
                self._finish_writing()
                self._writing = self._encoder.submit(write)
        finally:
            # If the rows cannot be written, pandera says best what is wrong with them.
            if check:
                validate(rows, table)

    def open(self, table: Table, period: str) -> PartWriter:
        if (table.name, period) not in self._writers:
            self._writers[table.name, period] = PartWriter(unique_name(self._staging, ".staged"), table)
        return self._writers[table.name, period]

    def close(self) -> Mapping[Part, Path]:
        self._finish_writing()
        return {
            Part(table, self._producer, period, writer.rows, writer.close()): writer.path
            for (table, period), writer in self._writers.items()
        }

    def _finish_writing(self) -> None:
        if self._writing:
            self._writing.result()
