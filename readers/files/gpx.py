"""GPX files as a table of fixes, each with the line that it stands on."""

import re
from collections.abc import Callable
from dataclasses import replace
from xml.parsers import expat

from roadstudy.readers.files.decoding import decode
from roadstudy.readers.files.grid import Grid, grid_of_rows
from roadstudy.readers.values.text import clean
from roadstudy.schemas.errors import UnreadableUpload

_POINTS = ("trkpt", "rtept", "wpt")


def is_gpx(content: bytes) -> bool:
    return bool(re.match(rb"(?s)\W*(<[?!].*?>\s*)?<(\w+:)?gpx\b", content[:8000].replace(b"\0", b"")))


def gpx_grid(content: bytes, encoding: str | None, note: Callable[[str], None]) -> Grid:
    """The track points; in a file without any, the route's points or the waypoints."""
    document = _Document()
    document.parse(decode(content, encoding)[0].lstrip())
    kind = next((kind for kind in _POINTS if document.points[kind]), None)
    if kind is None:
        raise UnreadableUpload("the GPX file has no track points or waypoints. Export the track again.")
    if kind == "trkpt" and document.points["wpt"]:
        note("its waypoints were not used; to cut tracks at them, upload them in a file of their own")
    names = ["latitude", "longitude", *(("time", "speed", "run") if kind == "trkpt" else ("checkpoint",))]
    points = document.points[kind]
    cells = [[point.get(name, "") for name in names] for _, point in points]
    grid = grid_of_rows([names, *cells], [0, *(line for line, _ in points)])
    return replace(grid, typed=True, lengths=None, decoded_for="floating_car", how={"format": "GPX points"})


class _Document:
    def __init__(self) -> None:
        self.points: dict[str, list[tuple[int, dict[str, str]]]] = {kind: [] for kind in _POINTS}
        self._parser = expat.ParserCreate()
        self._open: list[str] = []
        self._point: dict[str, str] | None = None
        self._text = ""
        self._tracks: list[str] = []

    def parse(self, text: str) -> None:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.EntityDeclHandler = self._characters, self._refuse_entities
        parser.buffer_text = True
        try:
            parser.Parse(text, True)
        except expat.ExpatError as error:
            problem = f"line {error.lineno}: the GPX file is damaged or half-written ({expat.ErrorString(error.code)})"
            raise UnreadableUpload(f"{problem}. Copy or export it again.") from None

    def _refuse_entities(self, *_: object) -> None:
        raise UnreadableUpload("the GPX file declares XML entities, which are not read. Export it again without them.")

    def _characters(self, text: str) -> None:
        self._text += text

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, self._text = tag.rpartition(":")[2], ""
        self._open.append(tag)
        if tag == "trk":
            self._tracks.append(str(len(self._tracks) + 1))
        elif tag in _POINTS:
            self._point = {"latitude": attributes.get("lat", ""), "longitude": attributes.get("lon", "")}
            self._point["run"] = self._tracks[-1] if self._tracks else ""
            self.points[tag].append((self._parser.CurrentLineNumber, self._point))

    def _end(self, _: str) -> None:
        tag, text, self._text = self._open.pop(), self._text.strip(), ""
        if tag in _POINTS:
            self._point = None
        elif self._point is None:
            if tag == "name" and self._open[-1:] == ["trk"] and text:
                name = clean(text)
                self._tracks[-1] = f"{name} ({len(self._tracks)})" if name in self._tracks[:-1] else name
        elif tag == "time":
            # GPX times are UTC, whether or not they say so.
            self._point["time"] = text if not text or re.search(r"Z$|T.*[-+]", text) else f"{text}Z"
        elif tag in ("speed", "name"):
            self._point["speed" if tag == "speed" else "checkpoint"] = text
