"""A PDF's lines as one grid: its titles and tables one under another, as in a report that was printed to text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, takewhile

from roadstudy.readers.files.grid import Grid, grid_of_rows
from roadstudy.readers.files.pdf.columns import Columns
from roadstudy.readers.files.pdf.headers import Rows, header_rows
from roadstudy.readers.files.pdf.lines import Line
from roadstudy.readers.values.text import ARABIC_SCRIPT

_LABEL = re.compile(r"[^\W\d][.#)]? ?:( |$)")
_MOST_HEADER_LINES = 5
_HEADER_SPACING = 2.6
"""The lines of a header stand no further apart than this many times the size of their type."""


@dataclass
class _Table:
    header: list[Line]
    main: Line | None
    """The header's line that names most columns."""
    body: list[Line] = field(default_factory=list)


def pdf_grid(lines: Sequence[Line]) -> Grid:
    rows: Rows = {line.number: [phrase.text for phrase in line.phrases] for line in lines}
    for table in _tables(lines):
        for line in table.header:
            del rows[line.number]
        rows |= _table_rows(table)
    numbers = sorted(rows)
    grid = grid_of_rows([rows[number] for number in numbers], numbers)
    script = bool(ARABIC_SCRIPT.search("".join(grid.values)))
    return replace(grid, lengths=None, by_position=True, arabic_script=script)


def _tables(lines: Sequence[Line]) -> Iterator[_Table]:
    """Rows with no header above them go on the last table, even from an earlier page."""
    table = None
    above: list[Line] = []
    for (_, of_figures), group in groupby(lines, lambda line: (line.page, _is_a_row(line))):
        run = list(group)
        if not of_figures:
            above = run
            continue
        header = _header_lines(above, run[0])
        main = _main_line(header, run)
        if main or table is None:
            if table:
                yield table
            table = _Table(header if main else [], main)
        if main is run[0]:
            table.header.append(run.pop(0))
        table.body += run
        above = []
    if table:
        yield table


def _is_a_row(line: Line) -> bool:
    figures = sum(phrase.is_figure for phrase in line.phrases)
    if len(line.phrases) < 2 or not figures:
        return False
    if _LABEL.search(line.text):
        return figures > 2 and figures >= len(line.phrases) - 1
    return figures > 1 or line.phrases[0].is_figure or (line.phrases[-1].is_figure and len(line.phrases) < 4)


def _header_lines(above: list[Line], first_row: Line) -> list[Line]:
    def belongs(pair: tuple[Line, Line]) -> bool:
        line, below = pair
        spacing = _HEADER_SPACING * (2 if below is first_row else 1) * below.size
        return line.page == below.page and below.baseline - line.baseline < spacing and not _LABEL.search(line.text)

    upwards = above[::-1][:_MOST_HEADER_LINES]
    return [line for line, _ in takewhile(belongs, zip(upwards, [first_row, *upwards], strict=False))][::-1]


def _main_line(header: list[Line], run: list[Line]) -> Line | None:
    """The first of the rows is the header if it starts with a word and they do not: hours or bins stand across."""
    columns = Columns(run)
    named = {line.number: len(columns.parted(line)) for line in header if len(line.phrases) > 1}
    best = max(reversed(header), key=lambda line: named.get(line.number, 0), default=None)
    opens_with_a_word = len(run) > 1 and not run[0].phrases[0].is_figure and run[1].phrases[0].is_figure
    if opens_with_a_word and (best is None or named.get(best.number, 0) < len(run[0].phrases)):
        return run[0]
    widest = max(len(line.phrases) for line in run)
    return best if best and 2 * named.get(best.number, 0) > widest else None


def _table_rows(table: _Table) -> Rows:
    columns = Columns(table.body)
    if table.main:
        columns.add(columns.parted(table.main), table.main.number)
        columns.pair_up()
    rows = {line.number: columns.cells(line.phrases) for line in table.body}
    return rows | header_rows(table.header, table.main, columns) if table.main else rows
