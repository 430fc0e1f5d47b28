"""Test-car uploads: run sheets, checkpoint sheets, and GPS tracks."""

from collections.abc import Iterator, Sequence

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.unfolding import unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.floating_car import FORMS
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.floating_car.checkpoints import add_checkpoints
from roadstudy.readers.kinds.floating_car.fixes import add_fixes
from roadstudy.readers.kinds.floating_car.run_sheets import add_runs
from roadstudy.readers.kinds.plain import read_forms

_BY_LAYOUT = {"runs": add_runs, "checkpoints": add_checkpoints, "track": add_fixes}


def read(upload: Upload) -> Iterator[Reading]:
    return read_forms(upload, "floating_car", FORMS, _build, "time_s")


def _build(intake: Intake, blocks: Sequence[Block]) -> None:
    for block in blocks:
        _BY_LAYOUT[block.plan.layout.name](unfold(block, intake))
