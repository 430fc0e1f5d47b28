"""Cutting the lines of a TMG file into fields. Each type of record has one layout in a file.

Layouts: Traffic Monitoring Guide, 2001 (section 6) and 2013 and 2016 (chapter 7), and FHWA's published files.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from roadstudy.readers.values.text import key
from roadstudy.schemas.errors import UnreadableUpload

VOLUME, CLASS, SPEED, STATION = "3", "C", "T", "S"
HOURS = 24

_TYPES = {"3": VOLUME, "V": VOLUME, "C": CLASS, "T": SPEED, "S": STATION}
_LOCATION = "type:1 state:2 station:6 direction:1 lane:1"
_DAY = "type:1 state:2 system:2 station:6 direction:1 lane:1 year:{} month:2 day:2 weekday:1"
# By record type and whether the year has four digits. The counts follow these fields.
_FIXED = {
    (VOLUME, False): _DAY.format(2),
    (VOLUME, True): _DAY.format(4),
    (CLASS, False): f"{_LOCATION} year:2 month:2 day:2 hour:2 total:5",
    (CLASS, True): f"{_LOCATION} year:4 month:2 day:2 hour:2 interval:1 total:5 restrictions:1",
    (SPEED, True): f"{_LOCATION} year:4 month:2 day:2 hour:2 interval:1 firstbin:1 bins:2 total:5",
    (STATION, False): f"{_LOCATION} year:2 system:2 lanes:1 other:35 latitude:8 longitude:9 rest:49 name:50",
    (STATION, True): f"{_LOCATION} year:4 system:2 lanes:1 other:83 latitude:8 longitude:9 rest:45 name:50",
}
_WIDTHS = {
    layout: {name: int(width) for name, width in (field.split(":") for field in fields.split())}
    for layout, fields in _FIXED.items()
}
_COUNT_WIDTH = 5
_STATION_WIDTH_2001 = 167
_DAY_FIELDS = list(_WIDTHS[VOLUME, True])
_HOUR_FIELDS = [f"hour{hour:02}" for hour in range(HOURS)]
_BARRED_VOLUME_2013 = [*_DAY_FIELDS, *_HOUR_FIELDS, "restrictions"]
_BARRED_VOLUME_2022 = [*_DAY_FIELDS, "restrictions", "interval", *_HOUR_FIELDS]
_BARRED_STATION_2022_FIELDS = 22
_BARRED_STATION_2022 = {"state": 1, "station": 2, "lanes": 7, "latitude": 12, "longitude": 13, "name": 21}
_BARRED_STATION_2013 = _BARRED_STATION_2022 | {"latitude": 24, "longitude": 25, "name": -1}
_HEADERS = {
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
_MISFIT = "the line has another layout than the file"

Fields = dict[str, str]
Cut = Callable[[str], tuple[Fields, list[str]]]
"""From a line to its named fields and its counts."""


@dataclass(frozen=True)
class Record:
    line: int
    type: str
    fields: Fields
    counts: list[str]

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name, "")


def is_tmg(text: str) -> bool:
    lines = [line for line in text[:4000].splitlines()[:9] if line.strip()]
    if not lines:
        return False
    return bool(_header(lines[0])) or 2 * sum(bool(_RECORD.fullmatch(line)) for line in lines) > len(lines)


def records_of(text: str) -> list[Record]:
    """A line that is no record passes as one of the usual type, whose fields then send it to the quarantine."""
    lines = {number: line.rstrip() for number, line in enumerate(text.splitlines(), 1) if line.strip(" \t\x1a")}
    if header := _header(next(iter(lines.values()), "")):
        kind = VOLUME if _HOUR_FIELDS[0] in header else STATION
        return [Record(number, kind, *_named(header, line)) for number, line in list(lines.items())[1:]]
    tally = Counter(_TYPES[line[0]] for line in lines.values() if line[0] in _TYPES)
    usual = max(tally, key=tally.__getitem__, default=VOLUME)
    alike: dict[tuple[str, bool], dict[int, str]] = defaultdict(dict)
    for number, line in lines.items():
        alike[_TYPES.get(line[0], usual), line[1:2] == "|"][number] = line
    records = []
    for (kind, barred), own in alike.items():
        cut = _barred_layout(kind, list(own.values())) if barred else _fixed_layout(kind, list(own.values()))
        records += [Record(number, kind, *cut(line)) for number, line in own.items()]
    return sorted(records, key=lambda record: record.line)


def _header(line: str) -> list[str]:
    names = [_HEADERS.get(key(name), key(name)) for name in line.split("|")] if "|" in line else []
    of_volumes_or_stations = _HOUR_FIELDS[0] in names or "latitude" in names
    return names if of_volumes_or_stations and "station" in names and "direction" in names else []


def _most(answers: list[bool]) -> bool:
    return 2 * sum(answers) > len(answers)


def _fixed_layout(kind: str, lines: list[str]) -> Cut:
    """Files mix the editions' codes, so only the length of the lines tells."""
    if kind == STATION:
        dated = re.compile(r".{11}(19|20)\d\d\d[RU]")
        four_digits = _most([len(line) > _STATION_WIDTH_2001 or bool(dated.match(line)) for line in lines])
    else:
        remainders = (3,) if kind == CLASS else (2, 3)
        four_digits = kind == SPEED or _most([len(line) % _COUNT_WIDTH in remainders for line in lines])
    return partial(_fixed, kind, _WIDTHS[kind, four_digits])


def _fixed(kind: str, widths: dict[str, int], line: str) -> tuple[Fields, list[str]]:
    fields, end = {}, 0
    for name, width in widths.items():
        fields[name] = line[end : end + width].strip()
        end += width
    counts = [line[at : at + _COUNT_WIDTH] for at in range(end, len(line), _COUNT_WIDTH)]
    if kind == VOLUME:
        fields["restrictions"] = "".join(counts[HOURS:]).strip()
        counts = [_MISFIT] * HOURS if len(fields["restrictions"]) > 1 else counts[:HOURS]
    # Counts are right-justified, so a short one was cut.
    return fields, [text.strip() if len(text) >= _COUNT_WIDTH else "" for text in counts]


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.split("|")]


def _barred_layout(kind: str, lines: list[str]) -> Cut:
    if kind == VOLUME:
        return partial(_barred_volume, _barred_volume_fields(lines))
    if kind == STATION:
        of_2022 = _most([len(_cells(line.removesuffix("|"))) <= _BARRED_STATION_2022_FIELDS for line in lines])
        return partial(_barred_station, _BARRED_STATION_2022 if of_2022 else _BARRED_STATION_2013)
    four_digits = kind == SPEED or _most([len("".join(_cells(line)[5:6])) == 4 for line in lines])
    return partial(_barred_interval, list(_WIDTHS[kind, four_digits]))


def _barred_volume_fields(lines: list[str]) -> list[str]:
    """The 2022 layout has two codes before the hours, and that of 2013 one after them."""
    old, new = (sum(_fits(names, line) for line in lines) for names in (_BARRED_VOLUME_2013, _BARRED_VOLUME_2022))
    if old == new > 0:
        raise UnreadableUpload(
            "its TMG volume records may have their restriction code before the hours or after them. "
            "Add FHWA's header row (Record_Type|State_Code|...), or remove the bar that ends each line."
        )
    return _BARRED_VOLUME_2022 if new > old else _BARRED_VOLUME_2013


def _fits(names: list[str], line: str) -> bool:
    """It has all the hours and nothing past the last field, and its codes are one character each."""
    cells = _cells(line)
    fields = dict(zip(names, cells, strict=False))
    coded = all(len(fields.get(name, "")) <= 1 for name in ("restrictions", "interval"))
    return _HOUR_FIELDS[-1] in fields and not any(cells[len(names) :]) and coded


def _barred_volume(names: list[str], line: str) -> tuple[Fields, list[str]]:
    fields, counts = _named(names, line)
    if _fits(names, line):
        return fields, counts
    return {name: fields.get(name, "") for name in _DAY_FIELDS}, [_MISFIT] * HOURS


def _named(names: list[str], line: str) -> tuple[Fields, list[str]]:
    fields = dict(zip(names, _cells(line), strict=False))
    return fields, [fields.pop(name, "") for name in _HOUR_FIELDS]


def _barred_station(places: dict[str, int], line: str) -> tuple[Fields, list[str]]:
    cells = _cells(line)
    return {name: cells[at] for name, at in places.items() if at < len(cells)}, []


def _barred_interval(names: list[str], line: str) -> tuple[Fields, list[str]]:
    """Blank fields at the end are the classes or bins that the station does not have."""
    cells = _cells(line.rstrip("| "))
    return dict(zip(names, cells, strict=False)), cells[len(names) :]
