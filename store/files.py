"""Small file operations that a crash cannot leave half done."""

import hashlib
import json
import os
import uuid
from pathlib import Path
from typing import Any


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:32]


def signature(path: Path | os.DirEntry[str]) -> str:
    """Changes whenever the file does, even if a copying tool kept its date. Empty if there is no such file."""
    try:
        # On Windows a folder's listing can lag behind the file, so the entry's own stat is not used.
        status = os.stat(path)  # noqa: PTH116
    except (FileNotFoundError, NotADirectoryError):
        return ""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def unique_name(folder: Path, suffix: str) -> Path:
    return folder / f"{uuid.uuid4().hex}{suffix}"


def flush(path: Path) -> None:
    """Make a file, or a folder's list of files, survive a power cut."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_whole(path: Path, content: bytes, *, flushed: bool = True) -> None:
    """By a rename, so that a reader never sees half a file. What can be made again need not be `flushed`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    pending = path.with_name(f".{path.name}.pending")
    try:
        pending.write_bytes(content)
        if flushed:
            flush(pending)
        pending.replace(path)
    finally:
        pending.unlink(missing_ok=True)


def write_json(path: Path, value: Any) -> None:
    write_whole(path, f"{json.dumps(value, sort_keys=True, separators=(',', ':'))}\n".encode())
