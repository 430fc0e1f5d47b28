"""A file name for any id."""

import hashlib
import re
import unicodedata

_PLAIN = re.compile(r"[a-z0-9][a-z0-9_-]{0,59}")
_DEVICE = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def file_stem(identifier: str) -> str:
    """Safe on every file system and in a link, distinct even where case is ignored, and independent of other ids."""
    if _PLAIN.fullmatch(identifier) and not _DEVICE.fullmatch(identifier):
        return identifier
    latin = unicodedata.normalize("NFKD", identifier).encode("ascii", "ignore").decode()
    readable = re.sub(r"[^A-Za-z0-9_]+", "-", latin)[:40].strip("-")
    return f"{readable or 'id'}~{hashlib.sha256(identifier.encode()).hexdigest()[:10]}"
