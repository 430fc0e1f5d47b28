"""Headway logs: a row per vehicle, or a grid of positions and cycles."""

from collections.abc import Iterator, Sequence

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.headways import FORMS
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.headways.marks import from_grid, with_ticked_classes
from roadstudy.readers.kinds.headways.vehicles import add_vehicles
from roadstudy.readers.kinds.plain import read_forms


def read(upload: Upload) -> Iterator[Reading]:
    return read_forms(upload, "headways", FORMS, _build, "headway_s")


def _build(intake: Intake, blocks: Sequence[Block]) -> None:
    for block in blocks:
        rows = with_ticked_classes(unfold(block, intake))
        add_vehicles(from_grid(rows) if {"cycle", "position"}.intersection(rows.labels) else rows)
