"""One upload on its way through the stages: what was decided, noticed, refused and read."""

import datetime
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roadstudy.readers.block import Block
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.dating import Dating
from roadstudy.readers.files.containers import open_grids
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.blocks import best_header, merged, sections
from roadstudy.readers.layout.facts import Facts
from roadstudy.readers.layout.naming import Layout, Namer
from roadstudy.readers.layout.refusal import no_table
from roadstudy.readers.values.clock import Times
from roadstudy.readers.values.numbers import decimal_mark_shown, number
from roadstudy.readers.values.text import Texts, clean, key, shown
from roadstudy.schemas.columns import Table
from roadstudy.schemas.errors import UnreadableUpload

_PLACEHOLDERS = ("", "-", "--", "---", ".", "?", "*", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "nat", "\\n")
_MOST_NOTES = 12
_LONGEST_VALUE = 200


class Intake:
    PLACEHOLDERS_AS_WRITTEN = frozenset({form(text) for text in _PLACEHOLDERS for form in (str, str.upper, str.title)})

    def __init__(self, upload: Upload) -> None:
        self.upload = upload
        self.how: dict[str, str] = {}
        self.notes: dict[str, None] = {}
        self.sheets_without_site: dict[str, set[str]] = {}
        self._frames: dict[str, list[pd.DataFrame]] = {}
        self._refused: list[pd.DataFrame] = []
        self._dating = Dating(upload, self.how, self.note)
        self._sentinels = {clean(text).casefold() for text in upload.source.missing}
        self._sentinel_numbers = {value for text in self._sentinels if not math.isnan(value := number(text))}

    def note(self, text: str) -> None:
        self.notes[text] = None

    def grids(self) -> Iterator[Grid]:
        for grid in open_grids(self.upload.path, self.upload.source, self.note):
            self.how.update(grid.how)
            yield grid

    def blocks(self, *layouts: Layout, panels_at: str | None = None) -> Iterator[Block]:
        """The tables of every sheet that has one. Sheets without one are noted.

        With `panels_at`, each repeat of that column starts a table of its own, with its own title.
        """
        skipped: list[Grid] = []
        found = False
        for grid in (panel for sheet in self.grids() for panel in self._panels(sheet, layouts[0], panels_at)):
            blocks = next(filter(None, (self.find(grid, layout) for layout in layouts)), [])
            found = found or bool(blocks)
            yield from blocks
            if not blocks and len(skipped) < _MOST_NOTES:
                skipped.append(grid)
        if not found:
            raise no_table(skipped, layouts, self.upload.source)
        if skipped:
            self.note(f"no table was found in {', '.join(shown(grid.title) for grid in skipped)}")

    def _panels(self, grid: Grid, layout: Layout, name: str | None) -> list[Grid]:
        best = best_header(grid, Namer(layout, self.upload.source.columns)) if name else None
        repeats = best[1].repeats if best else {}
        starts = repeats.get(name or "", [])
        if len(starts) < 2 or starts[1] - starts[0] < 3:
            return [grid]
        lead = starts[0] - min(found[0] for found in repeats.values() if len(found) > 1)
        cuts = [0, *(start - lead for start in starts[1:]), grid.codes.shape[1]]
        return [grid.columns(first, last) for first, last in pairwise(cuts)]

    def find(self, grid: Grid, layout: Layout) -> list[Block]:
        source = self.upload.source
        found = merged(sections(grid, Namer(layout, source.columns), source.header))
        blocks = [Block(self, grid, layout, section) for section in found if len(section.data)]
        for block in blocks[:_MOST_NOTES]:
            self._describe(block)
        for section in found[-1:] if blocks else ():
            if len(section.footer) and "footer" not in self.how:
                self.how["footer"] = f"from {grid.place(grid.lines[section.footer[0]])}"
                if any(text[:1].isdigit() for text in grid.values[grid.codes[section.footer[:100]]].ravel()):
                    self.note(f"the lines {self.how['footer']} were taken for a footer, and not read")
        return blocks

    def _describe(self, block: Block) -> None:
        row, layout = block.section.header_row, block.layout
        self.how.setdefault("header", "from source.toml" if row is None else block.grid.place(block.grid.lines[row]))
        for name, index in block.named.items():
            self.how.setdefault(f"column {name}", block.headers[index])
        for whole in block.composed:
            self.how[f"column {whole.name}"] = " + ".join(block.headers[index] for index in whole.indexes)
        for name, indexes in block.across.items():
            self.how.setdefault(f"column {name}", f"{len(indexes)} columns across")
        if len(lines := block.grid.lines[block.section.summaries]):
            self.how.setdefault("totals left out", "line " + ", ".join(map(str, lines[:10])))
        if block.others and not layout.private:
            self.how.setdefault("columns ignored", ", ".join(block.headers[index] for index in block.others[:30]))
        for index in block.others[:50]:
            meant = layout.vocabulary.near_miss(block.headers[index])
            if meant and meant not in block.named and meant not in block.across:
                self.note(f"the column {shown(block.headers[index])} was ignored; if it is {meant}, rename it")
        headers = set(map(key, block.headers))
        for ours, theirs in self.upload.source.columns.items():
            if key(theirs) not in headers and layout.vocabulary.meanings(ours):
                self.note(f"[columns] has {ours} = {shown(theirs)}, but no column has that header")
            elif key(theirs) in headers and not layout.vocabulary.meanings(ours):
                self.note(f"[columns] names {shown(ours)}, which is none of {', '.join(layout.by_name)}")

    def missing(self, text: str, numeric: bool = True) -> bool:
        """Whether the text is one of the `missing` sentinels; -1.0 is -1."""
        if math.isnan(value := number(text)):
            return text.casefold() in self._sentinels
        return numeric and value in self._sentinel_numbers

    @staticmethod
    def placeholder(text: str) -> bool:
        return len(text) < 5 and text.lower() in _PLACEHOLDERS

    def decimal_mark(self, grid: Grid) -> str:
        """The mark that other numbers of the sheet show, or ""."""
        return decimal_mark_shown(text for text in grid.values[:20_000] if "," in text or not grid.typed)

    def dates(
        self, texts: Texts, grid: Grid, lines: ArrayLike, facts: Facts | None = None, weekdays: Texts | None = None
    ) -> Times:
        """Dates without times, in the one order of day and month that the upload shows. NaT if unreadable."""
        return self._dating.dates(texts, grid, np.asarray(lines), facts or Facts(), weekdays)

    def date(
        self, text: str, grid: Grid, facts: Facts | None = None, only_year_needed: bool = False
    ) -> datetime.date | None:
        """The date in a title cell."""
        return self._dating.date(text, grid, facts or Facts(), only_year_needed)

    def quarantine(self, grid: Grid, lines: ArrayLike, column: str | None, values: Any, reason: str) -> None:
        if len(numbers := np.asarray(lines, np.int64)):
            texts = pd.array([None] * len(numbers) if values is None else values, dtype="str")
            refused = {"sheet": grid.name, "line": numbers, "column": column, "value": texts, "reason": reason}
            frame = pd.DataFrame(refused).astype({"sheet": "str", "column": "str"})
            self._refused.append(frame.assign(value=frame["value"].str.slice(0, _LONGEST_VALUE)))

    def add(self, table: Table | str, frame: pd.DataFrame) -> None:
        if len(frame):
            self._frames.setdefault(table if isinstance(table, str) else table.name, []).append(frame)

    def reading(self) -> Reading:
        """Refuses an upload of which nothing could be read."""
        refused = _joined(self._refused).sort_values("line", kind="stable") if self._refused else pd.DataFrame()
        if not self._frames:
            raise UnreadableUpload(_nothing_read(refused))
        notes = list(self.notes)
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"and {len(notes) - _MOST_NOTES} more notes"]
        tables = {name: _joined(frames) for name, frames in self._frames.items()}
        return Reading(tables, refused.reset_index(drop=True), notes, self.how)


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)


def _nothing_read(refused: pd.DataFrame) -> str:
    if refused.empty:
        return "the table has a header but no observations. Fill it in, or copy the file again."
    first = refused.iloc[0]
    place = "".join(
        f"{word}{shown(first[part])}, "
        for word, part in (("", "sheet"), ("column ", "column"))
        if pd.notna(first[part])
    )
    value = f" ({shown(first['value'])})" if pd.notna(first["value"]) and first["value"] else ""
    return (
        f"none of its {len(refused):,} rows could be read. The first, at {place}line {first['line']}: "
        f"{first['reason']}{value}. Correct the file, or name its columns in source.toml."
    )
