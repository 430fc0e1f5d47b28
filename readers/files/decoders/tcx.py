"""Garmin's Training Center XML. An activity is a run. A course is a plan, whose times are made up."""

from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.tracks import (
    PLANNED_COURSE,
    Fix,
    RunNames,
    Waypoint,
    as_utc,
    note_points_without_position,
    track_grid,
)
from roadstudy.readers.files.xml_elements import elements, root_tag
from roadstudy.schemas.errors import UnreadableUpload


def _grids(file: File) -> list[Grid]:
    runs = RunNames()
    fixes: list[Fix] = []
    waypoints: list[Waypoint] = []
    unplaced = planned = 0
    for point in elements(file.text(), {"Trackpoint", "CoursePoint"}, "TCX"):
        position = point.text_of("LatitudeDegrees"), point.text_of("LongitudeDegrees")
        if point.tag == "CoursePoint":
            waypoints.append(Waypoint(point.line, *position, point.text_of("Name")))
        elif point.inside("Course"):
            planned += 1
        elif any(position):
            run = runs.of(point.inside("Activity") or point.inside("Run"))
            fixes.append(Fix(point.line, *position, as_utc(point.text_of("Time")), point.text_of("Speed"), run))
        else:
            unplaced += 1
    if planned and not (fixes or waypoints):
        raise UnreadableUpload(PLANNED_COURSE)
    note_points_without_position(unplaced, file.note)
    return [track_grid(fixes, waypoints, "TCX", file.note)]


DECODER = Decoder("TCX points", lambda head: root_tag(head.text) == "TrainingCenterDatabase", _grids)
