"""Keys: whether a column that went unread tells apart rows which were taken for one series."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.contract import Doubt
from roadstudy.readers.recipes.writing import Hints, references
from roadstudy.readers.values.groups import Array, group_ids
from roadstudy.readers.values.labels import is_aside, names_a_place
from roadstudy.readers.values.text import Mask
from roadstudy.schemas.columns import ORIGIN, Table

CHECK = "Keys"
_ALSO_KEYS = ("class_label", "interval_s", "observed_s")
_MANY, _SOME = 0.25, 0.02
_LISTED = 3
_LONGEST_MARK = 3
_PARTING_FIELDS = ("site_id", "direction", "lane", "vehicle_class", "approach", "movement", "block", "run", "study")


class Collisions(NamedTuple):
    keys: Array
    """A number for each row's key."""
    repeats: Mask
    """Rows whose key an earlier row has."""
    conflicts: Mask
    """Rows whose key another row has with other values."""


def collisions(frame: pd.DataFrame, table: Table) -> Collisions:
    if not table.key:
        return Collisions(np.arange(len(frame)), *np.zeros((2, len(frame)), bool))
    named = [name for name in (*table.key, *_ALSO_KEYS) if name in frame]
    keys = pd.factorize(group_ids(len(frame), *(_codes(frame[name]) for name in named)))[0]
    repeats = pd.Index(keys).duplicated()
    if not repeats.any():
        return Collisions(keys, repeats, repeats)
    others = [name for name in frame if name not in named and name in table.names and table[name] not in ORIGIN]
    versions = ~pd.Index(group_ids(len(frame), keys, *(_codes(frame[name]) for name in others))).duplicated()
    return Collisions(keys, repeats, np.bincount(keys, versions)[keys] > 1)


def _codes(column: pd.Series) -> Array:
    return np.asarray(pd.factorize(column, use_na_sentinel=False)[0], np.int32)


def own_rows(block: Block, frame: pd.DataFrame) -> tuple[Array, Array]:
    """The rows of a frame that came from a block, and the block's row for each."""
    lines = frame["line"].to_numpy()
    order = np.argsort(block.lines, kind="stable")
    rows = order[np.minimum(np.searchsorted(block.lines, lines, sorter=order), len(block) - 1)]
    own = block.lines[rows] == lines
    if "sheet" in frame and block.grid.name:
        own &= (frame["sheet"] == block.grid.name).to_numpy(bool, na_value=False)
    return np.flatnonzero(own), rows[own]


def parting_columns(blocks: Sequence[Block], frame: pd.DataFrame, found: Collisions) -> Iterator[Doubt]:
    """They are not summed unasked: such rows may be totals, or versions of one count."""
    if found.repeats.mean() < _MANY and found.conflicts.mean() < _SOME:
        return
    for block in blocks:
        own, rows = own_rows(block, frame)
        conflicting = found.conflicts[own].sum() / max(1, len(own))
        colliding = found.conflicts[own] if conflicting >= _SOME else np.ones(len(own), bool)
        keys, parting = found.keys[own][colliding], []
        extra = len(keys) - len(np.unique(keys))
        for index in block.plan.unused if extra and not block.partial else ():
            parted = len(np.unique(group_ids(len(keys), keys, block.codes[rows[colliding], index]))) - (
                len(keys) - extra
            )
            # A label comes again at other times; a row number or a measurement does not.
            labels = len(np.unique(block.codes[:, index]))
            harmless = is_aside(block.plan.headers[index]) and conflicting < _MANY
            if 2 * parted >= extra and labels <= max(2, 0.8 * len(block)) and not harmless:
                parting.append((-parted, labels, index))
        if block.partial and max(found.conflicts.mean(), found.repeats.mean()) >= _MANY:
            # Of a large file, the unused columns are known only in its first rows.
            varying = [index for index in block.plan.unused if len(np.unique(block.codes[:, index])) > 1]
            suspects = varying or (block.plan.unused if found.conflicts.any() else [])
            parting = [(0, 0, index) for index in suspects if block.plan.headers[index]]
        if parting:
            indexes = [index for *_, index in sorted(parting)[:_LISTED]]
            named = " or ".join(map(block.plan.named, indexes))
            sentence = (
                f"rows for the same time and place differ in {named}, which went unread: say in the recipe what it is."
            )
            yield Doubt(CHECK, sentence, _hint(block, indexes[0]))
            return


def _hint(block: Block, index: int) -> Hints:
    plan = block.plan
    free = [name for name in _PARTING_FIELDS if name in plan.layout.by_name and name not in plan.names]
    lines = [f"{free[0]} = {references(plan, [index])}  # or {', '.join(free[1:]) or 'ignore it'}"] if free else []
    if "site_id" in plan.keys:
        both = references(plan, [plan.keys["site_id"], index])
        lines.insert(0, f"site_id = {both}  # in place of the line above, if the two together name a site")
    return Hints(fields=tuple(lines))


def unread_sites(block: Block, frame: pd.DataFrame, times: pd.Series | None) -> Iterator[Doubt]:
    """Sites counted at different times never collide, but a label then changes where the series breaks."""
    plan = block.plan
    if "site_id" not in plan.layout.by_name or "site_id" in plan.names or not plan.unused or block.partial:
        return
    own, rows = own_rows(block, frame)
    for index in plan.unused if len(own) else ():
        labels, header = block.codes[:, index], plan.headers[index]
        count = len(np.unique(labels))
        if count < 2 or not labels.all() or (is_aside(header) and not names_a_place(header)):
            continue
        if not header and max(map(len, block.grid.values[np.unique(labels)])) <= _LONGEST_MARK:
            continue  # such as the "to" between two times
        in_runs = np.count_nonzero(np.diff(labels)) == count - 1 and 2 * count <= len(block)
        placed = names_a_place(header) and (count < len(block) or not block.grid.values[labels[0]].isdigit())
        if placed or (in_runs and (times is None or _breaks(times.iloc[own], labels[rows]))):
            yield Doubt(
                CHECK,
                f"{plan.named(index)} went unread, and may tell several sites apart: say in the recipe what it is.",
                _hint(block, index),
            )
            return


def _breaks(times: pd.Series, labels: Array) -> bool:
    """Whether the series stops or starts again wherever the label changes."""
    spans = times.groupby(labels).agg(["min", "max"]).dropna().sort_values("min")
    steps = np.diff(np.unique(times.dropna()))
    if len(spans) < 2 or not len(steps):
        return True
    gaps = (spans["min"] - spans["max"].shift()).dropna()
    return bool(((gaps <= pd.Timedelta(0)) | (gaps > max(1.5 * np.median(steps), np.timedelta64(3, "h")))).all())
