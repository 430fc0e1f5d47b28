"""Where things are in a workspace."""

import os
import secrets
from dataclasses import dataclass
from pathlib import Path

from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.store.files import flush
from roadstudy.store.lake import Lake


@dataclass(frozen=True)
class Folders:
    root: Path

    @property
    def raw(self) -> Path:
        return self.root / "raw"

    @property
    def recipes(self) -> Path:
        return self.root / "recipes"

    def recipe_files(self) -> list[Path]:
        files = (path for path in self.recipes.rglob("*") if path.suffix.lower() == ".toml" and path.is_file())
        return sorted(path for path in files if not path.name.startswith("."))

    @property
    def lake(self) -> Lake:
        return Lake(self.root / "lake")

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def settings_file(self) -> Path:
        return self.root / "roadstudy.toml"

    @property
    def private(self) -> Path:
        """What is not for sharing with the lake: the plate key, the lock, run history, Prefect's home."""
        return self.root / ".roadstudy"

    @property
    def key_file(self) -> Path:
        return self.private / "plate.key"

    def is_workspace(self) -> bool:
        return self.settings_file.is_file() or self.raw.is_dir() or self.lake.exists()

    def refuse_as_output(self, path: Path) -> None:
        for kept in (self.lake.folder, self.raw):
            if path.resolve().is_relative_to(kept.resolve()):
                raise UsageError(f"{path} is in {kept.name}/, where it would be taken for data. Write it elsewhere.")

    def require_workspace(self) -> None:
        if not self.is_workspace():
            problem = "has no roadstudy.toml or raw/" if self.root.is_dir() else "is not a folder"
            raise UsageError(
                f"{self.root} {problem}, so it is not a workspace. "
                "Name one with -w FOLDER, or make one with `roadstudy init -w FOLDER`."
            )
        if "\\" in self.root.as_posix():
            raise UsageError(f"DuckDB cannot read {self.root}, because a folder's name has a backslash. Rename it.")
        self.lake.check_format()

    def make_key(self) -> None:
        if not self.key_file.exists():
            pending = self.key_file.with_suffix(".pending")
            with open(pending, "w", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.write(secrets.token_hex(32))
            flush(pending)
            pending.replace(self.key_file)

    def key(self) -> bytes:
        key = self.key_file.read_bytes().strip()
        if len(key) < 32:
            raise RoadstudyError(f"{self.key_file} is damaged. Restore it, or delete it and run with --full.")
        return key
