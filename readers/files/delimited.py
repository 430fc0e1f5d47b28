"""Text to a grid: finding the separator, and splitting on it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from roadstudy.readers.files import limits
from roadstudy.readers.files.fixed_width import split_aligned
from roadstudy.readers.files.grid import Grid, grid_of_codes, grid_of_rows
from roadstudy.readers.values.text import ARABIC_SCRIPT, clean
from roadstudy.schemas.errors import UnreadableUpload

_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", "؛": "Arabic semicolon", ",": "comma", "،": "Arabic comma"}
_SAMPLE_LINES = 300
_SMALL_TEXT = 1 << 16
_CHUNK = 1 << 23
_MOST_LINES_IN_A_CELL = 20
_QUOTED = re.compile(r'"[^"\n]*"')
_NUMBER_COMMA = re.compile(r"(?<=\d),(?=\d)")


def text_grid(text: str, delimiter: str | None = None) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_line_lengths(text)
    if text.endswith("\n\n"):
        text = text.rstrip("\n") + "\n"
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    delimiter = delimiter or find_delimiter(text)
    if delimiter == " ":
        limits.check_shape(text.count("\n"), 10)
        grid = grid_of_rows(split_aligned(text.split("\n")))
        grid.lengths = None
    else:
        limits.check_shape(text.count("\n") + text.count(delimiter or "\t"), 1)
        grid = _split(text, delimiter or "\t")
    grid.delimiter = delimiter
    grid.decimal = "." if "٫" in text else ""
    grid.arabic_script = not text.isascii() and bool(ARABIC_SCRIPT.search(text))
    grid.ends_mid_line = not text.endswith("\n")
    grid.how["separator"] = {**_SEPARATORS, " ": "spaces", "": "none (one column)"}.get(delimiter, delimiter)
    return grid


def find_delimiter(text: str) -> str:
    """The separator that splits most lines alike: " " for aligned columns, "" for a single column."""
    sample = _QUOTED.sub("q", text[: 4 * _SMALL_TEXT])
    lines = [line for line in sample.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if line.strip()]
    single = _one_word_over_numbers(lines)
    # Titles stand at the top, so the lower lines count twice.
    lines += lines[len(lines) // 2 :]
    agreement = {mark: _agreement([_count(line, mark) for line in lines]) for mark in _SEPARATORS if mark in sample}
    best = max(agreement, key=lambda mark: agreement[mark][0] * agreement[mark][1] ** 0.5, default="")
    agreeing = agreement[best][0] if best else 0
    if best == "," and _only_decimal_commas(lines):
        agreeing = 0
    spaced, _ = _agreement([len(line.split()) - 1 for line in lines if re.search(r"(^|\s)-?\d", line)])
    if agreeing and agreeing > 0.5 * spaced:
        return best
    return " " if not single and spaced > 0.5 * sum(bool(re.search(r"\d", line)) for line in lines) else ""


def _one_word_over_numbers(lines: list[str]) -> bool:
    """Such as `speed` over `50 km/h`."""
    first = next((index for index, line in enumerate(lines) if line[0].isdigit()), 0)
    return first > 0 and len(lines[first - 1].split()) == 1 and len(lines[first].split()) == 2


def _count(line: str, mark: str) -> int:
    if mark == "," and any(other in line for other in "\t;|؛") and "," not in _NUMBER_COMMA.sub("", line):
        return 0
    return line.count(mark)


def _agreement(counts: list[int]) -> tuple[int, int]:
    """How many lines have the commonest number of separators, and that number."""
    tally = Counter(count for count in counts if count)
    return max(((lines, count) for count, lines in tally.items()), default=(0, 0))


def _only_decimal_commas(lines: list[str]) -> bool:
    """Under a header without a comma, in one column or in aligned ones."""
    with_commas = [line.strip() for line in lines if _NUMBER_COMMA.search(line)]
    if not with_commas or any("," in _NUMBER_COMMA.sub("", line) for line in lines):
        return False
    alone = all(re.fullmatch(r"-?\d+,\d+", line) for line in with_commas) and "," not in lines[0]
    return alone or all("  " in line for line in with_commas)


def check_line_lengths(text: str) -> None:
    step = limits.MAX_LINE_BYTES
    for start in range(0, len(text) - step, step):
        if text.find("\n", start, start + step) < 0:
            raise UnreadableUpload(
                f"line {text.count(chr(10), 0, start) + 1} is over the limit of {step:,} characters, "
                "so this is not a table. Export it as CSV or xlsx."
            )


def _split(text: str, delimiter: str) -> Grid:
    if len(text) > _SMALL_TEXT:
        plain = _without_needless_quotes(text, delimiter)
        if plain is not None:
            return _split_unquoted(plain, delimiter)
    numbered = list(_records(text, delimiter))
    return grid_of_rows([cells for _, cells in numbered], [line for line, _ in numbered])


def _without_needless_quotes(text: str, delimiter: str) -> str | None:
    """None unless every quote wraps a whole cell that would split the same without it."""
    if '"' not in text:
        return text
    mark = f"\\x{{{ord(delimiter):x}}}"
    cell = f'(?:"[^"\\n{mark}]*"|[^"\\n{mark}]*)'
    whole = pc.match_substring_regex(pa.scalar(text, pa.large_string()), f"^{cell}(?:[\\n{mark}]{cell})*$")
    return text.replace('"', "") if whole.as_py() else None


def _split_unquoted(text: str, delimiter: str) -> Grid:
    """In Arrow, a piece at a time, so that only distinct cells become Python strings."""
    pieces, lengths, start = [], [], 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        lines = pc.split_pattern(pa.array([text[start:end].removesuffix("\n")]), "\n").flatten()
        rows = pc.split_pattern(lines, delimiter)
        lengths.append(pc.list_value_length(rows).to_numpy())
        limits.check_shape(sum(map(len, lengths)), int(lengths[-1].max()))
        pieces.append(rows.flatten().dictionary_encode())
        start = end
    cells = pa.chunked_array(pieces).unify_dictionaries()
    texts = cells.chunk(0).dictionary
    cleaned = texts.to_pylist()
    untidy = pc.match_substring_regex(texts, r"[^ -~]|^[ =']| $|  ")
    for index in np.flatnonzero(untidy.to_numpy(zero_copy_only=False)):
        cleaned[index] = clean(cleaned[index])
    codes = np.concatenate([piece.indices.to_numpy() for piece in cells.chunks])
    return grid_of_codes(codes, cleaned, np.concatenate(lengths))


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the line that it starts on. A stray quote, such as a ditto mark, stays in its own cell."""
    lines = io.StringIO(text).readlines()
    seen: dict[str, str] = {}
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        if '"' in line:
            cells, used = _quoted_record(lines[index : index + _MOST_LINES_IN_A_CELL], delimiter)
        else:
            cells = line.removesuffix("\n").split(delimiter)
        limits.check_shape(index, len(cells))
        yield index + 1, [seen.setdefault(cell, cell) for cell in cells]
        index += used


def _quoted_record(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    bare = lines[0].removesuffix("\n").split(delimiter)
    if all(cell.strip() == '"' for cell in bare if '"' in cell):
        return bare, 1
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
        # Two stray quotes would swallow the rows between them.
        if not any(part.count(delimiter) >= max(1, len(bare) - 1) for part in lines[1 : reader.line_num - 1]):
            return cells, reader.line_num
    except csv.Error:
        if lines[0].count('"') % 2 == 0 and len(lines[0]) <= limits.MAX_CELL_CHARACTERS:
            return next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True)), 1
    return bare, 1
