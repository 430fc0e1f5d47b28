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
from roadstudy.readers.values.text import key, keys

_FIGURE = re.compile(r"[-+<>≤≥]?[.,]?\d")
_FOOTER_GAP = 3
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
        data |= test(grid, codes[:, index], _is_anchor if anchors else _FIGURE.match)
    # "Total" may stand in the site or date column of a row that is otherwise whole.
    for index in {plan.keys[name] for name in ("site_id", "row_name", "date") if name in plan.keys} - set(anchors):
        data &= ~test(grid, codes[:, index], _is_label if anchors else _is_summary)
    if not anchors:
        others = [index for index in range(codes.shape[1]) if index not in plan.values][:8]
        for index in others:
            if index not in (plan.keys.get(name) for name in _STREAM):
                data &= ~test(grid, codes[:, index], lambda text: is_summary(text, loosely=True))
    roles = Roles(data, np.zeros(len(codes), bool), np.zeros(len(codes), bool))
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


def _is_anchor(text: str) -> bool:
    if text[0].isdigit():
        return text[-1].isdigit() or not is_summary(text, loosely=True)
    return is_date(text) or (len(text) < 24 and find_range(text) is not None)


def _is_label(text: str) -> bool:
    return not text[-1].isdigit() and is_total(text)


def _is_summary(text: str) -> bool:
    return not text[-1].isdigit() and is_summary(text)


def _judge_others(grid: Grid, codes: Array, plan: Plan, roles: Roles, more_follows: bool) -> None:
    others = np.flatnonzero(~roles.data)
    rest = codes[others]
    filled = rest != 0
    first = rest[np.arange(len(rest)), filled.argmax(axis=1)]
    values = list(plan.values)
    figures = test(grid, rest[:, values], _FIGURE.match).any(axis=1)
    labels = np.delete(rest, [plan.keys[name] for name in _STREAM[1:] if name in plan.keys], axis=1)
    total = test(grid, rest, lambda text: _is_label(text) or key(text) in _SUMS).any(axis=1) & figures
    summary = total | test(grid, labels, lambda text: is_summary(text, loosely=text[0].isalpha())).any(axis=1)
    own = np.isin(filled.argmax(axis=1), [plan.keys[name] for name in _STREAM if name in plan.keys])
    title = ~figures | (filled.sum(axis=1) <= 2)
    title &= test(grid, first, lambda text: ":" in text and names_a_fact(text)) | (
        ~own & test(grid, first, _opens_bare)
    )
    remark = ~test(grid, rest, _says_something).any(axis=1) | test(
        grid, first, lambda text: text[0] == "#" and len(text) > 8
    )
    lone_words = (filled.sum(axis=1) == 1) & test(grid, first, lambda text: " " in text and text[0].isalpha())
    # A form numbers its rows before they are filled in.
    unused = ~np.delete(filled, [plan.keys["serial"]] if "serial" in plan.keys else [], axis=1).any(axis=1)
    doubtful = ~(summary | title | remark | lone_words | unused)

    last = len(codes) if more_follows else np.flatnonzero(roles.data).max(initial=-1)
    before = np.flatnonzero(roles.data[: max(last, 0)]).max(initial=-1)
    if (
        not more_follows
        and last - before > _FOOTER_GAP
        and before >= 0
        and total[(others > before) & (others < last)].any()
    ):
        # A lone stamp far below the totals is when the report was printed.
        roles.data[last], last = False, before
    if last >= 0:
        under = others > last
        footer = under & np.logical_or.accumulate(under & ~doubtful)
        footer |= under & ~figures & ~own & ~filled[:, values].any(axis=1)
        # The first row under the table may hold its sums, with no label.
        unlabelled = (others == last + 1) & figures & ~np.delete(filled, values, axis=1).any(axis=1) & plan.timed
        unlabelled &= not plan.single
        total |= unlabelled
        doubtful &= ~(footer | unlabelled | (under & unlabelled.any()))
    roles.data[others], roles.total[others], roles.title[others] = doubtful, total & ~title, title & ~summary


def _says_something(text: str) -> bool:
    """Not a rule or an arrow, nor the overflow of a no-data code from a merged cell."""
    return bool(key(text)) and number(text) not in NO_DATA_CODES


def _opens_bare(text: str) -> bool:
    return names_a_fact(text) or (len(text) > 2 and compass_of(text) is not None)
