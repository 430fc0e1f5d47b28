"""Telling observations from printed totals, section titles and footers, by fixed rules.

A row that might be an observation stays, to be read or quarantined.
"""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from roadstudy.readers.apply.block import Codes
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.plan import Plan
from roadstudy.readers.recipes.rules import fits, rewriting
from roadstudy.readers.values.bins import find_range
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.facts import names_a_fact
from roadstudy.readers.values.labels import compass_of, is_summary, is_total, known_class, says_total
from roadstudy.readers.values.numbers import NO_DATA_CODES, is_figure, number
from roadstudy.readers.values.synonyms import SPLITS
from roadstudy.readers.values.text import Mask, Texts, key, keys, map_distinct, words
from roadstudy.readers.values.units import is_unit

_REMARK = re.compile(r"# |//|[-=_`~<> ]{3,}\w{0,4}$")
_FOOTER_GAP, _PEAK_ROWS, _ROWS_SUMMED, _LAST_ROWS = 3, 3, 100, 20
_SUMS = keys("volume, vol, count, vehicles")
_ALSO_NAMES = keys("max, min, sd, media, peak, count")
_FREE_TEXT = ("name", "road", "city", "note")
_ANCHORS = ("start", "end", "time", "speed_bin", "low_kmh", "date", "day_of_month")


class Roles(NamedTuple):
    data: Mask
    total: Mask
    title: Mask


def row_roles(grid: Grid, codes: Codes, plan: Plan, jalali: bool, more_follows: bool = False) -> Roles:
    """`more_follows` says that these rows are a piece of a longer table, so its last ones are no footer."""
    table = _Table(grid, codes, plan)
    data = table.whole(jalali)
    summary = table.labelled_as_summaries()
    opening = table.opening_lines()
    roles = Roles(data & ~summary & ~opening, *np.zeros((2, len(codes)), bool))
    if not roles.data.all():
        table.judge_others(roles, summary, opening, more_follows)
    for action, column, cells in plan.filters:
        if action == "skip":
            roles.data[has_any(grid, codes[:, column], cells)] = False
    return roles


def has_any(grid: Grid, codes: Codes, cells: tuple[str, ...]) -> Mask:
    """Which cells are among those that a recipe lists. 0.0 is 0, and `*` stands for any text."""

    def listed(text: str) -> bool:
        return any(fits(cell, text) or number(cell) == number(text) for cell in cells)

    return np.asarray(grid.test(codes, listed) | ((codes == 0) & ("" in cells)))


def joined_cells(grid: Grid, codes: Codes) -> Texts:
    """The cells of each row as one text."""
    cells: Texts = grid.values[codes[:, 0]]
    for column in codes.T[1:]:
        cells = cells + " " + grid.values[column]
    return map_distinct(str.strip, cells) if codes.shape[1] > 1 else cells


class _Table:
    def __init__(self, grid: Grid, codes: Codes, plan: Plan) -> None:
        self.grid, self.codes, self.plan = grid, codes, plan
        self.names = {index: name for name, index in plan.keys.items()}
        self.names |= {index: value.name for index, value in plan.values.items()}
        self.times = self._of_types("date", "local")
        numbers = self._of_types("int", "float")
        self.typed = [*self.times, *numbers]
        self.measures = [index for index in numbers if index in plan.values] or numbers
        self.texts = [index for index, name in self.names.items() if index not in self.typed and name != "serial"]
        self.anchor = self._anchor()

    def _of_types(self, *types: str) -> list[int]:
        return [index for index, name in self.names.items() if self.plan.layout.by_name[name].type in types]

    def _columns(self, names: Collection[str]) -> list[int]:
        return [index for index, name in self.names.items() if name in names]

    def _anchor(self) -> str | None:
        """The time or bin that every observation of this table has."""
        needed = {name for choice in self.plan.layout.choices for name in choice}
        for name in _ANCHORS:
            if name in self.plan.keys and (self.plan.layout.by_interval or name in needed):
                column = self.codes[:1000, self.plan.keys[name]]
                return name if self.plan.layout.by_interval or 2 * np.count_nonzero(column) > len(column) else None
        return None

    def whole(self, jalali: bool) -> Mask:
        """Rows that have their time; in a table without times, all that an observation needs."""
        grid, codes = self.grid, self.codes
        if self.anchor:
            origin = self.plan.fields[self.anchor]
            found = _anchored(grid, codes[:, origin.columns[0]])
            if origin.rule and not origin.plain and not found.all():
                cells = joined_cells(grid, codes[~found][:, list(origin.columns)])
                rewrite = rewriting(origin.rule, jalali)
                found[~found] = map_distinct(lambda text: (rewrite(text) or "")[:1].isdigit(), cells, bool)
            return found
        whole = np.asarray(codes.any(axis=1))
        for columns in (
            filter(None, map(self._columns, self.plan.layout.choices)) if self.plan.layout.choices else [self.measures]
        ):
            usable = [grid.test(codes[:, at], _is_value) if at in self.typed else codes[:, at] != 0 for at in columns]
            whole &= np.logical_or.reduce(usable)
        return whole

    def labelled_as_summaries(self) -> Mask:
        """With its site and time, a total over directions or classes is an observation, which the kind judges."""
        grid, codes = self.grid, self.codes
        splits, private = self._columns(SPLITS), self._columns(self.plan.layout.private)
        found = np.zeros(len(codes), bool)
        for index in {*self.texts, *self._columns(["date"])} - {*splits, *private, *self._columns(_FREE_TEXT)}:
            label = is_total if self.names[index] in ("site_id", "date") else says_total
            found |= grid.test(codes[:, index], lambda text: not _is_code(text) and label(text))  # noqa: B023
        if self.anchor:
            return found
        filled = codes != 0
        first_column = filled.argmax(axis=1)
        first = codes[np.arange(len(codes)), first_column]
        last_rows = np.arange(len(codes)) >= len(codes) - _LAST_ROWS
        place = self.times or self._columns(["site_id"])
        unplaced = ~filled[:, place].any(axis=1) if place else last_rows
        found |= unplaced & grid.test(codes[:, splits], is_total).any(axis=1)
        searched = np.where(last_rows | ~np.isin(first_column, private), first, 0)
        labelled = grid.test(
            searched, lambda text: not _is_code(text) and not is_figure(text) and is_summary(text, loosely=True)
        )
        if labelled.any():
            own = np.isin(first_column, self.texts)
            total = grid.test(np.where(labelled, first, 0), is_total)
            found |= (labelled & ~own) | (total & ~np.isin(first_column, splits))
            found |= self._statistics(np.where(labelled & own & ~total, first, 0), found)
        if len(self.names) == 1:
            # In a single column, the figure stands under its label.
            count = filled.sum(axis=1)
            bare = found & (count == 1) & ~grid.test(first, lambda text: any(map(str.isdigit, text)))
            found |= np.r_[False, bare[:-1]] & np.r_[(count == 0) | found, True][1:] & (count == 1)
        return found

    def _statistics(self, labels: Codes, totals: Mask) -> Mask:
        """A site may be called Peak Road and a rater Max, so such a label needs a place under the observations."""
        grid, filled = self.grid, self.codes != 0
        exact = grid.test(labels, is_summary)
        likely = exact | ((labels != 0) & ~filled[:, list(self.names)].all(axis=1))
        sure = exact & ~grid.test(labels, lambda text: key(text) in _ALSO_NAMES)
        wordy = ~grid.test(self.codes[:, self.typed], _is_value).any(axis=1)
        under = np.logical_and.accumulate((likely | totals | wordy)[::-1])[::-1]
        found = likely & under & (under & (sure | totals | ~filled.any(axis=1))).any()
        return np.asarray(found | (sure & ~filled[:, self.times].all(axis=1)))

    def opening_lines(self) -> Mask:
        """Short lines that name the site, date or direction of the rows below, though they could pass for rows."""
        grid, codes, plan = self.grid, self.codes, self.plan
        found = np.zeros(len(codes), bool)
        stated = plan.has_sections or _titles_of(plan)
        if self.anchor and self.measures and codes[:, self.measures[0]].all() and not stated:
            return found
        count = np.count_nonzero(codes, axis=1)
        first_column = (codes != 0).argmax(axis=1)
        first = np.where(
            np.isin(first_column, self._columns(plan.layout.private)), 0, codes[np.arange(len(codes)), first_column]
        )
        alone = np.where((count == 1) & (len(self.names) > 1), first, 0)
        if plan.has_sections:
            found |= grid.test(alone, lambda text: ":" not in text[:3] and not is_summary(text))
        if labels := _titles_of(plan):
            found |= grid.test(first, lambda text: any(_starts_with(text, label) for label in labels))
        found |= grid.test(
            np.where(count <= 2, first, 0), lambda text: ":" in text and not text[0].isdigit() and names_a_fact(text)
        )
        if "direction" not in plan.fields:
            found |= grid.test(alone, lambda text: key(text).endswith("bound"))
            found |= grid.test(np.where(np.isin(first_column, self.texts), 0, alone), compass_of)
        # A date alone on its line heads the times under it.
        if "date" not in plan.fields and not any(
            grid.test(codes[:50, at], is_date).mean() > 0.5 for at in self.times if len(codes)
        ):
            found |= grid.test(alone, lambda text: ":" not in text and is_date(text))
        return found

    def judge_others(self, roles: Roles, labelled: Mask, opening: Mask, more_follows: bool) -> None:
        """Rows without the time, bin or value that an observation has."""
        others = np.flatnonzero(~roles.data)
        rest = self.codes[others]

        def test(codes: Codes, passes: Callable[[str], object]) -> Mask:
            return self.grid.test(codes, passes)

        filled = rest != 0
        count = filled.sum(axis=1)
        first = rest[np.arange(len(rest)), filled.argmax(axis=1)]
        own = np.isin(filled.argmax(axis=1), self.texts)
        figures = test(rest[:, self.measures], is_figure).any(axis=1)
        total = test(rest, lambda text: _is_total(text) or key(text) in _SUMS).any(axis=1) & figures
        # A label opens its row, or stands to the left of its figures.
        leads = np.logical_or.accumulate(test(rest, is_figure)[:, ::-1], axis=1)[:, ::-1] | (rest == first[:, None])
        labels = np.where(leads & ~np.isin(np.arange(rest.shape[1]), self.texts), rest, 0)
        summary = (
            labelled[others]
            | total
            | test(labels, lambda text: is_summary(text, loosely=text[0].isalpha())).any(axis=1)
        )
        if self.anchor:
            summary |= test(first, lambda text: not text[-1].isdigit() and is_summary(text))
        # Where rows need no time, a word beside a faulty value is a row too.
        valued = (count > 1) & filled[:, self.measures].any(axis=1) & (not self.anchor) & ~test(first, names_a_fact)
        title = test(first, lambda text: ":" in text and names_a_fact(text))
        title |= ~own & ~valued & test(first, _opens_bare)
        title |= ~own & (count == 1) & test(first, known_class)
        title &= (~figures | ((count <= 2) & test(first, names_a_fact))) & ~summary
        title |= opening[others]
        remark = ~test(rest, _says_something).any(axis=1) | test(first, _REMARK.match)
        remark |= (others == 0) & (test(rest, _is_unit).sum(axis=1) == count)
        prose = (count == 1) & test(first, lambda text: " " in text and (text[0].isalpha() or text[0] in "#*"))
        prose &= ~own | bool(self.anchor) | test(first, lambda text: text.count(" ") > 1)
        # A form numbers its rows before they are filled in.
        unused = ~np.delete(filled, self._columns(["serial"]), axis=1).any(axis=1)
        doubtful = ~(summary | title | remark | prose | unused)
        if not more_follows and roles.data.any():
            peaks = others[~figures & test(first, lambda text: "peak" in words(text))]
            last = (
                _last_observation(roles.data, others[total], peaks) if self.anchor else np.flatnonzero(roles.data)[-1]
            )
            roles.data[last + 1 :] = False
            under = others > last
            measured = filled[:, self.measures].any(axis=1)
            footer = np.logical_or.accumulate(under & ~doubtful) | (under & ~own & ~measured)
            if not self.anchor:
                footer &= ~(test(first, _is_code) & (count > 1) & ~np.isin(filled.argmax(axis=1), self.measures))
            sums = self._unlabelled_sums(last, (others == last + 1) & figures, filled)
            total |= sums
            doubtful &= ~(footer | (under & sums.any()))
        roles.data[others] = doubtful
        roles.total[others] = total & ~title
        roles.title[others] = title

    def _unlabelled_sums(self, last: int, next_row: Mask, filled: Mask) -> Mask:
        """The first row under a table of counts may hold its sums. Its number is then nearer a sum than a count."""
        sums = next_row & ~np.delete(filled, self.measures, axis=1).any(axis=1)
        if not (self.anchor and sums.any() and self.plan.layout.by_name[self.names[self.measures[0]]].unit == "veh"):
            return np.zeros(len(sums), bool)
        cells = self.grid.values[self.codes[: last + 2, self.measures[0]][-_ROWS_SUMMED:]]
        numbers = np.nan_to_num([number(text) for text in cells])
        return np.asarray(sums & (2 * numbers[-1] >= numbers[:-1][~np.isin(numbers[:-1], NO_DATA_CODES)].sum()))


def _titles_of(plan: Plan) -> list[str]:
    return [origin.rule.title for origin in plan.fields.values() if origin.rule and origin.rule.title]


def _starts_with(text: str, label: str) -> bool:
    return words(text)[: len(words(label))] == words(label)


def _anchored(grid: Grid, codes: Codes) -> Mask:
    """Which cells can be a time or a bin. A stamp that starts with its year needs no closer look."""
    found = np.strings.isdigit(grid.values.astype("U3")).take(codes)
    if not found.all():
        found[~found] = grid.test(codes[~found], _is_anchor)
    return np.asarray(found)


def _is_anchor(text: str) -> bool:
    if text[0].isdigit():
        return text[-1].isdigit() or not is_summary(text, loosely=True)
    return is_date(text) or (len(text) < 24 and ":" not in text and find_range(text) is not None)


def _last_observation(data: Mask, totals: Codes, peaks: Codes) -> int:
    """A few timed rows under a heading of peaks, or one far below the totals (the day of printing), are none."""
    rows = np.flatnonzero(data)
    for peak in peaks[peaks > rows[0]]:
        repeats_fewer = (rows > peak).sum() <= min(_PEAK_ROWS, (rows < peak).sum() // 2)
        if repeats_fewer and not (peaks < rows[0]).any():
            return int(rows[rows < peak][-1])
    if len(rows) > 1 and rows[-1] - rows[-2] > _FOOTER_GAP and ((totals > rows[-2]) & (totals < rows[-1])).any():
        return int(rows[-2])
    return int(rows[-1])


def _is_value(text: str) -> bool:
    return is_figure(text) or is_date(text)


def _is_total(text: str) -> bool:
    return not text[-1].isdigit() and is_total(text)


def _is_code(text: str) -> bool:
    """Such as B12 or 0970: quick to tell from a label, which matters where there are a million."""
    return text[-1].isdigit() and " " not in text and ":" not in text


def _is_unit(text: str) -> bool:
    return text == "-" or text[0] + text[-1] in ("()", "[]") or (len(text) > 1 and "/" in text and is_unit(text))


def _says_something(text: str) -> bool:
    """Not a rule or an arrow, nor the overflow of a no-data code from a merged cell."""
    return bool(key(text)) and number(text) not in NO_DATA_CODES


def _opens_bare(text: str) -> bool:
    return names_a_fact(text) or (":" not in text and is_date(text)) or (len(text) > 2 and compass_of(text) is not None)
