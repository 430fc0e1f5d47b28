"""Speed bins that are given as percentages of a count beside them."""

from dataclasses import replace

import numpy as np

from roadstudy.readers.draft.counts.choice import Headings
from roadstudy.readers.draft.counts.facets import as_value, heading_of
from roadstudy.readers.draft.sample import Sample
from roadstudy.readers.recipes.plan import BY_HEADER, Value
from roadstudy.readers.values.numbers import number

_PERCENT = {"%", "percent", "pct", "درصد"}
_ROUNDING = 3


def with_bins_as_shares(
    row: list[str], sample: Sample, values: dict[int, Value], headings: Headings
) -> tuple[dict[int, Value], Headings]:
    """Only where they add up to 100, and one count is of the same vehicles. They then take its place."""
    if any(heading.bin for heading in headings.values()):
        return values, headings
    read = {index: heading_of(text) for index, text in enumerate(row)}
    shares = {index: own for index, own in read.items() if own.bin and own.rest and _PERCENT.issuperset(own.rest)}
    for stream in dict.fromkeys(heading.stream for heading in shares.values()):
        family = {at: replace(own, measure="vehicles", rest=()) for at, own in shares.items() if own.stream == stream}
        wholes = [at for at, own in headings.items() if own.measure == "vehicles" and own.stream == stream]
        if len(wholes) == 1 and _add_up_to_a_hundred(sample, list(family)):
            drafted = {at: replace(as_value(own, BY_HEADER), percent_of=wholes[0]) for at, own in family.items()}
            values = {at: own for at, own in values.items() if at != wholes[0]} | drafted
            headings = {at: own for at, own in headings.items() if at != wholes[0]} | family
    return values, headings


def _add_up_to_a_hundred(sample: Sample, columns: list[int]) -> bool:
    sums = np.nansum([[number(cells[at].rstrip("% ")) for at in columns] for cells in sample.cells], axis=1)
    return bool((sums > 0).any() and (abs(sums[sums > 0] - 100) <= _ROUNDING).mean() > 0.9)
