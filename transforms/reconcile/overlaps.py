"""Counts of the same vehicles under different keys: a total beside its parts, a day beside its hours.

A "view" is one way of splitting a site's traffic. Where two views cover the same time and place, the finer stands,
unless the other has a higher priority, was observed for longer, or shows that the finer one lacks a part.
"""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.counts import CLASSES_ONLY, CLASSES_ONLY_DIFFERING
from roadstudy.schemas.ledger import CONFLICT, DUPLICATE
from roadstudy.schemas.ordering import Integers, key_codes, row_codes
from roadstudy.schemas.vocabulary import BOTH, CLASSES, UNCLASSIFIED, UNKNOWN
from roadstudy.transforms.reconcile.repeats import Verdicts, is_derived
from roadstudy.transforms.runs import Groups, label_runs, run_starts, seconds

_SERIES = ("site_id", "direction", "lane", "vehicle_class")
# Uneven intervals of about one length belong to one view.
_INTERVAL_BANDS_S = (150, 450, 750, 1350, 2700, 5400, 64800)
_LACKS_A_PART_BELOW = 0.9
_SAME_VEHICLES = "the same vehicles as other rows, which are used"
_DIFFERS = "covers the same time and place as other rows, which are used, but gives another number of vehicles"
_TIED = "overlaps rows of another upload; neither is used. Correct one, or give its upload a higher `priority`"


def settle_overlaps(verdicts: Verdicts) -> None:
    """The rows must be sorted by key."""
    rows = verdicts.remaining()
    if not len(rows):
        return
    facets = _facets(rows)
    view = row_codes(facets.values(), len(rows))
    if view.any():
        sites = Groups.of(rows, ["site_id"])
        mixed = sites.spread(sites.min(view) != sites.max(view))
        _settle_views(verdicts, rows[mixed].assign(view=view[mixed], **{k: v[mixed] for k, v in facets.items()}))
    _settle_shifted(verdicts)


def _facets(rows: pd.DataFrame) -> dict[str, NDArray[Any]]:
    """What makes a view, most telling first; lower is better."""
    interval = rows["interval_s"].to_numpy()
    even = interval.min() == interval.max()
    return {
        "outranked": -rows["priority"].to_numpy(),
        "two_way": rows["direction"].isin([UNKNOWN, BOTH]).to_numpy(),
        "coarseness": np.zeros(len(rows), np.int8) if even else np.digitize(interval, _INTERVAL_BANDS_S),
        "all_lanes": (rows["lane"] == UNKNOWN).to_numpy(),
        "scheme": _class_scheme(rows),
        "restated": is_derived(rows),
        "no_direction": (rows["direction"] == UNKNOWN).to_numpy(),
    }


def _class_scheme(rows: pd.DataFrame) -> NDArray[Any]:
    """0 for our classes, 1 for a whole scheme of the upload's own (such as lengths), 2 for none."""
    unclassified = (rows["vehicle_class"] == UNKNOWN).to_numpy()
    if unclassified.all():
        return np.full(len(rows), 2, np.int8)
    uploads, code = Groups.of(rows, ["site_id", "stored_in", "path"]), key_codes(rows, ["vehicle_class"])
    ours = rows["vehicle_class"].isin(set(CLASSES) - {UNCLASSIFIED}).to_numpy()
    own = uploads.spread(~uploads.any(ours) & (uploads.min(code) != uploads.max(code)))
    return np.where(unclassified, 2, own)


def _settle_views(verdicts: Verdicts, rows: pd.DataFrame) -> None:
    # Classified views compete among themselves first: the winner still gives the class mix if it then loses.
    _contest(verdicts, rows[rows["scheme"] < 2], _SAME_VEHICLES, _DIFFERS)
    _contest(verdicts, rows, CLASSES_ONLY, CLASSES_ONLY_DIFFERING)


def _contest(verdicts: Verdicts, rows: pd.DataFrame, same_classified: str, differs_classified: str) -> None:
    views = [view for _, view in rows.groupby("view")]
    for better, worse in combinations(views, 2):
        shared = better["site_id"].isin(worse["site_id"].unique()), worse["site_id"].isin(better["site_id"].unique())
        pair = pd.concat([better[shared[0]].assign(better=True), worse[shared[1]].assign(better=False)])
        pair = pair[verdicts.standing_rows[pair.index]]
        if pair["better"].nunique() < 2:
            continue
        lost, agrees = _losers(pair)
        classified = pair["scheme"].to_numpy() < 2
        choices = np.array([_DIFFERS, _SAME_VEHICLES, differs_classified, same_classified], object)
        standing = np.where(agrees, DUPLICATE, CONFLICT)
        verdicts.set_aside(pair.index[lost], standing[lost], choices[(2 * classified + agrees)[lost]])


def _losers(pair: pd.DataFrame) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For the rows of two views: which lose, and whether the two agree there."""
    scope = ["site_id", "stored_in"]
    scope += [] if pair["two_way"].any() else ["direction"]
    scope += [] if pair["all_lanes"].any() or pair["two_way"].nunique() > 1 else ["lane"]
    if pair["scheme"].nunique() == 1 and pair["restated"].nunique() == 1 and pair["coarseness"].nunique() == 1:
        scope += ["vehicle_class"]
    cells = Groups(_stretches(key_codes(pair, scope), seconds(pair["start_local"]), pair["interval_s"].to_numpy()))
    better, vehicles = pair["better"].to_numpy(), pair["vehicles"].to_numpy()
    series = Groups(cells.ids(), better, key_codes(pair, _SERIES))
    observed = series.spread(series.sum(pair["observed_s"]))
    time_a, time_b = cells.max(observed * better), cells.max(observed * ~better)
    count_a, count_b = cells.sum(vehicles * better), cells.sum(vehicles * ~better)

    agrees = np.abs(count_a - count_b) < 0.5
    splits_more = any(
        pair[facet][better].iloc[0] < pair[facet][~better].iloc[0] for facet in ("two_way", "all_lanes", "scheme")
    )
    lacks_a_part = splits_more & (count_a < _LACKS_A_PART_BELOW * count_b) & (time_b >= 0.99 * time_a)
    upset = ~agrees & ((time_b > 1.01 * time_a) | lacks_a_part) & (pair["outranked"].nunique() == 1)
    lost = cells.spread((time_a > 0) & (time_b > 0)) & (better == cells.spread(upset))
    # Rows that cover only a part of what replaces them do not contradict it by being fewer.
    fewer = np.where(upset, count_a < count_b, (count_b < count_a) & (time_b < 0.99 * time_a))
    return lost, cells.spread(agrees | fewer)


def _stretches(scope: Integers, start_s: Integers, interval_s: Integers) -> Integers:
    """Number the stretches of overlapping intervals within each scope."""
    start = np.unique(scope, return_inverse=True)[1] * 2**36 + (start_s - start_s.min())
    order = np.argsort(start, kind="stable")
    reach = np.maximum.accumulate((start + interval_s)[order])
    stretch = np.empty(len(start), np.int64)
    stretch[order] = np.cumsum(np.concatenate([[True], start[order][1:] >= reach[:-1]]))
    return stretch


def _settle_shifted(verdicts: Verdicts) -> None:
    """One series in two uploads whose intervals do not line up."""
    rows = verdicts.remaining()
    after = label_runs(rows, ["path"])[1:]
    earlier, later = rows.take(after - 1), rows.take(after)
    clash = seconds(later["start_utc"]) < seconds(earlier["start_utc"]) + earlier["interval_s"].to_numpy()
    clash &= ~np.isin(after, label_runs(rows, _SERIES))
    if not clash.any():
        return
    series = key_codes(rows, _SERIES)
    rows = rows[np.isin(series, series[after[clash]])]
    path, start, interval = key_codes(rows, ["path"]), seconds(rows["start_utc"]), rows["interval_s"].to_numpy()
    scope = key_codes(rows, [*_SERIES, "stored_in"])
    local = _stretches(scope, seconds(rows["start_local"]), interval)
    # Around a clock change, rows overlap on one clock only, and are different vehicles.
    stretch = row_codes([local, _stretches(scope, start, interval)], len(rows))
    uploads = Groups(stretch, path)
    rank = row_codes([uploads.first(rows["priority"]), uploads.sum(rows["observed_s"])], len(uploads))
    starts = run_starts(uploads.first(stretch))
    sizes = np.diff(starts, append=len(rank))
    top = rank == np.repeat(np.maximum.reduceat(rank, starts), sizes)
    tied = np.repeat(np.add.reduceat(top, starts) > 1, sizes)
    verdicts.set_aside(rows.index[uploads.spread(tied)], CONFLICT, _TIED)
    verdicts.set_aside(rows.index[uploads.spread(~tied & ~top)], CONFLICT, _DIFFERS)
