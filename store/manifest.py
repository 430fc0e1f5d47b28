"""The lake's record of what it holds and what that was made from."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from roadstudy.schemas.errors import RoadstudyError
from roadstudy.store.files import write_json


class Part(NamedTuple):
    """One Parquet file: what one producer gave a table for one period."""

    table: str
    producer: str
    period: str
    rows: int
    sha256: str

    @property
    def file(self) -> str:
        """Relative to the lake. The name is stable, so that a new version replaces the old in one rename."""
        return f"{self.table}/{self.producer}.{self.period}.parquet"


@dataclass
class UploadRecord:
    kind: str
    seen_sha256: str = ""
    """Of the version last seen, read or not."""
    recipe: str = ""
    """Digest of the reader's version and the settings with which that version was tried."""
    library: str = ""
    """Digest of the workspace's recipes for its kind, when they were last held against it."""
    rejection: str = ""
    withdrawn: bool = False
    present: bool = True

    # The rest describes the version whose rows are in the lake, which is an earlier one after a rejection.
    sha256: str = ""
    priority: int = 0
    recipe_text: str = ""
    saved_recipe: str = ""
    """Digest of the workspace's recipe that read it, if one did."""
    rows_read: int = 0
    notes: list[str] = field(default_factory=list)
    tallies: dict[str, list[int]] = field(default_factory=dict)
    """By "table/period": rows accepted, duplicate and quarantined, and derived rows in conflict."""
    damaged: bool = False
    """Some of its rows were in a damaged Parquet file, and it could not be read again."""

    def places(self) -> set[tuple[str, str]]:
        """The tables and periods that hold its rows."""
        return {(table, period) for table, period in (place.split("/") for place in self.tallies)}


@dataclass
class Manifest:
    uploads: dict[str, UploadRecord] = field(default_factory=dict)
    parts: dict[str, dict[str, Part]] = field(default_factory=dict)
    """By table, then by file."""
    fingerprints: dict[str, dict[str, str]] = field(default_factory=dict)
    """By step, then by period: a digest of all that the step's output there was made from."""
    shapes: dict[str, str] = field(default_factory=dict)
    """By table: a digest of its columns, and of the calendar if it is stored by period."""

    def parts_of(self, table: str) -> list[Part]:
        """In period order."""
        return sorted((p for p in self.parts.get(table, {}).values() if p.rows), key=lambda p: (p.period, p.producer))

    def all_parts(self) -> Iterator[Part]:
        for parts in self.parts.values():
            yield from parts.values()

    def add(self, part: Part) -> None:
        self.parts.setdefault(part.table, {})[part.file] = part

    def remove(self, part: Part) -> None:
        self.parts[part.table].pop(part.file, None)

    def save(self, path: Path) -> None:
        # Thousands of nightly files share a recipe, so each text is stored once.
        texts = sorted({record.recipe_text for record in self.uploads.values()})
        numbers = {text: number for number, text in enumerate(texts)}
        uploads = {
            name: {**vars(record), "recipe_text": numbers[record.recipe_text]} for name, record in self.uploads.items()
        }
        write_json(path, {**vars(self), "uploads": uploads, "recipes": texts, "parts": sorted(self.all_parts())})

    @classmethod
    def load(cls, path: Path) -> "Manifest":
        try:
            stored = json.loads(path.read_bytes())
            texts = stored.get("recipes", [""])  # Format 1 kept none.
            uploads = {
                name: UploadRecord(**{**record, "recipe_text": texts[record.get("recipe_text", 0)]})
                for name, record in stored["uploads"].items()
            }
            manifest = cls(uploads, {}, stored["fingerprints"], stored["shapes"])
            for part in stored["parts"]:
                manifest.add(Part(*part))
        except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError) as error:
            raise RoadstudyError(
                f"{path} is missing or damaged ({error}). Restore lake/ from a backup, "
                "or move lake/ aside and run again to rebuild it from raw/."
            ) from None
        return manifest
