"""New York State DOT's Traffic Count Hourly Report, in its two layouts: a row for each day, and 24 hours across.

No recipe can read it. A day has no month or no year, a part day is placed by position alone, and the figures may
be axle pairs. So its daily totals are checked here.
"""

import datetime
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from roadstudy.readers.files.grid import Grid, grid_of_rows
from roadstudy.readers.files.pdf.lines import Line
from roadstudy.schemas.errors import UnreadableUpload

_TITLE = "Traffic Count Hourly Report"
_HOURS = 24
_HOUR_LABELS = (
    [str(hour % 12 or 12) for hour in range(_HOURS)],
    [f"{hour:02}-{hour + 1:02}" for hour in range(_HOURS)],
)
_DAY = re.compile(r"(?:(?P<month>\d\d?)/)?(?P<day>\d\d?),? (?P<weekday>[MTWFS][a-z]*)\b")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_FIRST_DATE = re.compile(r"(?:DATE OF COUNT|BEGIN DATE): ?(\d\d?/\d\d?/\d{4})")
_DIRECTION = re.compile(rf"DIRECTION: ?(\w+)|\b([NSEW]B|Roadway) {_TITLE}")
_REMEDY = "Ask for the count's CSV or Excel export."


class _Day(NamedTuple):
    line: int
    date: datetime.date
    hours: dict[int, str]
    total: str


def is_hourly_report(page: Sequence[Line]) -> bool:
    return any(_TITLE in line.text for line in page[:4]) and _hour_line(page) is not None


def hourly_report_grids(pages: Sequence[Sequence[Line]], note: Callable[[str], None]) -> Iterator[Grid]:
    """A page for the whole roadway is left out where its directions have pages."""
    texts = ["\n".join(line.text for line in page) for page in pages]
    streams = [(_found(r"STATION: ?(\w+)", text, "station"), _direction(text)) for text in texts]
    confirmed: dict[tuple[str, str], bool] = {}
    for page, text, (station, direction) in zip(pages, texts, streams, strict=True):
        if direction == "both" and len({way for site, way in streams if site == station}) > 2:
            continue
        days = list(_days(page, text))
        confirmed[station, direction] = _totals_confirm(days) or confirmed.get((station, direction), False)
        yield _grid(days, station, direction, _axle_factor(text, note))
    if not all(confirmed.values()):
        raise UnreadableUpload(f"the PDF prints no daily total that would confirm its rows. {_REMEDY}")


def _found(pattern: str | re.Pattern[str], text: str, what: str) -> str:
    found = re.search(pattern, text)
    if found is None:
        raise UnreadableUpload(f"a page of the hourly report names no {what}. {_REMEDY}")
    return found[found.lastindex or 0]


def _direction(text: str) -> str:
    return _found(_DIRECTION, text, "direction").replace("Roadway", "both")


def _hour_line(page: Sequence[Line]) -> tuple[Line, list[float]] | None:
    """The line that names the hours, and the middle of each name."""
    for line in page:
        labels = [word for word in line.words if word.is_figure]
        if [word.text for word in labels] in _HOUR_LABELS:
            return line, [word.middle for word in labels]
    return None


def _days(page: Sequence[Line], text: str) -> Iterator[_Day]:
    header, middles = _hour_line(page) or (page[0], [])
    pitch = max(1.0, (middles[-1] - middles[0]) / (_HOURS - 1))
    first = _found(_FIRST_DATE, text, "date")
    for line in page[page.index(header) + 1 :]:
        if "AVERAGE" in line.text:
            return
        day = _DAY.match(line.text)
        # Figures are set to the right, so each ends about half a column after the middle of its hour.
        placed = [(round((word.right - middles[0]) / pitch - 0.5), word.text) for word in line.words[2:]]
        if day and placed:
            hours = {hour: figure for hour, figure in placed if 0 <= hour < _HOURS}
            after = [figure for hour, figure in placed if hour >= _HOURS]
            if len(hours) + len(after) < len(placed):
                raise UnreadableUpload(f"line {line.number}: the figures do not stand under the hours. {_REMEDY}")
            yield _Day(line.number, _date(day, first, line.number), hours, after[0] if after else "")


def _date(day: re.Match[str], first: str, line: int) -> datetime.date:
    """The earliest from the count's first day that has this number, and it must have this weekday."""
    try:
        start = datetime.datetime.strptime(first, "%m/%d/%Y").date()
        dates = (start + datetime.timedelta(days) for days in range(366))
        date = next(own for own in dates if own.day == int(day["day"]) and own.month == int(day["month"] or own.month))
        if _WEEKDAYS[date.weekday()].startswith(day["weekday"]):
            return date
    except (ValueError, OverflowError, StopIteration):
        pass
    raise UnreadableUpload(f"line {line}: the day {day[0]!r} does not fit a count that began on {first}. {_REMEDY}")


def _totals_confirm(days: Sequence[_Day]) -> bool:
    for day in days:
        summed = sum(int(figure) for figure in day.hours.values() if re.fullmatch("[0-9]{1,9}", figure))
        if day.total and day.total != str(summed):
            problem = f"the daily total is printed as {day.total}, but the hours add up to {summed}"
            raise UnreadableUpload(f"line {day.line}: {problem}. {_REMEDY}")
    return any(day.total for day in days)


def _axle_factor(text: str, note: Callable[[str], None]) -> str:
    """Vehicles for each pair of axles; blank for a count of vehicles."""
    if not re.search(r"COUNT TYPE: ?AXLE", text, re.IGNORECASE):
        return ""
    # One layout prints it after the high hour's share, and the other at the end of the first month's factors.
    factor = _found(r"\d% (\d\.\d+) |Axl\n.* (\d\.\d+)\n", text, "axle factor")
    note(f"the report counts pairs of axles, which were multiplied by its axle factor, {factor}")
    return factor


def _grid(days: Sequence[_Day], station: str, direction: str, factor: str) -> Grid:
    rows = [["site_id", "direction", "start", "interval_s", *(["axles", "axle_factor"] if factor else ["vehicles"])]]
    lines = [0]
    for day in days:
        for hour, figure in day.hours.items():
            rows.append([station, direction, f"{day.date} {hour:02}:00", "3600", figure, *filter(None, [factor])])
            lines.append(day.line)
    how = {"format": "NYSDOT hourly report, confirmed by its daily totals"}
    return replace(grid_of_rows(rows, lines), typed=True, lengths=None, decoded_for="counts", how=how)
