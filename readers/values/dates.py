"""One cell's date and time of day. Which of 03/04 is the month is settled for a whole column, in `date_order`."""

import datetime
import math
import re
from functools import lru_cache
from typing import NamedTuple

from roadstudy.readers.values.names import month_in_date, numbered, weekdays_in_date
from roadstudy.readers.values.names import weekday_of as weekday_of
from roadstudy.readers.values.text import words
from roadstudy.schemas.calendars import DAY_S, from_jalali

FIRST_YEAR, LAST_YEAR = 1930, 2099
JALALI_YEARS = range(1310, 1430)  # From 1430 it is more likely a lunar Hijri year.
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
JALALI_MONTHS = numbered(
    """فروردین, farvardin; اردیبهشت, ordibehesht; خرداد, khordad; تیر, tir; مرداد, امرداد, mordad; شهریور, shahrivar;
    مهر, mehr; آبان, aban; آذر, azar; دی, dey; بهمن, bahman; اسفند, esfand""",
    1,
)
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "del", "den", "the", "at", "klo", "r", "г", "ماه", "ساعت"}
RUN_TOGETHER = "·"
"""Stands between the parts of a six-digit date, once its column shows that 240514 is no site code."""

_AM = r"a\.? ?m\.?|a|صباحا?ً?|صبح|ص|ق\.? ?ظ\.?"
_PM = r"p\.? ?m\.?|p|مساءً?|عصر|م|ب\.? ?ظ\.?"
_MERIDIEM = rf"(?: ?(?:(?P<am>{_AM})|(?P<pm>{_PM}))(?![^\W\d]))"
_CLOCK = rf"(?P<h>\d{{1,2}})(?:[:h](?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?)?{_MERIDIEM}?(?: ?(?:h|hrs?|uhr))?"
_ONE_CLOCK = re.compile(_CLOCK, re.IGNORECASE)
_TO = re.compile(r" ?(?:-+|~|to|bis|à|تا|الی|إلى|الى) ?", re.IGNORECASE)
_OFFSET = re.compile(r"(?<=[\dMm]) ?(?:Z|(?:UTC|GMT)|(?:UTC|GMT)?([-+])(\d\d?)(?::?(\d\d))?)$")
_TIME_STARTS = re.compile(r"(?:^|(?<=[ T_,]))\d{1,2}(?:[:h]\d\d| ?[ap]\.?m\b)", re.IGNORECASE)
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-/._ ·]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?")
_YEAR_APART = re.compile(r"(?<![-/.\d])(\d\d?([-/.])\d\d?),? (?=\d{4}$)")
_COMPACT = re.compile(r"((?:1[349]|20)\d\d)(\d\d)(\d\d)(?:[T _]?(\d\d)(\d\d)(\d\d)?(Z?))?")
_DAY_AND_MONTH = re.compile(r"(?:[^\W\d]+[ ,.]+)?(?:\d\d?/\d\d?|\d\d?[- ][^\W\d]{3,}|[^\W\d]{3,}[- ]\d\d?)")


class Clock(NamedTuple):
    """Seconds from midnight. 24:00 and later stay over a day."""

    start: float
    end: float = math.nan
    offset: float = math.nan
    twelve_hour: bool = False
    """It says am or pm."""


class Day(NamedTuple):
    readings: dict[str, datetime.date]
    """By order of writing ("dmy", "mdy", "ymd"), or under "" if the order is plain."""
    weekday: int | None = None
    may_be_jalali: bool = False
    """It starts with two digits that may be a Jalali year."""
    run_together: bool = False
    """Six digits, for which no order is the usual one."""


def is_time(text: str) -> bool:
    """A time of day or a range of them, without a date."""
    return text[:1].isdigit() and parse_clock(text) is not None


def is_date(text: str) -> bool:
    """A written date, with or without a time."""
    return parse_day(split_stamp(text)[0]) is not None


def time_range(text: str) -> tuple[float, float] | None:
    """Start and end in seconds from midnight; the end is NaN for a single time."""
    clock = parse_clock(text)
    return None if clock is None else (clock.start, clock.end)


def split_stamp(text: str) -> tuple[str, str]:
    """The date part and the time part; either may be blank."""
    if compact := _COMPACT.fullmatch(text):
        clock = f"{compact[4]}:{compact[5]}:{compact[6] or '00'}{compact[7]}" if compact[4] else ""
        return "-".join(compact.group(1, 2, 3)), clock
    text = re.sub(r"^((?:1[349]|20)\d\d)(\d\d)(\d\d)(?=[ T]\d\d?:)", r"\1-\2-\3", text)
    found = _TIME_STARTS.search(text)
    if found is None:
        if dotted := re.fullmatch(r"(.{6,}) (\d\d?)\.(\d\d)(?:\.(\d\d))?", text):
            return dotted[1], ":".join(filter(None, dotted.group(2, 3, 4)))
        return ("", text) if is_time(text) else (text, "")
    day, clock = text[: found.start()].removesuffix("T").rstrip(" ,_-"), text[found.start() :]
    if not day and (after := re.fullmatch(r"(.*?),? (\d{1,4}[-/.]\w+[-/.]\d{2,4})", clock)):
        return after[2], after[1]
    return ("", text) if len(day) <= 5 and is_time(text) else (day, clock)


@lru_cache(maxsize=1 << 12)
def parse_clock(text: str, dated: bool = False) -> Clock | None:
    """After a date, `08:00-05:00` is a time with its offset; `08:00-08:15` is a range anywhere."""
    if len(text) > 48:
        return None
    if (single := _ONE_CLOCK.fullmatch(text)) and not text.isdigit():
        seconds = _seconds(single)
        return None if seconds is None else Clock(seconds, twelve_hour=bool(single["am"] or single["pm"]))
    span, zone = _parse_range(text), _OFFSET.search(text)
    if zone and (single := _ONE_CLOCK.fullmatch(text[: zone.start()])) and single["m"]:
        seconds = _seconds(single)
        offset = (int(zone[2] or 0) * 3600 + int(zone[3] or 0) * 60) * (-1 if zone[1] == "-" else 1)
        uneven = bool(single["s"]) or span is None or span.end - span.start > 3600
        if seconds is not None and abs(offset) <= 14 * 3600 and (span is None or (dated and uneven)):
            return Clock(seconds, offset=offset, twelve_hour=bool(single["am"] or single["pm"]))
    return span


def _seconds(clock: re.Match[str]) -> float | None:
    hour, minute, second = int(clock["h"]), int(clock["m"] or 0), float((clock["s"] or "0").replace(",", "."))
    if clock["am"] or clock["pm"]:
        if hour > 12 and clock["am"]:
            return None
        hour = hour % 12 + (12 if clock["pm"] else 0)
    return hour * 3600 + minute * 60 + second if hour < 48 and minute < 60 and second < 60 else None


def _parse_range(text: str) -> Clock | None:
    if re.fullmatch(r"\d{4}-\d{1,2}|\d{1,2}-\d{4}", text):
        return None  # a file number, or a month
    parts = [re.sub(r"^(\d\d)[.]?(\d\d)$|^(\d)\.(\d\d)$", r"\1\3:\2\4", part) for part in _TO.split(text)]
    if len(parts) != 2:
        return None
    first, last = map(_ONE_CLOCK.fullmatch, parts)
    if not first or not last or (parts[0].isdigit() and parts[1].isdigit()):
        return None
    start, end = _seconds(first), _seconds(last)
    if start is None or end is None:
        return None
    marked = [bool(part["am"] or part["pm"]) for part in (first, last)]
    half = DAY_S // 2
    if marked == [False, True] and start < half + 3600:
        # 11:00-12:00 PM: the start is the last such time before the end.
        start = (end - ((end - start) % half or half)) % DAY_S
    elif not marked[1] and end < start and (marked[0] or start // 3600 == 12) and end >= 3600:
        end = start + (end - start) % half
    return Clock(start, end if end > start else end + DAY_S, twelve_hour=any(marked))


@lru_cache(maxsize=1 << 12)
def parse_day(text: str, jalali: bool = False) -> Day | None:
    """`jalali` says what a two-digit year is. A four-digit year shows its own calendar."""
    if not 6 <= len(text) <= 60:
        return None
    text = _YEAR_APART.sub(r"\1\2", text)
    numeric = _NUMERIC_DATE.search(text)
    if numeric is None:
        return _named_month(text)
    readings = _numeric_readings(numeric[1], numeric[3], numeric[4], numeric[2], jalali)
    rest = (text[: numeric.start()] + text[numeric.end() :]).strip(" ,()")
    if not readings or not _is_weekday_or_blank(rest, readings):
        return None
    short_year = jalali and len(numeric[1]) == 2 and full_year(int(numeric[1]), jalali) in JALALI_YEARS
    return Day(readings, weekday_of(rest), short_year and "ymd" in readings, numeric[2] == RUN_TOGETHER)


def _is_weekday_or_blank(text: str, readings: dict[str, datetime.date]) -> bool:
    """A short foreign form may be some other word (NE, to), so it must agree with the date and proves no order."""
    if not text or weekday_of(text) is not None:
        return True
    return any(date.weekday() in weekdays_in_date(text) for date in readings.values())


def _numeric_readings(first: str, middle: str, last: str, mark: str, jalali: bool) -> dict[str, datetime.date]:
    a, b, c = int(first), int(middle), int(last)
    if len(first) == 4:
        found = {"": date_of(a, b, c)}
    elif len(last) == 4:
        # Nobody writes the month first with dots, or in the Jalali calendar.
        plain = c in JALALI_YEARS or (mark == "." and b <= 12)
        found = {"": date_of(c, b, a)} if plain else {"dmy": date_of(c, b, a), "mdy": date_of(c, a, b)}
    elif len(last) == 2 and len(first) <= 2:
        found = {"dmy": date_of(full_year(c, jalali), b, a)}
        if full_year(c, jalali) not in JALALI_YEARS and mark != ".":
            found["mdy"] = date_of(full_year(c, jalali), a, b)
        if len(first) == 2:
            found["ymd"] = date_of(full_year(a, jalali), b, c)
    else:
        return {}
    return {order: date for order, date in found.items() if date}


def _named_month(text: str) -> Day | None:
    parts = words(text)
    digits = [part for part in parts if part.isdecimal()]
    letters = [part for part in parts if not part.isdecimal() and part not in _FILLERS]
    if len(digits) != 2:
        return None
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    if len(day) > 2 or len(year) not in (2, 4):
        return None
    # Addresses look like dates: 3 Maja 12, Augusta 5 2024.
    after_number = "".join(parts[parts.index(digits[0]) :])
    unlike_address = len(year) == 4 or " " not in text
    for cut in range(len(letters) + 1):
        for name, day_name in ((letters[cut:], letters[:cut]), (letters[:cut], letters[cut:])):
            word, weekday = "".join(name), "".join(day_name)
            jalali = word in JALALI_MONTHS
            month = JALALI_MONTHS.get(word) or month_in_date(word, unlike_address and word in after_number)
            full = full_year(int(year), jalali) if len(year) == 2 else int(year)
            date = date_of(full, month, int(day)) if month and (full in JALALI_YEARS) == jalali else None
            if date and _is_weekday_or_blank(weekday, {"": date}):
                return Day({"": date}, weekday_of(weekday))
    return None


def full_year(year: int, jalali: bool) -> int:
    if jalali and not 13 <= year < 69:
        return year + (1400 if year < 13 else 1300)
    return year + (2000 if year < 69 else 1900)


def date_of(year: int, month: int, day: int) -> datetime.date | None:
    try:
        if year in JALALI_YEARS:
            return from_jalali(year, month, day)
        return datetime.date(year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else None
    except (ValueError, OverflowError):
        return None


def excel_serial(value: float) -> tuple[datetime.date, float] | None:
    """The date and seconds of a spreadsheet's day number, from 1968 to 2064."""
    if not 25_000 <= value < 60_000:
        return None
    days, seconds = divmod(round(value * DAY_S, 3), DAY_S)
    return _EXCEL_EPOCH + datetime.timedelta(days), seconds


def dates_within(text: str) -> list[str]:
    """The dates in a line of prose or a file's name, each with any weekday that stands before it."""
    shapes = (
        r"(?<![\d.])\d{1,4}(?P<mark>[-/._])\d{1,2}(?P=mark)\d{1,4}(?!\d)",
        r"(?<!\d)\d{1,2}(?:st|nd|rd|th|er|\.)?[- ](?:de |of )?[^\W\d]{2,}(?: [^\W\d]+)?\.?[-, ]+\d{2,4}(?![\d:])",
        r"[^\W\d]{3,}\.? \d{1,2}(?:st|nd|rd|th)?,? \d{4}",
        r"(?<!\d)(?:1[34]|20)\d{6}(?!\d)",
    )
    found = []
    for match in re.finditer("|".join(shapes), text[:300]):
        day = split_stamp(match[0])[0]
        if parse_day(day):
            before = re.search(r"[^\W\d]+(?=[ ,.]+$)", text[: match.start()])
            found.append(f"{before[0]} {day}" if before and weekday_of(before[0]) is not None else day)
    return found


def with_year(day: str, year: int) -> str:
    """`Mon 5/13` or `13-May` with its year; a whole date unchanged."""
    return f"{day}{'/' if '/' in day else ' '}{year}" if _DAY_AND_MONTH.fullmatch(day) and not is_date(day) else day


def as_clock(text: str) -> str:
    """`7-8` as a range of hours; anything else unchanged."""
    hours = re.fullmatch(r"(\d\d?) ?(?:-|to|تا) ?(\d\d?)", text)
    return f"{hours[1]}:00-{hours[2]}:00" if hours and max(map(int, hours.groups())) <= 24 else text
