"""Test-car uploads: run sheets, checkpoint sheets, and GPS tracks as GPX or tables."""

from collections.abc import Iterator

from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.files.containers import members
from roadstudy.readers.floating_car import layouts
from roadstudy.readers.floating_car.checkpoints import add_checkpoints
from roadstudy.readers.floating_car.fixes import add_fixes
from roadstudy.readers.floating_car.gpx import gpx_rows, is_gpx
from roadstudy.readers.floating_car.run_sheets import add_runs
from roadstudy.readers.intake import Intake
from roadstudy.readers.values.text import shown

# The more that a layout asks for, the earlier it is tried.
_LAYOUTS = {
    layouts.COUNTED_RUNS: add_runs,
    layouts.CHECKPOINTS: add_checkpoints,
    layouts.FIXES: lambda block: add_fixes(block.rows()),
    layouts.PLACES: add_checkpoints,
    layouts.RUNS_ACROSS: add_checkpoints,
    layouts.RUNS: add_runs,
    layouts.DISTANCE_MARKS: add_checkpoints,
}


def read(upload: Upload) -> Iterator[Reading]:
    intake = Intake(upload)
    others, tracks = [], 0
    for member, content in members(upload.path):
        if is_gpx(content):
            add_fixes(gpx_rows(intake, member, content))
            tracks += 1
        else:
            others.append(member)
    if not tracks:
        for block in intake.blocks(*_LAYOUTS):
            _LAYOUTS[block.layout](block)
    for member in others if tracks else ():
        intake.note(f"{shown(member, 80)} was not read: in an archive of GPX files, upload other files separately")
    yield intake.reading()
