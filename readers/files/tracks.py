"""The one table that every format of GPS track is decoded to."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from roadstudy.readers.files.grid import Grid, grid_of_rows
from roadstudy.schemas.errors import UnreadableUpload

PLANNED_COURSE = "the file is a planned course, whose times were never driven. Export the recorded activity."


class Fix(NamedTuple):
    line: int
    latitude: str
    longitude: str
    time: str
    speed: str = ""
    """In metres a second."""
    run: str = ""


class Waypoint(NamedTuple):
    line: int
    latitude: str
    longitude: str
    checkpoint: str


def track_grid(fixes: Sequence[Fix], waypoints: Sequence[Waypoint], what: str, note: Callable[[str], None]) -> Grid:
    """The fixes; of a file without any, the waypoints."""
    points = fixes or waypoints
    if not points:
        raise UnreadableUpload(f"the {what} file has no track points or waypoints. Export the track again.")
    if fixes and waypoints:
        note("its waypoints were not used; to cut tracks at them, upload them in a file of their own")
    rows = [points[0]._fields[1:], *(point[1:] for point in points)]
    grid = grid_of_rows(rows, [0, *(point.line for point in points)])
    return replace(grid, typed=True, lengths=None, decoded_for="floating_car")


def note_points_without_position(count: int, note: Callable[[str], None]) -> None:
    if count:
        note(f"points at which the receiver had no position were left out ({count:,})")


def as_utc(time: str) -> str:
    """For formats whose times are UTC, whether or not they say so."""
    clock = time.partition("T")[2]
    return time if not time or time.endswith("Z") or "+" in clock or "-" in clock else f"{time}Z"


class RunNames:
    """Tracks of one name are still separate runs, and those without a name are numbered."""

    def __init__(self) -> None:
        self._by_track: dict[object, str] = {}
        self._taken: set[str] = set()

    def of(self, track: object, name: str = "") -> str:
        if track not in self._by_track:
            number = len(self._by_track) + 1
            name = name or str(number)
            self._by_track[track] = f"{name} ({number})" if name in self._taken else name
            self._taken.add(name)
        return self._by_track[track]
