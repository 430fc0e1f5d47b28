"""Headway uploads: logs and grids of vehicles, coded video events, stopwatch forms, and controller logs."""

from collections.abc import Iterator, Sequence

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.headway_records import AFTER_LOGS, BEFORE_LOGS
from roadstudy.readers.draft.headways import FORMS
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.headways.coded_events import as_log
from roadstudy.readers.kinds.headways.controller import add_detector_map, add_events
from roadstudy.readers.kinds.headways.marks import from_grid, with_ticked_classes
from roadstudy.readers.kinds.headways.stopwatch import add_stopwatch_queues
from roadstudy.readers.kinds.headways.vehicles import add_vehicles
from roadstudy.readers.kinds.plain import read_forms


def read(upload: Upload) -> Iterator[Reading]:
    return read_forms(upload, "headways", (*BEFORE_LOGS, *FORMS, *AFTER_LOGS), _build, "headway_s")


def _add_log(rows: Rows) -> None:
    rows = with_ticked_classes(rows)
    add_vehicles(from_grid(rows) if {"cycle", "position"}.intersection(rows.labels) else rows)


def _add_coded_events(rows: Rows) -> None:
    add_vehicles(as_log(rows))


_BY_LAYOUT = {
    "events": _add_coded_events,
    "stopwatch": add_stopwatch_queues,
    "controller": add_events,
    "detectors": add_detector_map,
}


def _build(intake: Intake, blocks: Sequence[Block]) -> None:
    for block in blocks:
        _BY_LAYOUT.get(block.plan.layout.name, _add_log)(unfold(block, intake))
