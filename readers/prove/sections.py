"""Accounted for: lines that stand alone over parts of a sheet, and may say whose rows those are."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.cutting import gist_of
from roadstudy.readers.contract import Doubt
from roadstudy.readers.draft.sample import is_stamp
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.prove.accounted import CHECK
from roadstudy.readers.prove.sense import SERIES
from roadstudy.readers.recipes.library import is_wording
from roadstudy.readers.recipes.writing import Hints
from roadstudy.readers.values.dates import dates_within, is_date, weekday_of, with_year
from roadstudy.readers.values.groups import Array
from roadstudy.readers.values.labels import is_aside, is_summary
from roadstudy.readers.values.text import key, quoted
from roadstudy.schemas.pavement import UNNAMED_RATER

_OF_THE_TIMES = re.compile(
    "total|summ|cumul|peak|period|hourly|morning|noon|midday|evening|night|^[ap]m|"
    "^(round|patrol|run|page|session|shift|break|interval|sheet|cycle|day|week)"
)
"""Headings that part a day, or open its sums, and name nothing."""
_NAMING = (*SERIES, "rater", "block", "bay", "cycle", "run")
_HEADER_ROWS = 4
_MOST_SECTIONS = 200


def unread_sections(blocks: Sequence[Block], frame: pd.DataFrame, times: pd.Series | None) -> Iterator[Doubt]:
    """Sections under different headings, whose rows were nevertheless read as one series."""
    by_sheet: dict[str | None, list[Block]] = {}
    for block in blocks:
        if not block.partial and not block.plan.has_sections:
            by_sheet.setdefault(block.grid.name, []).append(block)
    for name, own in by_sheet.items():
        rows = frame[frame["sheet"] == name] if name and "sheet" in frame else frame
        grid, data_lines = own[0].grid, np.unique(rows["line"])
        lines, texts = _headings(grid, data_lines)
        if len(set(texts)) < 2 or len(texts) > _MOST_SECTIONS or lines[0] > data_lines[0]:
            continue
        place = _first_alike(rows, times, lines, texts)
        if place is not None:
            label = texts[place].partition(":")[0] if ":" in texts[place] and not own[0].plan.layout.private else ""
            origin = f"title = {quoted(label)}" if label else 'name_of = "section"'
            yield Doubt(
                CHECK,
                f"{grid.place(lines[place])} and others like it may name the rows under them, and went unread.",
                Hints(fields=(f"site_id = {{ {origin} }}  # or another field",)),
            )


def _first_alike(rows: pd.DataFrame, times: pd.Series | None, lines: Array, texts: list[str]) -> int | None:
    first_with: dict[frozenset[object], str] = {}
    for place, own in rows.groupby(np.searchsorted(lines, rows["line"].to_numpy()) - 1):
        text = texts[place]
        if not _OF_THE_TIMES.search(key(text)):
            dated = times is not None and (":" in text or _names_a_day(text))
            days = times[own.index].dt.normalize() if times is not None and dated else None
            if first_with.setdefault(_signature(own, days), text) != text:
                return int(place)
    return None


def unread_headings(block: Block, before: Block | None) -> Iterator[Doubt]:
    """Columns, or tables side by side, that were read as one series although they stand under different names."""
    if not block.partial and block.plan.header.in_file:
        yield from _columns_read_as_one(block)
        yield from _names_over_tables(block, before)


def _columns_read_as_one(block: Block) -> Iterator[Doubt]:
    plan = block.plan
    first_of: dict[object, int] = {}
    for index, value in plan.values.items() if plan.layout.name == "intervals" else ():
        first = first_of.setdefault((value.name, value.total, *value.labels.items()), index)
        twice_a_day = "start" in value.labels  # a 12-hour clock, or the hour that came twice
        if value.name == "vehicles" and not twice_a_day and (block.codes[:, first] != block.codes[:, index]).any():
            sentence = (
                f"{plan.named(first)} and {plan.named(index)} were read as one series: say what tells them apart."
            )
            yield Doubt(CHECK, sentence, Hints(values=("add site_id = { heading = 2 }, or another field, above",)))
            return


def _names_over_tables(block: Block, before: Block | None) -> Iterator[Doubt]:
    header = block.plan.header
    side_by_side = len(np.unique(block.lines)) < len(block) or (before is not None and _twins(before, block))
    for row in range(max(header.top - 1, 0), header.last) if side_by_side else ():
        above = list(filter(None, block.grid.row(row)))
        names = [text for text in above if above.count(text) == 1 and is_wording(text) and not is_summary(text)]
        if sum(not _OF_THE_TIMES.search(key(text)) for text in names) > 1 and not any(":" in text for text in above):
            place = block.grid.place(block.grid.lines[row])
            hint = f"site_id = {{ heading = {header.last - row + 1} }}  # or another field"
            yield Doubt(
                CHECK, f"the names on {place} went unread, and may tell its tables apart.", Hints(fields=(hint,))
            )


def _twins(one: Block, other: Block) -> bool:
    """Side by side, with nothing that was read to tell them apart."""
    if one.grid.name != other.grid.name or one.header_line != other.header_line:
        return False
    stated_apart = one.plan.recipe is not other.plan.recipe or any(
        own.heading for own in one.plan.recipe.fields.values()
    )
    same = not stated_apart and one.plan.values == other.plan.values
    return same and gist_of(one.facts, one.plan) == gist_of(other.facts, other.plan)


def _headings(grid: Grid, data_lines: Array) -> tuple[Array, list[str]]:
    """The last line of one text, or of a label and its value, before each stretch of rows. A header may follow it."""
    rows = np.flatnonzero(np.isin(np.count_nonzero(grid.codes, axis=1), (1, 2)) & ~np.isin(grid.lines, data_lines))
    following = np.searchsorted(data_lines, grid.lines[rows])
    nearest = {}
    for row, at in zip(rows.tolist(), following.tolist(), strict=True):
        if at < len(data_lines) and data_lines[at] - grid.lines[row] <= _HEADER_ROWS + 1:
            first, *value = filter(None, grid.row(row))
            labelled = ":" in first and not is_aside(first.partition(":")[0])
            if (
                is_wording(first)
                and not is_stamp(first)
                and not is_summary(first)
                and (labelled or not (value or ":" in first))
            ):
                nearest[at] = (grid.lines[row], " ".join([first, *value]))
    return np.array([line for line, _ in nearest.values()], np.int64), [text for _, text in nearest.values()]


def _names_a_day(text: str) -> bool:
    return bool(dates_within(text)) or is_date(with_year(text, 2024)) or weekday_of(text) is not None


def _signature(rows: pd.DataFrame, days: pd.Series | None) -> frozenset[object]:
    """A heading that is a date shows in the days."""
    names = [name for name in _NAMING if name in rows]
    labels = {(name, str(text)) for name in names for text in rows[name].unique()}
    named = {(name, text) for name, text in labels if not text.startswith(UNNAMED_RATER)}
    return frozenset(named if days is None else {*named, *days.dropna().unique()})
