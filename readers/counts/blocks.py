"""Finding the tables of a sheet: each header, the title above it, and its rows."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from roadstudy.readers.counts.cells import Array
from roadstudy.readers.counts.facets import heading_of
from roadstudy.readers.counts.header_rows import aligned
from roadstudy.readers.counts.keys import Sample, is_number
from roadstudy.readers.counts.plan import Plan, Planner
from roadstudy.readers.counts.row_roles import Roles, row_roles
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.blocks import TITLE_ROWS
from roadstudy.readers.layout.facts import Facts, opens_section
from roadstudy.readers.values.dates import is_date, is_time
from roadstudy.readers.values.text import key, words

_SAMPLE_ROWS = 60
_UPPER_ROWS = 2


@dataclass(frozen=True, eq=False)
class Block:
    """Rows that share a plan and a title. `codes` and `totals` have the plan's columns."""

    grid: Grid
    plan: Plan
    facts: Facts
    codes: Array
    lines: Array
    totals: Array
    """Printed total rows."""
    total_lines: Array
    header_line: int | None = None
    header_width: int = 0
    """Cells in the header's line, in a delimited file."""
    partial: bool = False
    """A piece of a longer table."""

    def __len__(self) -> int:
        return len(self.lines)


@dataclass(frozen=True)
class Header:
    top: int
    row: int
    parts: list[tuple[Plan, list[int] | slice]]
    """One plan and its columns, or several where the table repeats side by side."""


def find_blocks(grid: Grid, planner: Planner) -> list[Block]:
    header = first_header(grid, planner)
    if header is None:
        return []
    facts = title_facts(grid, range(header.top), header)
    blocks: list[Block] = []
    while header:
        following = next_header(grid, planner, header)
        rows = slice(header.row + 1, following.top if following else len(grid.codes))
        roles = [row_roles(grid, grid.codes[rows][:, columns], plan) for plan, columns in header.parts]
        titles = rows.start + np.flatnonzero(roles[0].title)
        for start, end in pairwise([rows.start, *titles, rows.stop]):
            if start in titles:
                facts = Facts.of([grid.row(start)]).over(facts)
            for (plan, columns), role in zip(header.parts, roles, strict=True):
                own = Roles(*(mask[start - rows.start : end - rows.start] for mask in role))
                block = cut_block(grid, slice(start, end), columns, own, plan, facts)
                blocks += [headed(block, grid, header)] if len(block) else []
        if following:
            last = rows.start + max(np.flatnonzero(role.data | role.total).max(initial=-1) for role in roles)
            facts = title_facts(grid, range(last + 1, following.top), following).over(facts)
        header = following
    return _joined(blocks)


def cut_block(grid: Grid, rows: slice, columns: list[int] | slice, roles: Roles, plan: Plan, facts: Facts) -> Block:
    codes, lines = grid.codes[rows][:, columns], grid.lines[rows]
    data = slice(None) if roles.data.all() else roles.data
    return Block(grid, plan, facts, codes[data], lines[data], codes[roles.total], lines[roles.total])


def title_facts(grid: Grid, rows: range, header: Header) -> Facts:
    """The lines above a header, and a date in its corner cell."""
    corner = next(filter(None, grid.row(header.row)), "") if header.row >= 0 else ""
    titles = [grid.row(index) for index in rows[-TITLE_ROWS:]]
    facts = Facts.of([*titles, [corner.rpartition("/ ")[2]]] if ": " in corner else titles)
    for labels, values in pairwise(titles):
        # A small table of its own: "TMU ID, Site Name" over their values.
        if "sitename" in map(key, labels[1:]) and words(labels[0])[-1:] == ("id",) and values[0]:
            return Facts((("site id", values[0]), *zip(labels, values, strict=True))).over(facts)
    return facts


def first_header(grid: Grid, planner: Planner) -> Header | None:
    filled = np.flatnonzero(grid.filled[: 5 * TITLE_ROWS].any(axis=1))[:TITLE_ROWS].tolist()
    if given := planner.source.header:
        width = grid.codes.shape[1]
        usual = np.median(grid.filled[filled].sum(axis=1))
        start = next((at for at in filled if _has_figures(grid.row(at)) and 2 * grid.filled[at].sum() > usual), 0)
        parts = _parts([*given, *[""] * width][:width], [], _sample(grid, start), planner)
        return Header(start, start - 1, parts) if parts else None
    return next(filter(None, (_header_at(grid, planner, index) for index in filled)), None)


def next_header(grid: Grid, planner: Planner, header: Header) -> Header | None:
    """Only a row without figures where the table has them, or the header itself again, can start another."""
    plan, columns = header.parts[0]
    timed = [plan.keys[name] for name in ("start", "end", "date") if name in plan.keys]
    figures = np.array([text[:1].isdigit() for text in grid.values.tolist()])
    size = 256
    start = header.row + 1
    while start < len(grid.codes):
        codes = grid.codes[start : start + size]
        rows = np.flatnonzero(~figures[codes[:, columns][:, timed]].any(axis=1) if timed else codes.any(axis=1))
        codes = codes[rows]
        wordy = ~figures[codes[:, columns][:, list(plan.values)]].any(axis=1) & codes.any(axis=1)
        if header.row >= 0:
            printed = grid.codes[header.row]
            wordy |= 2 * ((codes == printed) & (printed != 0)).sum(axis=1) > np.count_nonzero(printed)
        for index in (start + rows[wordy]).tolist():
            if found := _header_at(grid, planner, index, floor=header.row + 1):
                return found
        start, size = start + size, 4 * size
    return None


def _header_at(grid: Grid, planner: Planner, index: int, floor: int = 0) -> Header | None:
    row = grid.row(index)
    texts = [text for text in row if text]
    if texts[0].endswith(":") or (len(texts) == 1 and ":" in texts[0]):
        return None
    if not any(map(planner.knows, texts)) and len(texts) < 4:
        return None
    below = _sample(grid, index + 1)
    if not len(below) or not _heads(texts, [text for text in below[0] if text], planner):
        return None
    uppers: list[list[str]] = []
    while len(uppers) < _UPPER_ROWS and index - len(uppers) > floor:
        upper = grid.row(index - len(uppers) - 1)
        if not _is_upper(upper, row, planner):
            break
        uppers.append(upper)
    top = index - len(uppers)
    if floor and any("peak" in words(text) for at in range(max(floor, top - 1), index + 1) for text in grid.row(at)):
        return None
    parts = _parts(aligned(row, below), uppers, below, planner)
    return Header(top, index, parts) if parts else None


def _heads(texts: list[str], below: list[str], planner: Planner) -> bool:
    """Whether a row can be the last of a header, and the next a row of data."""
    if (
        _is_data(texts)
        or 3 * len(texts) < len(below)
        or (len(texts) == 2 and opens_section(texts[0]) and is_date(texts[1]))
    ):
        return False
    known = sum(map(planner.knows, below))
    return (
        _is_data(below) or (not known and not _has_figures(below)) or (2 * known <= len(below) and _has_figures(below))
    )


def _is_data(texts: list[str]) -> bool:
    numbers = [float(text) for text in texts if text.isdigit()]
    if len(numbers) > 3 and sum(after > before for before, after in pairwise(numbers)) >= len(numbers) - 2:
        steps = {after - before for before, after in pairwise(numbers)}
        if len(steps) < 4 and not any(is_time(text) or is_date(text) for text in texts):
            return False  # numbered hours, classes or bins
    figures = sum(map(is_number, texts))
    stamps = sum(is_time(text) or is_date(text) for text in texts[:12] if not is_number(text))
    return 2 * figures >= len(texts) or (0 < stamps <= 2 and (figures > 0 or len(texts) <= 2 * stamps - 1))


def _has_figures(texts: list[str]) -> bool:
    return any(text[:1].isdigit() for text in texts)


def _is_upper(upper: list[str], row: list[str], planner: Planner) -> bool:
    texts = [text for text in upper if text]
    if (
        not texts
        or any(text.endswith(":") for text in texts)
        or (
            len(texts) == 2
            and opens_section(texts[0])
            and not heading_of(texts[0]).sure
            and upper.index(texts[0]) + 1 == upper.index(texts[1])
            and not heading_of(row[upper.index(texts[1])]).stream[3]
        )
    ):
        return False
    if len(texts) == 1:
        return (upper[0] == "" and planner.knows(texts[0])) or (planner.knows(f"{texts[0]} 1") and upper[0] == "")
    joined = (f"{top}{'-' if top.isdigit() else ' '}{text}" for top, text in zip(upper, row, strict=True) if top)
    known = sum(planner.knows(both) or planner.knows(top) for both, top in zip(joined, texts, strict=True))
    return 2 * known > len(texts)


def _sample(grid: Grid, start: int) -> Array:
    """The rows from here that hold anything but rules and arrows."""
    cells = grid.values[grid.codes[start : start + _SAMPLE_ROWS]]
    return np.asarray(cells[[any(map(key, row)) for row in cells.tolist()]] if len(cells) else cells)


def _parts(
    row: list[str], uppers: list[list[str]], cells: Array, planner: Planner
) -> list[tuple[Plan, list[int] | slice]]:
    """A table may be printed in several stretches side by side, each with its own time column."""
    repeated = [text for text in row if text and row.count(text) > 1]
    timed = any(
        meaning.name in ("start", "date", "serial") for text in repeated for meaning in planner.namer.meanings(text)
    )
    if not timed:
        plan = planner.plan(row, uppers, Sample(cells))
        return [(plan, slice(None))] if plan else []
    starts = [index for index, text in enumerate(row) if text == repeated[0]]
    parts: list[tuple[Plan, list[int] | slice]] = []
    for start, end in pairwise([*starts, len(row)]):
        end = max(index for index in range(start, end) if row[index]) + 1
        columns = [*(index for index in range(starts[0]) if row[index]), *range(start, end)]
        above = [[upper[index] for index in columns] for upper in uppers]
        if plan := planner.plan([row[index] for index in columns], above, Sample(cells[:, columns])):
            parts.append((plan, columns))
    return parts


def headed(block: Block, grid: Grid, header: Header) -> Block:
    if header.row < header.top:
        return block
    width = 0 if grid.lengths is None else int(grid.lengths[header.row])
    return replace(block, header_line=int(grid.lines[header.row]), header_width=width)


def _joined(blocks: list[Block]) -> list[Block]:
    """Neighbours that say the same are one table, so times run on from one to the next."""
    groups: list[list[Block]] = []
    for block in blocks:
        if groups and groups[-1][0].plan == block.plan and _gist(groups[-1][0].facts) == _gist(block.facts):
            groups[-1].append(block)
        else:
            groups.append([block])
    names = ("codes", "lines", "totals", "total_lines")
    return [
        replace(group[0], **{name: np.concatenate([getattr(block, name) for block in group]) for name in names})
        if group[1:]
        else group[0]
        for group in groups
    ]


def _gist(facts: Facts) -> Iterator[object] | tuple[object, ...]:
    return facts.site, facts.direction, facts.dates[:1], facts.get("lane"), facts.get("study")
