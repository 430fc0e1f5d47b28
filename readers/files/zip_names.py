"""The names of a zip's members. Windows writes them in the local DOS code page, and does not say which."""

import struct
import zipfile
import zlib
from collections.abc import Callable, Sequence

from roadstudy.readers.files.decoding import likely_name_page
from roadstudy.readers.values.text import clean, shown

_UTF8_FLAG = 0x800
_UNICODE_PATH = 0x7075


def member_names(members: Sequence[zipfile.ZipInfo], encoding: str | None, note: Callable[[str], None]) -> list[str]:
    stated = [_stated_name(member) for member in members]
    unmarked = [_name_bytes(member) for member, name in zip(members, stated, strict=True) if name is None]
    page = "ascii"
    if unmarked:
        page = likely_name_page(b" ".join(unmarked), encoding)
        if page not in ("utf-8", encoding):
            note(
                f"the archive does not say how its names are encoded; they were read as {page}, as in "
                f"{shown(unmarked[0].decode(page, 'replace'))}. If that is wrong, unpack it, or set `encoding`"
            )
    return [
        _as_label(_name_bytes(member).decode(page, "replace") if name is None else name)
        for member, name in zip(members, stated, strict=True)
    ]


def _name_bytes(member: zipfile.ZipInfo) -> bytes:
    """`zipfile` reads an unmarked name as code page 437, which loses no byte."""
    return member.orig_filename.encode("cp437")


def _stated_name(member: zipfile.ZipInfo) -> str | None:
    """One that is ASCII, marked as UTF-8, or repeated in Info-ZIP's Unicode Path field."""
    if member.flag_bits & _UTF8_FLAG or member.orig_filename.isascii():
        return member.filename
    extra = member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<2H", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == _UNICODE_PATH and field[:5] == struct.pack("<BI", 1, zlib.crc32(_name_bytes(member))):
            return field[5:].decode("utf-8", "replace")
    return None


def _as_label(name: str) -> str:
    """Only ever a label, but one that could not lead out of a folder either."""
    parts = clean(name).replace("\\", "/").split("/")
    return "/".join(part for part in parts if part.strip(".") and not part.endswith(":")) or "unnamed"
