"""Finding a table's header: the rows that name its columns, over a row of data."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from roadstudy.readers.draft.counts.facets import Heading, heading_of
from roadstudy.readers.draft.counts.fields import INTERVALS
from roadstudy.readers.draft.counts.header_rows import aligned, numbers_its_stems
from roadstudy.readers.draft.naming import Namer
from roadstudy.readers.draft.sample import Sample
from roadstudy.readers.draft.tables import OPEN_A_STRETCH
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.header import Header
from roadstudy.readers.recipes.plan import STATED
from roadstudy.readers.values.dates import is_date, is_time
from roadstudy.readers.values.facts import names_a_fact
from roadstudy.readers.values.numbers import is_number
from roadstudy.readers.values.text import Texts, key, keys, words
from roadstudy.readers.values.units import unit_written
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe

_UPPER_ROWS = 2

_TURNS = (keys("left, چپگرد, یسار"), keys("right, راستگرد, یمین"), keys("thru, through, straight, مستقیم"))


class Words:
    """Our vocabulary, with the [columns] and [classes] of one upload before it."""

    def __init__(self, recipe: Recipe, of_speeds: bool) -> None:
        self.of_speeds = of_speeds
        self.namer = Namer(INTERVALS, recipe.columns)
        self._given = {key(theirs): Heading(label=theirs) for theirs in recipe.classes}
        for ours, theirs in recipe.columns.items():
            # Our name may be any header that we can read: "lane 2", "direction A", "veh/h".
            if not self.namer.vocabulary.meanings(ours) and heading_of(ours).sure:
                self._given[key(theirs)] = heading_of(ours)

    def fields_meant(self, text: str) -> set[str]:
        return {meaning.name for meaning in self.namer.meanings(text)}

    def knows(self, text: str) -> bool:
        return bool(self.namer.meanings(text)) or heading_of(text).says_something or key(text) in self._given

    def heading(self, text: str) -> Heading:
        given = self._given.get(key(text)) if text else None
        if given and key(given.label) == key(text):
            return replace(given, label=text)
        return given or heading_of(text)

    def evidence(self, text: str, header: Header) -> str:
        given = self._given.get(key(text))
        return STATED if given and key(given.label) != key(text) else self.namer.evidence(text, header)


def refuse_turning_counts(header: Header) -> None:
    """Their approaches and totals would pass for directions."""
    if any(all(names.intersection(map(key, row)) for names in _TURNS) for row in header.written):
        raise UnreadableUpload(f"line {header.line} heads left, through and right turns. Move the file to raw/turning.")


def header_at(grid: Grid, known: Words, index: int, floor: int) -> Header | None:
    row = grid.row(index)
    texts = _texts(row)
    if not texts or _is_title(texts) or _is_data(texts, known) or (len(texts) < 4 and not any(map(known.knows, texts))):
        return None
    last = index
    while last + 1 < len(grid.codes) and last - index < _UPPER_ROWS and numbers_its_stems(row, grid.row(last + 1)):
        last += 1
        row = [f"{stem} {number}".strip() for stem, number in zip(row, grid.row(last), strict=True)]
    below = Sample.under(grid, last + 1, len(grid.codes)).cells
    if not len(below):
        return None
    first = _texts(below[0])
    if _goes_on(texts, first, known) and not _fills_the_header(row, below[0], known):
        return None
    if known.of_speeds and len(texts) == 1 and _is_grid_of_speeds(texts[0], below):
        row = texts * len(row)
    elif 3 * np.count_nonzero(grid.codes[max(floor, index - 1) : index + 1].any(axis=0)) < len(first):
        return None
    uppers: list[list[str]] = []
    while len(uppers) < _UPPER_ROWS and index - len(uppers) > floor:
        upper = grid.row(index - len(uppers) - 1)
        if not _is_upper(upper, row, known):
            break
        uppers.append(upper)
    top = index - len(uppers)
    if floor and not _may_start_another(grid, top, index, floor, known):
        return None
    return replace(Header.at(grid, top, last), row=aligned(row, below), uppers=tuple(uppers))


def _is_grid_of_speeds(title: str, cells: Texts) -> bool:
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


def _is_data(texts: list[str], known: Words) -> bool:
    stamps = sum(is_time(text) or is_date(text) for text in texts[:16] if len(text) > 2)
    named = any(known.fields_meant(text) for text in texts[:8] if len(text) > 2)
    numbers = [int(text) for text in texts if text.isascii() and text.isdigit() and len(text) < 5][:12]
    steps = {after - before for before, after in pairwise(numbers)}
    if not stamps and min(steps, default=0) > 0 and (named or (len(numbers) == 12 and len(steps) < 3)):
        return False  # numbered hours, classes or bins
    figures = sum(map(is_number, texts))
    if not stamps and known.fields_meant(texts[0]) & OPEN_A_STRETCH:
        return False
    if stamps > 2 and all(map(is_time, texts)):
        return False
    if stamps and not figures:
        return stamps <= 3 and not named and (stamps == 1 or not all(map(is_date, texts[-2:])))
    return bool(stamps) or 2 * figures >= len(texts)


def _goes_on(header: list[str], texts: list[str], known: Words) -> bool:
    """Whether the row under a header is one more row of it."""
    each_has_a_header = len(header) >= len(texts) - 2
    if each_has_a_header and 2 * sum(map(is_number, texts)) >= len(texts) and not known.fields_meant(texts[0]):
        return False
    if _is_data(texts, known) or _is_title(texts):
        return False
    if len(texts) == 1 and (is_date(texts[0]) or heading_of(texts[0]).direction):
        return False  # it opens a section
    numbered = sum(text[-1].isdigit() for text in texts) > 11 or (len(texts) > 2 and texts[1].isdigit())
    return numbered or 2 * sum(map(known.knows, texts)) > len(texts)


def _fills_the_header(row: list[str], below: Sequence[str], known: Words) -> bool:
    """A number under `Cars`, or a word of no header under `site`, makes a row data, however faulty the rest."""
    pairs = [(name, text) for name, text in zip(row, below, strict=True) if text]
    for name, text in pairs:
        names = known.fields_meant(name) if text[0].isalnum() else set()
        if ("site_id" in names and not known.fields_meant(text)) or ("start" in names and not known.knows(text)):
            return True
    each_named = all(name for name, _ in pairs)
    return each_named and any(_is_value(text, heading_of(name)) for name, text in pairs)


def _is_value(text: str, heading: Heading) -> bool:
    figure, _, unit = text.partition(" ")
    with_unit = heading.measure == "speed" and is_number(figure) and unit_written(unit, "speed") is not None
    return heading.sure and (is_number(text) or with_unit)


def _may_start_another(grid: Grid, top: int, index: int, floor: int, known: Words) -> bool:
    """Not a table of peaks, nor a faulty row that happens to hold `N` or `car`."""
    texts = [text for at in range(top, index + 1) for text in grid.row(at)]
    before = _texts(grid.row(top - 1))
    if any("peak" in words(text) for text in (*texts, *(before if top > floor else ()))):
        return False
    set_apart = top > floor and not any(map(is_number, before))
    named = any(known.fields_meant(text) or heading_of(text).measure or heading_of(text).total for text in texts)
    return named or set_apart or sum(heading_of(text).timed for text in texts) > 2


def _is_upper(upper: list[str], row: list[str], known: Words) -> bool:
    """Whether a row above the header groups its columns, or holds the first words of their names."""
    texts = _texts(upper)
    if not texts or _is_title(texts) or any(text.endswith(":") for text in texts):
        return False
    if len(texts) == 1:
        return not upper[0] and (known.knows(texts[0]) or known.knows(f"{texts[0]} 1"))
    if _is_data(texts, known):
        return False
    if len(texts) == 2 and names_a_fact(texts[0]) and row[upper.index(texts[0])]:
        return known.knows(f"{texts[0]} {row[upper.index(texts[0])]}")
    pairs = [(top, f"{top}{'-' if top.isdigit() else ' '}{text}") for top, text in zip(upper, row, strict=True) if top]
    return 2 * sum(known.knows(top) or known.knows(both) for top, both in pairs) > len(texts)
