"""From a log of single vehicles to quarter-hour counts."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from roadstudy.readers.kinds.running import refuse_endless_streams
from roadstudy.schemas.vocabulary import UNCLASSIFIED, UNKNOWN

_QUARTER = pd.Timedelta(minutes=15)
_LONGEST_LULL = pd.Timedelta(hours=1)
"""A longer silence of a whole intersection is a break between counts."""
_UNWATCHED = pd.Timedelta(minutes=3)
_SERIES = ["approach", "movement", "vehicle_class", "class_label"]


def quarter_hours(vehicles: pd.DataFrame, zone: str, note: Callable[[str], None]) -> pd.DataFrame:
    """`vehicles` has a row for each, with the moment at which it passed in `start_utc`."""
    vehicles = vehicles.sort_values("start_utc", kind="stable").astype({"class_label": "str", "sheet": "str"})
    if (vehicles["vehicle_class"] != UNKNOWN).any():
        vehicles = vehicles.replace({"vehicle_class": {UNKNOWN: UNCLASSIFIED}})
    sites = [_count_site(own, note).assign(site_id=site) for site, own in vehicles.groupby("site_id")]
    counts = pd.concat(sites, ignore_index=True)
    local = counts["start_utc"].dt.tz_convert(zone).dt.tz_localize(None)
    return counts.assign(start_local=local, interval_s=_QUARTER.total_seconds())


def _count_site(vehicles: pd.DataFrame, note: Callable[[str], None]) -> pd.DataFrame:
    """Within a count, a quarter hour in which a movement has no vehicle is zero."""
    times = vehicles["start_utc"]
    spans = times.groupby((times.diff() > _LONGEST_LULL).cumsum()).agg(["min", "max"])
    if len(spans) > 1:
        note("silences of over an hour in the log were taken for times without a count, not for zeros")
    opened, closed = spans["min"].dt.floor(_QUARTER), spans["max"].dt.floor(_QUARTER)
    if (spans["min"] - opened > _UNWATCHED).any() or (closed + _QUARTER - spans["max"] > _UNWATCHED).any():
        note("the log starts or ends well inside a quarter hour, whose count may therefore be too low")
    slots = [slot for span in zip(opened, closed, strict=True) for slot in pd.date_range(*span, freq=_QUARTER)]
    by_slot = vehicles.assign(start_utc=times.dt.floor(_QUARTER)).groupby([*_SERIES, "start_utc"], dropna=False)
    counted = by_slot.agg(vehicles=("vehicles", "sum"), line=("line", "first"), sheet=("sheet", "first")).reset_index()
    starts = pd.Series(slots, dtype=times.dtype)
    span = spans.iloc[opened.searchsorted(starts, side="right") - 1].reset_index(drop=True)
    begins = (span["min"].dt.floor("s") - starts).dt.total_seconds().clip(lower=0)
    ends = ((span["max"].dt.floor("s") - starts).dt.total_seconds() + 1).clip(upper=_QUARTER.total_seconds())
    series = vehicles[_SERIES].drop_duplicates()
    refuse_endless_streams(len(series))
    covered = pd.DataFrame({"start_utc": starts, "log_from_s": begins, "observed_s": ends - begins})
    every = series.merge(covered, how="cross")
    counts = every.merge(counted, how="left")
    empty = counts["vehicles"].isna()
    # An empty interval points to the line of the next vehicle.
    following = vehicles.iloc[np.minimum(times.searchsorted(counts["start_utc"]), len(times) - 1)]
    return counts.assign(
        vehicles=counts["vehicles"].fillna(0),
        line=np.where(empty, following["line"], counts["line"]).astype(np.int64),
        sheet=np.where(empty, following["sheet"], counts["sheet"]),
        derived=empty,
    )
