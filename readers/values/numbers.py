"""Numbers, durations and yes-or-no answers, in the notations of several languages."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from roadstudy.readers.values.text import key, keys

Floats = NDArray[np.float64]

NO_DATA_CODES = (9999, 32767, 65535, 99999, 999999, 9999999)
_PLACEHOLDERS = ("", "-", "--", "---", ".", "?", "*", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nat", "\\n")
PLACEHOLDERS_AS_WRITTEN = frozenset({form(text) for text in _PLACEHOLDERS for form in (str, str.upper, str.title)})
_FIGURE = re.compile(r"[-+<>≤≥]?[.,]?\d")
WITH_UNIT = re.compile(r"([-+]?[\d.,/]*\d) ?(\D+)|(%) ?([\d.,/]+)")
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED = re.compile(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d+)?)")
_SPELLED = re.compile(
    r"(?:(\d+) ?(?:h|hrs?|hours?) ?)?(?:(\d+(?:\.\d+)?) ?(?:m|mins?|minutes?|'|′|دقیقه) ?(?:و )?)?"
    r"(?:(\d+(?:\.\d+)?) ?(?:s|secs?|seconds?|\"|''|′′|ثانیه))?",
    re.IGNORECASE,
)
_YES = keys("1, true, t, yes, y, x, oui, vrai, ja, wahr, si, sim, verdadero, بله, بلی, آری, نعم")
_NO = keys("0, false, f, no, n, non, faux, nein, falsch, nao, falso, خیر, نه, لا")


def number(text: str, decimal: str = ".") -> float:
    """NaN unless the text is a finite number. `decimal` decides only between the two readings of 1,250."""
    if len(text) > 40:
        return math.nan
    if decimal == "." or not _EITHER.fullmatch(text):
        if _PLAIN.fullmatch(text):
            value = float(text)
            return value if math.isfinite(value) else math.nan
        if _EITHER.fullmatch(text):
            return float(text.replace(",", ""))
    elif "." in text:
        return float(text.replace(".", ""))
    elif "," in text:
        return float(text.replace(",", "."))
    if _SPACED.fullmatch(text):
        text = text.replace(" ", "").replace("'", "")
    elif _GROUPED["."].fullmatch(text):
        text = text.replace(",", "")
    elif _GROUPED[","].fullmatch(text):
        text = text.replace(".", "")
    text = text.replace(",", ".")
    return number(text) if _PLAIN.fullmatch(text) else math.nan


def is_number(text: str) -> bool:
    return not math.isnan(number(text))


def is_figure(text: str) -> bool:
    """It starts as a number or a time does."""
    return bool(_FIGURE.match(text))


def is_placeholder(text: str) -> bool:
    """Blank, or a mark such as `n/a`."""
    return len(text) < 5 and text.lower() in _PLACEHOLDERS


def figures_of(text: str) -> str:
    """A cell such as `40 km/h` without its unit."""
    found = WITH_UNIT.fullmatch(text) if text[-1:] > "9" or "%" in text else None
    return found[1] or found[4] if found else text


def has_two_readings(text: str) -> bool:
    return text[-4:-3] in (".", ",") and bool(_EITHER.fullmatch(text))


def decimal_mark_shown(texts: Iterable[str]) -> str:
    """The decimal mark that the numbers with one reading use; "" if none does, or if they disagree."""
    votes = {".": 0, ",": 0}
    for text in texts:
        if ("." in text or "," in text) and not has_two_readings(text) and not math.isnan(number(text)):
            last = "." if text.rfind(".") > text.rfind(",") else ","
            votes[last if text.count(last) == 1 else ".,".replace(last, "")] += 1
    return next((mark for mark, other in (".,", ",.") if votes[mark] > 4 * votes[other]), "")


def decimal_mark_by_size(texts: Sequence[str], maximum: float | None) -> str:
    """The two readings differ a thousandfold, so the column's other numbers or its range often decide."""
    doubtful = [text for text in texts if has_two_readings(text)]
    mark = doubtful[0][-4]
    small = float(np.median([abs(number(text, text[-4])) for text in doubtful]))
    sure = [size for text in texts if not has_two_readings(text) and (size := abs(number(text))) > 0]
    if maximum is not None and small * 1000 > maximum:
        return mark
    if sure and max(sure) >= 100 and max(sure) > 30 * small:
        return ".,".replace(mark, "")
    return mark if sure and max(sure) < 10 * small else ""


def duration_s(text: str, two_parts: str = "m:ss") -> float:
    """Seconds in `6:32`, `0:06:32`, `6m 32s` or `6'32"`; NaN for anything else, a bare number included."""
    if clock := _CLOCK.fullmatch(text):
        if clock[1] and int(clock[2]) > 59:
            return math.nan
        seconds = int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
        return seconds * 60 if two_parts == "h:mm" and not clock[1] else seconds
    if len(text) < 40 and (spelled := _SPELLED.fullmatch(text)) and any(spelled.groups()):
        return sum(float(part or 0) * size for part, size in zip(spelled.groups(), (3600, 60, 1), strict=True))
    return math.nan


def truth(text: str) -> float:
    if text in ("✓", "✔", "√", "*"):
        return 1.0
    answer = "" if text.startswith("-") else key(text.removesuffix(".0"))
    return 1.0 if answer in _YES else 0.0 if answer in _NO else math.nan
