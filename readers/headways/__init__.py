"""Headway logs: a row per vehicle, or a grid of positions and cycles."""

from collections.abc import Iterator

from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.headways import wide
from roadstudy.readers.headways.classes import long_rows
from roadstudy.readers.headways.layouts import LONG, WIDE
from roadstudy.readers.headways.vehicles import add_vehicles
from roadstudy.readers.intake import Intake
from roadstudy.schemas.errors import UnreadableUpload


def read(upload: Upload) -> Iterator[Reading]:
    intake = Intake(upload)
    # A long log may hold a row that looks like the header of a grid, so each sheet's blocks are checked.
    long_grids = []
    for block in intake.blocks(WIDE, LONG):
        if block.layout is LONG:
            add_vehicles(long_rows(block))
        elif wide.is_wide(block):
            add_vehicles(wide.unfold(block))
        elif block.grid not in long_grids:
            long_grids.append(block.grid)
            if not (blocks := intake.find(block.grid, LONG)):
                raise UnreadableUpload(
                    f"{block.grid.place(block.lines[0])}: a grid needs either a position column with cycles across, "
                    "or a cycle column with positions across. Remove the other, or give a row per vehicle."
                )
            for found in blocks:
                add_vehicles(long_rows(found))
    yield intake.reading()
