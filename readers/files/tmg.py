"""FHWA's volume, class, speed and station records, fixed-width or with bars between the fields.

Layouts: Traffic Monitoring Guide, 2001 (section 6) and 2013 and 2016 (chapter 7). Records are rewritten as plain
tables, which the general stages then read.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, chain

import numpy as np

from roadstudy.readers.files.grid import Grid, grid_of_codes
from roadstudy.readers.values.text import Texts, as_texts, distinct, key, map_distinct, shown
from roadstudy.schemas.vocabulary import COMPASS

_LOCATION = "type:1 state:2 station:6 direction:1 lane:1"
_VOLUME = "type:1 state:2 system:2 station:6 direction:1 lane:1 year:{} month:2 day:2 weekday:1"
# By record type and whether the year has four digits. Counts are five wide, and follow these fields.
_FIXED = {
    ("3", False): _VOLUME.format(2),
    ("3", True): _VOLUME.format(4),
    ("C", False): f"{_LOCATION} year:2 month:2 day:2 hour:2 total:5",
    ("C", True): f"{_LOCATION} year:4 month:2 day:2 hour:2 interval:1 total:5 restrictions:1",
    ("T", True): f"{_LOCATION} year:4 month:2 day:2 hour:2 interval:1 firstbin:1 bins:2 total:5",
    ("S", False): f"{_LOCATION} year:2 system:2 lanes:1 other:35 latitude:8 longitude:9 rest:49 name:50",
    ("S", True): f"{_LOCATION} year:4 system:2 lanes:1 other:83 latitude:8 longitude:9 rest:45 name:50",
}
_PIPED_STATION = {22: (7, 12, 13, 21)}
_PIPED_STATION_2013 = (7, 24, 25, -1)
"""Places of the lanes, latitude, longitude and name."""
_HEADERS = {
    "recordtype": "type",
    "statecode": "state",
    "stationid": "station",
    "traveldir": "direction",
    "travellane": "lane",
    "yearrecord": "year",
    "monthrecord": "month",
    "dayrecord": "day",
    "timeincrement": "interval",
    "numberlanesindirection": "lanes",
    "stationlocation": "name",
}
_RECORD = re.compile(
    r"[3V][ \d]\d[ \d][\dRU][^,;\t|]{6}\d\d\d[ \d-]{40,}|[CT][ \d]\d[^,;\t|]{6}\d\d\d[ \d]{7,9}[ A-L\d][ \d-]{10,}"
    r"|S[ \d]\d[^,;\t|]{6}\d{4}.{45,}|[3VCTS]\| ?\d\d?\|(?:[^|]*\|){1,2}\d\|\d\|\d{2,4}\|(?:[^|]*\|){6}.*"
)
_DIRECTIONS = {str(code): point for code, point in enumerate(COMPASS, 1)} | {"9": "both", "0": "both"}
_INTERVALS = {"": (0, 3600)} | {str(n + 1): (15 * n, 900) for n in range(4)}
_INTERVALS |= {letter: (5 * n, 300) for n, letter in enumerate("ABCDEFGHIJKL")}
_FIRST_BIN_MPH = {"1": 15, "2": 10}
_HOURS = 24

Record = dict[str, str]


def tmg_grids(files: Iterable[tuple[str, bytes]], note: Callable[[str], None]) -> Iterator[Grid]:
    """The records of an upload's files as plain tables, one for each file and type of record."""
    for (member, kind, _), (lines, records, counts) in _records(files, note).items():
        if kind == "S":
            table = _stations(records)
        else:
            table = _volumes(records, counts) if kind == "3" else _intervals(kind, records, counts)
        cells = np.column_stack(list(table.values()))
        codes, texts = distinct(np.vstack([as_texts(list(table)), cells]).ravel())
        numbers = np.repeat(lines, len(cells) // len(lines))
        grid = grid_of_codes(codes, texts, np.full(len(cells) + 1, len(table)), np.append(0, numbers))
        what, survey = ("station", "sites") if kind == "S" else ("count", "counts")
        yield replace(
            grid,
            member=member,
            lengths=None,
            decimal=".",
            decoded_for=survey,
            how={"format": f"FHWA TMG {what} records"},
        )


def _stations(records: list[Record]) -> dict[str, Texts]:
    """A station has a record for each direction and lane; the first speaks for it."""
    first = {record["station"]: record for record in reversed(records)}
    records = [first[record["station"]] for record in records]
    return {
        "site_id": _field(records, "station"),
        "name": _field(records, "name"),
        "latitude": map_distinct(lambda text: _degrees(text, 1), _field(records, "latitude")),
        "longitude": map_distinct(lambda text: _degrees(text, -1), _field(records, "longitude")),
        "lanes": map_distinct(lambda text: text.strip("0") and text, _field(records, "lanes")),
    }


def _degrees(text: str, sign: int) -> str:
    """Without a point there are six implied decimals, north and west."""
    return text if not text.isdigit() else f"{sign * int(text) / 1e6:.6f}" if int(text) else ""


_Found = dict[tuple[str, str, str], tuple[list[int], list[Record], list[list[str]]]]


def _records(files: Iterable[tuple[str, bytes]], note: Callable[[str], None]) -> _Found:
    found: _Found = defaultdict(lambda: ([], [], []))
    for member, content in files:
        if not is_tmg(content):
            note(f"{shown(member, 80)} is not of TMG records, and was not read")
            continue
        for line, record, counts in _split(content.decode("utf-8-sig", "replace").splitlines()):
            parts = found[member, record["type"], record.get("firstbin", "").strip("0")]
            for part, value in zip(parts, (line, record, counts), strict=True):
                part.append(value)  # type: ignore[attr-defined]
    records = [record for _, part, _ in found.values() for record in part if "station" in record]
    if len({record.get("state", "").zfill(2) for record in records if record.get("state", "").isdigit()}) > 1:
        note("the records are of several states, so each site's id starts with its state's code")
        for record in records:
            record["station"] = f"{record.get('state', '').zfill(2)}-{record['station']}"
    return found


def is_tmg(content: bytes) -> bool:
    lines = [line for line in content[:4000].decode("utf-8-sig", "replace").splitlines()[:9] if line.strip()]
    return bool(lines) and (bool(_header(lines[0])) or 2 * sum(bool(_RECORD.fullmatch(t)) for t in lines) > len(lines))


def _header(line: str) -> list[str]:
    names = [key(name) for name in line.split("|")] if "|" in line else []
    return [_HEADERS.get(name, name) for name in names] if {"stationid", "traveldir"} <= set(names) else []


def _split(lines: list[str]) -> Iterator[tuple[int, Record, list[str]]]:
    """A line that is no record passes as one of the usual type, whose fields then send it to the quarantine."""
    numbered = [(number, line.rstrip()) for number, line in enumerate(lines, 1) if line.strip(" \x1a")]
    header = _header(numbered[0][1])
    usual = Counter(line[0] for _, line in numbered if line[0] in "3VCTS").most_common(1)
    editions = {kind: _four_digit_year(kind, [t for _, t in numbered if t[0] == kind]) for kind in "3VCTS"}
    for number, line in numbered[bool(header) :]:
        if header:
            record = dict(zip(header, (cell.strip() for cell in line.split("|")), strict=False))
            kind = "3" if "hour00" in header else "S"
            record.setdefault("station", "")
            yield number, record | {"type": kind}, [record.get(f"hour{hour:02}", "") for hour in range(_HOURS)]
            continue
        written = line[0] if line[0] in "3VCTS" else usual[0][0]
        kind = written.replace("V", "3")
        record, counts = _piped(kind, line) if "|" in line else _fixed(kind, line, editions[written])
        if kind == "3" and len(counts) > _HOURS:
            record.setdefault("restrictions", counts[_HOURS])
        yield number, {"station": ""} | record | {"type": kind}, counts


def _four_digit_year(kind: str, lines: list[str]) -> bool:
    """Files mix the editions' codes, so only the length of the lines tells."""
    if kind == "S":
        return 2 * sum(len(line) > 167 or bool(re.match(r".{11}(19|20)\d\d\d[RU]", line)) for line in lines) > len(
            lines
        )
    remainders = (3,) if kind == "C" else (2, 3)
    return kind == "T" or 2 * sum(len(line) % 5 in remainders for line in lines) > len(lines)


def _fields(kind: str, four_digits: bool) -> dict[str, int]:
    return {name: int(width) for name, width in (field.split(":") for field in _FIXED[kind, four_digits].split())}


def _fixed(kind: str, line: str, four_digits: bool) -> tuple[Record, list[str]]:
    fields = _fields(kind, four_digits)
    ends = list(accumulate(fields.values()))
    record = {name: line[end - width : end].strip() for (name, width), end in zip(fields.items(), ends, strict=True)}
    counts = [line[at : at + 5] for at in range(ends[-1], len(line), 5)]
    # Counts are right-justified, so a short one was cut.
    return record, [
        text.strip() if len(text) == 5 or (kind, at) == ("3", _HOURS) else "" for at, text in enumerate(counts)
    ]


def _piped(kind: str, line: str) -> tuple[Record, list[str]]:
    cells = [cell.strip() for cell in line.split("|")]
    if kind == "S":
        places = _PIPED_STATION.get(len(cells), _PIPED_STATION_2013)
        facts = [cells[at] if at < len(cells) else "" for at in places]
        named = zip(("type", "state", "station"), cells, strict=False)
        return dict(chain(named, zip(("lanes", "latitude", "longitude", "name"), facts, strict=True))), []
    names = list(_fields(kind, kind != "C" or len("".join(cells[5:6])) == 4))
    if kind == "3" and len(cells) == len(names) + 2 + _HOURS and cells[-1]:
        names += ["restrictions", "interval"]
    return dict(zip(names, cells, strict=False)), cells[len(names) :]


def _field(records: list[Record], name: str) -> Texts:
    return as_texts([record.get(name, "") for record in records])


def _keys(records: list[Record]) -> dict[str, Texts]:
    def year(text: str) -> str:
        return text if len(text) > 2 else ("20" if text.zfill(2) < "69" else "19") + text.zfill(2)

    years, months, days = map_distinct(year, _field(records, "year")), _field(records, "month"), _field(records, "day")
    return {
        "site_id": _field(records, "station"),
        "direction": map_distinct(lambda code: _DIRECTIONS.get(code, code), _field(records, "direction")),
        "lane": map_distinct(lambda code: "all" if code == "0" else code, _field(records, "lane")),
        "date": years + "-" + months + "-" + days,
        "restricted": map_distinct(lambda code: "no" if code in ("", "0") else "yes", _field(records, "restrictions")),
        "interval_s": map_distinct(lambda code: str(_INTERVALS.get(code, (0, code))[1]), _field(records, "interval")),
    }


def _minutes(records: list[Record]) -> Texts:
    return map_distinct(
        lambda code: f":{_INTERVALS[code][0]:02}" if code in _INTERVALS else "?", _field(records, "interval")
    )


def _padded(counts: list[list[str]], width: int) -> Texts:
    return as_texts([(row + [""] * width)[:width] for row in counts]).reshape(len(counts), width)


def _volumes(records: list[Record], counts: list[list[str]]) -> dict[str, Texts]:
    table = {name: np.repeat(values, _HOURS) for name, values in _keys(records).items()}
    hours = np.tile(as_texts([str(hour) for hour in range(_HOURS)]), len(records))
    return table | {"start": hours + np.repeat(_minutes(records), _HOURS), "vehicles": _padded(counts, _HOURS).ravel()}


def _intervals(kind: str, records: list[Record], counts: list[list[str]]) -> dict[str, Texts]:
    table = _keys(records) | {"start": _field(records, "hour") + _minutes(records), "total": _field(records, "total")}
    width = max(Counter(map(len, counts)).items(), key=lambda item: item[::-1])[0]
    if kind == "C":
        # A station may group the classes; its numbers are then its own.
        names = [f"{'FHWA' if width >= 13 else 'class'} {number}" for number in range(1, width + 1)]
    else:
        first = _FIRST_BIN_MPH.get(records[0].get("firstbin", ""), 20)
        tops = range(first, first + 5 * (width - 1), 5)
        names = [f"{0 if top == first else top - 5}-{top} mph" for top in tops] + [f">{first + 5 * (width - 2)} mph"]
    return table | dict(zip(names, _padded(counts, width).T, strict=False))
