"""The totals that a wide sheet prints beside and under its counts, checked against the counts."""

import numpy as np
import pandas as pd

from roadstudy.readers.block import Block
from roadstudy.readers.turning.columns import Columns
from roadstudy.readers.turning.restated import differences
from roadstudy.readers.values.labels import is_total
from roadstudy.readers.values.numbers import Floats, number
from roadstudy.readers.values.text import Texts, map_distinct
from roadstudy.schemas.vocabulary import NON_MOTOR_CLASSES

_FEWEST_TO_SUSPECT = 8


def check_printed_totals(block: Block, columns: Columns, vehicles: Floats, classes: Texts, cumulative: bool) -> None:
    """`vehicles` and `classes` have an item for each count column of each line."""
    counts = vehicles.reshape(len(block), -1)
    motor = ~np.isin(classes, NON_MOTOR_CLASSES).reshape(counts.shape)
    approaches = np.array([heading.approach for heading in columns.counts.values()])
    used = ~np.isnan(counts).all(axis=0)
    for index, heading in columns.totals.items():
        printed = map_distinct(number, block.column(index), float)
        scopes = [used, used & (approaches == heading.approach)][: 1 + bool(heading.approach)]
        # Some sheets count pedestrians in their totals, and a last "Total" may be of all approaches.
        sums = [np.where(kept, counts, 0)[:, scope].sum(axis=1) for scope in scopes[::-1] for kept in (motor, True)]
        ours = max(sums, key=lambda found: int((found == printed).sum()))
        _compare(block, "row totals", printed, ours, block.lines)
    if not cumulative:
        _check_total_rows(block, columns, counts)
        _warn_of_running_sums(block, counts[:, used])


def _check_total_rows(block: Block, columns: Columns, counts: Floats) -> None:
    """A total row sums the lines since the last one, or all of them."""
    previous = 0
    for line, cells in zip(block.grid.lines[block.section.summaries], block.totals, strict=True):
        if is_total(next(filter(None, cells))):
            printed = map_distinct(number, cells[list(columns.counts)], float)
            end = int(np.searchsorted(block.lines, line))
            sums = [counts[start:end].sum(axis=0) for start in (previous, 0, max(end - 4, 0)) if start < end]
            if sums:
                ours = max(sums, key=lambda found: int((found == printed).sum()))
                _compare(block, "column totals", printed, ours, np.full(len(ours), line))
            previous = end


def _compare(block: Block, what: str, printed: Floats, ours: Floats, lines: np.ndarray) -> None:
    if (np.abs(printed - ours) > 0.5).any():
        frame = pd.DataFrame({"vehicles": printed, "line": lines, "sheet": block.grid.name})
        differences(what, frame, pd.Series(ours), block.intake.note)


def _warn_of_running_sums(block: Block, counts: Floats) -> None:
    steps = np.diff(counts, axis=0)
    if len(counts) >= _FEWEST_TO_SUSPECT and (steps >= 0).all() and (steps.sum(axis=1) > 0).all():
        block.intake.note(
            "no count ever falls from one interval to the next; if they are running sums, "
            "write 'cumulative' in a line above the table"
        )
