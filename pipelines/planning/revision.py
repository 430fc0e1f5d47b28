"""The lake as a run has changed it so far, not yet published."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from roadstudy.store.lake import Lake
from roadstudy.store.manifest import Manifest, Part


class Revision:
    def __init__(self, lake: Lake, manifest: Manifest) -> None:
        self.lake, self.manifest = lake, manifest
        self._published = {part.file: part for part in manifest.all_parts()}
        self._damaged: set[str] = set()
        self._staged: dict[str, Path] = {}

    def path(self, part: Part) -> Path:
        return self._staged.get(part.file) or self.lake.folder / part.file

    def paths(self, parts: Iterable[Part]) -> tuple[Path, ...]:
        return tuple(map(self.path, parts))

    def mark_damaged(self, part: Part) -> None:
        self._damaged.add(part.file)
        self.manifest.remove(part)

    def replace(self, old: Iterable[Part], new: Mapping[Part, Path]) -> None:
        for part in list(old):
            self.manifest.remove(part)
            self._staged.pop(part.file, None)
        for part, path in new.items():
            self.manifest.add(part)
            if self._published.get(part.file) != part or part.file in self._damaged:
                self._staged[part.file] = path

    def publish(self) -> list[str]:
        """Returns the tables that changed."""
        current = {part.file: part for part in self.manifest.all_parts()}
        removed = [file for file in self._published if file not in current]
        self.lake.publish(self.manifest, self._staged, removed)
        changed = [*(current[file] for file in self._staged), *(self._published[file] for file in removed)]
        return sorted({part.table for part in changed if part.rows})
