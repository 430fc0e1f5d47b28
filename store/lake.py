"""The lake folder: its format version, and publishing by renames that the next run can finish."""

import contextlib
import json
import shutil
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from roadstudy.schemas.errors import RoadstudyError
from roadstudy.schemas.version import LAKE_FORMAT, VERSION
from roadstudy.store.files import flush, write_json
from roadstudy.store.manifest import Manifest

_MANIFEST = "_manifest.json"
_FORMAT = "format.json"


@dataclass(frozen=True)
class Lake:
    folder: Path

    @property
    def staging(self) -> Path:
        """Inside the lake, so that a rename never crosses file systems. Nothing in it ends in .parquet."""
        return self.folder / "_staging"

    @property
    def catalog(self) -> Path:
        return self.folder / "catalog.duckdb"

    @property
    def aside(self) -> Path:
        """Where files that are not the lake's own are kept, under names that no glob of Parquet files finds."""
        return self.folder / "_set_aside"

    @property
    def manifest_file(self) -> Path:
        return self.folder / _MANIFEST

    @property
    def _journal(self) -> Path:
        return self.folder / "_journal.json"

    def exists(self) -> bool:
        return self.manifest_file.is_file()

    def _format(self) -> int:
        """0 before the first run."""
        path = self.folder / _FORMAT
        if not path.is_file():
            return 0
        try:
            return int(json.loads(path.read_bytes())["format_version"])
        except (ValueError, KeyError, TypeError):
            raise RoadstudyError(f"{path} is damaged. Restore it from a backup, or move lake/ aside.") from None

    def check_format(self) -> None:
        if (version := self._format()) > LAKE_FORMAT:
            raise RoadstudyError(
                f"{self.folder} has format {version}, but roadstudy {VERSION} knows formats up to {LAKE_FORMAT}. "
                "Nothing was changed. Upgrade roadstudy."
            )

    def manifest(self) -> Manifest:
        if not self.exists() and not self._journal.exists() and not any(self.folder.glob("*/*.parquet")):
            return Manifest()
        return Manifest.load(self.manifest_file)

    def strays(self, manifest: Manifest, tables: Iterable[str]) -> list[str]:
        """Parquet files that a glob of one of the tables would find, although the manifest does not list them."""
        if self._journal.exists():
            return []
        listed = {part.file for part in manifest.all_parts()}
        found = (path for table in tables for path in (self.folder / table).rglob("*.parquet") if path.is_file())
        return sorted({path.relative_to(self.folder).as_posix() for path in found} - listed)

    def place_aside(self, file: str) -> Path:
        """A free path in the folder `aside`, for a file named relative to the lake."""
        (self.aside / file).parent.mkdir(parents=True, exist_ok=True)
        places = (self.aside / f"{file}.{number}" for number in count(1))
        return next(place for place in places if not place.exists())

    def set_aside(self, file: str) -> None:
        _patiently((self.folder / file).replace, target=self.place_aside(file))

    def begin(self) -> None:
        self.staging.mkdir(parents=True, exist_ok=True)

    def publish(self, manifest: Manifest, staged: Mapping[str, Path], removed: list[str]) -> None:
        """Put staged files (by their name in the lake) in place. Writing the journal is the point of no return."""
        manifest.save(self.staging / _MANIFEST)
        moves = {}
        if self._format() != LAKE_FORMAT:
            write_json(self.staging / _FORMAT, {"format_version": LAKE_FORMAT})
            moves[_FORMAT] = _FORMAT
        for file, path in staged.items():
            flush(path)
            moves[file] = path.name
        flush(self.staging)
        write_json(self._journal, {"remove": removed, "move": [*moves.items(), (_MANIFEST, _MANIFEST)]})
        flush(self.folder)
        self.recover()

    def recover(self) -> None:
        """Finish a publication that was cut short, and clear away a run that never reached one."""
        if self._journal.exists():
            journal = json.loads(self._journal.read_bytes())
            # Removals go first, so that a row that moves between files is never seen twice.
            for file in journal["remove"]:
                _patiently((self.folder / file).unlink, missing_ok=True)
            for file, staged in journal["move"]:
                if (self.staging / staged).exists():
                    (self.folder / file).parent.mkdir(exist_ok=True)
                    _patiently((self.staging / staged).replace, target=self.folder / file)
            for folder in {(self.folder / file).parent for file, _ in journal["move"]}:
                with contextlib.suppress(FileNotFoundError):
                    flush(folder)
            self._journal.unlink()
        self.abandon()

    def abandon(self) -> None:
        if not self._journal.exists():
            shutil.rmtree(self.staging, ignore_errors=True)


def _patiently(operation: Callable[..., object], **arguments: object) -> None:
    """Windows refuses to replace a file while a query reads it."""
    for pause_s in (0.2, 1, 5, 20):
        try:
            operation(**arguments)
        except PermissionError:
            time.sleep(pause_s)
        else:
            return
    operation(**arguments)
