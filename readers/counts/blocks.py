"""Finding the tables of a sheet: each header, the title above it, and its rows."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from roadstudy.readers.counts.cells import Array
from roadstudy.readers.counts.headers import Header, first_header, next_header
from roadstudy.readers.counts.plan import Plan, Planner
from roadstudy.readers.counts.row_roles import Roles, row_roles
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.blocks import TITLE_ROWS
from roadstudy.readers.layout.facts import Facts
from roadstudy.readers.values.text import key, words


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
    return [_stacked(group) if group[1:] else group[0] for group in groups]


def _stacked(blocks: list[Block]) -> Block:
    parts = ((block.codes, block.lines, block.totals, block.total_lines) for block in blocks)
    codes, lines, totals, total_lines = map(np.concatenate, zip(*parts, strict=True))
    return replace(blocks[0], codes=codes, lines=lines, totals=totals, total_lines=total_lines)


def _gist(facts: Facts) -> tuple[object, ...]:
    return facts.site, facts.direction, facts.dates[:1], facts.get("lane"), facts.get("study")
