"""Telling a table's observations from its totals, section titles and footers.

A row that might be an observation stays, to be read or quarantined.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.facts import opens_section
from roadstudy.readers.layout.naming import Header, Layout
from roadstudy.readers.layout.synonyms import SPLITS
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.labels import is_summary, is_total, says_total
from roadstudy.readers.values.text import Mask, key, keys
from roadstudy.readers.values.units import is_unit

_TIMES = ("date", "local", "utc")
_NUMBER_START = re.compile(r"[-+]?[.,]?\d")
_PROSE = re.compile(r"[#*]|//|.*[^\W\d] ?:|(\S+ ){2}|[-=_`~<> ]{3,}\w{0,4}$")
_ALSO_NAMES = keys("max, min, sd, media, peak, count")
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
        self.codes = grid.codes[rows]
        self.filled = self.codes != 0
        self.count = self.filled.sum(axis=1)
        self.first_column = self.filled.argmax(axis=1)
        self.first = self.codes[np.arange(len(rows)), self.first_column]
        self.names = {index: name for name, found in (header.across | header.repeats).items() for index in found}
        types = {index: layout.by_name[name].type for index, name in self.names.items() if name in layout.by_name}
        self.times = [index for index, kind in types.items() if kind in _TIMES]
        self.typed = sorted(self.times + [index for index, kind in types.items() if kind in ("int", "float")])
        self.numeric = self._test(_is_value, self.codes[:, self.typed])

    def _test(self, test: Callable[[str], object], codes: NDArray[np.int32]) -> Mask:
        """Apply a test to cells, once for each distinct text. Blanks fail."""
        passes = np.zeros(len(self.grid.values), bool)
        passes[codes] = True
        passes[0] = False
        present = np.flatnonzero(passes)
        passes[present] = [bool(test(text)) for text in self.grid.values[present]]
        return np.asarray(passes[codes])

    def roles(self) -> Roles:
        blank = self.count == 0
        lone_prose = self._test(_PROSE.match, np.where(self.count == 1, self.first, 0))
        if sum(map(bool, self.header.headers)) < 2:
            lone_prose &= ~self.numeric.any(axis=1)
        remark = lone_prose & self._test(lambda text: text[0] in "#/-=_`~<", np.where(lone_prose, self.first, 0))
        remark[:1] |= self._test(_is_unit, self.codes[:1]).sum(axis=1) == self.count[:1]
        title = self._titles()
        summary = self._summaries(blank) & ~title
        if self.times and summary.any():
            # Lines such as "HV %" that go on from a total.
            untimed = ~self.numeric[:, np.isin(self.typed, self.times)].any(axis=1) & ~blank & ~title
            untimed &= ~self._test(lambda text: any(map(str.isdigit, text)), np.where(untimed, self.first, 0))
            untimed &= np.isin(self.first_column, self.times)
            summary |= untimed & summary[np.maximum.accumulate(np.where(untimed & ~summary, 0, np.arange(len(blank))))]
        whole = self._whole() & ~(lone_prose | summary | title | blank)
        footer = self._footer(whole, blank | summary | title | lone_prose) & ~(blank | summary | title | remark)
        return Roles(~(blank | summary | title | footer | remark), summary, title, footer)

    def _titles(self) -> Mask:
        short = (self.count <= 2) | ~self.numeric.any(axis=1)
        private = [index for index, name in self.names.items() if name in self.layout.private]
        candidates = np.where(short & ~np.isin(self.first_column, private), self.first, 0)
        labelled = self._test(lambda text: not _is_code(text) and opens_section(text), candidates)
        # A bare "North" or "Station" heads a section only where it cannot be a row's own site or direction.
        explicit = self._test(lambda text: ":" in text, np.where(labelled, candidates, 0))
        own = [index for index, name in self.names.items() if index not in self.typed]
        title = explicit | (labelled & ~np.isin(self.first_column, own))
        if "direction" not in self.header.repeats:
            title |= self._test(lambda text: key(text).endswith("bound"), np.where(labelled, candidates, 0)) & (
                self.count == 1
            )
        if "date" not in self.header.repeats and len(self.names) > 1:
            lone = np.where(self.count == 1, self.first, 0)
            title |= self._test(lambda text: ":" not in text and is_date(text), lone)
        return title

    def _summaries(self, blank: Mask) -> Mask:
        first_name = self.names.get
        splits = [index for index, name in self.names.items() if name in SPLITS]
        private = [index for index, name in self.names.items() if name in self.layout.private]
        texts = [index for index in self.names if index not in {*self.typed, *splits, *private}]
        typed = [index for index in self.typed if first_name(index) not in SPLITS]
        tail = np.arange(len(blank)) >= len(blank) - _LAST_ROWS
        labels = np.where(tail | ~np.isin(self.first_column, private), self.first, 0)
        labelled = self._test(lambda text: not _is_code(text) and is_summary(text, loosely=True), labels)
        found = self._test(lambda text: not _is_code(text) and says_total(text), self.codes[:, texts]).any(axis=1)
        wordy = np.where(self.numeric[:, np.isin(self.typed, typed)], 0, self.codes[:, typed])
        found |= self._test(is_summary, wordy).any(axis=1)
        keys_at = [*self.times, *(index for index, name in self.names.items() if name == "site_id")]
        keyless = ~self.filled[:, keys_at].all(axis=1) if keys_at else tail
        if self.filled[:, keys_at].mean(axis=0).min(initial=1) < 0.5 if len(blank) else False:
            keyless = keyless & ~self.filled[:, self.times].any(axis=1)
        found |= keyless & self._test(is_total, self.codes[:, splits]).any(axis=1)
        if not labelled.any():
            return np.asarray(found)
        labels = np.where(labelled, labels, 0)
        in_split = np.isin(self.first_column, splits)
        found |= labelled & np.isin(self.first_column, typed) & ~self._test(_is_value, labels)
        found |= self._test(is_total, labels) & ~in_split
        # A rater may be called Max, so a statistic counts only under the last observation.
        statistic = self._test(is_summary, labels) | (labelled & ~self.filled[:, list(self.names)].all(axis=1))
        statistic &= ~(in_split & self._test(is_total, labels)) & (self.count < self.count.max()) | self._test(
            lambda text: is_summary(text) and not is_total(text), labels
        )
        under = np.logical_and.accumulate((statistic | found | blank | ~self.numeric.any(axis=1))[::-1])[::-1]
        sure = statistic & ~self._test(lambda text: key(text) in _ALSO_NAMES, labels)
        if (under & (sure | found)).any():
            found |= statistic & under
        return np.asarray(found | (sure & self._test(is_summary, labels) & ~self.filled[:, self.times].all(axis=1)))

    def _whole(self) -> Mask:
        """Rows that have what an observation needs."""
        whole = np.ones(len(self.codes), bool)
        numeric = np.array(self.filled)
        numeric[:, self.typed] = self.numeric
        for choice in self.layout.choices:
            columns = [index for index, name in self.names.items() if name in choice]
            whole &= numeric[:, columns].any(axis=1)
        if self.times:
            whole &= numeric[:, self.times].any(axis=1)
        return whole

    def _footer(self, whole: Mask, breaks: Mask) -> Mask:
        """Under the last whole row, what follows a gap or starts with unfamiliar words."""
        footer = np.zeros(len(whole), bool)
        if not whole.any() or whole[-1]:
            return footer
        start = int(np.flatnonzero(whole)[-1]) + 1
        lead = int(np.bincount(self.first_column[whole]).argmax())
        first, count = self.first[start:], self.count[start:]
        familiar = np.isin(first, self.codes[:start, lead]) | self._test(_is_code, first)
        if lead in self.typed:
            familiar = self._test(_is_value, first)
        familiar &= self.first_column[start:] == lead
        words_only = ~self.numeric[start:].any(axis=1) & ~familiar & (count < self.count[whole].min())
        labelled = self._test(lambda text: text.endswith(":"), first)
        past_gap = np.logical_or.accumulate(breaks[start:] | words_only | labelled)
        footer[start:] = past_gap & ~(familiar & (count > 1))
        return footer


def _is_value(text: str) -> bool:
    return text[0].isdigit() or bool(_NUMBER_START.match(text)) or is_date(text)


def _is_unit(text: str) -> bool:
    return text == "-" or text[0] + text[-1] in ("()", "[]") or (len(text) > 1 and "/" in text and is_unit(text))


def _is_code(text: str) -> bool:
    """Such as B12 or 0970: quick to tell from a label, which matters where there are a million."""
    return text[-1].isdigit() and " " not in text and ":" not in text
