"""A large delimited or Parquet file as a run of grids, none of more than about a million rows."""

import gzip
import io
import re
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as pv

from roadstudy.readers.files import limits
from roadstudy.readers.files.decoders import decoder_of
from roadstudy.readers.files.decoding import decode
from roadstudy.readers.files.delimited import text_grid
from roadstudy.readers.files.grid import Grid, grid_of_rows
from roadstudy.readers.files.markup import is_markup
from roadstudy.readers.files.parquet import flat_names, is_extension, plain_values
from roadstudy.readers.files.workbooks import cell_text
from roadstudy.readers.values.text import ARABIC_SCRIPT, as_texts, clean, distinct
from roadstudy.schemas.source import Source

_HEAD_BYTES, _HEAD_ROWS = 1 << 14, 300
_GZIP = b"\x1f\x8b"
_LABELS = pa.dictionary(pa.int32(), pa.string())
_UNTIDY = r"[^ -~]|^[ =']| $|  "
_ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_USUAL_LINE_BYTES = 120


class NotPlain(Exception):
    """The file needs the forgiving path."""


class Pieces(Protocol):
    head: Grid

    def after(self, row: int, columns: Mapping[int, bool], rows: int) -> Iterator[tuple[Grid, bool]]:
        """Grids of about `rows` rows from the head's `row` on, and whether more follow.

        `columns` says of each wanted column whether it holds measurements. The others may be left blank.
        """


def is_large(path: Path, least_bytes: int) -> bool:
    """Workbooks and archives never are: they are read whole."""
    start = _start(path)
    # Counts pack to a fifth of their text or less.
    size = path.stat().st_size * (5 if start.startswith((_GZIP, b"PAR1")) else 1)
    return size >= least_bytes and not start.startswith((b"PK", b"\xd0\xcf", b"%PDF"))


def open_pieces(path: Path, source: Source) -> Pieces:
    start = _start(path)
    return _Parquet(path) if start == b"PAR1" else _Text(path, source, start.startswith(_GZIP))


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


class _Text:
    def __init__(self, path: Path, source: Source, packed: bool) -> None:
        self.path, self.packed, self.given_encoding = path, packed, source.encoding
        with self._open() as file:
            start = file.read(_HEAD_BYTES)
        self.start = start[: start.rfind(b"\n") + 1]
        if not self.start or b"\x00" in self.start or b"\r" in self.start.replace(b"\r\n", b""):
            raise NotPlain
        text, self.encoding = decode(self.start, source.encoding)
        self.head = text_grid(text, source.delimiter)
        self.head.how |= {"format": "text", "encoding": self.encoding}
        if is_markup(text) or decoder_of(self.start) or self.head.delimiter not in tuple(",;|\t"):
            raise NotPlain

    def _open(self) -> io.BufferedIOBase:
        return gzip.open(self.path) if self.packed else self.path.open("rb")

    def after(self, row: int, columns: Mapping[int, bool], rows: int) -> Iterator[tuple[Grid, bool]]:
        assert self.head.lengths is not None
        line = int(self.head.lines[row])
        width = int(np.bincount(self.head.lengths[row:]).argmax())
        types = {index: self._quick_type(row, index, counted) for index, counted in columns.items() if index < width}
        size = rows * min(len(self.start) // len(self.head.lines) + 1, _USUAL_LINE_BYTES)
        chunks = self._chunks(sum(map(len, self.start.splitlines(keepends=True)[: line - 1])), size)

        def following() -> tuple[Grid, bool, int] | None:
            chunk, more = next(chunks, (bytearray(), False))
            count = int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n"))) + (not chunk.endswith(b"\n"))
            return (self._grid(chunk, count, width, types), more, count) if chunk else None

        # Arrow parses the next piece while this one is unfolded.
        with ThreadPoolExecutor(1) as pool:
            pending = pool.submit(following)
            while piece := pending.result():
                pending = pool.submit(following)
                grid, more, count = piece
                grid.lines += line - 1
                line += count
                yield grid, more

    def _chunks(self, offset: int, size: int) -> Iterator[tuple[bytearray, bool]]:
        """Whole lines. A short tail joins the piece before it, so that a footer stays with its table."""
        packed = self.path.stat().st_size
        most = max(limits.ALWAYS_UNPACKED_BYTES, packed * limits.MAX_EXPANSION)
        size, tail = size if self.packed else min(size, packed), min(_HEAD_BYTES, size // 4)
        with self._open() as file:
            file.seek(offset)
            ahead = file.read(tail)
            while ahead:
                chunk = bytearray(size + tail)
                chunk[: len(ahead)] = ahead
                del chunk[len(ahead) + file.readinto(memoryview(chunk)[len(ahead) : size]) :]
                chunk += file.readline(limits.MAX_LINE_BYTES)
                if len(ahead := file.read(tail)) < tail:
                    chunk += ahead
                    ahead = b""
                # A quoted cell may run over the border.
                if ahead and (not chunk.endswith(b"\n") or file.tell() > most or _open_quote(chunk)):
                    raise NotPlain
                yield chunk, bool(ahead)

    def _grid(self, chunk: bytearray, lines: int, width: int, quick: dict[int, Any]) -> Grid:
        """By the quickest way that takes this piece: typed columns, columns of text, or the forgiving splitter."""
        for types in (quick, dict.fromkeys(quick, _LABELS)):
            if grid := self._split_in_arrow(chunk, lines, width, types):
                return grid
        known = None if self.start.isascii() else self.encoding.removesuffix("-sig")
        grid = text_grid(decode(bytes(chunk), self.given_encoding or known)[0], self.head.delimiter)
        grid.codes = np.pad(grid.codes, ((0, 0), (0, max(0, self.head.codes.shape[1] - grid.codes.shape[1]))))
        return grid

    def _quick_type(self, row: int, index: int, counted: bool) -> Any:
        """Arrow tells stamps and whole numbers apart faster than their texts."""
        texts = [text for text in self.head.cells[row:, index] if text]
        if texts and all(map(_ISO_STAMP.fullmatch, texts)):
            return pa.timestamp("s")
        return pa.int64() if counted and all(map(str.isdigit, texts)) else _LABELS

    def _split_in_arrow(self, chunk: bytearray, lines: int, width: int, types: dict[int, Any]) -> Grid | None:
        """None unless every line is one row of the usual width, with no quote left over."""
        names, encoding = [str(index) for index in range(width)], self.encoding.removesuffix("-sig")
        named = {str(index): kind for index, kind in types.items()}
        try:
            table = pv.read_csv(
                pa.BufferReader(chunk),
                pv.ReadOptions(use_threads=False, block_size=2 << 20, column_names=names, encoding=encoding),
                pv.ParseOptions(delimiter=self.head.delimiter, ignore_empty_lines=False),
                pv.ConvertOptions(column_types=named, include_columns=list(named), null_values=[""], check_utf8=False),
            )
            arrays = {index: table[str(index)].combine_chunks().dictionary_encode() for index in types}
            for array in arrays.values():
                array.dictionary.validate(full=True)
        except (pa.ArrowException, UnicodeError):
            return None
        if len(table) != lines:
            return None
        grid = _coded(self.head, arrays, lines)
        grid.lengths = np.broadcast_to(np.int64(width), lines)
        return None if '"' in "".join(grid.values.tolist()) else grid


def _open_quote(chunk: bytearray) -> bool:
    return chunk.count(b'"', chunk.rfind(b"\n", 0, -1) + 1) % 2 == 1


class _Parquet:
    def __init__(self, path: Path) -> None:
        import pyarrow.parquet as pq

        self.path = path
        with pq.ParquetFile(path) as file:
            self.names = flat_names(file.schema_arrow)
            self.columns = {name: file.schema_arrow.field(name) for name in self.names}
            self.rows = file.metadata.num_rows
            if self.rows > limits.MAX_EXPANSION * path.stat().st_size:
                raise NotPlain
            first = next(file.iter_batches(_HEAD_ROWS, columns=self.names), None)
        if first is None:
            raise NotPlain
        columns = [_texts(self._values(first, name)) for name in self.names]
        self.head = grid_of_rows([self.names, *zip(*columns, strict=True)])
        self.head.typed, self.head.lengths, self.head.how = True, None, {"format": "Parquet"}

    def after(self, row: int, columns: Mapping[int, bool], rows: int) -> Iterator[tuple[Grid, bool]]:
        import pyarrow.parquet as pq

        if row != 1:
            raise NotPlain
        done, names = 0, [self.names[index] for index in columns]
        coded = [name for name in names if not is_extension(self.columns[name])]
        with pq.ParquetFile(self.path, read_dictionary=coded, pre_buffer=False) as file:
            for batch in file.iter_batches(rows, columns=names):
                arrays = {index: self._values(batch, self.names[index]).dictionary_encode() for index in columns}
                grid = _coded(self.head, arrays, len(batch))
                grid.lines += done + 1
                done += len(batch)
                yield grid, done < self.rows

    def _values(self, batch: Any, name: str) -> Any:
        return plain_values(batch[name], self.columns[name])


def _texts(values: Any) -> list[str]:
    if values.type == pa.timestamp("s") and not values.null_count:
        return list(values.cast(pa.string()).to_numpy(zero_copy_only=False).tolist())
    if pa.types.is_float32(values.type) or (pa.types.is_timestamp(values.type) and not values.type.tz):
        values = pc.replace_substring_regex(values.cast(pa.string()), r"(:\d\d)\.0+$", r"\1")
    if not pa.types.is_string(values.type) or values.null_count:
        return list(map(cell_text, values.to_pylist()))
    texts: list[str] = values.to_numpy(zero_copy_only=False).tolist()
    for index in np.flatnonzero(pc.match_substring_regex(values, _UNTIDY).to_numpy(zero_copy_only=False)):
        texts[index] = clean(texts[index])
    return texts


def _coded(head: Grid, arrays: dict[int, Any], rows: int) -> Grid:
    """A grid like `head`, from dictionary arrays by column."""
    texts = {index: ["", *_texts(array.dictionary)] for index, array in arrays.items()}
    merged, values = distinct(as_texts([text for column in texts.values() for text in column]))
    # By column, and of the width that numpy indexes with, so that no lookup converts them first.
    codes: Any = np.zeros((rows, head.codes.shape[1]), np.intp, order="F")
    first = 0
    for index, array in arrays.items():
        places = array.indices.cast(pa.int32())
        own = np.roll(merged[first : first + len(texts[index])], -1)
        own.take((places.fill_null(-1) if places.null_count else places).to_numpy(), out=codes[:, index], mode="wrap")
        first += len(own)
    script = head.arabic_script or (not (joined := "".join(values)).isascii() and bool(ARABIC_SCRIPT.search(joined)))
    lines = np.arange(1, rows + 1)
    return replace(head, codes=codes, values=as_texts(values), lines=lines, arabic_script=script, ends_mid_line=False)
