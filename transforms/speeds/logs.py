"""What the order of a per-vehicle log shows: vehicles that another upload repeats, and those that follow closely."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.vocabulary import BOTH, UNKNOWN

_SURVEY = ["site_id", "study"]
_SAME_VEHICLE = [*_SURVEY, "time_local", "speed", "occurrence"]
_MATCHING_SHARE = 0.9
_LEAST_MATCHES = 3


def repeated_in_another_upload(log: pd.DataFrame) -> NDArray[np.bool_]:
    """Rows that are a second export of the same vehicles.

    Two cars can share a second and a speed, so one match proves nothing. Two uploads repeat each other only if
    nearly all vehicles of one match, for as long as both ran. The upload that tells more of its vehicles stays.
    """
    repeated = np.zeros(len(log), dtype=bool)
    files = log.groupby([*_SURVEY, "path"], observed=True)
    spans = files["time_local"].agg(first="min", last="max").reset_index().rename_axis("file").reset_index()
    pairs = _concurrent(spans.dropna())
    if pairs.empty:
        return repeated
    rows = log.assign(file=files.ngroup(), row=np.arange(len(log)))
    rows = rows[rows["file"].isin([*pairs["file"], *pairs["file_b"]]) & rows["time_local"].notna()]
    rows = rows.assign(speed=rows["speed_kmh"].round(1))
    rows["occurrence"] = rows.groupby(["file", "time_local", "speed"]).cumcount()
    told = rows[["direction", "lane", "vehicle_class"]]
    detail = (~told.isin([UNKNOWN, BOTH])).groupby(rows["file"]).any().sum(axis=1)
    by_file = dict(list(rows.groupby("file")))
    for a, b, start, end in pairs[["file", "file_b", "start", "end"]].itertuples(index=False):
        kept, other = (a, b) if detail[a] >= detail[b] else (b, a)
        both = [by_file[file][by_file[file]["time_local"].between(start, end)] for file in (kept, other)]
        matches = both[1].merge(both[0][[*_SAME_VEHICLE, "direction"]], on=_SAME_VEHICLE, suffixes=("", "_kept"))
        ways = matches[["direction", "direction_kept"]].astype("str")
        matches = matches[(ways["direction"] == ways["direction_kept"]) | ways.isin([UNKNOWN, BOTH]).any(axis=1)]
        if len(matches) >= max(_LEAST_MATCHES, _MATCHING_SHARE * min(map(len, both))):
            repeated[matches["row"]] = True
    return repeated


def _concurrent(spans: pd.DataFrame) -> pd.DataFrame:
    pairs = spans.merge(spans, on=_SURVEY, suffixes=("", "_b"))
    pairs["start"] = np.maximum(pairs["first"], pairs["first_b"])
    pairs["end"] = np.minimum(pairs["last"], pairs["last_b"])
    return pairs[(pairs["file"] < pairs["file_b"]) & (pairs["start"] <= pairs["end"])]


def unhindered(lane: NDArray[np.int64], times: pd.Series, headway_s: float) -> NDArray[np.bool_]:
    """Vehicles known to pass at least `headway_s` after the one ahead in their lane. Whole minutes tell nothing."""
    timed = np.flatnonzero(times.notna())
    lane, micros = lane[timed], times.to_numpy("datetime64[us]").view(np.int64)[timed]
    to_the_second = np.bincount(lane, micros % 60_000_000 != 0) > 0
    order = np.lexsort((micros, lane))
    clear = (np.diff(lane[order], prepend=-1) != 0) | (np.diff(micros[order], prepend=0) >= headway_s * 1e6)
    found = np.zeros(len(times), dtype=bool)
    found[timed[order]] = clear & to_the_second[lane[order]]
    return found
