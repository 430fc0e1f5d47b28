"""Values that a sheet spreads over several columns: year, month and day; hour and minute; minutes and seconds."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from roadstudy.readers.layout.naming import Header, Layout
from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.text import Texts, key, keys, map_distinct, words
from roadstudy.readers.values.units import unit_written
from roadstudy.schemas.units import Unit

_PARTS = {
    "year": keys("year, yr, yyyy, année, jahr, año, ano, سال, السنة, العام"),
    "month": keys("month, mon, mois, monat, mes, ماه, الشهر"),
    "day": keys("day, dd, day of month, jour, tag, día, روز, الیوم"),
    "hour": keys("hour, hr, hh, heure, hora, ساعت, الساعة"),
    "minute": keys("minute, min, minuto, دقیقه, الدقیقة"),
}
_MINUTES = keys("min, mins, minute, minutes, دقیقه, دقیقة")
_SECONDS = keys("s, sec, secs, second, seconds, ثانیه, ثانیة")


class Composed(NamedTuple):
    name: str
    texts: Texts
    indexes: tuple[int, ...]
    unit: Unit | None = None


def composed(header: Header, layout: Layout, column: Callable[[int], Texts], jalali: bool) -> Iterator[Composed]:
    """A column that the layout knows by another meaning is no part of anything."""
    owners = {index: name for name, found in (header.across | header.repeats).items() for index in found}
    clocks = [name for name in ("time", "start") if name in header.repeats]
    free = [i for i in range(len(header.headers)) if owners.get(i, "date") in ("date", "weekday", *clocks)]
    at = {part: i for i in free for part, labels in _PARTS.items() if key(header.headers[i]) in labels}

    def whole(part: str) -> Texts:
        return map_distinct(lambda text: text.removesuffix(".0"), column(at[part]))

    def figures(part: str) -> bool:
        return part in at and 2 * map_distinct(str.isdigit, whole(part), bool).sum() > (whole(part) != "").sum()

    dated = any(index != at.get("day") for index in header.repeats.get("date", ()))
    if "date" in layout.by_name and not dated and figures("year"):
        year = whole("year")
        if "month" in at and figures("day"):
            year = map_distinct(lambda text: _with_century(text, jalali), year)
            dates = np.where(whole("day") == "", "", year + "-" + whole("month") + "-" + whole("day"))
            yield Composed("date", dates, (at["year"], at["month"], at["day"]))
        elif "study" in layout.by_name and "study" not in header.repeats:
            yield Composed("study", year, (at["year"],))
    # Beside `max`, `min` is a minimum.
    if figures("hour") and figures("minute") and at["hour"] in owners and "max" not in map(key, header.headers):
        minute = map_distinct(lambda text: text and text.zfill(2), whole("minute"))
        yield Composed(owners[at["hour"]], whole("hour") + ":" + minute, (at["hour"], at["minute"]))
    yield from _durations(header, layout, owners, column)


def _with_century(year: str, jalali: bool) -> str:
    if len(year) not in (1, 2) or not year.isdecimal():
        return year
    return str(int(year) + ((1400, 1300) if jalali else (2000, 1900))[int(year) >= 70])


def _durations(
    header: Header, layout: Layout, owners: dict[int, str], column: Callable[[int], Texts]
) -> Iterator[Composed]:
    """Whole minutes beside seconds under 60. One time given in both units fails that test."""
    parts = [words(text) or ("",) for text in header.headers]
    for left in range(len(parts) - 1):
        names = [owners[index] for index in (left, left + 1) if index in owners]
        if parts[left][-1] not in _MINUTES or parts[left + 1][-1] not in _SECONDS or len(names) != 1:
            continue
        stored = layout.vocabulary.units.get(names[0])
        if (
            not stored
            or len(header.repeats.get(names[0], ())) != 1
            or parts[left + 1][:-1] not in ((), parts[left][:-1])
        ):
            continue
        cells = [column(index) for index in (left, left + 1)]
        minutes, seconds = (map_distinct(lambda text: number(text or "0"), texts, float) for texts in cells)
        written = (cells[0] != "") | (cells[1] != "")
        fits = written & (minutes % 1 == 0) & (seconds >= 0) & (seconds < 60)
        if 2 * fits.sum() > written.sum() and (unit := unit_written("s", stored.quantity)):
            total = map_distinct("{:.4f}".format, 60 * minutes + seconds)
            texts = np.where(fits, total, np.where(written, cells[0] + " and " + cells[1], ""))
            yield Composed(names[0], texts, (left, left + 1), unit)
