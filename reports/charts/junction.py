"""The turning-movement diagram."""

import math
from collections.abc import Mapping

from markupsafe import Markup, escape

from roadstudy.reports.charts.plot import legend
from roadstudy.reports.display import way
from roadstudy.schemas.vocabulary import ALL, COMPASS

# Drawn for traffic that comes up from the bottom, about a centre at (0, 0): the lane, the path, the arrowhead's place
# and its turn from straight ahead.
_ARROWS = {
    "u_turn": (-33, "M-33 112V92a6 6 0 0 0 -12 0v4", (-45, 96), 180),
    "left": (-11, "M-11 112V84q0 -12 -12 -12", (-23, 72), -90),
    "through": (11, "M11 112V70", (11, 70), 0),
    "right": (33, "M33 112V84q0 -12 12 -12", (45, 72), 90),
}
MOVEMENTS = tuple(_ARROWS)
_HALF, _ROAD, _LEG = 215, 52, 180


def junction(volumes: Mapping[str, Mapping[str, float]], total: float) -> Markup:
    """`volumes` are by approach and movement, each with an `all`. North is up if the approaches are compass points."""
    by_compass = all(approach in COMPASS for approach in volumes)
    bearings = {a: COMPASS.index(a) * 45 if by_compass else 360 * n / len(volumes) for n, a in enumerate(volumes)}
    most = max((v for turns in volumes.values() for turn, v in turns.items() if turn in _ARROWS), default=0) or 1
    parts = [f'<svg class="junction" viewBox="{-_HALF} {-_HALF} {2 * _HALF} {2 * _HALF}">']
    # A leg that only takes traffic away has no approach of its own.
    exits = {bearings[a] + 180 for a, turns in volumes.items() if by_compass and turns.get("through")}
    for bearing in sorted({*bearings.values(), *(exit % 360 for exit in exits)}):
        parts.append(f'<path class="road" transform="rotate({bearing:.0f})" d="M-{_ROAD} 0V{_LEG}H{_ROAD}V0z"/>')
    parts.append(f'<circle class="road" r="{_ROAD}"/>')
    parts.extend(_approach(approach, bearings[approach], turns, most) for approach, turns in volumes.items())
    parts.append(f'<text class="total" y="-6">{total:,.0f}</text><text y="16">veh/h entering</text>')
    if by_compass:
        parts.append(f'<text x="{_HALF - 25}" y="{20 - _HALF}">↑ N</text>')
    return Markup("".join([*parts, "</svg>"])) + legend([("Width of an arrow: its volume", "line c0")])


def _approach(approach: str, bearing: float, turns: Mapping[str, float], most: float) -> str:
    parts = [f'<g transform="rotate({bearing:.0f})">']
    for movement, (lane, path, (x, y), turn) in _ARROWS.items():
        if movement in turns:
            width = 1 + 6 * math.sqrt(turns[movement] / most)
            head = f"M{-3 - width / 2:.1f} 0H{3 + width / 2:.1f}L0 -9z"
            parts.append(f'<path class="mark arrow" stroke-width="{width:.1f}" d="{path}"/>')
            parts.append(f'<path class="head" transform="translate({x} {y}) rotate({turn})" d="{head}"/>')
            parts.append(_label(lane, 142, -90 if bearing < 180 else 90, f"{turns[movement]:,.0f}", "volume"))
    upside_down = 90 <= bearing < 270
    parts.append(_label(0, _LEG + 16, 180 * upside_down, f"{way(approach)[:28]}: {turns.get(ALL, 0):,.0f}", "name"))
    return "".join([*parts, "</g>"])


def _label(x: float, y: float, turn: float, text: str, style: str) -> str:
    return f'<text class="{style}" transform="translate({x} {y}) rotate({turn})">{escape(text)}</text>'
