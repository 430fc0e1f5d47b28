"""Accounted for: no table on a sheet was left unread."""

from collections.abc import Iterator, Sequence

import numpy as np

from roadstudy.readers.apply.block import Block
from roadstudy.readers.contract import Doubt
from roadstudy.readers.draft.sample import is_stamp
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.prove.accounted import CHECK
from roadstudy.readers.recipes.writing import Hints
from roadstudy.readers.values.labels import is_summary, is_total
from roadstudy.readers.values.numbers import is_number
from roadstudy.readers.values.text import words

_ROWS = 5000
_ROWS_OF_A_TABLE = 6


def unread_tables(grids: Sequence[Grid], blocks: Sequence[Block]) -> Iterator[Doubt]:
    """Runs of rows with a time and a count, outside every table that was read."""
    read: dict[str | None, list[Block]] = {}
    for block in blocks:
        read.setdefault(block.grid.name, []).append(block)
    for grid in grids:
        lines = [lines for block in read.get(grid.name, ()) for lines in (block.lines, block.total_lines)]
        rest = np.flatnonzero(~np.isin(grid.lines, np.concatenate([[], *lines])))[:_ROWS]
        if len(rest) < _ROWS_OF_A_TABLE or any(block.plan.filters for block in read.get(grid.name, ())):
            continue
        codes = grid.codes[rest]
        stamps = grid.test(codes, lambda text: text[0].isdigit() and is_stamp(text))
        rows = rest[stamps.any(axis=1) & (stamps.sum(axis=1) <= 3) & grid.test(codes, is_number).any(axis=1)]
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            if len(run) >= _ROWS_OF_A_TABLE and not _is_a_summary(grid, int(run[0])):
                yield Doubt(
                    CHECK,
                    f"the rows from {grid.place(grid.lines[run[0]])} look like another table, and went unread: "
                    "describe it in the recipe's [[tables]], or leave it out with `sheets` or `ends_at`.",
                    Hints(('sheets = ["the sheets to read"]' if grid.name else 'ends_at = "the text that opens it"',)),
                )
                break


def _is_a_summary(grid: Grid, first: int) -> bool:
    above = grid.values[grid.codes[max(0, first - 5) : first + 1]].ravel().tolist()
    titled = [text for text in (*above, grid.sheet) if text and not is_total(text)]
    return any({"peak", "summary"} & set(words(text)) or (is_summary(text) and text != "Count") for text in titled)
