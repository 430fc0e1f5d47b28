"""A table's printed totals against the rows that were read."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from roadstudy.readers.field_notes import group_numbers
from roadstudy.readers.rows import Rows
from roadstudy.readers.values.labels import is_total
from roadstudy.readers.values.numbers import Floats, number
from roadstudy.readers.values.text import shown


def compare_totals(rows: Rows, counts: Mapping[str, Floats], *parts: Any) -> None:
    """A printed total should be the sum of all the rows, or of those that share a value of one of `parts`."""
    block = rows.block
    totals = [row for row in block.totals if any(map(is_total, row))]
    for name in (name for name in counts if name in block.named and totals):
        read = np.where(rows.ok, np.nan_to_num(counts[name]), 0)
        sums = np.concatenate([[read.sum()], *(np.bincount(group_numbers(part), read) for part in parts)])
        for total in (number(row[block.named[name]]) for row in totals):
            if not np.isnan(total) and not np.isclose(total, sums).any():
                # On a parking sheet, any figure may be a plate.
                figure = "" if rows.layout.private else f", {total:g},"
                header = shown(block.headers[block.named[name]])
                rows.intake.note(f"the printed total of {header}{figure} is not the sum of the rows read")
