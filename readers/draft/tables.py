"""Finding the tables of a sheet: each header, and the plan of the columns under it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from roadstudy.readers.apply.block import Block, Codes
from roadstudy.readers.draft.sample import Sample, is_stamp
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.binding import bind, lacking, needed_names
from roadstudy.readers.recipes.header import Header
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import FoundTable, Meanings, Part, Plan
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.facts import TITLE_ROWS, names_a_fact
from roadstudy.readers.values.numbers import is_figure, is_number
from roadstudy.readers.values.text import Mask, key, quoted, words
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe, TableRecipe
from roadstudy.schemas.sections import did_you_mean

OPEN_A_STRETCH = frozenset({"start", "end", "time", "date", "serial"})
"""Where one of these fields comes again in a header, the table repeats side by side."""
_SURE_RANK = 6


class Drafter(ABC):
    """The words of one survey kind."""

    layouts: Sequence[Layout]
    usual_value: str = ""
    """The field that columns across most often hold."""
    needs: Sequence[tuple[str, ...]] = ()
    """What a refusal asks for, where the layouts require nothing."""
    reads_covers = False
    """A sheet without a table may give the site of the others."""

    def __init__(self, recipe: Recipe, jalali: bool) -> None:
        self.recipe = recipe
        self.jalali = jalali

    @abstractmethod
    def fields_meant(self, text: str) -> set[str]:
        """The fields that a header may name."""

    def knows(self, text: str) -> bool:
        return bool(self.fields_meant(text))

    @abstractmethod
    def header_at(self, grid: Grid, index: int, floor: int) -> Header | None:
        """The header that this row may be, with any rows around it that belong to it, none above `floor`."""

    @abstractmethod
    def plan(self, header: Header, sample: Sample, stated: Meanings, layout: str | None) -> Plan | None:
        """What is stated, and what the words say of the rest. None if the columns hold no observations."""

    def rank(self, plan: Plan) -> int:
        """Of two rows near each other that could be the header, the one with the higher rank is."""
        return _SURE_RANK

    def settle(self, block: Block) -> Block:
        """Choices that need a table's title, or all of its rows."""
        return block


class _Found(NamedTuple):
    header: Header
    parts: list[Part]


def find_tables(grid: Grid, drafter: Drafter, recipes: Sequence[TableRecipe], file_name: str) -> list[list[FoundTable]]:
    """The tables from the top down, for each part of the sheet that the recipes point to."""
    by_place: dict[object, list[TableRecipe]] = {}
    for recipe in recipes:
        if recipe.sheet is None or key(recipe.sheet) == key(grid.sheet):
            by_place.setdefault((recipe.span, recipe.starts_at, recipe.header_rows, recipe.ends_at), []).append(recipe)
    return [list(_Finder(grid, drafter, alike, file_name).tables()) for alike in by_place.values()]


class _Finder:
    def __init__(self, grid: Grid, drafter: Drafter, recipes: list[TableRecipe], file_name: str) -> None:
        self.place = recipes[0]
        self.grid = grid.columns(self.place.span[0] - 1, self.place.span[1]) if self.place.span else grid
        self.drafter = drafter
        self.recipes = sorted(recipes, key=lambda recipe: -len(needed_names(recipe)))
        self.file_name = file_name
        self.end = len(grid.codes)

    def tables(self) -> Iterator[FoundTable]:
        start = self._line_starting(self.place.starts_at, 0) + 1 if self.place.starts_at else 0
        found = self._first(start) if self.grid.codes.size else None
        if found and self.place.ends_at:
            self.end = self._line_starting(self.place.ends_at, found.header.last + 1)
        while found:
            end, following = self._following(found)
            yield FoundTable(self.grid, found.header, found.parts, end)
            found = following

    def _line_starting(self, text: str, start: int) -> int:
        codes, wanted = self.grid.codes[start:], words(text)
        first = codes[np.arange(len(codes)), (codes != 0).argmax(axis=1)]
        begins = self.grid.test(
            first, lambda cell: words(cell)[: len(wanted)] == wanted if wanted else cell.startswith(text)
        )
        return start + int(begins.argmax()) if begins.any() else self.end

    def _first(self, start: int) -> _Found | None:
        grid = self.grid
        filled = (start + np.flatnonzero(grid.codes[start : start + 5 * TITLE_ROWS].any(axis=1))[:TITLE_ROWS]).tolist()
        rows = np.flatnonzero(np.isin(grid.lines, self.place.header_rows)).tolist() if self.place.header_rows else []
        if names := self.drafter.recipe.header:
            first = rows[-1] + 1 if rows else self._first_data_row(filled)
            return self._planned(Header.given(names, grid.codes.shape[1], first))
        if self.place.header_rows:
            return self._planned(Header.at(grid, rows[0], rows[-1])) if rows else None
        found = self._best(filled, self._at)
        if found is None and self.place.describes_a_table and not needed_names(self.place):
            return self._best(filled, self._words_over_figures)
        return found

    def _best(self, rows: list[int], attempt: Callable[[int, int], _Found | None]) -> _Found | None:
        best: _Found | None = None
        best_rank, last = -1, len(rows)
        for seen, index in enumerate(rows):
            if seen > last:
                break
            found = attempt(index, 0)
            if found is None:
                continue
            rank = self.drafter.rank(found.parts[0].plan)
            if rank > best_rank or (best and rank == best_rank and _goes_on_from(best.header, found.header)):
                best, best_rank = found, rank
                # A title line such as "Speed, 50" can pass for a narrow header.
                last = seen + (0 if needed_names(self.place) else 30 if rank < _SURE_RANK else 3)
        return best

    def _first_data_row(self, rows: list[int]) -> int:
        """Above the first row with the usual figures stand a title, or the header that `header` replaces."""
        figures = np.array([sum(is_number(text) or is_stamp(text) for text in self.grid.row(index)) for index in rows])
        first = rows[int(np.argmax(2 * figures > figures.max()))] if rows else 0
        old = self.drafter.header_at(self.grid, first, 0)
        replaced = old and self.drafter.plan(old, Sample.under(self.grid, old.last + 1, self.end), Meanings(), None)
        return first + 1 if replaced else first

    def _at(self, index: int, floor: int) -> _Found | None:
        if needed_names(self.recipes[0]):
            return self._named_at(index, floor)
        header = self.drafter.header_at(self.grid, index, floor)
        if header is None:
            return None
        # Columns that are named by position fit under any row.
        if self.place.describes_a_table and not self._parts(header, TableRecipe()):
            return None
        return self._planned(header)

    def _words_over_figures(self, index: int, floor: int) -> _Found | None:
        row, below = (list(filter(None, self.grid.row(at))) for at in (index, min(index + 1, self.end - 1)))
        if row[0].endswith(":") or 2 * len(row) <= len(below) or 2 * sum(map(is_figure, below)) < max(1, len(below)):
            return None
        return None if is_figure(row[0]) else self._planned(Header.at(self.grid, index, index))

    def _named_at(self, index: int, floor: int) -> _Found | None:
        """The header is wherever the columns that a recipe names stand."""
        header = Header.at(self.grid, index, index)
        recipe = next((recipe for recipe in self.recipes if not lacking(recipe, header)), None)
        if recipe is None or next(filter(None, header.row)).endswith(":"):
            return None
        if index + 1 < self.end and any(below := self.grid.row(index + 1)) and not any(map(is_number, below)):
            lower = Header.at(self.grid, index, index + 1)
            opens_rows = is_stamp(below[0]) or any(text.endswith(":") or ": " in text for text in below)
            if not opens_rows and sum(map(bool, below)) > 1 and not lacking(recipe, lower):
                header = lower
        drafted = self.drafter.header_at(self.grid, header.last, floor)
        if drafted and not lacking(recipe, drafted):
            header = drafted
        rules = [*recipe.fields.values(), *(rule for entry in recipe.values for rule in entry.labels.values())]
        height = max((rule.heading or 1 for rule in rules), default=1)
        return self._planned(replace(header, top=max(floor, min(header.top, header.last + 1 - height))))

    def _planned(self, header: Header) -> _Found | None:
        recipe = next((recipe for recipe in self.recipes if not lacking(recipe, header)), None)
        parts = self._parts(header, recipe) if recipe is not None else []
        return _Found(header, parts) if parts else None

    def _parts(self, header: Header, recipe: TableRecipe) -> list[Part]:
        sample = Sample.under(self.grid, header.last + 1, self.end, self.file_name)

        def plan(own: Header, cells: Sample) -> Plan | None:
            if not len(cells.cells) or lacking(recipe, own):
                return None
            stated = bind(recipe, own, self.drafter.jalali)
            if not own.in_file:
                stated = replace(
                    stated, ignored=stated.ignored | {at for at, text in enumerate(own.row) if not text} - stated.taken
                )
            found = self.drafter.plan(own, cells.rewritten(stated.fields, self.drafter.jalali), stated, recipe.layout)
            return found and replace(found, recipe=recipe)

        stretches = [
            (plan(header.part(columns), sample.part(columns)), columns)
            for columns in self._stretches(header, recipe, sample)
        ]
        if stretches and stretches[0][0]:
            return [Part(own, columns) for own, columns in stretches if own]
        whole = plan(header, sample)
        return [Part(whole, slice(None))] if whole else []

    def _stretches(self, header: Header, recipe: TableRecipe, sample: Sample) -> list[list[int]]:
        """A table may be printed in several stretches side by side, each with its own time column."""
        row = [header.heading(index, 1) for index in range(len(header.row))]
        repeated = [text for text in row if text and row.count(text) > 1] if len(set(row)) < len(row) else []
        stated = {
            key(str(name)) for own, rule in recipe.fields.items() if own in OPEN_A_STRETCH for name in rule.columns
        }

        def opens_a_stretch(text: str) -> bool:
            if key(text) in stated or self.drafter.fields_meant(text) & OPEN_A_STRETCH:
                return True
            return not self.drafter.knows(text) and sample.mostly(row.index(text), is_date)

        if not any(map(opens_a_stretch, repeated)):
            return []
        starts = [index for index, text in enumerate(row) if text == repeated[0]]
        shared = [index for index in range(starts[0]) if row[index]]
        spans = pairwise([*starts, len(row)])
        return [[*shared, *range(start, max(at for at in range(start, end) if row[at]) + 1)] for start, end in spans]

    def _following(self, table: _Found) -> tuple[int, _Found | None]:
        """Where a table ends, and the next. One whose header has no plan ends it too."""
        floor, end = table.header.last + 1, self.end
        for index, like_a_header in self._possible_headers(table):
            found = self._at(index, floor) if not self.place.header_rows or like_a_header else None
            if found and self._may_follow(found.parts[0].plan, table.parts[0].plan):
                return min(end, found.header.top), found
            if like_a_header and index < end and self._opens_another(index, table.header):
                end = index
        return end, None

    def _may_follow(self, plan: Plan, earlier: Plan) -> bool:
        named = {key(theirs) for theirs in self.drafter.recipe.columns.values()}
        if named.intersection(map(key, earlier.headers)) and not named.intersection(map(key, plan.headers)):
            return False
        return plan.layout.by_interval or 2 * len(plan.names) >= len(earlier.names)

    def _opens_another(self, index: int, header: Header) -> bool:
        texts = list(filter(None, self.grid.row(index)))
        if len(texts) < 2 or texts[0].endswith(":") or (len(texts) == 2 and names_a_fact(texts[0])):
            return False
        if any(map(is_figure, texts)) or self.grid.row(index) == header.written[0]:
            return False
        between, after = self.grid.codes[header.last + 1 : index][-50:], self.grid.codes[index + 1 : index + 2]
        return bool(_has_figures(self.grid, between).any() and _has_figures(self.grid, after).any())

    def _possible_headers(self, table: _Found) -> Iterator[tuple[int, bool]]:
        """Rows without figures where the table has them, and whether each has the words of a header."""
        grid, (plan, columns) = self.grid, table.parts[0]
        timed = [index for name, index in plan.keys.items() if plan.layout.by_name[name].type in ("date", "local")]
        in_header = np.zeros(len(grid.values), bool)
        printed = grid.codes[table.header.last] if table.header.in_file else grid.codes[0, :0]
        worded = [code for code in printed if code and not is_figure(grid.values[code])]
        in_header[worded or printed[printed != 0]] = True
        start, size = table.header.last + 1, 256
        while start < self.end and table.header.in_file:
            codes = grid.codes[start : min(start + size, self.end)]
            rows = np.flatnonzero(~_has_figures(grid, codes[:, columns][:, timed]) & codes.any(axis=1))
            codes = codes[rows]
            alike = 2 * in_header[codes].sum(axis=1) >= in_header[printed].sum()
            alike |= grid.test(codes[:, columns][:, timed], self.drafter.fields_meant).any(axis=1)
            wordy = ~_has_figures(grid, codes[:, columns][:, list(plan.values)]) & plan.layout.by_interval
            yield from zip((start + rows[alike | wordy]).tolist(), alike[alike | wordy].tolist(), strict=True)
            start, size = start + size, 4 * size


def _goes_on_from(upper: Header, lower: Header) -> bool:
    """A row of words under a header is its second row. One with a figure may be faulty data."""
    row = list(filter(None, lower.written[0]))
    return len(row) > 2 and lower.top <= upper.top and all(map(_is_a_name, row))


def _is_a_name(text: str) -> bool:
    return bool(re.search(r"[^\W\d]{2}", text)) and not is_stamp(text)


def _has_figures(grid: Grid, codes: Codes) -> Mask:
    return np.asarray(np.strings.isdigit(grid.values[codes].astype("U1")).any(axis=1))


def unknown_field(names: set[str], layouts: Sequence[Layout], layout: str | None) -> UnreadableUpload:
    if layout is not None and layout not in (known := sorted({own.name for own in layouts})):
        remedy = f"Use one of: {', '.join(known)}" if any(known) else "Remove it: this kind has only one"
        return UnreadableUpload(f"its recipe has the layout {quoted(layout)}. {remedy}.")
    ours = list(dict.fromkeys(name for layout in layouts for name in layout.by_name))
    if unknown := sorted(name for name in names if not any(layout.meaning_of(name) for layout in layouts)):
        hint = did_you_mean(unknown[0], ours)
        return UnreadableUpload(
            f"its recipe has {quoted(unknown[0])}, which is no field.{hint} They are: {', '.join(ours)}."
        )
    return UnreadableUpload(f"its recipe has {', '.join(sorted(names))}, which no one layout has together. Remove one.")
