"""French FIM files of speed bins (mode 4).

A block is a header, a line of the bins' upper edges, and a line for each interval. A point follows every number.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise

from roadstudy.readers.files.decoders import Decoder, File, Head
from roadstudy.readers.files.decoders._tables import Line, bin_headers, full_year, table_of
from roadstudy.readers.files.grid import Grid
from roadstudy.schemas.errors import UnreadableUpload

_FIELDS = ("counter", "area", "section", "index", "way", "year", "month", "day", "hour", "minute", "minutes", "mode")
_HEADER = re.compile("".join(rf" *(?P<{name}>\d{{1,4}})\." for name in _FIELDS) + r".+", re.ASCII)
_COUNTS = re.compile(r"(?: *\d{1,4}\.){1,12}", re.ASCII)
"""A line of counts has no more than twelve numbers, and a header has more."""
_SPEED_MODE = 4
_KEYS = ("site_id", "direction", "start", "interval_s")
_CUT = "the line is damaged or cut short"
_NAME = "FIM records"


@dataclass
class _Block:
    line: int
    header: dict[str, str]
    lines: list[tuple[int, list[int]]] = field(default_factory=list)
    """The edges first. A damaged line has no numbers."""

    def fault(self, problem: str) -> UnreadableUpload:
        return UnreadableUpload(f"the FIM block at line {self.line} {problem}")


def _recognises(head: Head) -> bool:
    first, second, *_ = [*head.text.splitlines(), "", ""]
    return bool(_HEADER.fullmatch(first.strip()) and _COUNTS.fullmatch(second.strip()))


def _grids(file: File) -> Iterator[Grid]:
    for whole, *others in _by_count(_blocks(file.text())):
        if int(whole.header["mode"]) != _SPEED_MODE:
            raise whole.fault(f"is of mode {whole.header['mode']}, and only speeds (4) are read. Export it as CSV.")
        edges = _edges(whole)
        keys = list(_keys(whole))
        rows: list[Line] = [
            (number, (*own, *(map(str, counts) if len(counts) == len(edges) else [_CUT] * len(edges))))
            for own, (number, counts) in zip(keys, whole.lines[1:], strict=True)
        ]
        if rows:
            yield table_of("counts", (*_KEYS, *bin_headers([0, *edges[:-1]], "km/h")), rows, _NAME)
        if others and (classes := _classes(whole, others, keys)):
            file.note("the second block of a direction was read as the heavy vehicles among those of the first")
            yield table_of("counts", (*_KEYS, "total", "light vehicles", "heavy vehicles"), classes, _NAME)


def _blocks(text: str) -> list[_Block]:
    blocks: list[_Block] = []
    for number, line in enumerate(text.rstrip(" \r\n\x1a").splitlines(), 1):
        line = line.strip()
        if header := _HEADER.fullmatch(line):
            blocks.append(_Block(number, header.groupdict()))
        elif line and blocks:
            numbers = [int(text) for text in line.split(".")[:-1]] if _COUNTS.fullmatch(line) else []
            blocks[-1].lines.append((number, numbers))
    return blocks


def _by_count(blocks: list[_Block]) -> Iterable[list[_Block]]:
    """The block of heavy vehicles repeats an earlier header, but may have zeros for its area."""
    counts = defaultdict(list)
    area = ""
    for block in blocks:
        if int(block.header["area"]):
            area = block.header["area"]
        counts[area, *(block.header[name] for name in _FIELDS[2:])].append(block)
    return counts.values()


def _edges(block: _Block) -> list[int]:
    edges = block.lines[0][1] if block.lines else []
    if len(edges) < 2 or any(low >= high for low, high in pairwise([0, *edges])):
        raise block.fault("has no line of rising speeds under its header. Export the file again.")
    return edges


def _keys(block: _Block) -> Iterator[tuple[str, ...]]:
    """Intervals follow each other on the counter's clock."""
    header = block.header
    site = "-".join(header[name] for name in ("area", "section", "index"))
    length = timedelta(minutes=int(header["minutes"]))
    month, day, hour, minute = (int(header[name]) for name in ("month", "day", "hour", "minute"))
    try:
        first = datetime(int(full_year(header["year"])), month, day, hour, minute)
        starts = [first + place * length for place in range(len(block.lines) - 1)]
    except (ValueError, OverflowError):
        raise block.fault("starts at no real date and time. Correct its header.") from None
    for start in starts:
        yield site, str(int(header["way"])), start.isoformat(" "), f"{length.total_seconds():.0f}"


def _classes(whole: _Block, others: list[_Block], keys: list[tuple[str, ...]]) -> list[Line]:
    """Nothing in a header says which vehicles its block has, so the counts must bear the reading out."""
    heavy, width = others[0], len(_edges(whole))
    if len(others) > 1 or _edges(heavy) != _edges(whole):
        raise others[-1].fault(f"repeats the place and time of line {whole.line}. Put each count in its own file.")
    rows: list[Line] = []
    for own, (_, every), (number, some) in zip(keys, whole.lines[1:], heavy.lines[1:], strict=False):
        if len(every) != width:
            continue
        if len(some) != width:
            rows.append((number, (*own, str(sum(every)), _CUT, _CUT)))
        elif any(part > total for part, total in zip(some, every, strict=True)):
            raise heavy.fault(
                f"has more vehicles on line {number} than the block at line {whole.line}, so it is not the heavy "
                "vehicles among them. Export the counts as CSV."
            )
        else:
            rows.append((number, (*own, str(sum(every)), str(sum(every) - sum(some)), str(sum(some)))))
    return rows


DECODER = Decoder(_NAME, _recognises, _grids)
