"""A chart with two axes.

The marks stretch to the width of the page, while the text, placed by percentages, keeps its size. So one drawing
reads well on a phone, a desktop and paper.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import NDArray

from roadstudy.reports.charts.axes import Axis, Tick

Values = Sequence[Any] | NDArray[Any] | float
"""None is a gap. A single number is repeated. An infinity is the edge of the plot."""
Point = tuple[float, ...]

_GRID = 2000
_COLOURS = 8
_LETTER_PX, _LONGEST_TICK = 6.6, 20


def colour(number: int) -> str:
    """The style of the n-th series."""
    return f"c{number % _COLOURS}"


def legend(entries: Sequence[tuple[str, str]]) -> Markup:
    """From pairs of a label and a style."""
    keys = "".join(f'<span><i class="{style}"></i><bdi>{escape(label)}</bdi></span>' for label, style in entries)
    return Markup(f'<div class="legend">{keys}</div>' if keys else "")


@dataclass(frozen=True)
class _Mark:
    style: str
    columns: NDArray[np.float64]
    """x and y by turns."""
    path: Callable[[list[Point]], str]


@dataclass
class Plot:
    x: Axis
    y: Axis
    height_px: int = 210
    _marks: list[_Mark] = field(default_factory=list)
    _texts: list[tuple[float, float, str, str]] = field(default_factory=list)
    _legend: dict[str, str] = field(default_factory=dict)

    def line(self, x: Values, y: Values, style: str = "c0", label: str = "") -> None:
        self._add(f"line {style}", label, _line, x, y)

    def dots(self, x: Values, y: Values, style: str = "c0", label: str = "") -> None:
        self._add(f"dots {style}", label, _each("M{:.0f} {:.0f}h.01"), x, y)

    def boxes(self, x: tuple[Values, Values], y: tuple[Values, Values], style: str = "c0", label: str = "") -> None:
        box = _each("M{0:.0f} {1:.0f}H{2:.0f}V{3:.0f}H{0:.0f}z")
        self._add(f"area {style}", label, box, x[0], y[0], x[1], y[1])

    def bars(self, x: Values, y: Values, width: float, style: str = "c0", label: str = "") -> None:
        middle = np.asarray(x, np.float64)
        self.boxes((middle - width / 2, middle + width / 2), (0, y), style, label)

    def strokes(self, x: tuple[Values, Values], y: tuple[Values, Values], style: str, label: str = "") -> None:
        self._add(f"line {style}", label, _each("M{:.0f} {:.0f}L{:.0f} {:.0f}"), x[0], y[0], x[1], y[1])

    def band(self, x: Values, low: Values, high: Values, style: str, label: str = "") -> None:
        self._add(f"area {style}", label, _band, x, low, x, high)

    def shade(self, start: Values, end: Values, style: str, label: str = "") -> None:
        self.boxes((start, end), (-np.inf, np.inf), style, label)

    def upright(self, x: float | None, style: str, label: str = "") -> None:
        self.strokes(([x], [x]), (-np.inf, np.inf), style, label)

    def level(self, y: float | None, style: str, label: str = "") -> None:
        self.strokes((-np.inf, np.inf), ([y], [y]), style, label)

    def text(self, x: float, y: float, text: str, style: str = "middle") -> None:
        self._texts.append((x, y, text, style))

    def _add(self, style: str, label: str, path: Callable[[list[Point]], str], *values: Values) -> None:
        columns = np.array(np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, np.float64)) for v in values)))
        if (~np.isnan(columns).any(axis=0)).any():
            self._marks.append(_Mark(style, columns, path))
            if label:
                self._legend.setdefault(label, style)

    def html(self) -> Markup:
        across, up = _Scale(self.x, self._extent(0)), _Scale(self.y, self._extent(1), flipped=True)
        labels = [(at, _shortened(label)) for at, label in up.ticks]
        margin_px = round(12 + _LETTER_PX * max((len(label) for _, label in labels), default=1))
        parts = [
            f'<div class="plot"><div class="y-title">{escape(self.y.title)}</div>',
            f'<div style="padding-left:{margin_px}px"><svg class="frame" style="height:{self.height_px}px">',
            _layer("grid", self._grid(across, up)),
            _layer("axis", f"M0 {_GRID}H{_GRID}") * (self.x.grid or self.y.grid),
            *(_layer(f"mark {mark.style}", mark.path(_placed(mark, across, up))) for mark in self._marks),
            *(_text(across.percent(at), "100%", _shortened(label), "below") for at, label in across.ticks),
            *(_text("0", up.percent(at), label, "beside") for at, label in labels),
            *(_text(across.percent(x), up.percent(y), text, f"note {style}") for x, y, text, style in self._texts),
            f'</svg><div class="x-title">{escape(self.x.title)}</div></div>',
            legend(list(self._legend.items())),
            "</div>",
        ]
        return Markup("".join(parts))

    def _extent(self, side: int) -> tuple[float, float]:
        values = np.concatenate([[np.nan], *(mark.columns[side::2].ravel() for mark in self._marks)])
        finite = values[np.isfinite(values)]
        return (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)

    def _grid(self, across: "_Scale", up: "_Scale") -> str:
        uprights = [f"M{across.share(at) * _GRID:.0f} 0v{_GRID}" for at, _ in across.ticks if self.x.grid]
        levels = [f"M0 {up.share(at) * _GRID:.0f}h{_GRID}" for at, _ in up.ticks if self.y.grid]
        return "".join(uprights + levels)


class _Scale:
    def __init__(self, axis: Axis, extent: tuple[float, float], flipped: bool = False) -> None:
        low, high, ticks = axis.fitted(*extent)
        self.ticks: Sequence[Tick] = ticks
        self._start, self._end = (high, low) if flipped else (low, high)

    def share(self, value: Any) -> Any:
        return (value - self._start) / (self._end - self._start)

    def percent(self, value: float) -> str:
        return f"{self.share(value):z.2%}"


def _placed(mark: _Mark, across: _Scale, up: _Scale) -> list[Point]:
    shares = np.empty_like(mark.columns)
    shares[0::2], shares[1::2] = across.share(mark.columns[0::2]), up.share(mark.columns[1::2])
    # What lies outside is cut off by the frame; the limits only keep the numbers finite.
    grid = (shares.clip(-2, 3) * _GRID).round() + 0.0
    gap = np.isnan(grid).any(axis=0).tolist()
    return [() if blank else tuple(point) for blank, point in zip(gap, grid.T.tolist(), strict=True)]


def _each(pattern: str) -> Callable[[list[Point]], str]:
    return lambda points: "".join(pattern.format(*point) for point in dict.fromkeys(points) if point)


def _line(points: list[Point]) -> str:
    """Broken at gaps. A point between two gaps still shows, as a dot."""
    return "".join(
        f"L{point[0]:.0f} {point[1]:.0f}" if before else f"M{point[0]:.0f} {point[1]:.0f}h.01"
        for before, point in zip([(), *points], points, strict=False)
        if point
    )


def _band(points: list[Point]) -> str:
    whole = [point for point in points if point]
    return _line([*(point[:2] for point in whole), *(point[2:] for point in reversed(whole))]) + "z"


def _layer(style: str, path: str) -> str:
    """Stretched over the frame and cut off at its edges, but for dots, which would lose half of themselves there."""
    uncut = ' class="uncut"' * ("dots" in style)
    stretched = f'viewBox="0 0 {_GRID} {_GRID}" preserveAspectRatio="none"'
    return f'<svg {stretched}{uncut}><path class="{style}" d="{path}"/></svg>'


def _text(x: str, y: str, text: str, style: str) -> str:
    return f'<text x="{x}" y="{y}" class="{style}">{escape(text)}</text>'


def _shortened(label: str) -> str:
    return label if len(label) <= _LONGEST_TICK else f"{label[: _LONGEST_TICK - 1]}…"
