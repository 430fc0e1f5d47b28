"""Count rows: repeats, a file's class labels that share one of our classes, and counts of the same vehicles."""

import numpy as np
import pandas as pd

from roadstudy.schemas.columns import Table
from roadstudy.schemas.frames import stack
from roadstudy.schemas.ledger import MERGED
from roadstudy.schemas.ordering import key_codes, repeated, sort_order, sort_rows
from roadstudy.transforms.reconcile.log_pieces import join_logs
from roadstudy.transforms.reconcile.overlaps import settle_overlaps
from roadstudy.transforms.reconcile.repeats import Settled, Verdicts, is_derived, settle_repeats
from roadstudy.transforms.runs import Groups

_COUNTED = ("vehicles", "observed_s")
_MEASURED = ("speed_kmh", "occupancy", "axles")


def settle_counts(rows: pd.DataFrame, table: Table) -> Settled:
    """Afterwards no vehicle is in two of the kept rows."""
    rows, parts = join_logs(rows)
    settled = settle_intervals(rows, table)
    return Settled(settled.kept, stack([settled.aside, parts])) if len(parts) else settled


def settle_intervals(rows: pd.DataFrame, table: Table) -> Settled:
    codes = key_codes(rows, table.key)
    order = sort_order(codes)
    verdicts = Verdicts(rows if order is None else rows.take(order))
    if not repeated(codes if order is None else codes[order]).any():
        settle_overlaps(verdicts)
        return verdicts.settled()

    verdicts.rows["restated"] = is_derived(verdicts.rows)
    interval_key = [*table.key, "interval_s", "restated"]
    settle_repeats(verdicts, [*interval_key, "class_label"], _COUNTED, prefer=_MEASURED)

    remaining = verdicts.remaining()
    same_class = Groups.of(remaining, [*interval_key, "path"])
    merged = Verdicts(_merge_labels(remaining, same_class))
    settle_repeats(merged, interval_key, _COUNTED, prefer=_MEASURED)
    settle_overlaps(merged)
    settle_repeats(merged, table.key, _COUNTED, prefer=_MEASURED)

    # The parts of a merged row share its fate.
    fates = merged.reasons().reindex(same_class.ids())
    lost = fates["standing"].notna().to_numpy()
    verdicts.set_aside(remaining.index[lost], fates["standing"].to_numpy()[lost], fates["reason"].to_numpy()[lost])
    is_part = same_class.spread(same_class.sizes > 1)
    verdicts.set_aside(remaining.index[is_part & ~lost], MERGED, "one of several labels of its class")
    settled = verdicts.settled()
    sums = merged.rows[merged.standing_rows & (same_class.sizes > 1)]
    return Settled(stack([settled.kept, sums.assign(derived=True)]), settled.aside)


def _merge_labels(rows: pd.DataFrame, same_class: Groups) -> pd.DataFrame:
    merged = rows.take(same_class.first_rows).reset_index(drop=True)
    if len(merged) == len(rows):
        return merged
    vehicles = rows["vehicles"].to_numpy()
    merged["vehicles"] = same_class.sum(vehicles)
    merged["observed_s"] = same_class.min(rows["observed_s"])
    merged["line"] = same_class.min(rows["line"])
    if "axles" in rows:
        merged["axles"] = same_class.sum(rows["axles"])
    if "speed_kmh" in rows:
        speed = rows["speed_kmh"].to_numpy()
        timed = same_class.sum(np.where(np.isnan(speed), 0, vehicles))
        weighted = same_class.sum(np.nan_to_num(speed) * vehicles) / np.where(timed > 0, timed, np.nan)
        merged["speed_kmh"] = np.where(same_class.sizes > 1, weighted, merged["speed_kmh"])
    merged["class_label"] = _joined_labels(rows["class_label"], same_class)
    return merged


def _joined_labels(labels: pd.Series, same_class: Groups) -> pd.Categorical:
    """Such as "5 + 6 + 7", built a position at a time so that the loop is over labels and not rows."""
    parts = sort_rows(pd.DataFrame({"group": same_class.ids(), "label": labels.array}), ["group", "label"])
    position = parts.groupby("group").cumcount().to_numpy()
    names, group = parts["label"].astype("str").to_numpy(object, na_value=""), parts["group"].to_numpy()
    joined = names[position == 0]
    for later in range(1, position.max() + 1):
        at = position == later
        joined[group[at]] += " + " + names[at]
    return pd.Categorical(pd.array(np.where(joined == "", None, joined), "str"))
