"""The columns of a headway log."""

import re
from typing import Any

from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.layout.synonyms import DATE
from roadstudy.readers.values.text import key, keys
from roadstudy.schemas.columns import DIRECTION, LANE, SITE_ID, STUDY, VEHICLE_CLASS, Column
from roadstudy.schemas.headways import RESIDUAL_QUEUE

CLASS_LETTERS = {"c": "car", "b": "bus", "t": "truck", "h": "heavy", "m": "motorcycle", "v": "van"}
_CYCLE = "cycle no, cycle number, cycle id, signal cycle, ciclo, سیکل, شماره سیکل, چرخه, شماره چرخه, الدورة, رقم الدورة"
_POSITION = (
    "queue position, position in queue, pos, vehicle position, veh in queue, vehicle in queue, posição, posición, "
    "موقعیت, موقعیت در صف, موقعیت وسیله در صف, الموضع, الترتیب, الموقع في الطابور"
)
_NUMBERED = keys(f"cycle, c, cyc, position, p, veh, vehicle, v, h, headway, no, {_CYCLE}, {_POSITION}") | {""}


def _column(name: str, kind: Any, aka: str, unit: str = "") -> Column:
    return Column(name, kind, name, unit, nullable=True, aka=tuple(aka.split(", ")))


def number_in(header: str) -> int | None:
    """3 for `Cycle 3`, `C3`, `Position 3`, `3rd` or `3`."""
    found = re.fullmatch(r"(\D*)(\d{1,6})(?:st|nd|rd|th|\.0)? ?(?:\(s(?:ec)?\))?", header)
    return int(found[2]) if found and key(found[1].replace("#", "")) in _NUMBERED else None


_COLUMNS = (
    SITE_ID,
    STUDY,
    DATE,
    _column(DIRECTION.name, "text", "approach, رویکرد"),
    LANE,
    _column(VEHICLE_CLASS.name, "text", "type, veh"),
    _column("cycle", "text", _CYCLE),
    _column("position", "int", _POSITION),
    _column(
        "headway_s",
        "float",
        "time headway, discharge headway, h (s), intervalo, سرفاصله, سرفاصله زمانی, الفاصل الزمني, التتابع الزمني",
    ),
    _column(
        "crossing_s",
        "float",
        "crossing time, time crossing stop line, stop line crossing time, time at stop line, time from start of green, "
        "time since start of green, cumulative time, time since green, "
        " stop line time, passage time, discharge time, departure time, elapsed, "
        "elapsed time, video time, timestamp, instant, time, t, زمان عبور, زمان, زمن العبور, وقت العبور, الوقت",
    ),
    _column(
        "green_start_s",
        "float",
        "start of green, green onset, green start time, begin green, شروع سبز, زمان شروع سبز, بدایة الأخضر",
    ),
    _column("frame", "float", "frame no, frame number, crossing frame, video frame, فریم, شماره فریم, الإطار"),
    _column("green_frame", "float", "green start frame, start frame, فریم شروع سبز, فریم سبز"),
    _column("frame_rate", "float", "fps, frames per second, نرخ فریم"),
    _column("queued", "bool", "in queue, was queued, stopped, در صف, في الطابور"),
    _column("last_queued", "bool", "last in queue, end of queue, queue end, انتهای صف, آخر صف, نهایة الطابور"),
    _column("queue_length", "int", "vehicles in queue, queued vehicles, queue size, طول صف, طول الطابور"),
    RESIDUAL_QUEUE,
)
TIMINGS = ("headway_s", "crossing_s", "frame")
LONG = Layout(_COLUMNS, required=(TIMINGS, ("cycle", "position", "green_start_s", "green_frame", "vehicle_class")))
WIDE = Layout(
    (
        *(column for column in _COLUMNS if column.name != "position"),
        # In a long log, these may number the vehicles of the whole survey.
        _column("position", "int", f"{_POSITION}, vehicle no, veh no, vehicle number, vehicle, order"),
        Column("cell", "float", "A headway or a crossing time"),
    ),
    required=(("position", "cycle"), "cell"),
    across={"cell": lambda header: number_in(header) is not None},
)
