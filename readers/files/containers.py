"""Telling files apart by their content, and opening them. Archives are read in memory: nothing is extracted."""

import gzip
import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath

from roadstudy.readers.files import limits
from roadstudy.readers.files.decoders import Decoder, File, decoder_of
from roadstudy.readers.files.decoding import decode, encoding_doubt
from roadstudy.readers.files.delimited import check_line_lengths, text_grid
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.markup import is_markup, markup_grids
from roadstudy.readers.files.parquet import parquet_grid
from roadstudy.readers.files.percentages import percentages
from roadstudy.readers.files.workbooks import EXPORT, OLE, workbook_grids
from roadstudy.readers.files.zip_names import member_names
from roadstudy.readers.values.text import clean, shown
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.source import Source

_REPACK = "Unpack it, or pack it as zip."
_REFUSED = (
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*", "an image", "Type the sheet into CSV or xlsx."),
    (rb"(?s)....ftyp|RIFF....(AVI|WEBP)", "a video or photograph", "Upload the log that was made from it."),
    (rb"Rar!\x1a", "a RAR archive", _REPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _REPACK),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "a bzip2, xz or zstd archive", _REPACK),
    (rb"(?s).{257}ustar", "a tar archive", _REPACK),
    (rb"SQLite format|(?s:....)Standard (Jet|ACE)|(?s:.{8})DUCK", "a database", EXPORT),
    (rb"\{\\rtf", "an RTF document", EXPORT),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with `git lfs pull`."),
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error, EOFError, OSError, ValueError, OverflowError)
_KMZ_DOCUMENT = "doc.kml"
_KMZ_PART = re.compile(r"doc\.kml$|.*(/|\.(png|jpe?g|gif|bmp|dae|xsl))$", re.IGNORECASE)
_NOT_DATA = re.compile(r"(^|/)(\.[^./]|~\$|__MACOSX/|thumbs\.db$|desktop\.ini$)|\.toml$|/$", re.IGNORECASE)


def open_grids(path: Path, source: Source, note: Callable[[str], None]) -> Iterator[Grid]:
    """The sheets of an upload. An archive member that cannot be opened is noted, unless none can."""
    choice = _SheetChoice(source.sheets, note)
    failures, found = [], False
    unpacked = (File(content, source, note, member) for member, content in _members(path, source, note))
    for decoder, files in _by_format(unpacked):
        member = files[0].member
        try:
            for grid in _decoded(decoder, files, choice) if decoder else _tables(files[0], choice):
                found = True
                yield grid
        except UnreadableUpload as error:
            if not member:
                raise
            if choice.names_member(member):
                failures.append(f"{shown(member, 80)} was not read: {error}")
    choice.check()
    if not found:
        raise UnreadableUpload(failures[0] if failures else "the file is empty. Copy or export it again.")
    for failure in failures:
        note(failure)


def _by_format(files: Iterator[File]) -> Iterator[tuple[Decoder | None, list[File]]]:
    """Each file alone, but for those whose decoder reads them together."""
    gathered: dict[Decoder, list[File]] = {}
    for file in files:
        decoder = decoder_of(file.content)
        if decoder and decoder.together:
            gathered.setdefault(decoder, []).append(file)
        else:
            yield decoder, [file]
    yield from gathered.items()


def _members(path: Path, source: Source, note: Callable[[str], None]) -> Iterator[tuple[str, bytes]]:
    """The files in an archive, by name, or the file itself, unpacked and with no name."""
    size = path.stat().st_size
    limits.check_bytes(size)
    if size > limits.ALWAYS_UNPACKED_BYTES:
        _refuse_by_its_start(path)
    return _Unpacker(size, source.encoding, note).unpack("", path.read_bytes(), 0)


def _refuse_by_its_start(path: Path) -> None:
    """So that a large video or dump is refused without being loaded."""
    with path.open("rb") as file:
        head = file.read(5 * limits.MAX_LINE_BYTES)
    if decoder_of(head):
        return
    _refuse_by_name(head)
    if not head.startswith((b"PK", b"\x1f\x8b", b"PAR1", OLE)):
        # Any one-byte code page will do for finding line ends.
        text = decode(head, None if b"\0" in head else "latin-1")[0]
        if not text:
            raise UnreadableUpload("the file starts with megabytes of nothing, so it is half-written. Copy it again.")
        if not is_markup(text):
            check_line_lengths(text.replace("\r", "\n"))


def _refuse_by_name(content: bytes) -> None:
    for pattern, what, remedy in _REFUSED:
        if re.match(pattern, content[:512]):
            raise UnreadableUpload(f"the file is {what}, which is not read. {remedy}")


class _Unpacker:
    """Counts what all levels of an archive unpack to."""

    def __init__(self, packed: int, encoding: str | None, note: Callable[[str], None]) -> None:
        self.packed = packed
        self.encoding = encoding
        self.note = note
        self.unpacked = self.count = 0

    def unpack(self, name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
        if not content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield name, content
            return
        if depth > limits.MAX_NESTING:
            raise UnreadableUpload(f"archives are nested past the limit of {limits.MAX_NESTING}. Unpack them.")
        if content.startswith(b"\x1f\x8b"):
            yield from self.unpack(name, self._gunzip(content), depth + 1)
            return
        with _reading_archive():
            archive = zipfile.ZipFile(io.BytesIO(content))
        self._spend(sum(member.file_size for member in archive.infolist()), len(archive.infolist()))
        if {"[Content_Types].xml", "mimetype", "xl/workbook.xml"} & set(archive.namelist()):
            yield name, content
            return
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        if _KMZ_DOCUMENT in archive.namelist() and all(_KMZ_PART.match(member.filename) for member in members):
            yield from self.unpack(name, _unzipped(archive, archive.getinfo(_KMZ_DOCUMENT)), depth + 1)
            return
        for member, inner in zip(members, member_names(members, self.encoding, self.note), strict=True):
            if not member.is_dir() and not _NOT_DATA.search(inner):
                yield from self.unpack(f"{name}/{inner}".lstrip("/"), _unzipped(archive, member), depth + 1)

    def _gunzip(self, content: bytes) -> bytes:
        size = 0
        # Measure first, so that a bomb is refused without being held.
        with _reading_archive(), gzip.open(io.BytesIO(content)) as stream:
            while piece := stream.read(limits.MEGABYTE):
                size += len(piece)
                limits.check_bytes(size, "the unpacked part of the file")
                self._spend(len(piece), 0)
            stream.seek(0)
            return stream.read()

    def _spend(self, size: int, count: int) -> None:
        self.unpacked += size
        self.count += count
        limits.check_expansion(self.unpacked, self.packed)
        if self.count > limits.MAX_MEMBERS:
            raise UnreadableUpload(f"the archive holds more than the limit of {limits.MAX_MEMBERS:,} files. Split it.")


@contextmanager
def _reading_archive() -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise UnreadableUpload("the archive is damaged, or packed by an unusual method. Unpack it.") from None
    except RuntimeError:
        raise UnreadableUpload("the archive has a password. Unpack it and upload its files.") from None
    except _DAMAGE:
        raise UnreadableUpload("the archive or workbook is damaged or half-written. Copy or save it again.") from None


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    limits.check_bytes(member.file_size, shown(clean(member.filename), 80))
    with _reading_archive(), archive.open(member) as stream:
        return stream.read(member.file_size + 1)


class _SheetChoice:
    """The `sheets` setting. Without it, hidden sheets are left out."""

    def __init__(self, names: tuple[str, ...] | None, note: Callable[[str], None]) -> None:
        self.asked = {clean(name).casefold(): name for name in names or ()}
        self.note = note
        self.seen: list[str] = []
        self.found: set[str] = set()

    def names_member(self, member: str) -> bool:
        return not self.asked or self.wants(member, "")

    def wants(self, member: str, sheet: str, hidden: bool = False) -> bool:
        if not self.asked or not (member or sheet):
            if hidden:
                self.note(f"the hidden sheet {shown(sheet)} was not read; name it in `sheets` to read it")
            return not hidden
        path = PurePosixPath(member)
        names = {clean(name).casefold() for name in (sheet, member, path.name, path.stem, f"{member}/{sheet}")}
        self.seen.append(sheet or member)
        self.found |= names & self.asked.keys()
        return bool(names & self.asked.keys())

    def check(self) -> None:
        lacking = [repr(name) for folded, name in self.asked.items() if folded not in self.found]
        if lacking and self.seen:
            problem = f"`sheets` names {', '.join(lacking)}, but the file has {', '.join(map(shown, self.seen[:20]))}"
            if not self.found:
                raise UnreadableUpload(f"{problem}. Correct source.toml.")
            self.note(problem)


def _decoded(decoder: Decoder, files: list[File], choice: _SheetChoice) -> list[Grid]:
    grids = list(decoder.grids(*files))
    for grid in grids:
        grid.member = grid.member or files[0].member
        grid.how = {"format": decoder.name} | grid.how
    return [grid for grid in grids if choice.wants(grid.member, grid.sheet)]


def _tables(file: File, choice: _SheetChoice) -> list[Grid]:
    content, member, source = file.content, file.member, file.source
    _refuse_by_name(content)
    if content.startswith((OLE, b"PK\x03\x04")):
        how = {}
        grids = workbook_grids(content, partial(choice.wants, member), file.note)
        for grid in grids:
            grid.percentages = partial(_percentages, content)
    elif content.startswith(b"PAR1"):
        how, grids = {"format": "Parquet"}, [parquet_grid(content)] if choice.wants(member, "") else []
    else:
        text, encoding = decode(content, source.encoding)
        how = {"format": "HTML or XML" if is_markup(text) else "text", "encoding": encoding}
        if source.encoding is None and (doubt := encoding_doubt(content, encoding)):
            choice.note(doubt)
        if is_markup(text):
            grids = markup_grids(text, partial(choice.wants, member))
        else:
            grids = [text_grid(text, source.delimiter)] if text and choice.wants(member, "") else []
    for grid in grids:
        grid.member, grid.how = member, how | grid.how
    return [grid for grid in grids if len(grid.values) > 1]


def _percentages(content: bytes) -> set[str] | None:
    with _reading_archive():
        return percentages(content)
