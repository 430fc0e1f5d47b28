"""Rows that restate others: totals, rolling hours, running sums. They check the parts and are never added to them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from roadstudy.schemas.turning import CROSSING
from roadstudy.schemas.vocabulary import ALL, NON_MOTOR_CLASSES, UNKNOWN

Note = Callable[[str], None]
_SERIES = ["site_id", "approach", "movement", "vehicle_class", "class_label"]
_WHEN = ["site_id", "start_utc", "interval_s"]


def without_restatements(counts: pd.DataFrame, note: Note) -> pd.DataFrame:
    """`counts` has `table`, which numbers the tables of the upload, and `cumulative`, which their titles say."""
    counts = _without_running_sums(counts, note)
    counts = _without_longer_intervals(counts, note)
    counts = _without_restated_crossings(counts)
    for part in ("movement", "approach"):
        counts = _without_totals_over(part, counts, note)
    return _without_class_totals(counts, note)


def differences(what: str, printed: pd.DataFrame, ours: pd.Series, note: Note) -> None:
    """Note where the `vehicles` that a file prints are not the sums of its parts."""
    wrong = (printed["vehicles"] - ours).abs() > 0.5
    if wrong.any():
        first = printed[wrong].iloc[0]
        sheet = f"'{first['sheet']}', " if pd.notna(first.get("sheet")) else ""
        note(
            f"{wrong.sum()} printed {what} differ from their parts, which are used; at {sheet}line {first['line']} "
            f"the file has {first['vehicles']:g} and the parts give {ours[wrong].iloc[0]:g}"
        )


def _sum_of(parts: pd.DataFrame, at: pd.DataFrame, by: list[str]) -> pd.Series:
    """For each row of `at`, the vehicles of the parts with its key; NaN if there are none."""
    sums = parts.groupby(by, as_index=False, dropna=False)["vehicles"].sum()
    return at[by].merge(sums, how="left")["vehicles"].set_axis(at.index)


def _without_running_sums(counts: pd.DataFrame, note: Note) -> pd.DataFrame:
    if counts["cumulative"].any():
        running = counts[counts["cumulative"]].sort_values("start_utc", kind="stable")
        by = [running[name] for name in ("table", *_SERIES)]
        steps = running["vehicles"].groupby(by, dropna=False).diff().fillna(running["vehicles"])
        gap = running["start_utc"].groupby(by, dropna=False).diff().dt.total_seconds() > running["interval_s"]
        # After a break the board starts again from zero, or carries on.
        again = gap & (steps < 0).groupby([running["table"], running["start_utc"]]).transform("any")
        steps = steps.mask(again, running["vehicles"])
        # Without its neighbour, a running sum holds the vehicles of two intervals.
        lost = gap & ~gap.groupby([running["table"], running["start_utc"]]).transform("all")
        if lost.any():
            note(f"{lost.sum()} running sums follow a missing one, so their intervals are unknown")
        note("the counts are cumulative, so each interval is the difference from the one before")
        counts = counts.assign(vehicles=steps.reindex(counts.index).fillna(counts["vehicles"])).drop(lost.index[lost])
    key = [*_SERIES, "sheet", "start_utc", "interval_s"]
    twice = counts[counts.duplicated(key, keep=False)]
    first, second = (twice.drop_duplicates(key, keep=keep).sort_values(key) for keep in ("first", "last"))
    for running, plain in ((first, second), (second, first)) if len(twice) else ():
        sums = plain.groupby([*_SERIES, "sheet"], dropna=False)["vehicles"].cumsum().to_numpy()
        if (sums == running["vehicles"].to_numpy()).all() and (sums != plain["vehicles"].to_numpy()).any():
            return counts.drop(running.index)
    return counts


def _without_longer_intervals(counts: pd.DataFrame, note: Note) -> pd.DataFrame:
    """Such as the hourly totals under a table of quarter hours."""
    if counts["interval_s"].nunique() < 2:
        return counts
    series = counts.groupby(_SERIES, dropna=False).ngroup().to_numpy()
    start = series * 2**34 + (counts["start_utc"] - counts["start_utc"].min()).dt.total_seconds().to_numpy(np.int64)
    length = counts["interval_s"].to_numpy(np.int64)
    kept = np.ones(len(counts), bool)
    for longer in np.unique(length)[:0:-1]:
        long, short = np.flatnonzero(length == longer), np.flatnonzero(length == _shortest(length, series, longer))
        short = short[np.argsort(start[short], kind="stable")]
        short = short[np.diff(start[short], prepend=-1) > 0]
        first, last = (np.searchsorted(start[short], start[long] + offset) for offset in (0, longer))
        vehicles, time = (np.r_[0, np.cumsum(part[short])] for part in (counts["vehicles"].to_numpy(), length))
        kept[long[last > first]] = False
        whole = time[last] - time[first] == longer
        printed = counts.iloc[long[whole]]
        differences("period totals", printed, pd.Series((vehicles[last] - vehicles[first])[whole], printed.index), note)
    return counts[kept]


def _shortest(length: np.ndarray, series: np.ndarray, below: int) -> np.ndarray:
    """The shortest interval of each row's series, or 0 where that is not below a length."""
    shortest = pd.Series(length).groupby(series).transform("min").to_numpy()
    return np.where(shortest < below, shortest, 0)


def _without_restated_crossings(counts: pd.DataFrame) -> pd.DataFrame:
    """A sheet that sums the classes' sheets sums their pedestrian columns too."""
    crossing = counts[counts["movement"] == CROSSING]
    summing = crossing["table"].isin(counts.loc[counts["vehicle_class"].isin((ALL, UNKNOWN)), "table"])
    elsewhere = _sum_of(crossing[~summing], crossing, [*_WHEN, "approach", "vehicle_class"]).notna()
    return counts.drop(crossing.index[summing & elsewhere])


def _without_totals_over(part: str, counts: pd.DataFrame, note: Note) -> pd.DataFrame:
    """A total without parts stays, as a count that is not split."""
    total = counts[part] == ALL
    if not total.any():
        return counts
    totals, parts = counts[total], counts[~total]
    ours = pd.Series(np.nan, totals.index)
    shared = [name for name in ("approach", "movement", "vehicle_class") if name != part]
    for kept in (shared, shared[:1], shared[1:], []):
        rows = totals[(totals[shared] != ALL).eq([name in kept for name in shared]).all(axis=1)]
        motor = parts if "vehicle_class" in kept else parts[~parts["vehicle_class"].isin(NON_MOTOR_CLASSES)]
        plain = motor[(motor[[name for name in shared if name not in kept]] != ALL).all(axis=1)]
        ours[rows.index] = _sum_of(plain, rows, [*_WHEN, *kept])
    differences("totals", totals, ours, note)
    return counts.drop(ours.dropna().index).replace({part: {ALL: UNKNOWN}})


def _without_class_totals(counts: pd.DataFrame, note: Note) -> pd.DataFrame:
    """Beside cars, a count of all vehicles is a check. Beside trucks alone, it gives the light vehicles."""
    counts = counts.replace({"vehicle_class": {ALL: UNKNOWN}})
    total = counts["vehicle_class"] == UNKNOWN
    parts = counts[~total & ~counts["vehicle_class"].isin(NON_MOTOR_CLASSES)]
    if parts.empty or not total.any():
        return counts
    key = [*_WHEN, "approach", "movement"]
    totals, parts = counts[total], parts.drop_duplicates([*key, "vehicle_class", "class_label", "vehicles"])
    ours = _sum_of(parts, totals, key)
    days = [frame.assign(day=frame["start_local"].dt.floor("D")) for frame in (parts, totals)]
    with_cars = _sum_of(days[0][parts["vehicle_class"] == "car"], days[1], ["site_id", "day"]).notna()
    differences("counts of all classes", totals[with_cars], ours[with_cars], note)
    rest = ours[~with_cars].dropna()
    counts.loc[rest.index, "vehicles"] -= rest
    counts.loc[rest.index, ["vehicle_class", "class_label"]] = ("car", "all vehicles less the classes counted apart")
    return counts.drop(ours[with_cars].dropna().index)
