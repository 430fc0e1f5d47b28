"""The text files of Golden River's Marksman counters: INT-2 (intervals) and VBV-1 (single vehicles).

Lines that start with `*` give settings for the records under them. The layout is that of real files.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise

from roadstudy.readers.files.decoders import Decoder, File, Head
from roadstudy.readers.files.decoders._tables import Line, bin_headers, full_year, table_of
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.values.text import shown
from roadstudy.schemas.errors import UnreadableUpload

_EXPORT = "Export it as INT-2 or VBV-1."
_KEYS = ("site_id", "name", "lane", "date", "end", "interval_s", "observed (s)")
_COLUMN = re.compile(r"[A-Z]{2}[ \d]\d")
_CLASSES, _LENGTHS, _VOLUMES = "CLS", "LEN", "CNT"
_SPEEDS = ("SPD", "SDS")
_SUMMED = (_CLASSES, _LENGTHS, *_SPEEDS, "DRN")
"""Each of these lines splits all the vehicles of its interval and channel."""
_FIRST_COUNT = 5
_VEHICLE_FIELDS = ("DDMMYY", "HHMM", "SS", "HH", "L")
_CUT = "the line is damaged or cut short"


@dataclass
class _Recording:
    """From one `* BEGIN` to the next."""

    line: int
    settings: dict[str, str] = field(default_factory=dict)
    heads: list[str] = field(default_factory=list)
    records: dict[int, str] = field(default_factory=dict)
    ended: bool = False

    def __getitem__(self, name: str) -> str:
        return self.settings.get(name, "")

    def fault(self, problem: str) -> UnreadableUpload:
        return UnreadableUpload(f"the Marksman recording from line {self.line} {problem}")

    def numbers(self, name: str) -> list[int]:
        if not re.fullmatch(r"\d{1,6}( +\d{1,6})*", self[name]):
            raise self.fault(f"has no numbers in `* {name} =`. Export it again.")
        return [int(text) for text in self[name].split()]

    @property
    def speed_unit(self) -> str:
        return "mph" if "MPH" in self["PRUNITS"] or (not self["PRUNITS"] and "mperial" in self["UNITS"]) else "km/h"

    def date(self, digits: str) -> str:
        order = (self["DATEFORM"] or "DD/MM/YY").split("/")
        if sorted(order) != ["DD", "MM", "YY"]:
            raise self.fault(f"has the date form {shown(self['DATEFORM'])}. Export it with DD/MM/YY.")
        parts = dict(zip(order, (digits[:2], digits[2:4], digits[4:]), strict=True))
        return f"{full_year(parts['YY'])}-{parts['MM']}-{parts['DD']}"

    def moment(self, date: str, clock: str) -> datetime | None:
        """From `130418` and `2400`."""
        if not re.fullmatch(r"\d{6} \d{4}", f"{date} {clock}", re.ASCII):
            return None
        try:
            day = datetime.strptime(self.date(date), "%Y-%m-%d")
        except ValueError:
            return None
        return day + timedelta(hours=int(clock[:2]), minutes=int(clock[2:]))

    def stated_moment(self, name: str) -> datetime | None:
        clock, _, date = re.sub("[:/]", "", self[name]).partition(" ")
        return self.moment(date, clock)

    def class_label(self, number: str) -> str:
        scheme = {"SPECIAL10": "SWISS10", "FHWA13": "FHWA"}.get(self["CLASS"], self["CLASS"] or "class")
        return f"{scheme} {number}"


def _recognises(head: Head) -> bool:
    return head.text.lstrip().startswith("* BEGIN") and "* FORMAT" in head.text


def _grids(file: File) -> Iterator[Grid]:
    for recording in _recordings(file.text()):
        if not recording.ended:
            file.note(f"the recording from line {recording.line} has no `* END`, so it may be cut short")
        if not recording.records:
            continue
        if recording["FORMAT"] == "INT-2":
            yield from _intervals(recording)
        elif recording["FORMAT"] == "VBV-1":
            yield _vehicles(recording, file)
        else:
            raise recording.fault(f"is in the format {shown(recording['FORMAT'])}, which is not read. {_EXPORT}")


def _recordings(text: str) -> list[_Recording]:
    found: list[_Recording] = []
    for number, line in enumerate(text.splitlines(), 1):
        line = line.strip(" \t\x1a")
        if not line:
            continue
        if line.startswith("* BEGIN") or not found:
            found.append(_Recording(number))
        elif line.startswith("* END"):
            found[-1].ended = True
        elif line.startswith("* HEAD "):
            found[-1].heads.append(line.removeprefix("* HEAD "))
        elif line.startswith("*"):
            name, _, value = line[1:].partition("=")
            found[-1].settings[name.strip()] = value.strip()
        else:
            found[-1].records[number] = line
    return found


def _vehicles(recording: _Recording, file: File) -> Grid:
    """A vehicle that went against its sensors (D is 2) stays in its lane."""
    names = ["serial", *"".join(recording.heads[:1]).split()]
    if len(names) > 1:
        names[1] = _VEHICLE_FIELDS[0]  # it is spelled as the date form is
    if not set(_VEHICLE_FIELDS) <= set(names):
        raise recording.fault("has no `* HEAD` line with a date, a time and a lane. Export it again.")
    rows: list[Line] = []
    reversed_vehicles = 0
    for number, line in recording.records.items():
        cells = line.split()
        fields = dict(zip(names, cells, strict=False))
        if "L" not in fields:
            rows.append((number, (recording["SITE"], recording["LOCATION"], "", _CUT, "", "")))
            continue
        clock = f"{fields['HHMM'][:2]}:{fields['HHMM'][2:]}:{fields['SS']}.{fields['HH']}"
        # Where a measure is blank, the others cannot be told apart.
        measures = fields if len(cells) == len(names) else {}
        label = recording.class_label(measures["CS"]) if "CS" in measures else ""
        start = f"{recording.date(fields['DDMMYY'])} {clock}"
        rows.append(
            (number, (recording["SITE"], recording["LOCATION"], fields["L"], start, label, measures.get("SPD", "")))
        )
        reversed_vehicles += fields.get("D") == "2"
    if reversed_vehicles:
        file.note(f"vehicles that went against their lane's direction ({reversed_vehicles:,}) are counted in that lane")
    header = ("site_id", "name", "lane", "start", "vehicle_class", f"speed ({recording.speed_unit})")
    return table_of("counts", header, rows, "Marksman VBV-1 records")


def _intervals(recording: _Recording) -> Iterator[Grid]:
    """Lengths, classes and speeds split the same vehicles, and the line that has most of them is the count."""
    kinds = [kind.strip() for kind in recording["INTSPEC"].split("+")]
    if kinds != [_VOLUMES] and not set(kinds) <= set(_SUMMED):
        raise recording.fault(f"holds {shown(recording['INTSPEC'])}, which is not read. Export classes or speeds.")
    if len(recording.heads) != len(kinds):
        raise recording.fault("has no `* HEAD` line for each part of its INTSPEC. Export it again.")
    labels = {kind: _labels(recording, kind, head) for kind, head in zip(kinds, recording.heads, strict=True)}
    classed = next((kind for kind in (_CLASSES, _LENGTHS) if kind in kinds), None)
    binned = next((kind for kind in _SPEEDS if kind in kinds), None)
    counts: list[Line] = []
    bins: list[Line] = []
    totals: dict[tuple[str, ...], list[tuple[int, int]]] = defaultdict(list)
    clock = _Clock(recording)
    for number, line in recording.records.items():
        cells = line.split()
        part = int(cells[4]) if re.fullmatch(r"(\S+ +){4}\d\d( +\d{4,9})+", line, re.ASCII) else 0
        end = recording.moment(*cells[:2]) if 0 < part <= len(kinds) else None
        if end is None:
            counts.append((number, (recording["SITE"], "", "", _CUT, _CUT, "", "", "", line)))
            continue
        kind, keys, values = kinds[part - 1], clock.keys(cells[2], end), cells[_FIRST_COUNT:]
        if kind == _VOLUMES:
            ends = (end + place * clock.length for place in range(len(values)))
            counts += [(number, (*clock.keys(cells[2], at), "", own)) for at, own in zip(ends, values, strict=True)]
            continue
        width = len(labels[kind])
        values = values[:width] if len(values) >= width else [_CUT] * width
        if kind == classed:
            counts += [(number, (*keys, *pair)) for pair in zip(labels[kind], values, strict=True)]
        elif kind == binned:
            bins.append((number, (*keys, *values)))
        if _CUT not in values:
            totals[keys].append((sum(map(int, values)), number))
    for keys, sums in totals.items():
        total, number = max(sums)
        counts.append((number, (*keys, "total", str(total))))
    counts.sort(key=lambda row: row[0])
    name = "Marksman INT-2 records"
    if counts:
        yield table_of("counts", (*_KEYS, "vehicle_class", "vehicles"), counts, name)
    if binned and bins:
        yield table_of("counts", (*_KEYS, *labels[binned]), bins, name)


def _labels(recording: _Recording, kind: str, head: str) -> list[str]:
    """Of the counts on a line. After its bins, an SDS line has a mean and a deviation."""
    if kind in _SPEEDS:
        return bin_headers(recording.numbers("SPDBINS")[:-1] or [0], recording.speed_unit)
    if kind == _LENGTHS:
        unit = "cm" if recording.speed_unit == "km/h" else "length"
        return [f"{low}-{high} {unit}" for low, high in pairwise(recording.numbers("LENBINS"))]
    return [recording.class_label(str(number)) for number in range(1, len(_COLUMN.findall(head)) + 1)]


class _Clock:
    """A record is labelled by its end. The counter ran for only a part of the first and the last."""

    def __init__(self, recording: _Recording) -> None:
        self.site = recording["SITE"], recording["LOCATION"]
        self.length = timedelta(minutes=recording.numbers("INTERVAL")[0])
        self.started = recording.stated_moment("STARTREC")
        self.stopped = recording.stated_moment("STOPREC")

    def keys(self, channel: str, end: datetime) -> tuple[str, ...]:
        start, observed = end - self.length, self.length
        if self.started and start < self.started < end:
            observed -= self.started - start
        if self.stopped and start < self.stopped < end:
            observed -= end - self.stopped
        seconds = (f"{span.total_seconds():.0f}" for span in (self.length, observed))
        return *self.site, channel, f"{end:%Y-%m-%d}", f"{end:%H:%M}", *seconds


DECODER = Decoder("Marksman records", _recognises, _grids)
