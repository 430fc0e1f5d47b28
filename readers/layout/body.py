"""Telling a table's observations from its totals, section titles and footers.

A row that might be an observation stays, to be read or quarantined.
"""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.facts import names_a_fact
from roadstudy.readers.layout.naming import Header, Layout
from roadstudy.readers.layout.synonyms import SPLITS
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.labels import compass_of, is_summary, is_total, says_total
from roadstudy.readers.values.text import Mask, key, keys
from roadstudy.readers.values.units import is_unit

Codes = NDArray[np.int32]
_NUMBER_START = re.compile(r"[-+]?[.,]?\d")
_REMARK = re.compile(r"#|//|[-=_`~<> ]{3,}\w{0,4}$")
_PROSE = re.compile(r"\*|.*[^\W\d] ?:|(\S+ ){2}")
_ALSO_NAMES = keys("max, min, sd, media, peak, count")
_FREE_TEXT = ("name", "road", "city", "note")
_LAST_ROWS = 20


class Roles(NamedTuple):
    """Masks over the rows under a header."""

    data: Mask
    summary: Mask
    title: Mask
    footer: Mask


class Body:
    def __init__(self, grid: Grid, layout: Layout, header: Header, rows: NDArray[np.intp]) -> None:
        self.grid, self.layout, self.header = grid, layout, header
        self.names = {index: name for name, found in (header.across | header.repeats).items() for index in found}
        self.times = self._of_types(("date", "local", "utc"))
        self.typed = self._of_types(("date", "local", "utc", "int", "float"))
        self.codes = grid.codes[rows]
        self.filled = self.codes != 0
        self.count = self.filled.sum(axis=1)
        self.first_column = self.filled.argmax(axis=1)
        self.first = self.codes[np.arange(len(rows)), self.first_column]
        self.numeric = np.zeros_like(self.filled)
        """The cells of number and time columns that look like one."""
        self.numeric[:, self.typed] = self._test(_is_value, self.codes[:, self.typed])
        self.wordy = ~self.numeric.any(axis=1)
        self.last_rows = np.arange(len(rows)) >= len(rows) - _LAST_ROWS

    def roles(self) -> Roles:
        blank = self.count == 0
        alone = (self.count == 1) & (self.wordy | (sum(map(bool, self.header.headers)) > 1))
        title = self._titles(alone)
        remark = self._starts(_REMARK.match, alone) & ~title
        remark[:1] |= self._test(_is_unit, self.codes[:1]).sum(axis=1) == self.count[:1]
        summary = self._with_sequels(self._summaries()) & ~title
        other = blank | remark | title | summary
        prose = self._starts(_PROSE.match, alone)
        footer = self._footer(self._whole() & ~(other | prose), other | prose) & ~other
        return Roles(~(other | footer), summary, title, footer)

    def _of_types(self, types: Collection[str]) -> list[int]:
        return self._columns([name for name, column in self.layout.by_name.items() if column.type in types])

    def _columns(self, names: Collection[str]) -> list[int]:
        return sorted(index for index, name in self.names.items() if name in names)

    def _test(self, test: Callable[[str], object], codes: Codes) -> Mask:
        """Apply a test to cells, once for each distinct text. Blanks fail."""
        passes = np.zeros(len(self.grid.values), bool)
        passes[codes] = True
        passes[0] = False
        present = np.flatnonzero(passes)
        passes[present] = [bool(test(text)) for text in self.grid.values[present].tolist()]
        return np.asarray(passes[codes])

    def _starts(self, test: Callable[[str], object], among: Mask) -> Mask:
        """Which of some rows have a first cell that passes."""
        return self._test(test, np.where(among, self.first, 0)) if among.any() else among.copy()

    def _starts_in(self, columns: list[int]) -> Mask:
        chosen = np.zeros(self.codes.shape[1], bool)
        chosen[columns] = True
        return np.asarray(chosen[self.first_column])

    def _titles(self, alone: Mask) -> Mask:
        """Rows that name the site, date or direction of those below."""
        short = ((self.count <= 2) | self.wordy) & ~self._starts_in(self._columns(self.layout.private))
        title = self._starts(lambda text: ":" in text and not text[0].isdigit() and names_a_fact(text), short)
        # Without a colon, "Station" or "North" may be a row's own site or direction.
        texts = [index for index in self.names if index not in self.typed]
        title |= self._starts(names_a_fact, short & self.wordy & ~self._starts_in(texts))
        if "direction" not in self.header.repeats:
            title |= self._starts(lambda text: len(text) > 2 and compass_of(text), alone & ~self._starts_in(texts))
            title |= self._starts(lambda text: key(text).endswith("bound"), alone)
        if "date" not in self.header.repeats:
            title |= self._starts(lambda text: ":" not in text and is_date(text), alone)
        return title

    def _summaries(self) -> Mask:
        splits, private = self._columns(SPLITS), self._columns(self.layout.private)
        typed = [index for index in self.typed if index not in splits]
        texts = [index for index in self.names if index not in {*typed, *splits, *private, *self._columns(_FREE_TEXT)}]
        found = self._test(lambda text: not _is_code(text) and says_total(text), self.codes[:, texts]).any(axis=1)
        # A label stands to the left of its figures.
        figures_follow = np.logical_or.accumulate(self.numeric[:, ::-1], axis=1)[:, ::-1]
        labels = np.where(figures_follow[:, typed] & ~self.numeric[:, typed], self.codes[:, typed], 0)
        found |= self._test(is_summary, labels).any(axis=1)
        # With its site and time, a total over directions or classes is an observation, which the kind judges.
        place = self.times or self._columns(["site_id"])
        unplaced = ~self.filled[:, place].any(axis=1) if place else self.last_rows
        found |= unplaced & self._test(is_total, self.codes[:, splits]).any(axis=1)

        searched = (self.last_rows | ~self._starts_in(private)) & ~self._starts_in(self.typed)
        searched |= ~self.numeric[np.arange(len(self.codes)), self.first_column] & self._starts_in(self.typed)
        labelled = self._starts(lambda text: not _is_code(text) and is_summary(text, loosely=True), searched)
        if labelled.any():
            found |= labelled & self._starts_in(typed)
            found |= self._starts(is_total, labelled & ~self._starts_in(splits))
            found |= self._statistics(labelled & ~self._starts(is_total, labelled), found)
        return np.asarray(found)

    def _statistics(self, labelled: Mask, totals: Mask) -> Mask:
        """A site may be called Peak Road and a rater Max, so such a label needs a place under the observations."""
        exact = self._starts(is_summary, labelled)
        likely = exact | (labelled & ~self.filled[:, list(self.names)].all(axis=1))
        sure = likely & ~self._starts(lambda text: key(text) in _ALSO_NAMES, likely)
        under = np.logical_and.accumulate((likely | totals | self.wordy)[::-1])[::-1]
        found = likely & under & (under & (exact & sure | totals | (self.count == 0))).any()
        return np.asarray(found | (sure & exact & ~self.filled[:, self.times].all(axis=1)))

    def _with_sequels(self, summary: Mask) -> Mask:
        """Lines such as `HV %` that go on from a total, with words in place of a time."""
        if not summary.any():
            return summary
        if len(self.names) == 1 and len(self.typed) == 1:
            # In a single column, the figure stands under its label.
            bare = summary & (self.count == 1) & ~self._starts(_has_digit, summary)
            ends = np.r_[(self.count == 0) | summary, True][1:]
            summary = summary | (np.r_[False, bare[:-1]] & ends & (self.count == 1))
        untimed = ~self.numeric[:, self.times].any(axis=1) & self._starts_in(self.times) & ~summary
        sequel = untimed & ~self._starts(_has_digit, untimed) & (self.count > 0)
        return np.asarray(summary[np.maximum.accumulate(np.where(sequel, 0, np.arange(len(summary))))])

    def _whole(self) -> Mask:
        """Rows that have what an observation needs."""
        usable = self.filled.copy()
        usable[:, self.typed] = self.numeric[:, self.typed]
        whole = usable[:, self.times].any(axis=1) if self.times else np.ones(len(usable), bool)
        for choice in self.layout.choices:
            whole &= usable[:, self._columns(choice)].any(axis=1)
        return np.asarray(whole)

    def _footer(self, whole: Mask, breaks: Mask) -> Mask:
        """Under the last whole row: what follows a gap or a line of other words, unless it starts as the rows do."""
        if not whole.any() or whole[-1]:
            return np.zeros(len(whole), bool)
        below = np.arange(len(whole)) > np.flatnonzero(whole)[-1]
        lead = int(np.bincount(self.first_column[whole]).argmax())
        if lead in self.typed:
            familiar = self.numeric[:, lead]
        else:
            familiar = np.isin(self.first, self.codes[whole, lead]) | self._starts(_is_code, below)
        familiar = familiar & (self.first_column == lead)
        other_words = self.wordy & ~familiar & (self.count < self.count[whole].min())
        labelled = self._starts(lambda text: text.endswith(":"), below)
        past_gap = np.logical_or.accumulate(below & (breaks | other_words | labelled))
        return np.asarray(past_gap & ~(familiar & (self.count > 1)))


def _is_value(text: str) -> bool:
    return text[0].isdigit() or bool(_NUMBER_START.match(text)) or is_date(text)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _is_unit(text: str) -> bool:
    return text == "-" or text[0] + text[-1] in ("()", "[]") or (len(text) > 1 and "/" in text and is_unit(text))


def _is_code(text: str) -> bool:
    """Such as B12 or 0970: quick to tell from a label, which matters where there are a million."""
    return text[-1].isdigit() and " " not in text and ":" not in text
