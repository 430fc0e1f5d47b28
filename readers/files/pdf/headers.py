"""A table's header as a spreadsheet would hold it: wrapped lines joined, and each heading over its first column."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from roadstudy.readers.files.pdf.columns import Columns
from roadstudy.readers.files.pdf.lines import Line, Phrase

Rows = dict[int, list[str]]
"""Cells by line number."""

_WRAPPED_SPACING = 1.45
"""The lines of one cell stand no further apart than this many times the size of their type."""


def header_rows(lines: Sequence[Line], main: Line, columns: Columns) -> Rows:
    """`main` is the line that names most columns."""
    names = columns.cells(columns.parted(main))
    rows: Rows = {main.number: names}
    place = lines.index(main)
    for above, line in zip(lines[place:], lines[place + 1 :], strict=False):
        if _is_wrapped(above, line) and not any(phrase.is_figure for phrase in line.phrases):
            names[:] = _stacked(names, columns.cells(columns.parted(line)))
        else:
            rows[line.number] = columns.cells(line.phrases)
    for line, below in reversed(list(pairwise(lines[: place + 1]))):
        if headings := _over_groups(line.phrases, names, columns):
            rows[line.number] = headings
        elif len(rows) == 1 and _is_wrapped(line, below) and _fits_over(line, names, columns):
            names[:] = _stacked(columns.cells(columns.parted(line)), names)
        else:
            rows[line.number] = columns.cells(line.phrases)
    return rows


def _is_wrapped(upper: Line, lower: Line) -> bool:
    return lower.baseline - upper.baseline < _WRAPPED_SPACING * lower.size


def _fits_over(line: Line, names: list[str], columns: Columns) -> bool:
    """Each phrase is over one column. Names that repeat would then need one each, or it heads a group."""
    parts = columns.parted(line)
    if any(len(columns.under(phrase)) != 1 for phrase in parts) or len(parts) > len(line.phrases) + 1:
        return False
    return len(parts) == len(line.phrases) or len(line.phrases) > 1


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    return [f"{first} {second}".strip() for first, second in zip(upper, lower, strict=True)]


def _over_groups(phrases: Sequence[Phrase], names: list[str], columns: Columns) -> list[str] | None:
    """Headings such as `Northbound` and `Southbound`, in the middle or at the start of names that repeat."""
    uses = Counter(names)
    repeated = [index for index, name in enumerate(names) if name and uses[name] > 1]
    if not repeated:
        return None
    places = [_place(phrase, columns) for phrase in phrases]
    inside = [index for index, place in enumerate(places) if repeated[0] <= place <= repeated[-1]]
    if len(inside) < 2 or len(set(places)) < len(places):
        return None
    start = repeated[0]
    for index in inside:
        phrase, place = phrases[index], places[index]
        ends = [repeated[-1] + 1] if index == inside[-1] else range(place + 1, places[index + 1] + 1)
        # A group holds no name twice.
        possible = [end for end in ends if len(set(names[start:end])) == end - start]
        if not possible:
            return None
        errors = {end: abs(_middle(columns, start, end) - phrase.middle) for end in possible}
        end = possible[-1] if _starts_at(phrase, start, columns) else min(possible, key=errors.__getitem__)
        if place == end - 1 and end - start > 2:
            return None  # Over the last of its group, it is the first line of that name, as in `App. Total`.
        places[index], start = start, end
    cells = [""] * len(names)
    for place, phrase in zip(places, phrases, strict=True):
        cells[place] = phrase.text
    return cells


def _place(phrase: Phrase, columns: Columns) -> int:
    return columns.nearest(Phrase("", phrase.middle, phrase.middle))


def _middle(columns: Columns, start: int, end: int) -> float:
    return (columns.all[start].left + columns.all[end - 1].right) / 2


def _starts_at(phrase: Phrase, start: int, columns: Columns) -> bool:
    return phrase.left <= columns.all[start].left + 1
