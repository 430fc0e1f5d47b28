"""What gathers while one upload is read: its rows, its quarantine, and what was noticed."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roadstudy.readers.contract import Doubt, Reading, Upload
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.plate_shapes import without_plates
from roadstudy.readers.values.text import clean
from roadstudy.schemas.columns import Table
from roadstudy.schemas.recipe import Recipe

_MOST_NOTES = 12
_LONGEST_VALUE = 200


class Intake:
    def __init__(self, upload: Upload, recipe: Recipe) -> None:
        self.upload = upload
        self.recipe = recipe
        """The one that was chosen, with what stands beside the file over it."""
        self.how: dict[str, str] = {}
        self.doubts: list[Doubt] = []
        self.tables: dict[str, Table] = {}
        self.sheets_without_site: dict[str, set[str]] = {}
        self._notes: dict[str, None] = {}
        self._tallies: dict[str, int] = {}
        self._first_places: dict[str, tuple[int, str]] = {}
        self._frames: dict[str, list[pd.DataFrame]] = {}
        self._refused: list[pd.DataFrame] = []
        self._sentinels = {clean(text).casefold() for text in recipe.missing}
        self._sentinel_numbers = {value for text in self._sentinels if not math.isnan(value := number(text))}

    @property
    def jalali(self) -> bool:
        return self.upload.settings.calendar == "jalali"

    def note(self, text: str) -> None:
        self._notes[text] = None

    def tally(self, finding: str, count: int, sheet: str | None, line: int, example: str = "") -> None:
        """A note on many rows, said once with their number and the first place. `finding` starts with a plural."""
        place = f"{sheet}, line {line}" if sheet else f"line {line}"
        first = (line, f"{place}: {example}" if example else place)
        self._tallies[finding] = self._tallies.get(finding, 0) + count
        self._first_places[finding] = min(self._first_places.get(finding, first), first)

    def notes(self) -> list[str]:
        tallied = [
            f"{finding[0].upper()}{finding[1:]} ({count:,}, as on {self._first_places[finding][1]})."
            for finding, count in self._tallies.items()
        ]
        notes = [*tallied, *self._notes]
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"and {len(notes) - _MOST_NOTES} more notes"]
        return notes

    def missing(self, text: str, numeric: bool = True) -> bool:
        """Whether the text is one of the `missing` sentinels; -1.0 is -1."""
        if math.isnan(value := number(text)):
            return text.casefold() in self._sentinels
        return numeric and value in self._sentinel_numbers

    def quarantine(self, grid: Grid, lines: ArrayLike, column: str | None, values: Any, reason: str) -> None:
        if len(numbers := np.asarray(lines, np.int64)):
            texts = pd.array([None] * len(numbers) if values is None else values, dtype="str")
            refused = {"sheet": grid.name, "line": numbers, "column": column, "value": texts, "reason": reason}
            self.add_refused(pd.DataFrame(refused).astype({"sheet": "str", "column": "str"}))

    def add_refused(self, frame: pd.DataFrame) -> None:
        values = frame["value"].str.slice(0, _LONGEST_VALUE)
        # Crews write "blocked by AB 1234" where a count should be.
        masked = {text: without_plates(text) for text in values.dropna().unique()}
        self._refused.append(frame.assign(value=values.map(masked).astype("str")))

    def add(self, table: Table, frame: pd.DataFrame) -> None:
        if len(frame):
            self.tables[table.name] = table
            self._frames.setdefault(table.name, []).append(frame)

    def take(self) -> Reading:
        """The rows that were added since the last time."""
        reading = Reading({name: _joined(frames) for name, frames in self._frames.items()})
        if self._refused:
            reading.quarantine = _joined(self._refused).sort_values("line", kind="stable", ignore_index=True)
        self._frames, self._refused = {}, []
        return reading


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)
