"""KML: `gx:Track`, or placemarks with a point. Longitude stands before latitude."""

from collections import defaultdict
from collections.abc import Iterator

from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.tracks import Fix, RunNames, Waypoint, track_grid
from roadstudy.readers.files.xml_elements import Element, elements, root_tag
from roadstudy.schemas.errors import UnreadableUpload

_MOST_TIMED_WAYPOINTS = 9

_Pin = tuple[Waypoint, str]
"""A placemark with a point, and its time."""


def _grids(file: File) -> list[Grid]:
    runs = RunNames()
    fixes: list[Fix] = []
    folders: dict[Element | None, list[_Pin]] = defaultdict(list)
    has_lines = False
    for placemark in elements(file.text(), {"Placemark"}, "KML"):
        name = placemark.child_text("name")
        has_lines = has_lines or any(placemark.all("LineString"))
        for track in placemark.all("Track"):
            fixes += _track_fixes(track, runs.of(placemark, name))
        for point in placemark.all("Point"):
            position = _position(point.text_of("coordinates").split(","))
            folders[placemark.parent].append((Waypoint(point.line, *position, name), placemark.text_of("when")))
    has_tracks = bool(fixes)
    waypoints: list[Waypoint] = []
    for folder, pins in folders.items():
        if has_tracks or not _is_a_track(pins):
            waypoints += [waypoint for waypoint, _ in pins]
        else:
            run = runs.of(folder, folder.child_text("name") if folder else "")
            fixes += [Fix(pin.line, pin.latitude, pin.longitude, time, run=run) for pin, time in pins]
    if has_lines and not fixes:
        if not waypoints:
            raise UnreadableUpload("the KML file draws a path without times. Export the track with them, or as GPX.")
        file.note("its path has no times, so only its placemarks were read, as checkpoints")
    return [track_grid(sorted(fixes, key=lambda fix: fix.line), waypoints, "KML", file.note)]


def _track_fixes(track: Element, run: str) -> Iterator[Fix]:
    times, places = list(track.all("when")), list(track.all("coord"))
    if len(times) != len(places):
        raise UnreadableUpload(
            f"line {track.line}: the KML track has {len(times):,} times for {len(places):,} positions. Export it again."
        )
    arrays = (array for array in track.all("SimpleArrayData") if array.attributes.get("name", "").lower() == "speed")
    speeds = [value.text for array in arrays for value in array.all("value")]
    if len(speeds) != len(places):
        speeds = [""] * len(places)
    for time, place, speed in zip(times, places, speeds, strict=True):
        if place.text:  # KML marks a missing position with an empty element.
            yield Fix(place.line, *_position(place.text.replace(",", " ").split()), time.text, speed, run)


def _position(coordinates: list[str]) -> tuple[str, str]:
    longitude, latitude, *_ = *coordinates, "", ""
    return latitude, longitude


def _is_a_track(pins: list[_Pin]) -> bool:
    """Some loggers write a placemark for each fix. A few with names are waypoints, even with times."""
    timed = [waypoint for waypoint, time in pins if time]
    if 2 * len(timed) <= len(pins):
        return False
    return len(timed) > _MOST_TIMED_WAYPOINTS or not all(waypoint.checkpoint for waypoint in timed)


DECODER = Decoder("KML points", lambda head: root_tag(head.text) == "kml", _grids)
