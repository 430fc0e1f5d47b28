"""A quick look at the workspace's files, to tell that nothing changed without loading any library."""

import contextlib
import json
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from roadstudy.pipelines import kinds
from roadstudy.pipelines.folders import Folders
from roadstudy.schemas import version
from roadstudy.store.files import digest, signature, write_json

_NOT_UPLOADS = ("thumbs.db", "desktop.ini", "__macosx", "__pycache__", "readme.md", "readme.txt")
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp", "~")
_RECENT_S = 600


@dataclass
class Snapshot:
    """Signatures of files by their path from the workspace."""

    raw: dict[str, str] = field(default_factory=dict)
    lake: dict[str, str] = field(default_factory=dict)
    context: str = ""
    """Digest of the settings and recipes, the workspace's place and the program. Empty while work is left over."""
    catalog: str = ""
    """Digest of the SQL in the catalogue."""
    catalog_sha256: str = ""
    """Of the catalogue's file as it was written, to tell that someone has stored something in it."""

    def same_files(self, other: "Snapshot") -> bool:
        return (self.raw, self.lake, self.context) == (other.raw, other.lake, other.context)


def look(folders: Folders) -> Snapshot:
    recipes = {str(path): signature(path) for path in folders.recipe_files()}
    context = digest(str(folders.root), signature(folders.settings_file), recipes, _program())
    return Snapshot(_walk(folders.raw, "raw", set(), _is_no_upload), look_at_lake(folders), context)


def look_at_lake(folders: Folders) -> dict[str, str]:
    # A hidden Parquet file is passed over by nobody's glob, so it is looked at too.
    return _walk(folders.lake.folder, "lake", set(), lambda name: name == folders.lake.aside.name)


def recall(folders: Folders) -> Snapshot:
    """The files as the last run left them. Only a cache: without it, they are hashed again."""
    try:
        return Snapshot(**json.loads((folders.private / "seen.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return Snapshot()


def remember(folders: Folders, snapshot: Snapshot) -> None:
    write_json(folders.private / "seen.json", vars(snapshot))


def still_arriving(folders: Folders, signatures: dict[str, str], settle_s: float) -> set[str]:
    """Those of the files that are open for writing, or change before they have been quiet for `settle_s`."""
    ages = {name: time.time() - int(signed.split(":")[1]) / 1e9 for name, signed in signatures.items()}
    recent = [name for name, age in ages.items() if -_RECENT_S < age < max(_RECENT_S, settle_s)]
    if not recent:
        return set()
    time.sleep(min(settle_s, max(0, settle_s - min(ages[name] for name in recent))))
    changed = {name for name in recent if signature(folders.root / name) != signatures[name]}
    return changed | _open_for_writing(folders.root, recent)


def _open_for_writing(root: Path, names: Iterable[str]) -> set[str]:
    """Linux tells this; elsewhere the set is empty."""
    by_path = {str((root / name).resolve()): name for name in names}
    found = set()
    for process in Path("/proc").glob("[0-9]*/fd"):
        with contextlib.suppress(OSError):
            for descriptor in process.iterdir():
                with contextlib.suppress(OSError):
                    name = by_path.get(str(descriptor.readlink()))
                    if name and descriptor.lstat().st_mode & 0o200:
                        found.add(name)
    return found


def _is_no_upload(name: str) -> bool:
    lowered = name.lower()
    return lowered.startswith((".", "~$")) or lowered in _NOT_UPLOADS or lowered.endswith(_UNFINISHED)


def _walk(folder: Path, name: str, above: set[Path], passed_over: Callable[[str], bool]) -> dict[str, str]:
    """`above` holds the folders that lead here, so that a link back to one is not followed."""
    if not folder.is_dir() or (place := folder.resolve()) in above:
        return {}
    try:
        listing = os.scandir(folder)
    except PermissionError:
        # Listed as an upload, it is rejected with the reason, and the rest goes on.
        return {name: signature(folder)}
    found: dict[str, str] = {}
    with listing as entries:
        for entry in entries:
            if passed_over(entry.name):
                continue
            if entry.is_dir():
                found |= _walk(Path(entry.path), f"{name}/{entry.name}", {*above, place}, passed_over)
            elif entry.is_file() and (signed := signature(entry)):
                found[f"{name}/{entry.name}"] = signed
    return found


def _program() -> list[str]:
    """Changes with an upgrade, and with an edit to the declarations in a checkout."""
    declarations = (Path(version.__file__).parent, Path(kinds.__file__).parent)
    return [version.VERSION, *(signature(file) for folder in declarations for file in sorted(folder.glob("*.py")))]
