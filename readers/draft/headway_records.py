"""The columns of headway records that have no row for each vehicle: stopwatch forms, controller logs and their maps."""

import re
from dataclasses import replace
from itertools import product

from roadstudy.readers.draft.headways import LOG_COLUMNS, LONG, TIMINGS, field
from roadstudy.readers.draft.plain import Form, Proposal
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import BY_HEADER, Origin
from roadstudy.readers.values.synonyms import DATE, TIME
from roadstudy.schemas.columns import DIRECTION, SITE_ID, STUDY
from roadstudy.schemas.headways import STUDY_FACTS
from roadstudy.schemas.recipe import FieldRule

_VEHICLE = ("vehicle", "veh", "car", "queued vehicle", "stopped vehicle", "vehicle in queue", "in queue", "")


def _phrases(patterns: str, ordinals: str) -> str:
    """`time of {}` for `4th` gives `time of 4th vehicle`, `time of 4th car`, and so on."""
    parts = product(patterns.split(", "), ordinals.split(", "), _VEHICLE)
    return ", ".join(pattern.format(f"{ordinal} {noun}".strip()) for pattern, ordinal, noun in parts)


_TIMES = "time of {}, time of the {}, time for {}, time at {}, time {}, {} time, {} crossing time"
_PLACES = "position of {}, position of the {}, number of {}, no of {}, {} position, {} number, {} no"
_SHARED = ("site_id", "study", "date", "direction", "lane", "cycle", "green_start_s", "residual_queue")
STOPWATCH = Layout(
    (
        *(column for column in LOG_COLUMNS if column.name in _SHARED),
        field("fourth_s", "float", f"t4, {_phrases(_TIMES, '4th, fourth')}, 4th vehicle, fourth vehicle"),
        field("last_s", "float", f"tn, t last, {_phrases(_TIMES, 'last, nth')}, last vehicle, nth vehicle"),
        field(
            "queue_length",
            "int",
            f"{_phrases(_PLACES, 'last, nth')}, vehicles in queue, queued vehicles, number of vehicles in queue, "
            "no of vehicles in queue, number of queued vehicles, number of vehicles, no of vehicles, vehicles, n",
        ),
        field(
            "heavy", "int", "heavy vehicles, hv, hvs, heavies, number of heavy vehicles, no of heavy vehicles, trucks"
        ),
        *STUDY_FACTS,
    ),
    required=("fourth_s", "last_s", "queue_length"),
    name="stopwatch",
)
_NUMBERED_TIME = re.compile(r"(?:t|time (?:of|for|at)? ?(?:the )?)(\d\d?)(?:th)?(?: veh\w*| car)? ?(?:\(s\w*\))?", re.I)


def _always_the_same_last(proposal: Proposal) -> Proposal:
    """`T4` beside `T10`: every queue is timed to its tenth vehicle."""
    numbered = {at: found[1] for at in proposal.free if (found := _NUMBERED_TIME.fullmatch(proposal.headers[at]))}
    if len(numbered) != 1 or "last_s" in proposal or "queue_length" in proposal:
        return proposal
    ((index, position),) = numbered.items()
    plan = proposal.naming("last_s", index, BY_HEADER).plan
    fields = plan.fields | {"queue_length": Origin(rule=FieldRule(value=position))}
    return replace(proposal, plan=replace(plan, fields=fields))


_CONTROLLER = replace(
    SITE_ID,
    aka=("device id", "signal id", "controller id", "location identifier", "device", "signal", "controller", "tssu"),
)
CONTROLLER_LOG = Layout(
    (
        _CONTROLLER,
        STUDY,
        DATE,
        replace(TIME, aka=("time stamp", "event time", "event timestamp")),
        field("event", "int", "event code, event id, event type id, event type, code"),
        field("parameter", "int", "event param, event parameter, param"),
    ),
    required=("time", "event", "parameter"),
    name="controller",
)
DETECTOR_MAP = Layout(
    (
        _CONTROLLER,
        DIRECTION,
        field("phase", "int", "phase number, phase no, protected phase, protected phase number, call phase"),
        field("detector", "int", "parameter, det channel, detector channel, channel, detector number, det"),
        field("function", "text", "detection type, detector type, detector function, type"),
    ),
    required=("phase", "detector"),
    name="detectors",
)


def _untimed(proposal: Proposal) -> Proposal | None:
    """A phase and a detector beside times are a log, and no map."""
    meant = {meaning.name for header in proposal.headers for meaning in LONG.vocabulary.meanings(header)}
    return proposal if meant.isdisjoint(TIMINGS) else None


BEFORE_LOGS = (Form(CONTROLLER_LOG), Form(STOPWATCH, _always_the_same_last))
AFTER_LOGS = (Form(DETECTOR_MAP, _untimed),)
