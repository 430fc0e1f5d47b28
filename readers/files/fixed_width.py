"""Columns that are aligned with spaces, or only separated by them."""

import re
from collections import Counter
from itertools import pairwise

import numpy as np

from roadstudy.readers.files.limits import MAX_COLUMNS

_TOKEN = re.compile(r"\S+")
_NUMERIC_TOKEN = re.compile(r"(^|\s)-?\d")
_STAMP_OR_TOKEN = re.compile(r'"[^"]*"|(?:\d+[-/.]\w+[-/.]\d+ )?\d+:[\d:.]+(?: [AaPp][Mm]\b)?|\S+')
_TIME_OR_TOKEN = re.compile(r'"[^"]*"|\d+:[\d:.]+(?: [AaPp][Mm]\b)?|\S+')
_SAMPLE_LINES = 2000
_WIDEST = 8 * MAX_COLUMNS


def split_aligned(lines: list[str]) -> list[list[str]]:
    """Title and footer lines, which do not keep to the columns, are split at tabs and wide gaps."""
    counts = [len(line.split()) if _NUMERIC_TOKEN.search(line) else 0 for line in lines]
    usual = max(Counter(filter(None, counts)).items(), key=lambda item: item[::-1], default=(0, 0))[0]
    body = [index for index, count in enumerate(counts) if count == usual]
    if not body:
        return [_split_loosely(line) for line in lines]
    body = _from_first_run(body)
    header = _header_above(lines, body[0])
    sample = [lines[index] for index in body[:: len(body) // _SAMPLE_LINES + 1]]
    first = body[0] if header is None else header
    title = [_split_loosely(line) for line in lines[:first]]
    heading = "" if header is None else lines[header]
    if not any("  " in line for line in (*sample, heading)) or max(map(len, lines)) > _WIDEST:
        joined = len(heading.split()) < len(_TIME_OR_TOKEN.findall(sample[0]))
        token = _STAMP_OR_TOKEN if joined else _TIME_OR_TOKEN
        return title + [[cell.strip('"') for cell in token.findall(line)] for line in lines[first:]]
    column_at = _columns_by_position(sample, heading, max(map(len, lines)))
    return title + [_place(line, column_at) for line in lines[first:]]


def _from_first_run(body: list[int]) -> list[int]:
    """Leave out title lines that happen to have as many words as the data."""
    start = next((place for place in range(len(body) - 2) if body[place + 2] - body[place] == 2), 0)
    return body[start:] if len(body) > 20 else body


def _header_above(lines: list[str], first: int) -> int | None:
    for index in range(first - 1, max(first - 30, -1), -1):
        tokens = lines[index].split()
        if len(tokens) > 1 and sum(token[0].isalpha() for token in tokens) > 0.7 * len(tokens):
            return index
    return None


def _columns_by_position(sample: list[str], heading: str, width: int) -> list[int]:
    """The column that each character position belongs to."""
    used = np.zeros(width + 2, bool)
    for line in sample:
        for token in _TOKEN.finditer(line):
            used[token.start() + 1 : token.end() + 1] = True
    spans = np.flatnonzero(used[1:] != used[:-1]).reshape(-1, 2).tolist()
    titles = [token.span() for token in _TOKEN.finditer(heading)]
    # A titled column may be blank in every sampled line.
    for phrase in re.finditer(r"\S+(?: \S+)*", heading):
        if not used[max(phrase.start() - 1, 0) : phrase.end() + 3].any():
            spans.append(list(phrase.span()))
    spans.sort()
    titled = {max(range(len(spans)), key=lambda i: min(spans[i][1], end) - max(spans[i][0], at)) for at, end in titles}
    cuts = [
        (left[1] + right[0]) / 2
        for index, (left, right) in enumerate(pairwise(spans))
        if right[0] - left[1] > 1 or not titles or {index, index + 1} <= titled
    ]
    return list(np.searchsorted(cuts, np.arange(width + 1), side="right").tolist())


def _place(line: str, column_at: list[int]) -> list[str]:
    if re.match(r"\s*[^\W\d][^:\d]*:\s", line):
        return _split_loosely(line)
    cells = [""] * (column_at[-1] + 1)
    for token in _TOKEN.finditer(line):
        column = column_at[(token.start() + token.end()) // 2]
        cells[column] = f"{cells[column]} {token[0]}" if cells[column] else token[0]
    return cells


def _split_loosely(line: str) -> list[str]:
    return re.split(r"\t| {2,}", line.strip())
