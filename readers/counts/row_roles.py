"""Telling observations from printed totals, section titles and footers. A row that might be an observation stays."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from roadstudy.readers.counts.bins import find_range
from roadstudy.readers.counts.cells import NO_DATA_CODES, Array
from roadstudy.readers.counts.plan import Plan
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.facts import names_a_fact
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.labels import compass_of, is_summary, is_total
from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.text import key, keys, words

_FIGURE = re.compile(r"[-+<>≤≥]?[.,]?\d")
_REMARK = re.compile(r"# |//")
_FOOTER_GAP, _PEAK_ROWS, _ROWS_SUMMED = 3, 3, 100
_SUMS = keys("volume, vol, count, vehicles")
_STREAM = ("site_id", "direction", "lane", "vehicle_class", "detector", "place", "row_name")


class Roles(NamedTuple):
    data: Array
    total: Array
    title: Array


def row_roles(grid: Grid, codes: Array, plan: Plan, more_follows: bool = False) -> Roles:
    """`more_follows` says that these rows are a piece of a longer table, so its last ones are no footer."""
    anchors = [plan.keys[name] for name in ("start", "end", "speed_bin", "low_kmh") if name in plan.keys][:1]
    anchors = anchors or [plan.keys[name] for name in ("date", "day_of_month") if name in plan.keys][:1]
    data = np.zeros(len(codes), bool)
    for index in anchors or plan.values:
        data |= _anchored(grid, codes[:, index]) if anchors else test(grid, codes[:, index], _FIGURE.match)
    # "Total" may stand in the site or date column of a row that is otherwise whole.
    for index in {plan.keys[name] for name in ("site_id", "row_name", "date") if name in plan.keys} - set(anchors):
        data &= ~test(grid, codes[:, index], _is_label if anchors else _is_summary)
    if not anchors:
        others = [index for index in range(codes.shape[1]) if index not in plan.values][:8]
        for index in others:
            if index not in (plan.keys.get(name) for name in _STREAM):
                data &= ~test(grid, codes[:, index], lambda text: is_summary(text, loosely=True))
    roles = Roles(data, np.zeros(len(codes), bool), np.zeros(len(codes), bool))
    if "start" in plan.keys and "date" not in plan.keys and not codes[:, list(plan.values)[:1]].all():
        # A date alone on its line heads the times under it.
        alone = np.flatnonzero(np.count_nonzero(codes, axis=1) == 1)
        dates = alone[test(grid, codes[alone].max(axis=1, initial=0), lambda text: ":" not in text and is_date(text))]
        if len(dates) and not test(grid, codes[:50, plan.keys["start"]], is_date).mean() > 0.5:
            data[dates] = False
    if not data.all():
        _judge_others(grid, codes, plan, roles, more_follows)
    return roles


def test(grid: Grid, codes: Array, passes: Callable[[str], object]) -> Array:
    """Apply a test to cells, once for each distinct text. Blanks fail."""
    result = np.zeros(len(grid.values), bool)
    result[codes] = True
    result[0] = False
    present = np.flatnonzero(result)
    result[present] = [bool(passes(text)) for text in grid.values[present].tolist()]
    return result.take(codes) if result.any() else np.zeros(codes.shape, bool)


def _anchored(grid: Grid, codes: Array) -> Array:
    """Which cells can be a time or a bin. A stamp that starts with its year needs no closer look."""
    found = np.strings.isdigit(grid.values.astype("U3")).take(codes)
    if not found.all():
        found[~found] = test(grid, codes[~found], _is_anchor)
    return np.asarray(found)


def _is_anchor(text: str) -> bool:
    if text[0].isdigit():
        return text[-1].isdigit() or not is_summary(text, loosely=True)
    return is_date(text) or (len(text) < 24 and ":" not in text and find_range(text) is not None)


def _is_label(text: str) -> bool:
    return not text[-1].isdigit() and is_total(text)


def _is_summary(text: str) -> bool:
    return not text[-1].isdigit() and is_summary(text)


def _judge_others(grid: Grid, codes: Array, plan: Plan, roles: Roles, more_follows: bool) -> None:
    """Rows without the time, bin or value that an observation has."""
    others = np.flatnonzero(~roles.data)
    rest = codes[others]
    filled = rest != 0
    first = rest[np.arange(len(rest)), filled.argmax(axis=1)]
    values, streams = list(plan.values), [plan.keys[name] for name in _STREAM if name in plan.keys]
    figures = test(grid, rest[:, values], _FIGURE.match).any(axis=1)
    total = test(grid, rest, lambda text: _is_label(text) or key(text) in _SUMS).any(axis=1) & figures
    labels = np.where(np.isin(np.arange(rest.shape[1]), streams), 0, rest)
    summary = total | test(grid, labels, lambda text: is_summary(text, loosely=text[0].isalpha())).any(axis=1)
    summary |= test(grid, first, _is_summary)
    own = np.isin(filled.argmax(axis=1), streams)
    title = test(grid, first, lambda text: ":" in text and names_a_fact(text)) | (~own & test(grid, first, _opens_bare))
    title &= (~figures | ((filled.sum(axis=1) <= 2) & test(grid, first, names_a_fact))) & ~summary
    remark = ~test(grid, rest, _says_something).any(axis=1) | test(grid, first, _REMARK.match)
    remark |= (filled.sum(axis=1) == 1) & test(grid, first, lambda text: " " in text and text[0].isalpha())
    # A form numbers its rows before they are filled in.
    unused = ~np.delete(filled, [plan.keys["serial"]] if "serial" in plan.keys else [], axis=1).any(axis=1)
    doubtful = ~(summary | title | remark | unused)

    if not more_follows and roles.data.any():
        peaks = others[~figures & test(grid, first, lambda text: "peak" in words(text))]
        last = _last_observation(roles.data, others[total], peaks)
        roles.data[last + 1 :] = False
        under = others > last
        footer = np.logical_or.accumulate(under & ~doubtful) | (under & ~own & ~filled[:, values].any(axis=1))
        # The first row under the table may hold its sums, with no label.
        sums = (others == last + 1) & figures & ~np.delete(filled, values, axis=1).any(axis=1)
        sums &= plan.timed and not plan.single and sums.any() and _is_large(grid, codes[: last + 2, values[0]])
        total |= sums
        doubtful &= ~(footer | (under & sums.any()))
    roles.data[others], roles.total[others], roles.title[others] = doubtful, total & ~title, title


def _is_large(grid: Grid, column: Array) -> bool:
    """Whether the last number is nearer a sum than one more count."""
    numbers = np.nan_to_num([number(text) for text in grid.values[column[-_ROWS_SUMMED:]]])
    return bool(2 * numbers[-1] >= numbers[:-1][~np.isin(numbers[:-1], NO_DATA_CODES)].sum())


def _last_observation(data: Array, totals: Array, peaks: Array) -> int:
    """A few timed rows under a heading of peaks, or one far below the totals (the day of printing), are none."""
    rows = np.flatnonzero(data)
    for peak in peaks[peaks > rows[0]]:
        repeats_fewer = (rows > peak).sum() <= min(_PEAK_ROWS, (rows < peak).sum() // 2)
        if repeats_fewer and not (peaks < rows[0]).any():
            return int(rows[rows < peak][-1])
    if len(rows) > 1 and rows[-1] - rows[-2] > _FOOTER_GAP and ((totals > rows[-2]) & (totals < rows[-1])).any():
        return int(rows[-2])
    return int(rows[-1])


def _says_something(text: str) -> bool:
    """Not a rule or an arrow, nor the overflow of a no-data code from a merged cell."""
    return bool(key(text)) and number(text) not in NO_DATA_CODES


def _opens_bare(text: str) -> bool:
    return names_a_fact(text) or (":" not in text and is_date(text)) or (len(text) > 2 and compass_of(text) is not None)
