"""Totals over time that a sheet prints under or beside its counts: they check ours, and are no observations."""

import numpy as np

from roadstudy.readers.counts.body import Body
from roadstudy.readers.counts.cells import NO_DATA_CODES, Array
from roadstudy.readers.counts.facets import Heading
from roadstudy.readers.counts.remarks import Remarks

_FINDING = "printed totals differ from the sum of their counts, which are kept"


def check_total_rows(body: Body, columns: list[int], values: Array, remarks: Remarks) -> None:
    """A total row may sum the rows since any earlier total row, so subtotals and a grand total both pass."""
    block = body.block
    if not len(block.totals) or block.partial:
        return
    printed = body.numbers("vehicles", block.totals[:, columns], "total")[0]
    running = np.vstack([np.zeros(len(columns)), np.cumsum(_counted(values), axis=0)])
    ends = np.searchsorted(block.lines, block.total_lines)
    for at, (row, end, line) in enumerate(zip(printed, ends, block.total_lines, strict=True)):
        if body.grid.typed and not (row > 0).any():
            continue  # formulas that no spreadsheet has worked out yet
        since = running[[*ends[max(0, at - 40) : at][::-1], 0]]
        sums = running[end] - since if end else running[-1:]
        wrong = (row >= 0) & ~np.isin(row, NO_DATA_CODES) & ~(abs(sums - row) < 0.5).any(axis=0)
        if wrong.any() and not (abs(row[wrong] - running[end].sum()) < 0.5).all():
            column = int(wrong.argmax())
            example = f"{row[column]:.10g} printed, {sums[sums.any(axis=1).argmax(), column]:.10g} summed"
            remarks.add(_FINDING, int(wrong.sum()), body.grid.name, int(line), example)


def check_margins(body: Body, headings: list[Heading], values: Array, timed: Array, remarks: Remarks) -> None:
    """Beside times or days across, a count without a time is the row's total."""
    for column in np.flatnonzero(~timed):
        parts = timed & [heading.stream == headings[column].stream for heading in headings]
        printed, summed = values[:, column], _counted(values[:, parts if parts.any() else timed]).sum(axis=1)
        if body.grid.typed and not (printed > 0).any():
            continue
        wrong = (printed >= 0) & ~np.isin(printed, NO_DATA_CODES) & (abs(printed - summed) >= 0.5)
        first = wrong.argmax()
        remarks.count(_FINDING, body.base, wrong, f"{printed[first]:.10g} printed, {summed[first]:.10g} summed")


def subtotal_columns(body: Body, columns: list[int], values: Array) -> Array:
    """Class columns that sum a run of other classes on every row, as `Total trucks` or `Heavy` may."""
    headings = [body.plan.values[index] for index in columns]
    found = np.zeros(len(columns), bool)
    counts = _counted(values[:500])
    for column, heading in enumerate(headings):
        if not heading.label or heading.label.startswith("class ") or not counts[:, column].any():
            continue
        kin = [
            at
            for at, other in enumerate(headings)
            if at != column and other.label and (other.stream[:3], other.when) == (heading.stream[:3], heading.when)
        ]
        enough = len(np.unique(counts[:, column])) > (0 if heading.total else 3)
        runs = (kin[first:after] for first in range(len(kin)) for after in range(first + 2, len(kin) + 1))
        total = counts.sum(axis=0)
        for run in runs if enough else ():
            if total[run].sum() == total[column] and np.count_nonzero(total[run]) > 1:
                found[column] |= (counts[:, run].sum(axis=1) == counts[:, column]).all()
        if found[column]:
            body.intake.note(f"the column '{body.plan.headers[columns[column]]}' sums other classes and was left out")
    return found


def _counted(values: Array) -> Array:
    return np.where((values > 0) & ~np.isin(values, NO_DATA_CODES), values, 0)
