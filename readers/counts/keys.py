"""Which columns say where, when and what was counted: by their headers, checked against their cells."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from roadstudy.readers.counts.bins import find_range
from roadstudy.readers.counts.columns import TIMES
from roadstudy.readers.counts.facets import as_clock, heading_of
from roadstudy.readers.values.dates import is_date, is_time, split_stamp, weekday_of
from roadstudy.readers.values.labels import compass_of, known_class
from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.stamp_parts import stamp_parts
from roadstudy.readers.values.text import Texts, as_texts, key, words

_CELLS_TRIED = 12
_OPENING_ROWS = 3
_STREAMS = ("direction", "lane", "vehicle_class")
_FROM_OR_TO = {"from", "to"}
_COUNTER_IDS = ("counterid", "counterno", "counternumber")
_NAMED_MONTH = re.compile(r"[^\W\d]+[ -]\d{4}")
_FIGURE = re.compile(r"[-+]?[.,]?\d")


class Sample:
    """The first rows under a header."""

    def __init__(self, cells: Texts) -> None:
        self.cells = cells
        self._texts: dict[int, list[str]] = {}

    def texts(self, index: int) -> list[str]:
        if index not in self._texts:
            self._texts[index] = [text for text in self.cells[:, index].tolist() if text]
        return self._texts[index]

    def mostly(self, index: int, test: Callable[[str], object]) -> bool:
        """Of a short table's sample, more than half may be its footer."""
        passed = [bool(test(text)) for text in self.texts(index)[:_CELLS_TRIED]]
        return passed[:2] == [True, True] or 2 * sum(passed) >= max(1, len(passed))

    def numeric(self, index: int) -> bool:
        return any(map(is_number, self.texts(index)))

    def opens_with(self, values: list[int], times: list[int]) -> bool:
        """Whether the first rows have a number or a time where the header promises one."""
        first = self.cells[:_OPENING_ROWS]
        counts, stamps = (first[:, columns].ravel().tolist() for columns in (values, times))
        return any(map(_FIGURE.match, counts)) or any(map(_is_stamp, stamps))

    def looks_counted(self, index: int) -> bool:
        return all(number(text) % 1 == 0 for text in self.texts(index) if is_number(text)) and not self.counts_up(index)

    def on_intervals(self, index: int) -> bool:
        """Each row has another time, and all are multiples of five minutes."""
        seconds = stamp_parts(as_texts(self.texts(index))).start
        return len(seconds) > 5 and bool(np.diff(seconds).all()) and not (seconds % 300).any()

    def on_the_hour(self, index: int) -> bool:
        seconds = stamp_parts(as_texts([as_clock(text) for text in self.texts(index)[:2]])).start
        return not (np.nan_to_num(seconds) % 3600).any()

    def irregular(self, index: int) -> bool:
        """Times whose seconds vary, as those of single vehicles do and those of 20-second intervals do not."""
        texts = self.texts(index)
        seconds = {text.split(":")[2][:2] for text in texts if text.count(":") > 1}
        return len(seconds) > min(3, len(texts) // 2 + 0.5)

    def counts_up(self, index: int) -> bool:
        values = [number(text) for text in self.texts(index)[:_CELLS_TRIED]]
        long_enough = len(values) > 2 or (len(values) == 2 and values[0] in (0, 1))
        return long_enough and all(value == values[0] + place for place, value in enumerate(values))


def is_number(text: str) -> bool:
    return not math.isnan(number(text))


def _is_stamp(text: str) -> bool:
    return is_time(as_clock(text)) or is_date(text)


def _is_speed_range(text: str) -> bool:
    found = find_range(text)
    return found is not None and not found.is_length and len(found.text) > len(text) - 6


def check_keys(keys: dict[str, int], row: Sequence[str], sample: Sample) -> None:
    """Correct the names that the cells belie: `From` may be a street, `Day` a weekday, `Interval` a time."""
    for name, index in list(keys.items()):
        if (truer := _truer_name(name, index, keys, row, sample)) != name:
            del keys[name]
            if truer:
                keys.setdefault(truer, index)


def _truer_name(name: str, index: int, keys: dict[str, int], row: Sequence[str], sample: Sample) -> str | None:
    header = row[index]
    if name == "month" and weekday_of(header) is not None and sum(weekday_of(text) is not None for text in row) > 1:
        return None  # Mon, beside Tue
    if name == "weekday" and sample.mostly(index, is_time):
        return None  # Day, over the hours and beside 1 to 31
    if name in _STREAMS and sample.mostly(index, lambda text: ":" in text and _is_stamp(text)):
        return None  # the corner cell names the header's row, not the times under it
    if name == "observed_s" and key(header) == "uptime" and sample.mostly(index, lambda text: number(text) <= 1):
        return "percent_observed"  # a share, by which Telraam has already scaled its counts
    if name in ("date", "weekday") and "month" in keys and sample.mostly(index, lambda text: len(text) < 3):
        return "day_of_month"
    if name == "weekday" and not keys.keys() & set(TIMES) and {"1", "28"} <= set(sample.texts(index)):
        return "day_of_month"
    if name == "weekday" and "date" not in keys and sample.mostly(index, is_date):
        return "date"
    if name in TIMES and sample.texts(index):
        return _truer_time(name, index, "date" in keys, header, sample)
    if name == "hour_of_day":
        return "start"
    if name == "interval_s":
        if not keys.keys() & {"start", "end"} and sample.mostly(index, _is_stamp):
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
    if (of_speed or key(header) in ("from", "to")) and not sample.mostly(index, _is_stamp):
        if not sample.mostly(index, is_number):
            return None
        return name if dated and not of_speed else "low_kmh" if name == "start" else "high_kmh"
    return name if any(text[0].isdigit() or _is_stamp(text) for text in sample.texts(index)[:_CELLS_TRIED]) else None


def find_keys(keys: dict[str, int], free: Sequence[int], sample: Sample, times_across: bool) -> None:
    """Find by their cells the date and time columns that have no header, or one that we do not know."""
    for index in free:
        if sample.mostly(index, _is_speed_range) and not sample.mostly(index, _is_stamp):
            keys.setdefault("speed_bin", index)
        elif sample.mostly(index, is_date):
            timed = not times_across and sample.mostly(index, lambda text: split_stamp(text)[1])
            if not keys.keys() & {"start", "end"} or not timed:
                keys.setdefault("start" if timed else "date", index)
        elif not times_across and not keys.keys() & {"start", "end"} and sample.mostly(index, _is_stamp):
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
