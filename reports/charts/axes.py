"""Axes: their range, and ticks that are round in the unit shown."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from roadstudy.reports.display import Display

Tick = tuple[float, str]
_MOST_TICKS = 6


@dataclass(frozen=True)
class Axis:
    title: str
    factor: float = 1.0
    """From the stored unit, in which marks and limits are given, to the one shown."""
    low: float | None = None
    high: float | None = None
    zero: bool = True
    whole: bool = False
    ticks: Sequence[Tick] | None = None
    grid: bool = True

    def fitted(self, least: float, most: float) -> tuple[float, float, Sequence[Tick]]:
        """The range and the ticks for marks between these values."""
        if self.zero:
            least, most = min(least, 0), max(most, 0)
        low, high = least if self.low is None else self.low, most if self.high is None else self.high
        if high - low <= abs(high) * 1e-9:
            room = abs(high) / 10 or 1 / self.factor
            low, high = low - room * bool(low), high + room
        if self.ticks is not None:
            return low, high, self.ticks
        step = _round_step((high - low) * self.factor, self.whole)
        size = step / self.factor
        low = math.floor(low / size + 1e-9) * size if self.low is None else low
        high = math.ceil(high / size - 1e-9) * size if self.high is None else high
        decimals = max(0, -math.floor(math.log10(step)))
        steps = range(math.ceil(low / size - 1e-6), math.floor(high / size + 1e-6) + 1)
        return low, high, [(n * size, f"{n * step:z,.{decimals}f}") for n in steps]

    def between(self, low: float | None, high: float | None) -> "Axis":
        return replace(self, low=low, high=high)


def _round_step(span: float, whole: bool) -> float:
    power = 10.0 ** math.floor(math.log10(span / _MOST_TICKS))
    step = next(power * m for m in (1, 2, 5, 10) if span / (power * m) <= _MOST_TICKS + 1e-9)
    return max(step, 1) if whole else step


def measure(display: Display, title: str, unit: str = "", *, zero: bool = True, whole: bool = False) -> Axis:
    return Axis(display.heading(title, unit), display.unit(unit)[1], zero=zero, whole=whole)


def categories(labels: Sequence[str], title: str = "", *, downward: bool = False) -> Axis:
    """Label n stands at n, or at -n on a vertical axis that is read from the top."""
    every = 1 if downward else math.ceil(len(labels) / 10)
    ticks = [(-n if downward else n, label) for n, label in enumerate(labels) if n % every == 0]
    low = 0.5 - len(labels) if downward else -0.5
    return Axis(title, low=low, high=low + len(labels), ticks=ticks, grid=False)


def hours_of_day(first: float = 0, last: float = 24) -> Axis:
    low, high = math.floor(first), max(math.ceil(last), math.floor(first) + 1)
    step = next(step for step in (1, 2, 3, 4, 6, math.inf) if (high - low) / step <= _MOST_TICKS)
    ticks = [(hour, f"{hour:02}:00") for hour in range(low, high + 1) if hour % step == 0]
    return Axis("Local time", low=low, high=high, ticks=ticks)


def hour_number(time: datetime.datetime) -> float:
    return time.hour + time.minute / 60 + time.second / 3600


def day_number(time: datetime.date) -> float:
    return time.toordinal() + (hour_number(time) / 24 if isinstance(time, datetime.datetime) else 0)


def days(display: Display, first: datetime.date, last: datetime.date) -> Axis:
    """For marks at `day_number`, from the start of the first day to the end of the last."""
    numbers = range(first.toordinal(), last.toordinal() + 1)
    dates = [(number, *display.parts(datetime.date.fromordinal(number))) for number in numbers]
    if len(dates) > 75:
        ticks = [(n + 0.0, display.month(month)) for n, _, month, day in dates if day == 1]
    else:
        ticks = [(n + 0.5 * (len(dates) > 1), f"{day} {display.month(month)[:3]}") for n, _, month, day in dates]
    title = f"{display.date(first)} to {display.date(last)}" if first != last else display.date(first)
    spaced = ticks[:: math.ceil(len(ticks) / (4 if display.jalali and len(dates) > 75 else _MOST_TICKS))]
    return Axis(title, low=numbers.start, high=numbers.stop, ticks=spaced, grid=len(dates) > 75)
