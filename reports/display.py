"""Stored values as readers see them: in their units and their calendar."""

import calendar
import datetime
import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from roadstudy.reports.words import holds_codes, in_words
from roadstudy.schemas.calendars import to_jalali
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.units import KM_PER_MILE, M_PER_FOOT

SHARE = "share"
"""The unit of a fraction, which is shown as a percentage."""
CLOCK = "clock"
"""The unit of a time that is shown without its date."""
MISSING = "–"

_SHOWN = {SHARE: ("%", 100.0), CLOCK: ("", 1.0)}
_US = {
    "km/h": ("mph", 1 / KM_PER_MILE),
    "km": ("mi", 1 / KM_PER_MILE),
    "m": ("ft", 1 / M_PER_FOOT),
    "m²": ("ft²", 1 / M_PER_FOOT**2),
    "mm": ("in", 12 / M_PER_FOOT / 1000),
    "m/km": ("in/mi", 12 / M_PER_FOOT * KM_PER_MILE),
    "veh/km": ("veh/mi", KM_PER_MILE),
    "pc/km/ln": ("pc/mi/ln", KM_PER_MILE),
    "min/km": ("min/mi", KM_PER_MILE),
}
_DECIMALS = {"": 2, "km": 2, "mm": 2, "m/km": 2, "min/km": 2, "degrees": 5} | dict.fromkeys(
    (SHARE, "km/h", "s", "m", "veh/km", "pc/km/ln", "veh h"), 1
)
_REMARKS = ("note", "evidence")
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?"
_AMOUNT = re.compile(rf"(?<![\w.])(?:({_NUMBER})( to | and |[-–]))?({_NUMBER}) ({'|'.join(_US)})(?![\w/])")
_JALALI_MONTHS = "Farvardin Ordibehesht Khordad Tir Mordad Shahrivar Mehr Aban Azar Dey Bahman Esfand"
_BOUND = {"N": "Northbound", "E": "Eastbound", "S": "Southbound", "W": "Westbound"}
_WAYS = {"all": "All directions", "both": "Both directions", "unknown": "Direction not given"}


@dataclass(frozen=True)
class Field:
    name: str
    heading: str
    unit: str = ""
    """As stored."""
    decimals: int | None = None
    """By default the unit's."""

    @property
    def places(self) -> int:
        return _DECIMALS.get(self.unit, 0) if self.decimals is None else self.decimals


class Estimate(NamedTuple):
    """A figure that was not measured, with its 90% interval if it has one."""

    value: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Display:
    settings: Settings

    @property
    def jalali(self) -> bool:
        return self.settings.calendar == "jalali"

    def unit(self, stored: str) -> tuple[str, float]:
        """The unit shown, and what to multiply a stored value by."""
        if self.settings.units == "us" and stored in _US:
            return _US[stored]
        return _SHOWN.get(stored, (stored, 1.0))

    def heading(self, title: str, stored: str) -> str:
        unit = self.unit(stored)[0]
        return f"{title} ({unit})" if unit else title

    def text(self, field: Field, value: Any) -> str:
        if value is None:
            return MISSING
        if isinstance(value, Estimate):
            return f"≈ {self.text(field, value.value)}"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, datetime.datetime):
            return f"{value:%H:%M}" if field.unit == CLOCK else f"{self.date(value.date())} {value:%H:%M}"
        if isinstance(value, datetime.date):
            return self.date(value)
        if isinstance(value, int):
            return str(value) if field.name.endswith("year") else f"{value:,}"
        if isinstance(value, float):
            shown = value * self.unit(field.unit)[1]
            return f"{shown:z,.{field.places}f}" if math.isfinite(shown) else MISSING
        if field.name in _REMARKS:
            return self.remark(str(value))
        return in_words(str(value)) if holds_codes(field.name) else str(value)

    def caveat(self, field: Field, value: Any) -> str:
        """What must be said beside an estimate; nothing for any other value."""
        if not isinstance(value, Estimate):
            return ""
        if value.low is None or value.high is None:
            return "estimated; no interval"
        return f"estimated; 90%: {self.text(field, value.low)} to {self.text(field, value.high)}"

    def remark(self, text: str) -> str:
        """A note of the tables, with amounts such as `400 m` or `3 to 75 veh/km` in the units shown."""
        return _AMOUNT.sub(self._converted, text) if self.settings.units == "us" else text

    def _converted(self, amount: re.Match[str]) -> str:
        first, joint, last, stored = amount.groups()
        unit, factor = self.unit(stored)
        numbers = (float(number.replace(",", "")) * factor for number in (first, last) if number)
        shown = (f"{number:,.0f}" if number >= 100 else f"{number:.3g}" for number in numbers)
        return f"{(joint or '').join(shown)} {unit}"

    def amount(self, value: float | None, stored: str = "", decimals: int | None = None) -> str:
        """A number with its unit, for a sentence."""
        if value is None:
            return "unknown"
        number, unit = self.text(Field("", "", stored, decimals), float(value)), self.unit(stored)[0]
        return f"{number}{unit}" if unit in ("", "%") else f"{number} {unit}"

    def parts(self, date: datetime.date) -> tuple[int, int, int]:
        return _jalali(date) if self.jalali else (date.year, date.month, date.day)

    def date(self, date: datetime.date) -> str:
        year, month, day = self.parts(date)
        return f"{year}/{month:02}/{day:02}" if self.jalali else date.isoformat()

    def month(self, month: int) -> str:
        return _JALALI_MONTHS.split()[month - 1] if self.jalali else calendar.month_abbr[month]


_jalali = lru_cache(maxsize=8192)(to_jalali)


def isolated(label: object) -> str:
    """Uploaded text within a sentence. Without the marks, right-to-left words draw in the numbers beside them."""
    text = str(label)
    return text if text.isascii() else f"\u2068{text}\u2069"


def way(direction: str) -> str:
    return _BOUND.get(direction) or _WAYS.get(direction) or isolated(direction)


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"
