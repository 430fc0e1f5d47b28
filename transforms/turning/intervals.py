"""Which intervals of an intersection were really counted."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import HOUR_S
from roadstudy.schemas.vocabulary import NON_MOTOR_CLASSES

INTERVAL = ["site_id", "start_utc", "start_local", "interval_s"]
_BUSY_VPH = 60
"""Beside this flow, an hour without a vehicle on any approach is not chance."""
_LIGHT_PER_INTERVAL = 3
"""Sheets leave out the empty intervals of a movement or class with fewer vehicles than this."""
_LONGEST_RED_S = 240


def in_common_intervals(counts: pd.DataFrame) -> pd.DataFrame:
    """Where one approach was counted in longer intervals than another, the shorter are added up to match."""
    spans = counts.loc[~counts["vehicle_class"].isin(NON_MOTOR_CLASSES), INTERVAL].drop_duplicates()
    spans = spans.sort_values(["start_utc", "interval_s"], ascending=[True, False])
    reach = _ends(spans).groupby(spans["site_id"]).cummax().groupby(spans["site_id"]).shift()
    nested = _ends(spans) <= reach
    if not nested.any():
        return counts
    outer = spans[~nested].assign(at=spans["start_utc"], end=_ends(spans))
    rows = counts.sort_values("start_utc", kind="stable", ignore_index=True)
    around = pd.merge_asof(rows[["site_id"]].assign(at=rows["start_utc"]), outer, on="at", by="site_id")
    inside = _ends(rows) <= around["end"]
    rows = rows.assign(
        counted_s=rows["interval_s"], **{name: rows[name].mask(inside, around[name]) for name in INTERVAL}
    )
    series = ["site_id", "approach", "movement", "vehicle_class"]
    sums = rows.groupby([*series, "class_label", *INTERVAL[1:]], as_index=False, dropna=False)
    added = sums[["vehicles", "counted_s"]].sum()
    # A busy movement that lacks part of the longer interval has no count for it.
    light = added.groupby(series)["vehicles"].transform("mean") < _LIGHT_PER_INTERVAL
    return added[light | (added["counted_s"] >= added["interval_s"])].drop(columns="counted_s")


def _ends(rows: pd.DataFrame) -> pd.Series:
    return rows["start_utc"] + pd.to_timedelta(rows["interval_s"], unit="s")


def intersection_intervals(counts: pd.DataFrame) -> pd.DataFrame:
    """The rows of `turning_intervals`."""
    motor = counts[~counts["vehicle_class"].isin(NON_MOTOR_CLASSES)]
    intervals = motor.groupby(INTERVAL, as_index=False)["vehicles"].sum()
    end = _ends(intervals)
    follows = (intervals["site_id"] == intervals["site_id"].shift()) & (intervals["start_utc"] == end.shift())
    uncounted = _uncounted(intervals, follows)
    counted = intervals[~uncounted].assign(
        day=intervals.groupby(["site_id", intervals["start_local"].dt.floor("D")]).ngroup(),
        stretch=(~follows | uncounted).cumsum(),
    )
    parts = motor.merge(counted[[*INTERVAL, "day", "stretch"]].reset_index(names="interval"))
    # Movements are the same all day; classes may be counted in one period only.
    lacking = [
        _lacking(parts, "day", ["approach", "movement"]),
        _lacking(parts, "stretch", ["approach", "movement", "vehicle_class"]),
    ]
    busy, light = (
        pd.concat(found).groupby(level=0).any().reindex(intervals.index, fill_value=False)
        for found in zip(*lacking, strict=True)
    )
    reasons = (
        "zero on every movement for an hour or more beside busy intervals: not counted",
        "a movement or class has no count",
        "a light movement or class has no count",
    )
    note = np.select([uncounted, busy, light], reasons, "")
    return intervals.assign(complete=~(uncounted | busy), note=pd.Series(note, dtype="str").replace("", None))


def _uncounted(intervals: pd.DataFrame, follows: pd.Series) -> pd.Series:
    """The hours between peak-period counts, which counting boards fill with zeros."""
    zero = intervals["vehicles"] == 0
    run = (~follows | (zero != zero.shift())).cumsum()
    flow = intervals["vehicles"] * HOUR_S / intervals["interval_s"]
    beside = pd.concat([flow.shift().where(follows), flow.shift(-1).where(follows.shift(-1, fill_value=False))], axis=1)
    busiest = beside.max(axis=1).groupby(run).transform("max")
    nothing_beside = ~(busiest > 0)
    return (
        zero
        & (intervals["interval_s"].groupby(run).transform("sum") >= HOUR_S)
        & ((busiest >= _BUSY_VPH) | nothing_beside)
    )


def _lacking(parts: pd.DataFrame, scope: str, series: list[str]) -> tuple[pd.Series, pd.Series]:
    """By interval: whether it lacks a busy series that its scope has, and whether a light one."""
    cells = parts.groupby([scope, *series, "interval"], as_index=False)["vehicles"].sum()
    by_series = cells.groupby([scope, *series])
    busy = by_series["vehicles"].transform("mean") >= _LIGHT_PER_INTERVAL
    busy &= ~_comes_and_goes(cells, parts, scope, series)
    first = by_series.cumcount() == 0

    def lacks(chosen: pd.Series) -> pd.Series:
        expected = (first & chosen).groupby(cells[scope]).transform("sum")
        return chosen.groupby(cells["interval"]).sum() < expected.groupby(cells["interval"]).max()

    return lacks(busy), lacks(~busy)


def _comes_and_goes(cells: pd.DataFrame, parts: pd.DataFrame, scope: str, series: list[str]) -> pd.Series:
    """In a feed that writes no zeros, a movement has no row while it waits at red. The others go on."""
    groups = [cells[name] for name in (scope, *series)]
    length = cells["interval"].map(parts.groupby("interval")["interval_s"].first())
    absent_s = (cells["interval"].groupby(groups).diff() - 1) * length
    writes_zeros = (cells["vehicles"] == 0).groupby(cells[scope]).transform("any")
    brief = (length < _LONGEST_RED_S) & (absent_s.groupby(groups).transform("max") <= _LONGEST_RED_S)
    # A series that starts late or ends early was not counted then.
    early = cells["interval"].groupby(groups).transform("min") - cells.groupby(scope)["interval"].transform("min")
    late = cells.groupby(scope)["interval"].transform("max") - cells["interval"].groupby(groups).transform("max")
    return brief & ~writes_zeros & (early * length <= _LONGEST_RED_S) & (late * length <= _LONGEST_RED_S)
