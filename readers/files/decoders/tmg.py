"""FHWA's volume, class, speed and station records, fixed-width or with bars between the fields."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache

from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.decoders._tables import Line, bin_headers, full_year, table_of
from roadstudy.readers.files.decoders._tmg_records import (
    CLASS,
    HOURS,
    SPEED,
    STATION,
    VOLUME,
    Record,
    is_tmg,
    records_of,
)
from roadstudy.readers.files.grid import Grid
from roadstudy.schemas.vocabulary import ALL, BOTH, COMPASS

_COUNTS, _STATIONS = "FHWA TMG count records", "FHWA TMG station records"
_KEYS = ("site_id", "direction", "lane", "date", "restricted", "interval_s", "start")
_POINTS = {str(code): point for code, point in enumerate(COMPASS, 1)}
_AXES = {"9": ("N-S", {"1", "5", "2", "6"}), "0": ("E-W", {"3", "7", "4", "8"})}
"""The codes for two ways combined, with the codes of the directions that they may hold."""
_INTERVALS = {"": (0, 3600)} | {str(n + 1): (15 * n, 900) for n in range(4)}
_INTERVALS |= {letter: (5 * n, 300) for n, letter in enumerate("ABCDEFGHIJKL")}
_FIRST_BIN_MPH = {"1": 15, "2": 10}
_USUAL_FIRST_BIN_MPH, _BIN_MPH = 20, 5
_FHWA_CLASSES = 13
_GROUPS = {
    2: "1-3 4-13",
    3: "1-3 4-7 8-13",
    4: "1-3 4-7 8-10 11-13",
    5: "1 2-3 4-7 8-10 11-13",
    6: "1 2-3 4 5-7 8-10 11-13",
    7: "1 2 3 4 5-7 8-10 11-13",
}
"""FHWA's classes in each count of a station that has so many: the groupings of the 2016 guide."""


def _grids(*files: File) -> Iterator[Grid]:
    by_member = {file.member: records_of(file.text()) for file in files}
    note = files[0].note
    every = [record for records in by_member.values() for record in records]
    _name_sites_by_state(every, note)
    _name_directions([record for record in every if record.type != STATION])
    for member, records in by_member.items():
        if stations := [record for record in records if record.type == STATION]:
            yield _stations(stations, member)
        if volumes := _without_restated_axes([record for record in records if record.type == VOLUME], note):
            yield table_of("counts", (*_KEYS, "vehicles"), _hours(volumes), _COUNTS, member)
        for kind in (CLASS, SPEED):
            for headers, own in _by_headers([record for record in records if record.type == kind]).items():
                rows = [(record.line, _interval(record, len(headers))) for record in own]
                yield table_of("counts", (*_KEYS, "total", *headers), rows, _COUNTS, member)


def _name_sites_by_state(records: list[Record], note: Callable[[str], None]) -> None:
    if len({record["state"].zfill(2) for record in records if record["state"].isdigit()}) > 1:
        note("the records are of several states, so each site's id starts with its state's code")
        for record in records:
            record.fields["station"] = f"{record['state'].zfill(2)}-{record['station']}"


def _name_directions(records: list[Record]) -> None:
    """Two ways combined are `both`, unless the station counts a crossing road too."""
    codes = defaultdict(set)
    for record in records:
        codes[record["station"]].add(record["direction"])
    for record in records:
        code = record["direction"]
        if code in _AXES:
            axis, parts = _AXES[code]
            crossing = codes[record["station"]] & {*_POINTS, *_AXES} - {code, *parts}
            record.fields["heading"] = axis if crossing else BOTH
        else:
            record.fields["heading"] = _POINTS.get(code, code)


def _without_restated_axes(records: list[Record], note: Callable[[str], None]) -> list[Record]:
    """Only `both` is known for a total later on, so N-S beside N and S must go here."""
    codes = defaultdict(set)
    for record in records:
        codes[_station_day(record)].add(record["direction"])
    kept = []
    for record in records:
        axis, parts = _AXES.get(record["direction"], (None, set()))
        if record["heading"] == axis and parts & codes[_station_day(record)]:
            note(f"records of {axis} combined were left out on days that have those directions apart")
        else:
            kept.append(record)
    return kept


def _station_day(record: Record) -> tuple[str, ...]:
    return record["station"], record["year"], record["month"], record["day"]


def _stations(records: list[Record], member: str) -> Grid:
    """A station has a record for each direction and lane; the first speaks for it."""
    first = {record["station"]: record for record in reversed(records)}
    rows = []
    for record in records:
        own = first[record["station"]]
        place = _degrees(own["latitude"], 1), _degrees(own["longitude"], -1)
        lanes = own["lanes"] if own["lanes"].strip("0") else ""
        rows.append((record.line, (own["station"], own["name"], *place, lanes)))
    return table_of("sites", ("site_id", "name", "latitude", "longitude", "lanes"), rows, _STATIONS, member)


def _degrees(text: str, sign: int) -> str:
    """Without a point there are six implied decimals, north and west."""
    if not text.isdecimal() or len(text) > 9:
        return text
    return f"{sign * int(text) / 1e6:.6f}" if int(text) else ""


def _keys(record: Record) -> tuple[str, ...]:
    """All of `_KEYS` but the start."""
    _, length = _INTERVALS.get(record["interval"], (0, record["interval"]))
    return (
        record["station"],
        record["heading"],
        ALL if record["lane"] == "0" else record["lane"],
        f"{full_year(record['year'])}-{record['month']}-{record['day']}",
        "no" if record["restrictions"] in ("", "0") else "yes",
        str(length),
    )


@lru_cache(maxsize=1024)
def _start(hour: str, interval: str) -> str:
    return f"{hour}:{_INTERVALS[interval][0]:02}" if interval in _INTERVALS else f"{hour}?"


def _padded(counts: list[str], width: int) -> list[str]:
    return (counts + [""] * width)[:width]


def _hours(records: list[Record]) -> list[Line]:
    rows: list[Line] = []
    for record in records:
        keys, interval = _keys(record), record["interval"]
        for hour, count in enumerate(_padded(record.counts, HOURS)):
            rows.append((record.line, (*keys, _start(str(hour), interval), count)))
    return rows


def _interval(record: Record, width: int) -> tuple[str, ...]:
    start = _start(record["hour"], record["interval"])
    return (*_keys(record), start, record["total"], *_padded(record.counts, width))


def _by_headers(records: list[Record]) -> dict[tuple[str, ...], list[Record]]:
    """Each station has its own classes or bins. A line with fewer than the others of its day was cut."""
    by_day = defaultdict(list)
    widest: dict[str, int] = defaultdict(int)
    for record in records:
        by_day[(*_station_day(record), record["firstbin"], record["bins"])].append(record)
        widest[record["station"]] = max(widest[record["station"]], len(record.counts))
    found: dict[tuple[str, ...], list[Record]] = defaultdict(list)
    for day in by_day.values():
        first = day[0]
        width = max(len(record.counts) for record in day) if len(day) > 1 else widest[first["station"]]
        found[_class_headers(width) if first.type == CLASS else _speed_headers(first, width)] += day
    return found


def _class_headers(width: int) -> tuple[str, ...]:
    if width in _GROUPS:
        return tuple(f"FHWA {group}" for group in _GROUPS[width].split())
    scheme = "FHWA" if width >= _FHWA_CLASSES else "class"
    return tuple(f"{scheme} {number}" for number in range(1, width + 1))


def _speed_headers(record: Record, width: int) -> tuple[str, ...]:
    stated = int(record["bins"]) if record["bins"].isdecimal() and len(record["bins"]) <= 2 else 0
    first = _FIRST_BIN_MPH.get(record["firstbin"], _USUAL_FIRST_BIN_MPH)
    tops = range(first, first + _BIN_MPH * (max(width, stated) - 1), _BIN_MPH)
    return tuple(bin_headers([0, *tops], "mph"))


DECODER = Decoder("FHWA TMG records", lambda head: is_tmg(head.text), _grids, together=True)
