"""The job that reads a batch of uploads and spools their rows by table and period."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from roadstudy.pipelines.causes import remedy_for
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import ahead, with_retries
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.plan import PlannedRead
from roadstudy.pipelines.planning.saved_recipes import digest_of
from roadstudy.pipelines.stages.sift import sift, with_path
from roadstudy.readers.contract import Upload
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.frames import stack
from roadstudy.schemas.ledger import QUARANTINE
from roadstudy.schemas.settings import Settings
from roadstudy.store.files import file_hash, signature
from roadstudy.store.periods import split
from roadstudy.store.spool import spool
from roadstudy.transforms.reconcile.repeats import is_derived

_BUFFER_ROWS = 400_000
_LARGE_BYTES = 100_000_000


class Spooled(NamedTuple):
    table: str
    period: str
    rows: int
    path: Path


@dataclass
class FinishedRead:
    planned: PlannedRead
    sha256: str = ""
    rows_read: int = 0
    notes: list[str] = field(default_factory=list)
    recipe_text: str = ""
    saved_recipe: str = ""
    """Digest of the workspace's recipe that read it."""
    rejection: str = ""
    try_again: bool = False
    """The file could not be opened, which may pass without the file changing."""
    changed_meanwhile: bool = False


@dataclass(frozen=True)
class ReadJob:
    folders: Folders
    settings: Settings
    uploads: tuple[PlannedRead, ...]

    @property
    def label(self) -> str:
        return self.uploads[0].name + (f" and {len(self.uploads) - 1} more" if len(self.uploads) > 1 else "")

    def __call__(self) -> tuple[list[FinishedRead], list[Spooled]]:
        buffer = _Buffer(self.folders.lake.staging, self.settings)
        reads = [self._read(planned, buffer) for planned in self.uploads]
        buffer.flush()
        return reads, buffer.spooled

    def _read(self, planned: PlannedRead, buffer: "_Buffer") -> FinishedRead:
        read = FinishedRead(planned)
        batches = self._frames(read)
        for frames in ahead(batches) if planned.size > _LARGE_BYTES else batches:
            read.rows_read += sum(int((~is_derived(frame)).sum()) for frame in frames.values())
            buffer.add(frames)
        read.changed_meanwhile = signature(self.folders.root / planned.file) != planned.signature
        return read

    def _frames(self, read: FinishedRead) -> Iterator[dict[str, pd.DataFrame]]:
        """What goes wrong in here costs this upload; what goes wrong in storing its rows stops the run."""
        planned, path = read.planned, self.folders.root / read.planned.file
        secret = self.folders.key()
        with _rejecting(read):
            read.sha256 = with_retries(lambda: file_hash(path))
            if planned.rejection:
                raise UnreadableUpload(planned.rejection)
            kind = registry().kinds[planned.kind]
            tables = {table.name: table for table in kind.observations}
            for reading in kind.read(
                Upload(path, planned.beside, self.settings.only(kind.settings), secret, planned.saved)
            ):
                read.notes += [note for note in dict.fromkeys(reading.notes) if note not in read.notes]
                if account := reading.account:
                    read.recipe_text = account.ledger_text()
                    read.saved_recipe = "" if account.built_in else digest_of([account.matched])
                yield with_path(reading, planned.name, tables)


@contextlib.contextmanager
def _rejecting(read: FinishedRead) -> Iterator[None]:
    try:
        yield
    except UnreadableUpload as error:
        read.rejection = str(error)
        if error.suggested_source:
            read.rejection += " `roadstudy check` on the file drafts its recipe."
    except (OSError, MemoryError) as error:
        cause = "not enough memory" if isinstance(error, MemoryError) else error.strerror or "input/output error"
        read.rejection = f"cannot be opened ({cause}). {remedy_for(error)} The next run tries again."
        read.try_again = True
    except Exception as error:
        # An error's text may quote a cell, and a cell may be a plate.
        read.rejection = (
            f"its layout made the reader fail ({type(error).__name__}). Save it as a plain table with one header row, "
            "and please report this."
        )


class _Buffer:
    """Gathers small uploads, so that pandera and the disk see a few large frames."""

    def __init__(self, staging: Path, settings: Settings) -> None:
        self._staging, self._calendar = staging, settings.calendar
        self._frames: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self._rows = 0
        self.spooled: list[Spooled] = []

    def add(self, frames: dict[str, pd.DataFrame]) -> None:
        for name, frame in frames.items():
            self._frames[name].append(frame)
            self._rows += len(frame)
        if self._rows >= _BUFFER_ROWS:
            self.flush()

    def flush(self) -> None:
        quarantined = self._frames.pop(QUARANTINE.name, [])
        while self._frames:
            name, frames = self._frames.popitem()
            good, bad = sift(stack(frames), registry().tables[name])
            quarantined.append(bad)
            self._spool(name, good)
        self._spool(QUARANTINE.name, stack(quarantined))
        self._rows = 0

    def _spool(self, name: str, frame: pd.DataFrame) -> None:
        for period, rows in split(frame, registry().tables[name], self._calendar):
            self.spooled.append(Spooled(name, period, len(rows), spool(rows, self._staging)))
