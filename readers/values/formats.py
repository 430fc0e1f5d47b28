"""Dates and times in a stated format or language, rewritten so that the ordinary parser has one way to read them."""

import datetime
import re
from collections.abc import Callable

from roadstudy.readers.values.dates import (
    JALALI_MONTHS,
    JALALI_YEARS,
    date_of,
    full_year,
    parse_clock,
    parse_day,
    split_stamp,
)
from roadstudy.readers.values.names import Names, month_in_date, name_key, names_in, only, weekday_of, weekdays_in_date
from roadstudy.readers.values.text import clean

Fields = dict[str, str]
"""The text that each directive matched, by its letter."""

# These bound the time that one match can take.
_LONGEST, _MOST_STARS = 100, 3
_DIGITS = {"Y": 4, "y": 2, "m": 2, "d": 2, "j": 3, "H": 2, "I": 2, "M": 2, "S": 2, "f": 9, "s": 10}
_DIRECTIVES = (*_DIGITS, *"pzbBaA")
_SAME_FIELD = str.maketrans("ybBAI", "YmmaH")
_WORD = r"[^\s\d!-@\[-`{-~،]++"
_TWO_WORDS = rf"{_WORD}(?:[-'. ]{{1,2}}{_WORD})?"
_ZONE = r"Z|UTC|GMT|(?:UTC|GMT)?(?P<sign>[-+])(?P<zh>\d\d?)(?::?(?P<zm>[0-5]\d))?"
_ENGLISH_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def rewriter(format: str | None, language: str | None, jalali: bool) -> Callable[[str], str | None]:
    """A function from a cell to `2024-05-14 07:15:00`, or either half of that; None if the cell does not fit."""
    names = _names(language) if language else None
    if not format:
        return lambda cell: _translated(clean(cell), names, jalali) if names else cell
    tokens = re.findall(r"%.?|.", clean(format))
    fields = _fields(format, tokens)
    duration = bool(fields) and fields <= set("MSf")
    # A name is one word, or else two: segunda-feira, a. m.
    patterns = [re.compile(_pattern(tokens, duration, name), re.IGNORECASE) for name in (_WORD, _TWO_WORDS)]
    # A spreadsheet shows 7.30 as 7.3, which must not become 7:03.
    decimal = re.fullmatch(r"%H[.,]%M|%M[.,]%S", format)

    def rewrite(cell: str) -> str | None:
        cell = clean(cell)
        if len(cell) > _LONGEST or (decimal and re.search(r"[.,][1-5]$", cell)):
            return None
        for pattern in patterns:
            if match := pattern.fullmatch(cell):
                found = {letter: text for letter, text in match.groupdict().items() if text}
                if written := _duration(found) if duration else _stamp(found, "%I" in tokens, names, jalali):
                    return written
        return None

    return rewrite


def _names(language: str) -> Names:
    from babel import Locale, UnknownLocaleError

    try:
        return names_in(str(Locale.parse(language.replace("-", "_"))))
    except (ValueError, UnknownLocaleError):
        raise ValueError(f'the language {language!r} is unknown. Give its code, such as "fi" or "pt_BR".') from None


def _fields(format: str, tokens: list[str]) -> set[str]:
    """The fields that a format gives, if they make up a date, a time or both."""
    letters = [token[1:] for token in tokens if token[0] == "%" and token != "%%"]
    fields = {letter.translate(_SAME_FIELD) for letter in letters}
    date, clock = fields & set("Ymdj"), "".join(letter for letter in "HMSf" if letter in fields)
    if unknown := [letter for letter in letters if letter not in _DIRECTIVES]:
        fault = f"has the unknown directive %{unknown[0]}. Use %{' %'.join(_DIRECTIVES)}, %% or * for any text"
    elif len(format) > _LONGEST or tokens.count("*") > _MOST_STARS:
        fault = f"may have at most {_LONGEST} characters and {_MOST_STARS} of *"
    elif len(fields) < len(letters):
        fault = "gives one field twice. Put * in place of the one that is not needed"
    elif "s" in fields:
        fault = "" if fields <= set("sf") else "may have only %f beside %s"
    elif date and date not in (set("Ymd"), set("Yj")):
        fault = "gives part of a date. A date needs %Y with %m and %d, or with %j"
    elif "I" in letters and "p" not in fields:
        fault = "has %I without %p. Use %H for hours without am or pm"
    elif clock in ("M", "S", "MS", "Sf", "MSf") and fields == set(clock):
        fault = ""
    elif not "HMSf".startswith(clock) or (not clock and (not date or fields & set("pz"))):
        fault = "gives no whole date or time. A time starts with %H or %I, and %M is the minute, %m the month"
    else:
        fault = ""
    if fault:
        raise ValueError(f"the format {format[:_LONGEST]!r} {fault}.")
    return fields


def _pattern(tokens: list[str], duration: bool, name: str) -> str:
    numeric = [False, *(token[1:] in _DIGITS for token in tokens), False]
    parts = []
    for token, after_number, before_number in zip(tokens, numeric, numeric[2:], strict=False):
        letter = token[1:]
        field = letter.translate(_SAME_FIELD)
        if letter in _DIGITS:
            width = _DIGITS[letter]
            digits = rf"\d{{{width}}}" if after_number or before_number else rf"\d{{1,{width}}}"
            if duration and not (after_number or before_number) and letter != "f":
                digits = r"\d{1,6}"
            digits = {"Y": r"\d{4}|\d\d", "f": r"\d{1,9}", "s": r"\d{9,10}"}.get(letter, digits)
            start = "" if after_number else r"(?<!\d)"
            end = "" if before_number else r"(?!\d)(?:\.0(?!\d))?"
            number = f"{start}(?P<{field}>{digits}){end}"
            parts.append(rf"(?:{number}|(?P<b>{name})\.?)" if letter == "m" else number)
        elif letter == "z":
            parts.append(rf"(?P<z>{_ZONE})(?!\d)")
        elif letter in _DIRECTIVES:
            parts.append(rf"(?P<{letter.lower()}>{name})\.?")
        else:
            parts.append(".*?" if token == "*" else re.escape(token[-1]))
    return "".join(parts)


def _duration(found: Fields) -> str | None:
    minutes, seconds = int(found.get("M", 0)), int(found.get("S", 0))
    if "M" in found and seconds > 59:
        return None
    minutes, seconds = divmod(60 * minutes + seconds, 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}{_fraction(found)}"


def _fraction(found: Fields) -> str:
    return f".{found['f']}" if "f" in found else ""


def _stamp(found: Fields, twelve_hour: bool, names: Names | None, jalali: bool) -> str | None:
    if "s" in found:
        moment = datetime.datetime.fromtimestamp(int(found["s"]), datetime.UTC)
        return f"{moment:%Y-%m-%d %H:%M:%S}{_fraction(found)}Z"
    day = _day(found, names, jalali) if "Y" in found else ""
    clock = _clock(found, twelve_hour, names) if "H" in found else ""
    weekday_fits = "a" not in found or _weekdays(found["a"], names)
    return None if day is None or clock is None or not weekday_fits else f"{day} {clock}".strip()


def _day(found: Fields, names: Names | None, jalali: bool) -> str | None:
    month: int | None = int(found.get("m", 1))
    if name := name_key(found.get("b", "")):
        month = only(names.months.get(name)) if names else month_in_date(name)
        jalali = not month
        month = month or JALALI_MONTHS.get(name)
    year = full_year(int(found["Y"]), jalali) if len(found["Y"]) <= 2 else int(found["Y"])
    if not month or ("b" in found and (not name or jalali != (year in JALALI_YEARS))):
        return None
    day = int(found.get("d", 1))
    date, written = date_of(year, month, day), f"{year}-{month:02}-{day:02}"
    if date and "j" in found:
        first, following = date, date_of(year + 1, 1, 1)
        date += datetime.timedelta(int(found["j"]) - 1)
        date, written = date if following and first <= date < following else None, str(date)
    return written if date and ("a" not in found or date.weekday() in _weekdays(found["a"], names)) else None


def _weekdays(text: str, names: Names | None) -> set[int]:
    if names:
        return names.weekdays.get(name_key(text), set())
    usual = weekday_of(text)
    if usual is None:
        return weekdays_in_date(text)
    # Two letters differ by language: `do` is Thursday in German and Sunday in Spanish.
    return {usual} | weekdays_in_date(text) if len(text) == 2 else {usual}


def _clock(found: Fields, twelve_hour: bool, names: Names | None) -> str | None:
    hour, minute, second = (int(found.get(letter, 0)) for letter in "HMS")
    if "p" in found:
        half = only(names.half_days.get(name_key(found["p"]))) if names else None
        if half is None and (one := parse_clock(f"1:00 {found['p']}")) and one.twelve_hour:
            half = int(one.start > 3600)
        if half is None or hour > (12 if twelve_hour or not half else 23):
            return None
        hour = hour % 12 + 12 * half
    if minute > 59 or second > 59 or (hour, minute, second, int(found.get("f", 0))) > (24, 0, 0, 0):
        return None
    zone = "Z" if "z" in found else ""
    if "sign" in found:
        # Without a date, 07:15:00-05:00 would be a range.
        zone = f"{'' if 'Y' in found else ' UTC'}{found['sign']}{int(found['zh']):02}:{found.get('zm', '00')}"
    return None if int(found.get("zh", 0)) > 14 else f"{hour:02}:{minute:02}:{second:02}{_fraction(found)}{zone}"


def _translated(cell: str, names: Names, jalali: bool) -> str | None:
    """The cell with its month's name in English and without its weekday's."""
    if len(cell) > _LONGEST:
        return None
    day, clock = split_stamp(cell)
    weekdays: set[int] = set()
    # A date in figures has no month's name, and the month comes last where both are `mar`.
    wants_month = len(re.findall(r"\d+", day)) < 3
    found = [match for pattern in (_TWO_WORDS, _WORD) for match in re.finditer(rf"(?<![^\W\d])(?=({pattern}\.?))", day)]
    limit = len(day)
    for match in sorted(found, key=lambda match: (-match.end(1), match.start())):
        name = name_key(match[1])
        if match.end(1) > limit:
            continue
        if wants_month and (month := only(names.months.get(name))):
            english, wants_month = _ENGLISH_MONTHS[month - 1], False
        elif not weekdays and name in names.weekdays:
            english, weekdays = "", names.weekdays[name]
        else:
            continue
        day, limit = day[: match.start()] + english + day[match.end(1) :], match.start()
    day = clean(day.replace("()", "")).strip(" ,")
    parsed = parse_day(day, jalali)
    if parsed and weekdays and not any(date.weekday() in weekdays for date in parsed.readings.values()):
        return None
    return f"{day} {clock}".strip()
