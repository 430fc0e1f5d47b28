"""All the checks on one upload."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.contract import Doubt, Reading
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.intake import Intake
from roadstudy.readers.prove import accounted, keys, printed, sections, sense, tables
from roadstudy.readers.values.text import shown

YIELD = "Yield"
CHECKS = (accounted.CHECK, printed.CHECK, keys.CHECK, YIELD, sense.SHAPE, sense.PHYSICS)
_ROWS_SAMPLED = 50_000
_BLOCKS_TRIED = 24
_NOT_MISREAD = (
    "no value",
    "a code for no data",
    "negative",
    "no count",
    "no speed",
    "the counter did not run",
    "the receiver stalled: it repeats an old position",
)
"""Reasons for which rows of a well-read file are quarantined, even most of them."""
_BY_CHOICE = ("the recipe", "is one of parts")
_FEW_ROWS = 20


class Proof:
    def __init__(self, intake: Intake, blocks: Sequence[Block]) -> None:
        self.intake = intake
        self.blocks = blocks
        self.doubts: list[Doubt] = []
        self.totals_agreeing = 0
        self.accepted = 0.0
        self.conflicting = 0.0
        self.unreadable = 0
        self.refused = 0
        self.first_fault = ""

    def of_tables(self, grids: Sequence[Grid], of_speeds: bool) -> None:
        """`grids` are the sheets in which no part was left out on purpose."""
        for place, block in enumerate(self.blocks[:_BLOCKS_TRIED]):
            self.doubts += accounted.unread_columns(block, of_speeds)
            self.doubts += sections.unread_headings(block, self.blocks[place - 1] if place else None)
            self.doubts += sense.titled_as_running(block)
        self.doubts += tables.unread_tables(grids, self.blocks)
        compared = [found for block in self.blocks for found in printed.comparisons(block)]
        self.totals_agreeing, doubts = printed.judge(compared, self.intake)
        self.doubts += doubts
        self.doubts += printed.unconfirmed_pages(self.blocks, compared)
        for block in self.blocks:
            printed.note_cut_value(block, self.intake)

    def of_rows(self, reading: Reading) -> None:
        """Once for each batch."""
        for name, whole in reading.tables.items():
            table = self.intake.tables[name]
            read = whole[~whole["derived"].to_numpy(bool, na_value=False)] if "derived" in whole else whole
            time = next((own for own in ("start_local", "time_local", "date") if own in read), None)
            frame = _some_days(read, time)
            self.doubts += sense.physics(name, whole.head(_ROWS_SAMPLED))
            if not len(frame):
                continue
            found = keys.collisions(frame, table)
            self.accepted += len(read) * (1 - found.conflicts.mean())
            self.conflicting += len(read) * found.conflicts.mean()
            blocks = self.blocks[:_BLOCKS_TRIED]
            self.doubts += keys.parting_columns(blocks, frame, found)
            self.doubts += sections.unread_sections(self.blocks, frame, frame[time] if time else None)
            for block in blocks:
                if self.intake.recipe.site_id is None and block.facts.site is None:
                    self.doubts += keys.unread_sites(block, frame, frame[time] if time else None)
                if time:
                    self.doubts += sense.against_the_title(block, frame, frame[time], self.intake.jalali)
            if name in ("counts", "turning_counts"):
                self.doubts += sense.shape_of_counts(frame, self.intake.note)
            if name == "speed_bins":
                self.doubts += sense.shape_of_bins(frame)
        if len(refused := reading.quarantine):
            misread = ~(refused["reason"].isin(_NOT_MISREAD) | refused["reason"].str.startswith(_BY_CHOICE))
            self.refused += len(refused)
            self.unreadable += int(misread.sum())
            self.first_fault = self.first_fault or _fault(refused.iloc[int(misread.to_numpy().argmax())])

    def conclude(self) -> list[Doubt]:
        """In the order of the checks: a column that went unread explains more than the conflicts that follow."""
        doubts = [*self.doubts, *self.intake.doubts, *self._yield()]
        return sorted(dict.fromkeys(doubts), key=lambda doubt: CHECKS.index(doubt.check))

    def findings(self, doubts: Sequence[Doubt]) -> dict[str, str]:
        passed = dict.fromkeys(CHECKS, "passed")
        passed[printed.CHECK] = f"passed; {self.totals_agreeing:,} totals agree" if self.totals_agreeing else "passed"
        passed[YIELD] = f"passed; {self.refused:,} rows are quarantined" if self.refused else "passed"
        return passed | {doubt.check: f"FAILED: {doubt.sentence}" for doubt in reversed(doubts)}

    def _yield(self) -> list[Doubt]:
        lost = self.unreadable + self.conflicting
        tried = self.accepted + lost
        if self.accepted and self.accepted >= tried * (0.25 if tried < _FEW_ROWS else 0.5):
            return []
        if not (self.refused or self.conflicting):
            sentence = "the table has a header but no observations. Fill it in, or copy the file again."
        elif self.conflicting > self.unreadable:
            sentence = (
                f"{self.conflicting:,.0f} of its {tried:,.0f} rows give different figures for the same time and place. "
                "Say in the recipe what tells them apart"
            )
            sentence += ', or set repeats = "mean".' if "pavement_measures" in self.intake.tables else "."
        else:
            share = (
                f"only {self.accepted:,.0f} of its {tried:,.0f}" if self.accepted else f"none of its {self.refused:,}"
            )
            sentence = f"{share} rows could be read. The first, at {self.first_fault}. Correct the file, or its recipe."
        return [Doubt(YIELD, sentence, final=not self.accepted)]


def _some_days(frame: pd.DataFrame, time: str | None) -> pd.DataFrame:
    """Of a large frame, whole days at even steps, which keep their collisions and their shape."""
    if len(frame) <= _ROWS_SAMPLED:
        return frame
    if time is None:
        return frame.head(_ROWS_SAMPLED)
    days = frame[time].to_numpy("datetime64[us]").view(np.int64) // (86_400 * 10**6)
    step = len(frame) // _ROWS_SAMPLED + 1
    return frame[days % step == days[0] % step].head(4 * _ROWS_SAMPLED)


def _fault(row: pd.Series) -> str:
    sheet = f"{shown(row['sheet'])}, " if pd.notna(row["sheet"]) else ""
    column = f"column {shown(row['column'])}, " if pd.notna(row["column"]) else ""
    value = f" ({shown(row['value'])})" if pd.notna(row["value"]) and row["value"] else ""
    return f"{sheet}{column}line {row['line']}: {row['reason']}{value}"
