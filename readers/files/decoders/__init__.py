"""Formats that have a grammar. Each module here is one format, and defines `DECODER`; nothing lists them.

A new one also needs a small file in tests/readers/files/samples, which is fuzzed, and a row in docs/formats.md.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from roadstudy.readers.files.decoding import decode, encoding_doubt, rough_text
from roadstudy.readers.files.grid import Grid
from roadstudy.schemas.source import Source

HEAD_BYTES = 8192


@dataclass(frozen=True)
class Head:
    """The start of a file. It may end in the middle of a line."""

    content: bytes
    text: str
    """Without a byte-order mark. Only its ASCII is sure to be right."""


@dataclass(frozen=True)
class File:
    """An upload, or one member of an archive, unpacked."""

    content: bytes
    source: Source
    note: Callable[[str], None]
    member: str = ""

    def text(self) -> str:
        text, encoding = decode(self.content, self.source.encoding)
        if self.source.encoding is None and (doubt := encoding_doubt(self.content, encoding)):
            self.note(doubt)
        return text


@dataclass(frozen=True)
class Decoder:
    name: str
    """Shown as the format of a grid that names none in its `how`."""
    recognises: Callable[[Head], bool]
    """Asked of every upload, so it is quick and imports nothing."""
    grids: Callable[..., Iterable[Grid]]
    """From a `File`. Whatever the bytes, it gives grids or raises `UnreadableUpload`."""
    together: bool = False
    """`grids(*files)` is given all of an archive's files of this format at once, and sets each grid's `member`."""
    general: bool = False
    """A container that other formats may be written in, such as JSON. It is asked after them."""


@cache
def decoders() -> dict[str, Decoder]:
    """By the name of their module, in the order in which they are asked."""
    names = sorted(module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_"))
    found: dict[str, Decoder] = {name: importlib.import_module(f"{__name__}.{name}").DECODER for name in names}
    return dict(sorted(found.items(), key=lambda item: item[1].general))


def decoder_of(content: bytes) -> Decoder | None:
    start = content[:HEAD_BYTES]
    head = Head(start, rough_text(start))
    return next((decoder for decoder in decoders().values() if decoder.recognises(head)), None)
