"""The columns of a headway log."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from roadstudy.readers.draft.plain import Form, Proposal
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import BY_HEADER, Value
from roadstudy.readers.values.labels import known_class
from roadstudy.readers.values.numbers import duration_s, is_placeholder, number, truth
from roadstudy.readers.values.synonyms import DATE
from roadstudy.readers.values.text import key, keys, map_distinct, shown
from roadstudy.schemas.columns import DIRECTION, LANE, SITE_ID, STUDY, VEHICLE_CLASS, Column
from roadstudy.schemas.headways import RESIDUAL_QUEUE, STUDY_FACTS
from roadstudy.schemas.vocabulary import CLASSES

TICKED = "is_"
CLASS_LETTERS = {"c": "car", "b": "bus", "t": "truck", "h": "heavy", "m": "motorcycle", "v": "van"}
_CYCLE = "cycle no, cycle number, cycle id, signal cycle, ciclo, سیکل, شماره سیکل, چرخه, شماره چرخه, الدورة, رقم الدورة"
_POSITION = (
    "queue position, position in queue, pos, vehicle position, veh in queue, vehicle in queue, posição, posición, "
    "موقعیت, موقعیت در صف, موقعیت وسیله در صف, الموضع, الترتیب, الموقع في الطابور"
)
_NUMBERED = keys(f"cycle, c, cyc, position, p, veh, vehicle, v, h, headway, no, {_CYCLE}, {_POSITION}") | {""}


def field(name: str, kind: Any, aka: str, unit: str = "") -> Column:
    return Column(name, kind, name, unit, nullable=True, aka=tuple(aka.split(", ")))


def number_in(header: str) -> int | None:
    """3 for `Cycle 3`, `C3`, `Position 3`, `3rd` or `3`."""
    found = re.fullmatch(r"(\D*)(\d{1,6})(?:st|nd|rd|th|\.0)? ?(?:\(s(?:ec)?\))?", header)
    return int(found[2]) if found and key(found[1].replace("#", "")) in _NUMBERED else None


LOG_COLUMNS = (
    SITE_ID,
    STUDY,
    DATE,
    field(DIRECTION.name, "text", "approach, رویکرد"),
    field(LANE.name, "text", "gate id, gate, gate name, traffic region id, region id"),
    field(VEHICLE_CLASS.name, "text", "type, veh, track type, object type, object class"),
    field("cycle", "text", _CYCLE),
    field("position", "int", _POSITION),
    field(
        "headway_s",
        "float",
        "time headway, discharge headway, h (s), intervalo, سرفاصله, سرفاصله زمانی, الفاصل الزمني, التتابع الزمني",
    ),
    field(
        "crossing_s",
        "float",
        "crossing time, time crossing stop line, stop line crossing time, time at stop line, time from start of green, "
        "time since start of green, cumulative time, time since green, "
        " stop line time, passage time, discharge time, departure time, elapsed, "
        "elapsed time, video time, timestamp, instant, time, t, زمان عبور, زمان, زمن العبور, وقت العبور, الوقت, "
        "exit time",
    ),
    field(
        "green_start_s",
        "float",
        "start of green, green onset, green start time, begin green, شروع سبز, زمان شروع سبز, بدایة الأخضر",
    ),
    field("frame", "float", "frame no, frame number, crossing frame, video frame, فریم, شماره فریم, الإطار"),
    field("green_frame", "float", "green start frame, start frame, فریم شروع سبز, فریم سبز"),
    field("frame_rate", "float", "fps, frames per second, نرخ فریم"),
    field("queued", "bool", "in queue, was queued, stopped, در صف, في الطابور"),
    field("last_queued", "bool", "last in queue, end of queue, queue end, انتهای صف, آخر صف, نهایة الطابور"),
    field("queue_length", "int", "vehicles in queue, queued vehicles, queue size, طول صف, طول الطابور"),
    field("recording", "text", "observation id, video, video file, clip"),
    RESIDUAL_QUEUE,
    *STUDY_FACTS,
    *(Column(f"{TICKED}{name}", "text", "A tick for this class", nullable=True) for name in CLASSES),
)
TIMINGS = ("headway_s", "crossing_s", "frame")
_BESIDE_A_TIME = ("cycle", "position", "green_start_s", "green_frame", "vehicle_class", "lane")
LONG = Layout(LOG_COLUMNS, required=(TIMINGS, _BESIDE_A_TIME))
CODED_EVENTS = Layout(
    (
        *(column for column in LOG_COLUMNS if column.name not in TIMINGS),
        field("crossing_s", "float", "time, start"),
        field("behavior", "text", "behaviour"),
        field("behavior_type", "text", "behaviour type, status"),
        field("subject", "text", "subjects"),
    ),
    required=("crossing_s", "behavior"),
    name="events",
)
"""What an observer keyed while watching a video, as BORIS exports it."""
# In a long log, these may number the vehicles of the whole survey.
_NUMBERED_VEHICLES = field("position", "int", f"{_POSITION}, vehicle no, veh no, vehicle number, vehicle, order")
_WIDE = replace(
    LONG, columns=tuple(_NUMBERED_VEHICLES if column.name == "position" else column for column in LOG_COLUMNS)
)
_LANE = re.compile(r"(?:lane|خط|لاین|الحارة) ?(\w+)", re.IGNORECASE)
_FIGURE = re.compile(r"\d[\d.,:/]*")
_RISING_STEPS = 3


def tick(text: str) -> float:
    if is_placeholder(text):
        return 0
    return 1 if text.casefold() in ("x", "×", "*", "✓", "h", "hv") else truth(text)


def _ticks(proposal: Proposal) -> dict[int, str]:
    """Columns headed by a class, that hold nothing but ticks, yes and no."""
    classes = {at: known_class(re.sub(r"(?i)^is[ _]|\(.*\)|\d", "", proposal.headers[at])) for at in proposal.free}
    return {
        index: f"{TICKED}{name}"
        for index, name in classes.items()
        if name in CLASSES and not any(np.isnan(tick(text)) for text in proposal.sample.texts(index))
    }


def _holds_classes(proposal: Proposal, index: int) -> bool:
    return 2 * sum(bool(known_class(text)) for text in proposal.sample.texts(index)) > len(proposal.sample.cells)


def _with_classes(proposal: Proposal) -> Proposal:
    """Without a class column, every vehicle would pass for a car."""
    if "vehicle_class" in proposal:
        return proposal
    for index in proposal.free:
        if _holds_classes(proposal, index):
            note = f"the column {shown(proposal.headers[index])} was read as vehicle_class"
            return proposal.naming("vehicle_class", index).noting(note)
    for index, name in _ticks(proposal).items():
        proposal = proposal.naming(name, index, BY_HEADER)
    return proposal


def _grid(proposal: Proposal) -> Proposal | None:
    """Position down and cycle across, or the other way round."""
    columns = proposal.spread(lambda header: number_in(header) is not None)
    numbers = [number_in(proposal.headers[index]) or 0 for index in columns]
    counting = all(later == earlier + 1 for earlier, later in pairwise(numbers))
    # The first vehicle of a long log is no header.
    if not columns or (len(columns) == 1 and "headway_s" in proposal) or (proposal.plan.header.uppers and not counting):
        return None
    if ("position" in proposal) == ("cycle" in proposal):
        return None
    labels = [{"cycle" if "position" in proposal else "position": str(number)} for number in numbers]
    lanes = [_LANE.fullmatch(proposal.upper[index]) for index in columns]
    if all(lanes):
        labels = [own | {"lane": lane[1]} for own, lane in zip(labels, lanes, strict=True) if lane]
    timing = _timing(proposal, columns)
    evidence = BY_HEADER if timing == "headway_s" else "the cells rise along each queue"
    values = {index: Value(timing, own, evidence=evidence) for index, own in zip(columns, labels, strict=True)}
    classes = dict.fromkeys(_class_columns(proposal), "vehicle_class") or _ticks(proposal)
    if len(classes) == len(columns):
        values |= {index: Value(name, own) for (index, name), own in zip(classes.items(), labels, strict=True)}
    proposal = proposal.across(values, without=TIMINGS)
    meant = "frames" if timing == "frame" else "crossing times"
    return proposal if timing == "headway_s" else proposal.noting(f"{evidence}, so they were read as {meant}")


def _class_columns(proposal: Proposal) -> list[int]:
    """A column of classes beside each column of times, headed `Class` or `Class 3`."""
    numbered = [
        index
        for index in proposal.free
        if any(
            own.name == "vehicle_class" for own in LONG.vocabulary.meanings(re.sub(r"\d", "", proposal.headers[index]))
        )
    ]
    return sorted([*proposal.repeats.get("vehicle_class", ()), *numbered])


def _timing(proposal: Proposal, columns: list[int]) -> str:
    """Headways rise and fall along a queue. Crossing times and frame numbers only rise."""

    def figure(text: str) -> float:
        found = _FIGURE.search(text)
        written = re.sub("[,/]", ".", found[0]) if found else ""
        return duration_s(written) if ":" in written else number(written)

    cells = proposal.sample.cells
    numbers = map_distinct(figure, cells[:, columns].ravel(), float).reshape(len(cells), -1)
    if "position" in proposal.plan.keys:
        steps = np.diff(numbers, axis=0)[
            np.diff(map_distinct(figure, cells[:, proposal.plan.keys["position"]], float)) > 0
        ]
    else:
        steps = np.diff(numbers, axis=1)
    steps = steps[~np.isnan(steps)]
    if len(steps) < _RISING_STEPS or (steps > 0).mean() <= 0.85 or np.median(steps) <= 1:
        return "headway_s"
    # No queue discharges at one vehicle in ten seconds, so such steps are frames.
    return "frame" if not np.nan_to_num(numbers % 1).any() and np.median(steps) > 10 else "crossing_s"


def _with_subjects(proposal: Proposal) -> Proposal:
    """A subject or modifier that names classes is the class. Any other subject is a lane."""
    for index in (*proposal.free, *(at for name, at in proposal.plan.keys.items() if name == "subject")):
        if "vehicle_class" not in proposal and _holds_classes(proposal, index):
            proposal = proposal.naming("vehicle_class", index)
    return proposal


FORMS = (Form(CODED_EVENTS, _with_subjects), Form(_WIDE, _grid), Form(LONG, _with_classes))
