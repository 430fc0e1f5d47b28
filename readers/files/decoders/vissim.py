"""PTV Vissim's discharge record: a line for each green, with the time gaps of the vehicles that crossed.

     1859   1.77   2.60   2.27   (2: 2.44)  18.10

The line opens with the second at which green began. The bracket holds the number and the mean of the gaps in green,
without the first. Those after it are of vehicles that crossed once green had ended.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from roadstudy.readers.files.decoders import Decoder, File, Head
from roadstudy.readers.files.grid import Grid, grid_of_rows
from roadstudy.schemas.errors import UnreadableUpload

_NUMBER = r"(\d{1,10})"
_PLACE = re.compile(
    rf"^ *(?:Discharge at|Abfluss an)\D{{1,40}}{_NUMBER}\D{{1,40}}{_NUMBER}\D{{1,60}}{_NUMBER}", re.MULTILINE
)
_GAP = re.compile(r"-?\d{1,6}\.\d{1,6}")
_BRACKET = re.compile(rf"\( *{_NUMBER}: *({_GAP.pattern}) *\)")
_HEADER = ("site_id", "study", "lane", "cycle", "position", "headway_s", "queued")
_ROUNDING_S = 0.0101


def _recognises(head: Head) -> bool:
    return bool(_PLACE.search(head.text))


def _grids(file: File) -> list[Grid]:
    rows: list[tuple[str, ...]] = [_HEADER]
    lines = [0]
    place: re.Match[str] | None = None
    ended = False
    for number, line in enumerate(re.split(r"\r\n?|\n", file.text()), 1):
        if found := _PLACE.match(line):
            place, ended = found, False
        elif line.lstrip().startswith(("--", "[")):
            ended = True
        elif place and not ended and line.strip():
            site = f"SC {place[1]} group {place[2]}"
            vehicles = [(site, "simulated", place[3], *vehicle) for vehicle in _vehicles(line, number)]
            rows += vehicles
            lines += [number] * len(vehicles)
    if len(rows) == 1:
        raise UnreadableUpload("no vehicle crosses in the discharge record. Check its data collection point in Vissim.")
    if not ended:
        file.note("the discharge record lacks its closing lines, so it may be cut short")
    file.note("a discharge record tells no class, so every vehicle counts as a car")
    return [replace(grid_of_rows(rows, lines), typed=True, lengths=None, decoded_for="headways")]


def _vehicles(line: str, number: int) -> Iterator[tuple[str, ...]]:
    """Cycle, position, headway and whether it was queued."""
    bracket = _BRACKET.search(line)
    in_green = (line[: bracket.start()] if bracket else line).split()
    after = line[bracket.end() :].split() if bracket else []
    # The first line has no start if green was already showing when the evaluation began.
    start = in_green.pop(0) if in_green and in_green[0].isdecimal() else None
    if not all(map(_GAP.fullmatch, (*in_green, *after))):
        raise UnreadableUpload(f"line {number}: this is no line of a discharge record. Export it again from Vissim.")
    if bracket and len(in_green) > 1:
        count, mean = len(in_green) - 1, fmean(map(float, in_green[1:]))
        if count != int(bracket[1]) or abs(mean - float(bracket[2])) > _ROUNDING_S:
            raise UnreadableUpload(
                f"line {number}: its gaps do not give the figures in its bracket. Export the record again from Vissim."
            )
    for position, gap in enumerate((*in_green, *after), 1):
        yield start or "0", str(position), gap, "" if start and position <= len(in_green) else "no"


DECODER = Decoder("Vissim's discharge times", _recognises, _grids)
