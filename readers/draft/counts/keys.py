"""Which columns say where, when and what was counted: by their headers, checked against their cells."""

import re
from collections.abc import Sequence

from roadstudy.readers.draft.counts.facets import heading_of
from roadstudy.readers.draft.counts.fields import TIMES
from roadstudy.readers.draft.sample import CELLS_TRIED, Sample, is_stamp
from roadstudy.readers.values.bins import find_range
from roadstudy.readers.values.dates import is_date, is_time, split_stamp, weekday_of
from roadstudy.readers.values.labels import compass_of, is_aside, known_class, names_a_site
from roadstudy.readers.values.numbers import is_number, is_placeholder, number
from roadstudy.readers.values.text import key, words

_FASTEST = 250
_STREAMS = ("direction", "lane", "vehicle_class")
_OPTIONAL_FIGURES = ("observed_s", "percent_observed", "speed_limit_kmh", "latitude", "longitude")
_SITE_FIELDS = {"site_id", "place", "name", "detector"}
_DAY = frozenset(map(key, ("day", "روز", "الیوم")))
_SPEED_OR_TIME = {"speed", "km", "date", "time", "day", "hour", "minute", "min", "id"}
_FROM_OR_TO = {"from", "to"}
_COUNTER_IDS = ("counterid", "counterno", "counternumber")
_NAMED_MONTH = re.compile(r"[^\W\d]+[ -]\d{4}")


def _is_speed_range(text: str) -> bool:
    found = find_range(text)
    if found is None or found.is_length or re.match(r"0\d{3}", text):
        return False
    rises = found.low is None or found.high is None or found.low <= found.high
    return rises and (found.low or 0) < _FASTEST and len(found.text) > len(text) - 6


def _is_prose(text: str) -> bool:
    return text[0].isalpha() and not is_placeholder(text)


def check_keys(keys: dict[str, int], row: Sequence[str], sample: Sample, stated: dict[str, int]) -> None:
    """Correct the names that the cells belie: `From` may be a street, `Day` a weekday, `Interval` a time."""
    for name, index in list(keys.items()):
        if (truer := _truer_name(name, index, keys | stated, row, sample)) != name:
            del keys[name]
            if truer and truer not in stated:
                keys.setdefault(truer, index)


def _truer_name(name: str, index: int, keys: dict[str, int], row: Sequence[str], sample: Sample) -> str | None:
    header = row[index]
    if name in _OPTIONAL_FIGURES and sample.texts(index) and sample.mostly(index, _is_prose):
        return None
    if name == "longitude" and "latitude" not in keys:
        return None  # Long, as in 2 Axle Long
    if name == "month" and weekday_of(header) is not None and sum(weekday_of(text) is not None for text in row) > 1:
        return None  # Mon, beside Tue
    if name == "weekday" and sample.mostly(index, is_time):
        return None  # Day, over the hours and beside 1 to 31
    if name in _STREAMS and sample.mostly(index, lambda text: ":" in text and is_stamp(text)):
        return None  # the corner cell names the header's row, not the times under it
    if name == "observed_s" and key(header) == "uptime" and sample.mostly(index, lambda text: number(text) <= 1):
        return "percent_observed"  # a share, by which Telraam has already scaled its counts
    if name == "weekday" and key(header) not in _DAY and not sample.mostly(index, is_date):
        return name  # Day of week, whatever it holds
    if name in ("date", "weekday") and "month" in keys and sample.mostly(index, lambda text: len(text) < 3):
        return "day_of_month"
    if name == "weekday" and not keys.keys() & set(TIMES) and {"1", "28"} <= set(sample.texts(index)):
        return "day_of_month"
    if name == "weekday" and "date" not in keys and sample.mostly(index, is_date):
        return "date"
    if name in TIMES and sample.texts(index):
        return _truer_time(name, index, "date" in keys, header, sample)
    return _truer_label(name, index, keys, sample)


def _truer_label(name: str, index: int, keys: dict[str, int], sample: Sample) -> str | None:
    if name == "hour_of_day":
        return "start"
    if name == "interval_s":
        if not keys.keys() & {"start", "end"} and sample.mostly(index, is_stamp):
            return "start"
        return None if sample.counts_up(index) or sample.mostly(index, lambda text: "-" in text) else name
    if name == "serial" and sample.mostly(index, known_class):
        return "vehicle_class"
    if name in ("speed_kmh", "vehicle_class", "speed_bin") and sample.mostly(index, _is_speed_range):
        return "speed_bin"
    return None if name == "speed_bin" else name


def _truer_time(name: str, index: int, dated: bool, header: str, sample: Sample) -> str | None:
    if sample.mostly(index, lambda text: weekday_of(text) is not None):
        return "weekday"
    if name == "date" and sample.mostly(index, _NAMED_MONTH.fullmatch):
        return "month"
    of_speed = heading_of(header).measure == "speed" and _FROM_OR_TO.intersection(words(header))
    if (of_speed or key(header) in ("from", "to")) and not sample.mostly(index, is_stamp):
        if not sample.mostly(index, is_number):
            return None
        return name if dated and not of_speed else "low_kmh" if name == "start" else "high_kmh"
    return name if any(text[0].isdigit() or is_stamp(text) for text in sample.texts(index)[:CELLS_TRIED]) else None


def find_keys(
    keys: dict[str, int], row: Sequence[str], free: Sequence[int], sample: Sample, times_across: bool
) -> None:
    """Find by their cells the date and time columns that have no header, or one that we do not know."""
    for index in free:
        if is_aside(row[index]) and not _SPEED_OR_TIME.intersection(words(row[index])):
            continue
        if sample.mostly(index, _is_speed_range) and not sample.mostly(index, is_stamp):
            keys.setdefault("speed_bin", index)
        elif sample.mostly(index, is_date):
            timed = not times_across and sample.mostly(index, lambda text: split_stamp(text)[1])
            if not keys.keys() & {"start", "end"} or not timed:
                keys.setdefault("start" if timed else "date", index)
        elif not times_across and not keys.keys() & {"start", "end"} and sample.mostly(index, is_stamp):
            keys["start"] = index


def find_by_neighbours(keys: dict[str, int], row: Sequence[str], sample: Sample) -> None:
    """Beside a site, `Counter ID` is one of its detectors. Over compass points, `From` is no time."""
    for index, name in enumerate(map(key, row)):
        if index in keys.values():
            continue
        if name in _COUNTER_IDS and "site_id" in keys:
            keys.setdefault("detector", index)
        elif name == "from" and sample.mostly(index, compass_of):
            keys.setdefault("direction", index)
        elif names_a_site(row[index]) and not keys.keys() & _SITE_FIELDS and not heading_of(row[index]).total:
            keys["place"] = index


def find_labels(keys: dict[str, int], free: Sequence[int], sample: Sample) -> None:
    """Whatever its header, a column of nothing but classes holds the class, and one of `NB` and `SB` the direction."""
    for index in (index for index in free if index not in keys.values()):
        texts = {text for text in sample.texts(index) if not (heading_of(text).total and heading_of(text).sure)}
        if len(texts) < 2:
            continue
        if all(map(known_class, texts)):
            keys.setdefault("vehicle_class", index)
        elif all(compass_of(text) and key(text).endswith(("b", "bound")) for text in texts):
            keys.setdefault("direction", index)


def name_the_rows(keys: dict[str, int], wordy: Sequence[int], sample: Sample) -> None:
    """With times across, a first column of names holds directions, classes, or else the sites."""
    first = next((index for index in wordy if index not in keys.values()), None)
    if first is None or first > min(keys.values(), default=first) or sample.mostly(first, is_stamp):
        return
    if sample.mostly(first, lambda text: heading_of(text).sure and heading_of(text).direction):
        keys.setdefault("direction", first)
    elif sample.mostly(first, lambda text: heading_of(text).sure and heading_of(text).label):
        keys.setdefault("vehicle_class", first)
    elif sample.mostly(first, lambda text: key(text).startswith("lane")):
        keys.setdefault("lane", first)
    elif not keys.keys() & {"site_id", "place", "detector"} and not sample.mostly(
        first, lambda text: weekday_of(text) is not None
    ):
        keys["row_name"] = first
