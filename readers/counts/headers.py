"""Finding a table's header: the rows that name its columns, over a row of data."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from roadstudy.readers.counts.cells import Array
from roadstudy.readers.counts.facets import Heading, heading_of
from roadstudy.readers.counts.header_rows import aligned, numbers_its_stems
from roadstudy.readers.counts.keys import Sample, is_number
from roadstudy.readers.counts.plan import Plan, Planner
from roadstudy.readers.counts.row_roles import test
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.blocks import TITLE_ROWS
from roadstudy.readers.layout.facts import names_a_fact
from roadstudy.readers.values.dates import is_date, is_time
from roadstudy.readers.values.text import key, keys, words
from roadstudy.readers.values.units import unit_written
from roadstudy.schemas.errors import UnreadableUpload

_SAMPLE_ROWS = 60
_UPPER_ROWS = 2
_OPEN_A_STRETCH = ("start", "date", "serial")

_TURNS = (keys("left, چپگرد, یسار"), keys("right, راستگرد, یمین"), keys("thru, through, straight, مستقیم"))

Part = tuple[Plan, list[int] | slice]


@dataclass(frozen=True)
class Header:
    top: int
    row: int
    """Its last row; before `top` if source.toml gives the header."""
    parts: list[Part]
    """One plan and its columns, or several where the table repeats side by side."""


def first_header(grid: Grid, planner: Planner) -> Header | None:
    filled = np.flatnonzero(grid.codes[: 5 * TITLE_ROWS].any(axis=1))[:TITLE_ROWS].tolist()
    if given := planner.source.header:
        width = grid.codes.shape[1]
        start = next((at for at in filled if _is_data(_texts(grid.row(at)), planner)), 0)
        parts = _parts([*given, *[""] * width][:width], [], _sample(grid, start), planner)
        return Header(start, start - 1, parts) if parts else None
    _refuse_turning_counts(grid)
    return next(filter(None, (_header_at(grid, planner, index) for index in filled)), None)


def _refuse_turning_counts(grid: Grid) -> None:
    """Their approaches and totals would pass for directions."""
    top = grid.codes[:TITLE_ROWS]
    present = [code for code in np.unique(top).tolist() if grid.values[code][:1].isalpha()]
    turns = np.ones(len(top), bool)
    for names in _TURNS:
        turns &= np.isin(top, [code for code in present if key(grid.values[code]) in names]).any(axis=1)
        if not turns.any():
            return
    place = grid.place(grid.lines[turns.argmax()])
    raise UnreadableUpload(f"{place} heads left, through and right turns. Move the file to raw/turning.")


def next_header(grid: Grid, planner: Planner, header: Header) -> Header | None:
    """Only a row without figures where the table has them, or the header itself again, can start another."""
    plan, columns = header.parts[0]
    timed = [plan.keys[name] for name in ("start", "end", "date") if name in plan.keys]
    start, size = header.row + 1, 256
    while start < len(grid.codes):
        codes = grid.codes[start : start + size]
        rows = np.flatnonzero(~_has_figures(grid, codes[:, columns][:, timed]) & codes.any(axis=1))
        codes = codes[rows]
        wordy = ~_has_figures(grid, codes[:, columns][:, list(plan.values)])
        if header.row >= header.top:
            printed = grid.codes[header.row]
            wordy |= 2 * ((codes == printed) & (printed != 0)).sum(axis=1) > np.count_nonzero(printed)
        if timed:
            wordy |= test(grid, codes[:, columns][:, timed], planner.namer.meanings).any(axis=1)
        for index in (start + rows[wordy]).tolist():
            if found := _header_at(grid, planner, index, floor=header.row + 1):
                return found
        start, size = start + size, 4 * size
    return None


def _has_figures(grid: Grid, codes: Array) -> Array:
    return np.asarray(np.strings.isdigit(grid.values[codes].astype("U1")).any(axis=1))


def _header_at(grid: Grid, planner: Planner, index: int, floor: int = 0) -> Header | None:
    row = grid.row(index)
    texts = _texts(row)
    if _is_title(texts) or _is_data(texts, planner) or (len(texts) < 4 and not any(map(planner.knows, texts))):
        return None
    last = index
    while last + 1 < len(grid.codes) and last - index < _UPPER_ROWS and numbers_its_stems(row, grid.row(last + 1)):
        last += 1
        row = [f"{stem} {number}".strip() for stem, number in zip(row, grid.row(last), strict=True)]
    below = _sample(grid, last + 1)
    if not len(below):
        return None
    first = _texts(below[0])
    if _goes_on(texts, first, planner) and not _fills_the_header(row, below[0], planner):
        return None
    if planner.of_speeds and len(texts) == 1 and _is_grid_of_speeds(texts[0], below):
        row = texts * len(row)
    elif 3 * np.count_nonzero(grid.codes[max(floor, index - 1) : index + 1].any(axis=0)) < len(first):
        return None
    uppers: list[list[str]] = []
    while len(uppers) < _UPPER_ROWS and index - len(uppers) > floor:
        upper = grid.row(index - len(uppers) - 1)
        if not _is_upper(upper, row, planner):
            break
        uppers.append(upper)
    top = index - len(uppers)
    if floor and not _may_start_another(grid, top, index, floor, planner):
        return None
    parts = _parts(aligned(row, below), uppers, below, planner)
    return Header(top, last, parts) if parts else None


def _is_grid_of_speeds(title: str, cells: Array) -> bool:
    """Speeds typed in rows and columns under one word, as textbooks print them."""
    heading, sample = heading_of(title), Sample(cells)
    columns = [index for index in range(cells.shape[1]) if sample.texts(index)]
    all_speeds = all(sample.mostly(index, is_number) and not sample.counts_up(index) for index in columns)
    return heading.sure and heading.measure == "speed" and len(columns) > 2 and all_speeds


def _texts(row: Sequence[str]) -> list[str]:
    return [text for text in row if text]


def _is_title(texts: list[str]) -> bool:
    """`Site: 12`, or a label beside its value."""
    if texts[0].endswith(":") or (len(texts) == 1 and ": " in texts[0]):
        return True
    labelled = len(texts) == 2 and (names_a_fact(texts[0]) or key(texts[0]) == "month")
    return labelled and (is_date(texts[1]) or is_number(texts[1]))


def _is_data(texts: list[str], planner: Planner) -> bool:
    stamps = sum(is_time(text) or is_date(text) for text in texts[:16] if len(text) > 2)
    named = any(planner.namer.meanings(text) for text in texts[:8] if len(text) > 2)
    numbers = [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 5][:12]
    steps = {after - before for before, after in pairwise(numbers)}
    if not stamps and min(steps, default=0) > 0 and (named or (len(numbers) == 12 and len(steps) < 3)):
        return False  # numbered hours, classes or bins
    figures = sum(map(is_number, texts))
    if not stamps and any(meaning.name in _OPEN_A_STRETCH for meaning in planner.namer.meanings(texts[0])):
        return False
    if stamps > 2 and all(map(is_time, texts)):
        return False
    if stamps and not figures:
        return stamps <= 3 and not named and (stamps == 1 or not all(map(is_date, texts[-2:])))
    return bool(stamps) or 2 * figures >= len(texts)


def _goes_on(header: list[str], texts: list[str], planner: Planner) -> bool:
    """Whether the row under a header is one more row of it."""
    each_has_a_header = len(header) >= len(texts) - 2
    if each_has_a_header and 2 * sum(map(is_number, texts)) >= len(texts) and not planner.namer.meanings(texts[0]):
        return False
    if _is_data(texts, planner) or _is_title(texts):
        return False
    if len(texts) == 1 and (is_date(texts[0]) or heading_of(texts[0]).direction):
        return False  # it opens a section
    numbered = sum(text[-1].isdigit() for text in texts) > 11 or (len(texts) > 2 and texts[1].isdigit())
    return numbered or 2 * sum(map(planner.knows, texts)) > len(texts)


def _fills_the_header(row: list[str], below: Sequence[str], planner: Planner) -> bool:
    """A number under `Cars`, or a word of no header under `site`, makes a row data, however faulty the rest."""
    pairs = [(name, text) for name, text in zip(row, below, strict=True) if text]
    for name, text in pairs:
        names = {meaning.name for meaning in planner.namer.meanings(name)} if text[0].isalnum() else set()
        if ("site_id" in names and not planner.namer.meanings(text)) or ("start" in names and not planner.knows(text)):
            return True
    each_named = all(name for name, _ in pairs)
    return each_named and any(_is_value(text, heading_of(name)) for name, text in pairs)


def _is_value(text: str, heading: Heading) -> bool:
    figure, _, unit = text.partition(" ")
    with_unit = heading.measure == "speed" and is_number(figure) and unit_written(unit, "speed") is not None
    return heading.sure and (is_number(text) or with_unit)


def _may_start_another(grid: Grid, top: int, index: int, floor: int, planner: Planner) -> bool:
    """Not a table of peaks, nor a faulty row that happens to hold `N` or `car`."""
    texts = [text for at in range(top, index + 1) for text in grid.row(at)]
    before = _texts(grid.row(top - 1))
    if any("peak" in words(text) for text in (*texts, *(before if top > floor else ()))):
        return False
    set_apart = top > floor and not any(map(is_number, before))
    named = any(planner.namer.meanings(text) or heading_of(text).measure or heading_of(text).total for text in texts)
    return named or set_apart or sum(heading_of(text).timed for text in texts) > 2


def _is_upper(upper: list[str], row: list[str], planner: Planner) -> bool:
    """Whether a row above the header groups its columns, or holds the first words of their names."""
    texts = _texts(upper)
    if not texts or _is_title(texts) or any(text.endswith(":") for text in texts):
        return False
    if len(texts) == 1:
        return not upper[0] and (planner.knows(texts[0]) or planner.knows(f"{texts[0]} 1"))
    if _is_data(texts, planner):
        return False
    if len(texts) == 2 and names_a_fact(texts[0]) and row[upper.index(texts[0])]:
        return planner.knows(f"{texts[0]} {row[upper.index(texts[0])]}")
    pairs = [(top, f"{top}{'-' if top.isdigit() else ' '}{text}") for top, text in zip(upper, row, strict=True) if top]
    return 2 * sum(planner.knows(top) or planner.knows(both) for top, both in pairs) > len(texts)


def _sample(grid: Grid, start: int) -> Array:
    """The rows from here that hold anything but rules and arrows."""
    cells = grid.values[grid.codes[start : start + _SAMPLE_ROWS]]
    return np.asarray(cells[[any(map(key, row)) for row in cells.tolist()]] if len(cells) else cells)


def _parts(row: list[str], uppers: list[list[str]], cells: Array, planner: Planner) -> list[Part]:
    """A table may be printed in several stretches side by side, each with its own time column."""
    repeated = [text for text in row if text and row.count(text) > 1]
    if not any(meaning.name in _OPEN_A_STRETCH for text in repeated for meaning in planner.namer.meanings(text)):
        plan = planner.plan(row, uppers, Sample(cells))
        return [(plan, slice(None))] if plan else []
    starts = [index for index, text in enumerate(row) if text == repeated[0]]
    parts: list[Part] = []
    for start, end in pairwise([*starts, len(row)]):
        end = max(index for index in range(start, end) if row[index]) + 1
        columns = [*(index for index in range(starts[0]) if row[index]), *range(start, end)]
        above = [[upper[index] for index in columns] for upper in uppers]
        if plan := planner.plan([row[index] for index in columns], above, Sample(cells[:, columns])):
            parts.append((plan, columns))
    return parts
