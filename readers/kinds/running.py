"""Counts that a file leaves implied: the steps of a running total, and the empty intervals that it omits."""

import numpy as np
import pandas as pd

from roadstudy.readers.values.groups import Array
from roadstudy.readers.values.text import Mask
from roadstudy.schemas.calendars import DAY_S
from roadstudy.schemas.errors import UnreadableUpload

_MOST_STREAMS = 600
FOLLOWS_A_GAP = "a running total after a missing or higher one, so its own interval is unknown"
_DAY = DAY_S * 10**6
_MOST_INTERVALS = 20_000_000


def differences(values: Array, series: Array, times: Array, meter: bool) -> tuple[Array, Mask]:
    """Each value less the one before it in its series, and the rows for which that is unknown.

    A total starts from zero, and again where it falls. A meter's first reading gives NaN, and is not among the unknown.
    """
    known = np.flatnonzero(~np.isnan(values))
    order = known[np.lexsort((times[known], series[known]))]
    own, first = values[order], np.r_[True, np.diff(series[order]) != 0][: len(order)]
    steps, waits = np.diff(own, prepend=np.nan), np.where(first, np.nan, np.diff(times[order], prepend=0))
    usual = pd.Series(np.where(waits > 0, waits, np.nan)).groupby(series[order]).transform("median").to_numpy()
    after_gap, falls = waits > 1.5 * usual, ~first & (steps < 0)
    restarts = np.zeros(len(own), bool) if meter else first | falls
    unknown = ~restarts & ~first & (after_gap | falls)
    found, lost = np.full(len(values), np.nan), np.zeros(len(values), bool)
    found[order] = np.where(restarts, own, np.where(first | unknown, np.nan, steps))
    lost[order] = unknown
    return found, lost


def absent_intervals(sites: Array, series: Array, starts: Array, lengths_s: Array) -> tuple[Array, Array]:
    """For each interval without a row: a row of its series to copy, and its start, in microseconds as `starts` are."""
    rows = pd.DataFrame(
        {"site": sites, "series": series, "start": starts, "length": np.minimum(lengths_s, DAY_S) * 10**6}
    )
    rows = rows[(starts > np.iinfo(np.int64).min) & (lengths_s >= 1)].astype("int64")
    rows["day"] = np.where(rows["length"] < _DAY, rows["start"] // _DAY, 0)
    spans = rows.groupby(["site", "day", "length"])["start"].agg(["min", "max"]).reset_index()
    examples = rows.drop_duplicates(["series", "length"]).reset_index(names="row")[["row", "site", "series", "length"]]
    wanted = examples.merge(spans)
    counts = ((wanted["max"] - wanted["min"]) // wanted["length"] + 1).to_numpy()
    if counts.sum() > _MOST_INTERVALS:
        raise UnreadableUpload(
            f'absent = "zero" would make over the limit of {_MOST_INTERVALS:,} rows. Split the file.'
        )
    every = wanted.loc[wanted.index.repeat(counts)]
    every["start"] = every["min"] + every.groupby(level=0).cumcount() * every["length"]
    absent = every[
        ~pd.MultiIndex.from_frame(every[["series", "start"]]).isin(pd.MultiIndex.from_frame(rows[["series", "start"]]))
    ]
    return absent["row"].to_numpy(), absent["start"].to_numpy()


def refuse_endless_streams(streams: int) -> None:
    """Each stream of a log gets a count in every interval, so a column of names would fill the memory with zeros."""
    if streams > _MOST_STREAMS:
        raise UnreadableUpload(
            f"a site of its log has {streams:,} different classes, lanes and directions; the limit is {_MOST_STREAMS}. "
            "If a column holds makes or names, put it under `ignore` in a recipe, or group it with `labels`."
        )
