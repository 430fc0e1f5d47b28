"""Cutting the tables of a sheet into blocks: the rows that are observations, under the title that holds for them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.row_roles import Roles, row_roles
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.plan import FoundTable, Part, Plan
from roadstudy.readers.values.dates import dates_within
from roadstudy.readers.values.facts import SECTION, TITLE_ROWS, Facts
from roadstudy.readers.values.labels import compass_of, is_total, known_class
from roadstudy.readers.values.numbers import is_number
from roadstudy.readers.values.text import key, words


def cut_blocks(tables: Sequence[FoundTable], jalali: bool) -> list[Block]:
    """The tables of one sheet, from the top. What a title says holds until another says otherwise."""
    blocks: list[Block] = []
    facts, floor = Facts(), 0
    for table in tables:
        grid, rows = table.grid, slice(table.header.last + 1, table.end)
        roles = [row_roles(grid, grid.codes[rows][:, part.columns], part.plan, jalali) for part in table.parts]
        titles = rows.start + np.flatnonzero(np.logical_or.reduce([role.title for role in roles]))
        above = range(min(floor, table.header.top), table.header.top)
        facts = title_facts(table, above).over(facts) if floor else title_facts(table, above)
        own = [_own_title(table, part, above) for part in table.parts]
        for start, end in pairwise([rows.start, *titles.tolist(), rows.stop]):
            if start in titles and start < end:
                facts = _facts_of([grid.row(start)], table).over(facts)
                own = [
                    _own_title(table, part, range(start, start + 1), kept)
                    for part, kept in zip(table.parts, own, strict=True)
                ]
            for part, role, title in zip(table.parts, roles, own, strict=True):
                within = Roles(*(mask[start - rows.start : end - rows.start] for mask in role))
                if within.data.any():
                    blocks.append(cut_block(grid, slice(start, end), part, within, _under(title, facts)))
        last = max(np.flatnonzero(role.data | role.total).max(initial=-1) for role in roles)
        # What passed for a header but has no rows is part of the next table's title.
        floor = rows.start + 1 + last if last >= 0 else floor
    return list(_joined(blocks))


def cut_block(grid: Grid, rows: slice, part: Part, roles: Roles, facts: Facts) -> Block:
    codes, lines = grid.codes[rows][:, part.columns], grid.lines[rows]
    data = slice(None) if roles.data.all() else roles.data
    plan = part.plan
    return Block(grid, plan, facts, codes[data], lines[data], plan.keys, codes[roles.total], lines[roles.total])


def title_facts(table: FoundTable, rows: range) -> Facts:
    """The lines above a header, and a date in its corner cell."""
    corner = next(filter(None, table.header.written[0]), "")
    titles = [table.grid.row(index) for index in rows[-TITLE_ROWS:]]
    if rows.start:
        # Under an earlier table, a line of figures is one of its summaries.
        titles = [row for row in titles if sum(map(is_number, row)) <= max(3, sum(map(bool, row)) // 2)]
    facts = _facts_of([*titles, [corner.rpartition("/ ")[2]]] if ": " in corner else titles, table)
    for labels, values in pairwise(titles):
        # A small table of its own: an id and a site's name over their values.
        if "sitename" in map(key, labels[1:]) and words(labels[0])[-1:] == ("id",) and values[0]:
            return Facts((("site id", values[0]), *zip(labels, values, strict=True))).over(facts)
    return facts


def _facts_of(titles: list[list[str]], table: FoundTable) -> Facts:
    facts = Facts.of(titles)
    if table.parts[0].plan.has_sections:
        lone = [texts[0] for row in titles if len(texts := list(filter(None, row))) == 1]
        return Facts((*((SECTION, text) for text in lone[-1:]), *facts.pairs))
    return facts


def _own_title(table: FoundTable, part: Part, rows: range, earlier: Facts | None = None) -> Facts | None:
    """What stands over just one of several tables that are side by side."""
    if isinstance(part.columns, slice):
        return None
    titles = [[row[index] for index in part.columns] for row in map(table.grid.row, rows[-TITLE_ROWS:])]
    return _facts_of(titles, table) if any(map(any, titles)) or earlier is None else Facts()


def _under(own: Facts | None, whole: Facts) -> Facts:
    """Another panel's name says nothing of this one: it may be of trucks, and this of all vehicles."""
    if own is None or not own.pairs:
        return whole
    shared = (pair for pair in whole.pairs if pair[0] or dates_within(pair[1]) or compass_of(pair[1]))
    return own.over(Facts(tuple(shared)))


def _names_a_class(pair: tuple[str, str]) -> bool:
    return not pair[0] and (is_total(pair[1]) or any(known_class(text) for text in (pair[1], *words(pair[1]))))


def _joined(blocks: list[Block]) -> Iterator[Block]:
    """Neighbours that say the same are one table, so times run on from one to the next."""
    groups: list[list[Block]] = []
    gist = None
    for block in blocks:
        gist, earlier = gist_of(block.facts, block.plan), gist
        if groups and groups[-1][0].plan == block.plan and gist == earlier:
            groups[-1].append(block)
        else:
            groups.append([block])
    for group in groups:
        parts = ((block.codes, block.lines, block.totals, block.total_lines) for block in group)
        if len(group) == 1:
            yield group[0]
            continue
        codes, lines, totals, total_lines = map(np.concatenate, zip(*parts, strict=True))
        yield replace(group[0], codes=codes, lines=lines, totals=totals, total_lines=total_lines)


def gist_of(facts: Facts, plan: Plan) -> tuple[object, ...]:
    stated = [facts.after(origin.rule.title) for origin in plan.fields.values() if origin.rule and origin.rule.title]
    known = {pair for pair in facts.pairs if pair[0] == SECTION or plan.layout.vocabulary.meanings(pair[0])}
    of_class = next(filter(_names_a_class, facts.pairs), None)
    return facts.site, facts.direction, facts.dates[:1], facts.get("lane"), facts.get("study"), stated, known, of_class
