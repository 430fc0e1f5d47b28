"""Count each vehicle once, when uploads tell of the same traffic in several ways.

Bins beside single records, days beside hours, and a total beside its lanes, classes or directions are rival accounts.
Wherever rivals overlap in time the one with more vehicles is taken; of equals, single speeds and then the finer.
"""

import numpy as np
import pandas as pd

from roadstudy.schemas.vocabulary import BOTH, NON_MOTOR_CLASSES, UNKNOWN
from roadstudy.transforms.speeds.pieces import numbered

TOTALS: tuple[tuple[str, ...], ...] = ((), ("vehicle_class",), ("direction",), ("direction", "vehicle_class"))
"""The columns that are 'all' in each sort of result row."""


def choose(pieces: pd.DataFrame) -> dict[tuple[str, ...], pd.Series]:
    """For each of TOTALS, whether each piece counts."""
    pieces = pieces.assign(
        lane_total=pieces["lane"] == UNKNOWN,
        class_total=pieces["vehicle_class"] == UNKNOWN,
        way_total=(pieces["direction"] == BOTH) + 2 * (pieces["direction"] == UNKNOWN),
    )
    streams = _winners(pieces, ["direction", "lane", "vehicle_class"], "source")
    lanes = _winners(streams, ["direction", "vehicle_class"], "lane_total")
    classes = _winners(lanes[~lanes["vehicle_class"].isin(NON_MOTOR_CLASSES)], ["direction"], "class_total")
    chosen = (lanes, classes, _winners(lanes, ["vehicle_class"], "way_total"), _winners(classes, [], "way_total"))
    counted = {}
    for totals, rows in zip(TOTALS, chosen, strict=True):
        within = [name for name in ("direction", "vehicle_class") if name not in totals]
        # What has no date may be from any time of its study.
        rows = _winners(rows.assign(start=0, end=1, undated=~rows["dated"]), within, "undated")
        counted[totals] = pd.Series(pieces.index.isin(rows.index), index=pieces.index)
    return counted


def _winners(pieces: pd.DataFrame, within: list[str], rival: str) -> pd.DataFrame:
    if pieces[rival].nunique() < 2:
        return pieces
    rows = pieces[["start", "end", "vehicles", "binned", rival]].assign(group=numbered(pieces, ["survey", *within])[0])
    rows = rows.sort_values(["group", "start"])
    reached = rows.groupby("group")["end"].cummax().groupby(rows["group"]).shift(fill_value=-1)
    rows["stretch"] = (rows["start"] >= reached).cumsum()
    rivals = rows.groupby(["stretch", rival]).agg(vehicles=("vehicles", "sum"), binned=("binned", "any")).reset_index()
    rivals["vehicles"] = -rivals["vehicles"].round(6)
    best = rivals.sort_values(["stretch", "vehicles", "binned", rival]).drop_duplicates("stretch")
    won = rows[rival] == best[rival].to_numpy()[rows["stretch"] - 1]
    # A single record is one vehicle whether or not its lane, class or direction is known: those never compete.
    won |= np.bincount(rows["stretch"], rows["binned"])[rows["stretch"]] == 0
    return pieces[won.reindex(pieces.index)]
