"""A column of stamps, split into the text of each date and the seconds of each time."""

import math
import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from roadstudy.readers.values.dates import RUN_TOGETHER, Clock, excel_serial, parse_clock, parse_day, split_stamp
from roadstudy.readers.values.numbers import Floats, number
from roadstudy.readers.values.text import Mask, Texts, distinct
from roadstudy.schemas.calendars import DAY_S

_MANY = 500
_USUAL = (
    r"^(?:(?P<day>\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4})[ T])?"
    r"(?P<h>[01]?\d|2[0-3]):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:\.\d+)?))?(?P<rest> ?[AaPp][Mm]| ?Z| ?[-+]\d\d:?\d\d|)$"
)
_UNIX_EPOCH_SERIAL = 25569


class StampParts(NamedTuple):
    day: Texts
    """Blank where the cell has no date."""
    start: Floats
    """Seconds from midnight; NaN where the cell has no time."""
    end: Floats
    offset: Floats
    twelve_hour: Mask
    unread: Mask


def stamp_parts(cells: Texts, dates_only: bool = False) -> StampParts:
    codes, texts = distinct(cells)
    if dates_only:
        texts = six_digit_dates(texts)
    count = len(texts)
    start, end, offset = np.full((3, count), np.nan)
    parts = StampParts(np.full(count, "", object), start, end, offset, np.zeros(count, bool), np.zeros(count, bool))
    rest = _split_usual(texts, parts) if count > _MANY else range(count)
    plain = {index: value for index in rest if not math.isnan(value := number(texts[index], _decimal(texts[index])))}
    style = "" if dates_only else _style_of_numbers([texts[index] for index in plain], list(plain.values()))
    for index in rest:
        text = _as_stamp(texts[index], plain[index], style) if index in plain else texts[index]
        day, time = split_stamp(text)
        parts.day[index] = day
        if clock := parse_clock(time, bool(day)):
            parts.start[index], parts.end[index], parts.offset[index], parts.twelve_hour[index] = clock
        else:
            parts.unread[index] = bool(time)
    return StampParts._make(part[codes] for part in parts)


def six_digit_dates(texts: list[str]) -> list[str]:
    """Marks 240514 as a date. Among such dates, 50524 has lost its zero and is no spreadsheet's day number."""
    marked = {
        text: RUN_TOGETHER.join(re.findall("..", found[1].zfill(6)))
        for text in texts
        if len(text) <= 8 and (found := re.fullmatch(r"(\d{5,6})(?:\.0)?", text))
    }
    if all(len(text.removesuffix(".0")) == 5 for text in marked):
        return texts
    dates = [text for text, day in marked.items() if parse_day(day)]
    return [marked.get(text, text) for text in texts] if 2 * len(dates) > len(marked) else texts


def _decimal(text: str) -> str:
    return "," if "," in text else "."


def _split_usual(texts: list[str], parts: StampParts) -> list[int]:
    """The commonest shape, all at once. Gives the places of the other texts."""
    found = pc.extract_regex(pa.array(texts, pa.string()), _USUAL)
    usual = found.is_valid().to_numpy(zero_copy_only=False, writable=True)
    found = found.drop_null()
    hour, minute, second = (pc.utf8_lpad(found.field(name), 1, "0").cast(pa.float64()).to_numpy() for name in "hms")
    day, rest = (found.field(name).dictionary_encode() for name in ("day", "rest"))
    # One o'clock with each ending shows what that ending means.
    endings = [parse_clock(f"1:00:00{text}", True) or Clock(math.nan) for text in rest.dictionary.to_pylist()]
    one, _, offset, twelve_hour = np.array(endings, float).reshape(-1, 4)[rest.indices.to_numpy()].T
    parts.day[usual] = day.dictionary.to_numpy(zero_copy_only=False)[day.indices.to_numpy()]
    parts.start[usual] = np.where(twelve_hour, hour % 12, hour) * 3600 + minute * 60 + second + one - 3600
    parts.offset[usual], parts.twelve_hour[usual] = offset, twelve_hour
    # 08:00-08:15 may be a range.
    without_seconds = pc.equal(found.field("s"), "").to_numpy(zero_copy_only=False)
    doubtful = (
        np.isnan(one)
        | ((offset < 0) & (without_seconds | (parts.day[usual] == "")))
        | ((hour > 12) & (twelve_hour > 0))
    )
    usual[np.flatnonzero(usual)[doubtful]] = False
    parts.start[~usual], parts.offset[~usual], parts.twelve_hour[~usual] = np.nan, np.nan, False
    return list(np.flatnonzero(~usual).tolist())


def _style_of_numbers(texts: list[str], values: list[float]) -> str:
    """How a column writes times of day as bare numbers."""
    small = [(text, value) for text, value in zip(texts, values, strict=True) if 0 <= value <= 2400]
    if not small:
        return ""
    largest = max(value for _, value in small)
    if all(value.is_integer() for _, value in small):
        return (
            "hhmm" if largest >= 100 or any(len(text) == 4 for text, _ in small) else "hours" if largest <= 24 else ""
        )
    two_digits = all(re.fullmatch(r"\d\d?[.,][0-5]\d", text) for text, _ in small)
    hundredths = {round(value * 100, 6) % 100 for _, value in small}
    if largest < 1.5 and not two_digits:
        return "fraction"
    if hundredths <= {0, 25, 50, 75} and (75 in hundredths or not two_digits):
        return "hours"
    return "h.mm" if two_digits or hundredths <= {0, 15, 30, 45} else ""


def _as_stamp(text: str, value: float, style: str) -> str:
    """A bare number as the stamp that it stands for, or unchanged."""
    suffix = ""
    for scale in (1, 1000):
        if 6e8 <= value / scale < 1.9e9:
            value, suffix = value / scale / DAY_S + _UNIX_EPOCH_SERIAL, "Z"
    if serial := excel_serial(value):
        day, seconds = serial
        # A serial is often saved with five or six decimals, which is under a second.
        return f"{day} {_clock(seconds if suffix else _snapped(seconds))}{suffix}" if seconds or suffix else str(day)
    if not 0 <= value <= 2400 or not style:
        return text
    if style == "fraction":
        return _clock(_snapped(value * DAY_S))
    if style == "hours":
        return _clock(value * 3600)
    return "{}:{:02}".format(*divmod(round(value * (100 if style == "h.mm" else 1)), 100))


def _snapped(seconds: float) -> float:
    minute = round(seconds / 60) * 60
    return minute if abs(seconds - minute) < 0.5 else seconds


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds, 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}"
