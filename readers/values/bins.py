"""Speed bins: their labels, and the edges that a row of labels implies."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_UNIT = r" ?(mph|mi/h|km/?hr?|kph|kmph|cm|m|ft|feet)?(?![^\W\d_])"
_UNDER = r"<=?|≤|less than|under|below|up to|upto|زیر|کمتر از|اقل من|أقل من"
_OVER = r">=?|≥|more than|greater than|over|above|بالای|بیشتر از|بیش از|اکثر من|أكثر من"
_SHAPES = (
    ("between", rf"(?:> ?)?{_NUMBER}{_UNIT} ?(?:-|_|to|à|bis|تا|إلى|الى) ?(?:<=? ?|≤ ?)?{_NUMBER}{_UNIT}"),
    ("between", rf"vbin {_NUMBER} {_NUMBER}{_UNIT}"),  # MetroCount
    ("under", rf"(?:{_UNDER}) ?{_NUMBER}{_UNIT}"),
    ("under", rf"{_NUMBER}{_UNIT} (?:or|and|&) (?:less|under|below|lower){_UNIT}"),
    ("over", rf"(?:{_OVER}) ?{_NUMBER}{_UNIT}"),
    ("over", rf"{_NUMBER}{_UNIT} ?(?:\+|>$|plus|(?:or|and|&) (?:more|over|above|up|greater)|به بالا){_UNIT}"),
)
_PATTERNS = [(shape, re.compile(rf"(?<![\d.:/]){pattern}", re.IGNORECASE)) for shape, pattern in _SHAPES]
_DATE_LIKE = re.compile(r"\d-\d+-\d")
_LENGTH_UNITS = ("cm", "m", "ft", "feet")
_NO_LIMIT = 250
"""Counters label their open top bin 76-999."""


class Range(NamedTuple):
    """As labelled; an open end is None."""

    low: float | None
    high: float | None
    unit: str = ""
    text: str = ""

    @property
    def is_length(self) -> bool:
        return self.unit in _LENGTH_UNITS


def find_range(text: str) -> Range | None:
    """The range in a label such as `31-35 MPH`, `>60` or `less than 5.2m`."""
    for shape, pattern in () if _DATE_LIKE.search(text) else _PATTERNS:
        if found := pattern.search(text):
            parts = [part for part in found.groups() if part]
            ends = [float(part.replace(",", ".")) for part in parts if part[0].isdigit()]
            unit = next((part.lower() for part in parts if not part[0].isdigit()), "")
            low = None if shape == "under" else ends[0]
            high = None if shape == "over" or (shape == "between" and ends[1] >= _NO_LIMIT) else ends[-1]
            return Range(low, high, unit, found[0].strip())
    return None


def mend(ranges: Sequence[Range], note: Callable[[str], None]) -> list[Range]:
    """Relabel a bin that does not fill the usual width between its neighbours, if they leave just that."""
    mended, gap = list(ranges), _gap(ranges)
    widths = Counter(r.high - r.low for r in ranges if r.low is not None and r.high is not None)
    for index, (before, own, after) in enumerate(zip(ranges, ranges[1:], ranges[2:], strict=False), 1):
        if before.high is None or after.low is None:
            continue
        low, high = before.high + gap, after.low - gap
        if (low, high) != own[:2] and widths[high - low] > 1:
            mended[index] = own._replace(low=low, high=high, text=f"{low:g}-{high:g} {own.unit}".strip())
            note(f"the speed bin '{own.text}' was read as {low:g}-{high:g}, which its neighbours leave for it")
    return mended


def edges(ranges: Sequence[Range], lower: bool) -> list[tuple[float, float]]:
    """Half-open edges in the labels' unit; an open top is NaN.

    Labels that touch (30-35, 35-40) are edges already. Whole-number labels (31-35, 36-40) stand for
    [30.5, 35.5), or with `lower` for [31, 36).
    """
    tops = sorted({r.high for r in ranges if r.low is None and r.high is not None})
    if len(tops) > 1:  # <=30, <=35: each starts where the one before it ends
        below = dict(zip(tops[1:], tops, strict=False))
        ranges = [r._replace(low=below.get(r.high or 0)) if r.low is None else r for r in ranges]
    gap = _gap(ranges)
    shift = 0.5 if gap == 1 and not lower else 0
    lows = [r.low for r in ranges if r.low is not None and r.high is not None]
    highs = [r.high for r in ranges if r.low is not None and r.high is not None]
    found = []
    for low, high, *_ in ranges:
        if low is None and high in lows:  # <20 beside 20-24
            high -= gap
        if high is None and low in highs:  # >60 beside 56-60
            low += gap
        found.append((max(0, (low or 0) - shift), math.nan if high is None else high + gap - shift))
    return found


def whole_numbered(ranges: Sequence[Range]) -> bool:
    return _gap(ranges) == 1


def _gap(ranges: Sequence[Range]) -> float:
    """Between one label's top and the next one's bottom: 0, 0.1 or 1."""
    closed = sorted({(r.low, r.high) for r in ranges if r.low is not None and r.high is not None})
    gaps = Counter(round(after[0] - before[1], 3) for before, after in pairwise(closed))
    usual = next((gap for gap, _ in gaps.most_common() if 0 <= gap <= 1), None)
    if usual is None:
        return float(any((high - low) % 5 == 4 for low, high in closed))
    return usual
