"""Making a workspace."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.schemas.errors import UsageError

_SETTINGS = """\
# Every setting has a default; docs/settings.md lists them all.
timezone = "UTC"          # such as "Asia/Tehran" or "America/Chicago"
calendar = "gregorian"    # or "jalali": what a year and a month are
weekend = ["sat", "sun"]
holidays = []             # such as [2025-01-01, 2025-12-25]
# country = "US"          # adds its public holidays; region = "CA" adds those of a state
units = "metric"          # or "us": how unlabelled numbers are read and results shown
"""
_DEMO_MARK = "# The workspace of `roadstudy demo`.\n"


def initialise(folders: Folders, settings: str = _SETTINGS) -> None:
    """Adds what is missing, and changes nothing that is there."""
    if folders.root.is_file():
        raise UsageError(f"{folders.root} is a file. Name a folder with -w FOLDER.")
    for kind in registry().kinds.values():
        (folders.raw / kind.name).mkdir(parents=True, exist_ok=True)
        for name, text in kind.field_sheets.items():
            _write_new(folders.root / "field_sheets" / kind.name / name, text.encode())
    folders.recipes.mkdir(exist_ok=True)
    _write_new(folders.settings_file, settings.encode())
    _write_new(folders.private / ".gitignore", b"*\n")


def demo_folder(asked: Folders) -> Folders:
    """The folder asked for if it is empty or an earlier demo: examples must never mix with real uploads."""
    if is_demo(asked) or not asked.root.exists() or (asked.root.is_dir() and not any(asked.root.iterdir())):
        return asked
    raise UsageError(f"{asked.root} is in use. Name a new folder for the demo with -w FOLDER.")


def is_demo(folders: Folders) -> bool:
    return folders.settings_file.is_file() and folders.settings_file.read_bytes().startswith(_DEMO_MARK.encode())


def make_demo(folders: Folders) -> None:
    initialise(folders, _DEMO_MARK + _SETTINGS)
    for entry in files("roadstudy.raw").iterdir():
        if entry.name in registry().kinds:
            _copy(entry, folders.raw / entry.name)


def _copy(source: Traversable, target: Path) -> None:
    if source.is_file():
        _write_new(target, source.read_bytes())
    else:
        for entry in source.iterdir():
            _copy(entry, target / entry.name)


def _write_new(path: Path, content: bytes) -> None:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
