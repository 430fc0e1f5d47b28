"""Finding the tables of a grid: the header, its repeats, and the sections under them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.body import Body
from roadstudy.readers.layout.facts import Facts
from roadstudy.readers.layout.naming import Header, Namer
from roadstudy.readers.values.text import Mask

Indexes = NDArray[np.intp]
TITLE_ROWS = 200
"""How far down the first header may stand."""


@dataclass(frozen=True, eq=False)
class Section:
    """Rows of a grid, by index, that share a header and facts."""

    header: Header
    header_row: int | None
    facts: Facts
    data: Indexes
    summaries: Indexes
    footer: Indexes


def best_header(grid: Grid, namer: Namer) -> tuple[int, Header] | None:
    """The row that names most columns, preferring one that has all that are required."""
    best: tuple[int, Header] | None = None
    best_rank, last = (False, 0), TITLE_ROWS
    for seen, index in enumerate(np.flatnonzero(grid.filled[: 5 * TITLE_ROWS].any(axis=1)).tolist()):
        if seen > last:
            break
        header = header_at(grid, namer, index)
        if header is None:
            continue
        rank = (not namer.layout.lacking(header.present), header.score)
        units_below = best is not None and rank == best_rank and index == best[0] + 1 and header.rows == 2
        if rank > best_rank or (units_below and not any(text[:1].isdigit() for text in grid.row(index))):
            best, best_rank = (index, header), rank
            if rank[0]:
                # A title line such as "Speed, 50" can pass for a narrow header.
                last = seen + (30 if header.score < 3 else 3)
    return best


def header_at(grid: Grid, namer: Namer, index: int) -> Header | None:
    row = grid.row(index)
    above = grid.row(index - 1) if index else []
    alone = not any(above) or any(text[:1].isdigit() for text in row)
    if alone and not namer.layout.across and not any(map(namer.meanings, (*row, *above))):
        return None
    if any(text.endswith(":") for text in above):
        above = []
    return namer.header(row, above)


def sections(grid: Grid, namer: Namer, given: tuple[str, ...] | None) -> list[Section]:
    """Empty if no header has the required columns. A header without rows gives an empty section."""
    first: tuple[int | None, Header] | None
    if given:
        width = grid.codes.shape[1]
        first, start = (None, namer.header([*given, *[""] * width][:width])), 0
    elif first := best_header(grid, namer):
        start = (first[0] or 0) + 1
    if first is None or namer.layout.lacking(first[1].present):
        return []
    if given:
        start = _first_data_row(grid, namer, first[1])
    above = range(max(0, start - TITLE_ROWS), max(0, start - (not given) * first[1].rows))
    facts = Facts.of([grid.row(index) for index in above])
    found: list[Section] = []
    for header_row, header, rows in _under_each_header(grid, namer, first, start):
        roles = Body(grid, namer.layout, header, rows).roles()
        for part in _parts(roles.title, roles.data):
            lead = part[: np.argmax(roles.data[part])] if roles.data[part].any() else part
            if titles := [grid.row(index) for index in rows[lead[roles.title[lead]]][:TITLE_ROWS]]:
                facts = Facts.of(titles).over(facts)
            data, summaries, footer = (rows[part[mask[part]]] for mask in (roles.data, roles.summary, roles.footer))
            found.append(Section(header, header_row, facts, data, summaries, footer))
        if footers := [grid.row(index) for index in rows[roles.footer][-TITLE_ROWS:]]:
            # What stands between two tables is the title of the second.
            facts = Facts.of(footers).over(facts)
    return found


def _first_data_row(grid: Grid, namer: Namer, header: Header) -> int:
    """With `header` given, rows above the first that has a number in its place are a title or the old header."""
    body = Body(grid, namer.layout, header, np.arange(min(len(grid.codes), TITLE_ROWS)))
    numbers = body.numeric.sum(axis=1)
    return int(np.argmax(2 * numbers > numbers.max()))


def _under_each_header(
    grid: Grid, namer: Namer, first: tuple[int | None, Header], start: int
) -> Iterator[tuple[int | None, Header, Indexes]]:
    """A header that only repeats, as at the top of each page, does not end its table."""
    header_row, header = first
    end = len(grid.codes)
    if header_row is None:
        yield None, header, np.arange(start, end)
        return
    keep = np.ones(end, bool)
    for index in _rows_like(grid, header_row, start):
        same = np.array_equal(grid.codes[index], grid.codes[header_row])
        under_data = 2 * sum(text[:1].isdigit() for text in grid.row(index - 1)) >= grid.filled[index - 1].sum()
        again = header if same and (under_data or not header.across) else header_at(grid, namer, index)
        if again is None or namer.layout.lacking(again.present) or len(again.repeats) < len(header.repeats) / 2:
            continue
        keep[index] = False
        upper_repeats = header_row > 0 and np.array_equal(grid.codes[index - 1], grid.codes[header_row - 1])
        if not under_data and (again.rows == 2 or (upper_repeats and header.across)):
            keep[index - 1] = False
        if again != header or grid.filled[index - 1].sum() < len(header.repeats):
            yield header_row, header, start + np.flatnonzero(keep[start:index])
            header_row, header, start = index, again, index + 1
    yield header_row, header, start + np.flatnonzero(keep[start:])


def _rows_like(grid: Grid, header_row: int, start: int) -> list[int]:
    """Rows that have half of the header's words, in any order."""
    codes = [code for code in grid.codes[header_row] if code and not grid.values[code][0].isdigit()]
    in_header = np.zeros(len(grid.values), bool)
    in_header[codes or grid.codes[header_row]] = True
    in_header[0] = False
    shared = in_header[grid.codes[start:]].sum(axis=1)
    return list((start + np.flatnonzero(2 * shared >= in_header[grid.codes[header_row]].sum())).tolist())


def _parts(title: Mask, data: Mask) -> list[Indexes]:
    """Positions, cut before each run of titles that follows data."""
    marked = np.flatnonzero(title | data)
    cuts = marked[1:][title[marked[1:]] & data[marked[:-1]]]
    return np.split(np.arange(len(title)), cuts)


def merged(found: list[Section]) -> list[Section]:
    """Join neighbours that say the same, so that a report of a thousand pages is still one table."""
    groups: list[list[Section]] = []
    for section in found:
        if groups and _alike(groups[-1][0], section):
            groups[-1].append(section)
        else:
            groups.append([section])
    return [
        replace(
            group[0],
            data=np.concatenate([section.data for section in group]),
            summaries=np.concatenate([section.summaries for section in group]),
            footer=np.concatenate([section.footer for section in group]),
        )
        for group in groups
    ]


def _alike(one: Section, other: Section) -> bool:
    return one.header == other.header and one.facts == other.facts
