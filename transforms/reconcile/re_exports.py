"""Rows without a key that an upload of higher priority states again, perhaps corrected."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from roadstudy.schemas.columns import Table
from roadstudy.transforms.reconcile.copies import contents

_STREAM = ("site_id", "stored_in", "study", "direction", "lane")


class Replaced(NamedTuple):
    unchanged: "pd.Index[int]"
    corrected: "pd.Index[int]"
    by: str


def replaced_rows(rows: pd.DataFrame, table: Table) -> Iterator[Replaced]:
    """By position; no row comes twice."""
    if rows["priority"].min() == rows["priority"].max():
        return
    stream = [name for name in _STREAM if name in rows]
    priorities = rows.groupby(stream, dropna=False)["priority"]
    rivals = rows[priorities.transform("min") != priorities.transform("max")]
    rivals = rivals.assign(content=contents(rivals, table))
    for _, own in rivals.groupby(stream, dropna=False):
        uploads = sorted((upload for _, upload in own.groupby("path")), key=_priority, reverse=True)
        gone = own.index[:0]
        for newer, older in combinations(uploads, 2):
            if _priority(newer) == _priority(older):
                continue
            lost = _stated_again(older, newer, table).drop(index=gone, errors="ignore")
            unchanged = lost["content"].isin(newer["content"])
            gone = gone.union(lost.index)
            yield Replaced(lost.index[unchanged], lost.index[~unchanged], str(newer["path"].iloc[0]))


def _priority(upload: pd.DataFrame) -> int:
    return int(upload["priority"].iloc[0])


def _stated_again(older: pd.DataFrame, newer: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The rows within the newer log's span. Sheets without times may be two surveys, so most lines must agree."""
    if table.month_of in newer:
        times = newer[table.month_of].dropna()
        if (times != times.dt.normalize()).any():
            return older[older[table.month_of].between(times.min(), times.max())]
    before, after = older.sort_values("line")["content"].tolist(), newer.sort_values("line")["content"].tolist()
    # From either end, since a correction may add or remove a line.
    alike = [_lines_alike(before, after), _lines_alike(before[::-1], after[::-1])]
    matched = alike[0] if len(before) == len(after) else sum(alike)
    return older if 2 * matched > max(len(before), len(after)) else older[:0]


def _lines_alike(before: list[int], after: list[int]) -> int:
    return sum(one == other for one, other in zip(before, after, strict=False))
