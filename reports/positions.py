"""The sites on a plan in Web Mercator, so that map tiles fit under it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from markupsafe import Markup, escape

from roadstudy.reports.content import Figure, Row
from roadstudy.reports.display import Display, counted, isolated
from roadstudy.reports.site_list import placed

_WIDTH, _HEIGHT, _TILE = 800, 480, 256
_CLOSEST_ZOOM = 15
_FILLED = 0.8
_SMALLEST_RADIUS, _LARGEST_RADIUS = 4, 16
_LETTER_WIDTH, _LINE_HEIGHT, _LONGEST_LABEL = 7, 15, 24
_EQUATOR_KM = 40_075.017


@dataclass(frozen=True)
class _View:
    """The world is a square from 0 to 1. `scale` is its width on the plan."""

    left: float
    top: float
    scale: float

    @classmethod
    def around(cls, points: list[tuple[float, float]]) -> "_View":
        xs, ys = zip(*points, strict=True)
        span = max((max(xs) - min(xs)) / _WIDTH, (max(ys) - min(ys)) / _HEIGHT, 1e-12)
        scale = min(_FILLED / span, _TILE * 2**_CLOSEST_ZOOM)
        return cls((min(xs) + max(xs) - _WIDTH / scale) / 2, (min(ys) + max(ys) - _HEIGHT / scale) / 2, scale)

    def place(self, x: float, y: float) -> tuple[float, float]:
        return (x - self.left) * self.scale, (y - self.top) * self.scale


def positions(sites: list[Row], display: Display) -> Iterator[Figure]:
    known = sorted(filter(placed, sites), key=_volume, reverse=True)
    if not known:
        return
    rules, points = display.settings.report, [_mercator(site) for site in known]
    view = _View.around(points)
    parts = [f'<svg class="map" viewBox="0 0 {_WIDTH} {_HEIGHT}">']
    if rules.map_tiles:
        parts += _tiles(view, rules.map_tiles)
    parts += _marks(known, [view.place(*point) for point in points])
    parts += [_scale_bar(view, known[0]["latitude"], display), "</svg>"]
    sample = f"{len(known):,} of {counted(len(sites), 'site')} have a position"
    method = "North is up. A circle grows with AADT or ADT, is grey without one, and opens its site."
    credit = f" Map: {rules.map_credit}" if rules.map_tiles and rules.map_credit else ""
    yield Figure("Positions", Markup("".join(parts)), sample, method + credit, True)


def _volume(site: Row) -> float:
    return float(site.get("aadt") or site.get("adt") or 0)


def _mercator(site: Row) -> tuple[float, float]:
    latitude = math.radians(max(-85, min(85, site["latitude"])))
    return (site["longitude"] + 180) / 360, (1 - math.asinh(math.tan(latitude)) / math.pi) / 2


def _tiles(view: _View, address: str) -> Iterator[str]:
    zoom = max(0, round(math.log2(view.scale / _TILE)))
    across = 2**zoom
    size = view.scale / across
    for column in range(math.floor(view.left * across), math.ceil(view.left * across + _WIDTH / size)):
        for row in range(
            max(0, math.floor(view.top * across)), min(across, math.ceil(view.top * across + _HEIGHT / size))
        ):
            x, y = view.place(column / across, row / across)
            own = address.replace("{z}", str(zoom)).replace("{x}", str(column % across)).replace("{y}", str(row))
            yield f'<image href="{escape(own)}" x="{x:.1f}" y="{y:.1f}" width="{size:.1f}" height="{size:.1f}"/>'


def _marks(sites: list[Row], places: list[tuple[float, float]]) -> list[str]:
    """The busiest come first. A label that would cover another is left out; the circle still tells its name."""
    most = _volume(sites[0]) or 1
    circles, labels = [], []
    taken: list[tuple[float, float, float]] = []
    for site, (x, y) in zip(sites, places, strict=True):
        radius = max(_SMALLEST_RADIUS, _LARGEST_RADIUS * math.sqrt(_volume(site) / most))
        title = escape(" ".join(isolated(part) for part in (site["site_id"], site["name"]) if part))
        style = "counted" if _volume(site) else "uncounted"
        circle = f'<circle class="{style}" cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}"><title>{title}</title></circle>'
        circles.append(f'<a href="{escape(site["page"])}">{circle}</a>')
        label = site["site_id"][:_LONGEST_LABEL]
        width = _LETTER_WIDTH * len(label)
        left = x + radius + 3 if x + radius + width < _WIDTH - 3 else x - radius - 3 - width
        if not any(
            left < end and start < left + width and abs(y - level) < _LINE_HEIGHT for start, end, level in taken
        ):
            taken.append((left, left + width, y))
            labels.append(f'<text x="{left:.1f}" y="{y:.1f}" pointer-events="none">{escape(isolated(label))}</text>')
    return circles + labels


def _scale_bar(view: _View, latitude: float, display: Display) -> str:
    unit, factor = display.unit("km")
    per_point = _EQUATOR_KM * factor * max(math.cos(math.radians(latitude)), 0.05) / view.scale
    length = 10 ** math.floor(math.log10(per_point * _WIDTH / 4))
    end = 16 + length / per_point
    bar = f'<path d="M16 {_HEIGHT - 21}v5H{end:.1f}v-5"/>'
    return f'{bar}<text x="{end + 6:.1f}" y="{_HEIGHT - 18}">{length:g} {unit}</text>'
