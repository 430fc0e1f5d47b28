"""Rows with the same key: identical ones collapse, and conflicts go to the better row or to none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.columns import ORIGIN, Table
from roadstudy.schemas.ledger import CONFLICT, DUPLICATE
from roadstudy.schemas.ordering import Integers, key_codes, repeated, row_codes
from roadstudy.transforms.reconcile.copies import copied_rows
from roadstudy.transforms.reconcile.re_exports import replaced_rows
from roadstudy.transforms.runs import Groups

PLACE = ("path", "sheet", "line")
_ORIGIN_NAMES = {column.name for column in ORIGIN}


@dataclass
class Settled:
    kept: pd.DataFrame
    aside: pd.DataFrame
    """The other rows, with `standing` and `reason`. Rows `merged` into one must share its key."""


class Verdicts:
    """Which rows of a frame have been set aside so far, and why. Rows are known by their position."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows = rows.reset_index(drop=True)
        self.standing_rows = np.ones(len(rows), bool)
        self._aside: list[pd.DataFrame] = []

    def remaining(self) -> pd.DataFrame:
        """The rows still standing, indexed by position."""
        return self.rows[self.standing_rows] if self._aside else self.rows

    def set_aside(self, positions: Any, standing: Any, reason: Any) -> None:
        if len(positions):
            self.standing_rows[positions] = False
            self._aside.append(pd.DataFrame({"standing": standing, "reason": reason}, index=np.asarray(positions)))

    def reasons(self) -> pd.DataFrame:
        """`standing` and `reason` of the rows set aside, indexed by position."""
        return pd.concat(self._aside) if self._aside else pd.DataFrame({"standing": [], "reason": []}, dtype="str")

    def settled(self) -> Settled:
        reasons = self.reasons()
        aside = self.rows.take(reasons.index.to_numpy(np.int64))
        return Settled(self.remaining(), aside.assign(**{name: reasons[name].to_numpy() for name in reasons}))


def by_key(rows: pd.DataFrame, table: Table) -> Settled:
    verdicts = Verdicts(rows)
    if table.key:
        values = [name for name in table.names if name not in table.key and name not in _ORIGIN_NAMES]
        settle_repeats(verdicts, table.key, values)
    else:
        _settle_without_key(verdicts, table)
    return verdicts.settled()


def _settle_without_key(verdicts: Verdicts, table: Table) -> None:
    for unchanged, corrected, by in replaced_rows(verdicts.rows, table):
        verdicts.set_aside(unchanged, DUPLICATE, "an upload of higher priority holds the same row")
        verdicts.set_aside(corrected, CONFLICT, f"is replaced by {by}, which has a higher priority")
    remaining = verdicts.remaining()
    copies = copied_rows(remaining.reset_index(drop=True), table)
    verdicts.set_aside(remaining.index[copies], DUPLICATE, "another upload holds the same stretch of rows")


def is_derived(rows: pd.DataFrame) -> NDArray[np.bool_]:
    return rows["derived"].to_numpy(bool, na_value=False) if "derived" in rows else np.zeros(len(rows), bool)


def where_from(rows: pd.DataFrame) -> NDArray[Any]:
    return np.asarray(rows["path"].astype("str") + " line " + rows["line"].astype("str"))


def settle_repeats(verdicts: Verdicts, key: Sequence[str], values: Sequence[str], prefer: Sequence[str] = ()) -> None:
    """Leave at most one row per key. Of identical rows, one that has the `prefer` columns filled stays."""
    remaining = verdicts.remaining()
    rows = remaining[repeated(key_codes(remaining, key))]
    if not len(rows):
        return
    observed = rows["observed_s"].to_numpy() if "observed_s" in rows else np.zeros(len(rows))
    rank = row_codes([rows["priority"], ~is_derived(rows), observed], len(rows))
    blanks = [rows[name].isna().to_numpy() for name in prefer if name in rows]
    order = np.argsort(row_codes([-rank, *blanks, key_codes(rows, PLACE)], len(rows)), kind="stable")
    rows, rank = rows.take(order), rank[order]

    first = np.zeros(len(rows), bool)
    first[Groups.of(rows, [*key, *values]).first_rows] = True
    verdicts.set_aside(rows.index[~first], DUPLICATE, "repeats an identical row")
    _settle_conflicts(verdicts, rows[first], rank[first], key)


def _settle_conflicts(verdicts: Verdicts, rows: pd.DataFrame, rank: Integers, key: Sequence[str]) -> None:
    """`rows` differ from each other, and come best first."""
    groups = Groups.of(rows, key)
    position = np.arange(len(rows))
    best = groups.spread(groups.first_rows)
    tied = groups.spread(groups.sum(rank == rank[best]) > 1)
    lost = tied | (position != best)
    rival = np.where(position == best, groups.spread(groups.max(position)), best)[lost]
    path = key_codes(rows, ["path"])
    advice = np.select(
        [~tied[lost], path[lost] == path[rival]],
        [", which is used for its higher priority or longer observed time", "; neither is used. Correct or remove one"],
        "; neither is used. Correct one, or give its upload a higher `priority`",
    ).astype(object)
    verdicts.set_aside(rows.index[lost], CONFLICT, "conflicts with " + where_from(rows.take(rival)) + advice)
