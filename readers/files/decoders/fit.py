"""Garmin's binary FIT. It has no lines, so a row's line is the number of its message."""

import datetime
import io
from collections.abc import Iterator
from typing import Any

from roadstudy.readers.files import limits
from roadstudy.readers.files.decoders import Decoder, File
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.tracks import PLANNED_COURSE, Fix, Waypoint, note_points_without_position, track_grid
from roadstudy.schemas.errors import UnreadableUpload

_DEGREES_PER_SEMICIRCLE = 180 / 2**31


def _grids(file: File) -> list[Grid]:
    limits.check_bytes(len(file.content), "the FIT file", limits.MAX_FIT_BYTES)
    fixes: list[Fix] = []
    waypoints: list[Waypoint] = []
    unplaced = run = 0
    planned = False
    for number, (name, values) in enumerate(_messages(file.content), 1):
        if name == "file_id":  # Files may be chained, and each starts with one.
            run += 1
            planned = values.get("type") == "course"
        elif name == "course_point" and (position := _position(values)):
            waypoints.append(Waypoint(number, *position, str(values.get("name", ""))))
        elif name == "record" and not planned:
            if position := _position(values):
                speed = values.get("enhanced_speed", values.get("speed", ""))
                fixes.append(Fix(number, *position, _time(values.get("timestamp", "")), str(speed), str(run)))
            else:
                unplaced += 1
    if planned and not (fixes or waypoints):
        raise UnreadableUpload(PLANNED_COURSE)
    note_points_without_position(unplaced, file.note)
    return [track_grid(fixes, waypoints, "FIT", file.note)]


def _messages(content: bytes) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each one's name and values. Fields that an app added are left out: one may be called `speed`."""
    import fitdecode

    checks = {"check_crc": fitdecode.CrcCheck.RAISE, "error_handling": fitdecode.ErrorHandling.IGNORE}
    try:
        with fitdecode.FitReader(io.BytesIO(content), **checks) as reader:
            for frame in reader:
                if isinstance(frame, fitdecode.FitDataMessage):
                    own = (field for field in frame.fields if not (field.field_def and field.field_def.is_dev))
                    yield frame.name, {field.name: field.value for field in own if field.value is not None}
    except MemoryError:
        raise
    except Exception:  # On damaged bytes, the library raises errors of many types.
        raise UnreadableUpload("the FIT file is damaged or half-written. Copy it again, or export GPX.") from None


def _position(values: dict[str, Any]) -> tuple[str, str] | None:
    latitude, longitude = values.get("position_lat"), values.get("position_long")
    if not (isinstance(latitude, int) and isinstance(longitude, int)):
        return None
    return f"{latitude * _DEGREES_PER_SEMICIRCLE:.8f}", f"{longitude * _DEGREES_PER_SEMICIRCLE:.8f}"


def _time(stamp: object) -> str:
    """A device without a clock counts seconds."""
    return stamp.isoformat() if isinstance(stamp, datetime.datetime) else str(stamp)


DECODER = Decoder("FIT records", lambda head: head.content[8:12] == b".FIT" and head.content[0] in (12, 14), _grids)
