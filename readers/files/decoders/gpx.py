"""GPX: the track points; in a file without any, the route's points or the waypoints."""

from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.tracks import Fix, RunNames, Waypoint, as_utc, track_grid
from roadstudy.readers.files.xml_elements import elements, root_tag


def _grids(file: File) -> list[Grid]:
    runs = RunNames()
    fixes: list[Fix] = []
    named: dict[str, list[Waypoint]] = {"rtept": [], "wpt": []}
    for point in elements(file.text(), {"trkpt", *named}, "GPX"):
        position = point.attributes.get("lat", ""), point.attributes.get("lon", "")
        if point.tag in named:
            named[point.tag].append(Waypoint(point.line, *position, point.child_text("name")))
        else:
            track = point.inside("trk")
            run = runs.of(track, track.child_text("name")) if track else ""
            fixes.append(Fix(point.line, *position, as_utc(point.child_text("time")), point.text_of("speed"), run))
    waypoints = named["wpt"] if fixes else named["rtept"] or named["wpt"]
    return [track_grid(fixes, waypoints, "GPX", file.note)]


DECODER = Decoder("GPX points", lambda head: root_tag(head.text) == "gpx", _grids)
