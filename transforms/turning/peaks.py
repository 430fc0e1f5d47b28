"""Each approach and movement in the hour that is busiest for the whole intersection (Zandi 3-3)."""

import numpy as np
import pandas as pd

from roadstudy.schemas.settings import Settings
from roadstudy.schemas.turning import TURNING_INTERVALS, TURNING_PEAK_CLASSES, TURNING_PEAK_HOURS
from roadstudy.schemas.vocabulary import ALL, CLASSES, COMPASS, HEAVY_CLASSES, NON_MOTOR_CLASSES, UNKNOWN
from roadstudy.transforms.turning.intervals import INTERVAL, in_common_intervals, intersection_intervals
from roadstudy.transforms.volume.peak_windows import peak_windows

_PEAK = ["site_id", "date", "period"]
_LEGS = {point: COMPASS[(index + 4) % 8] for index, point in enumerate(COMPASS)}
_QUARTER = pd.Timedelta(minutes=15)


def peak_hours(turning_counts: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    turning_counts = in_common_intervals(turning_counts)
    intervals = intersection_intervals(turning_counts)
    peaks = peak_windows(intervals[intervals["complete"]], ["site_id"]) if intervals["complete"].any() else None
    if peaks is None or peaks.empty:
        return {TURNING_INTERVALS.name: intervals}
    peaks = peaks.assign(period=peaks["period"].astype("str"), quartered=peaks["flow_rate_vph"].notna())
    counts = _within(turning_counts, peaks)
    classes = counts.groupby([*TURNING_PEAK_CLASSES.key], as_index=False)["vehicles"].sum()
    movements = _figures(counts).merge(
        peaks[[*_PEAK, "start_local", "quartered"]].assign(note=_notes(peaks, intervals))
    )
    flow_rate = movements["flow_rate_vph"].where(movements.pop("quartered"))
    return {
        TURNING_INTERVALS.name: intervals,
        TURNING_PEAK_CLASSES.name: classes.merge(peaks[[*_PEAK, "start_local"]]),
        TURNING_PEAK_HOURS.name: movements.assign(
            leg=movements["approach"].map(_LEGS),
            flow_rate_vph=flow_rate,
            phf=(movements["vehicles"] / flow_rate.where(flow_rate > 0)).clip(upper=1),
        ),
    }


def _within(rows: pd.DataFrame, peaks: pd.DataFrame) -> pd.DataFrame:
    """The rows that lie in each peak hour, with the quarter in which they start."""
    windows = peaks[_PEAK].assign(peak_start=peaks["start_utc"])
    hours = pd.concat(
        [windows.assign(hour=windows["peak_start"].dt.floor("h") + late * 4 * _QUARTER) for late in (0, 1)]
    )
    near = rows.assign(hour=rows["start_utc"].dt.floor("h")).merge(hours)
    since = near["start_utc"] - near["peak_start"]
    inside = (since >= 0 * _QUARTER) & (since + pd.to_timedelta(near["interval_s"], unit="s") <= 4 * _QUARTER)
    return near.assign(quarter=since // _QUARTER)[inside]


def _figures(counts: pd.DataFrame) -> pd.DataFrame:
    kind, vehicles = counts["vehicle_class"], counts["vehicles"]
    motor = ~kind.isin(NON_MOTOR_CLASSES)
    parts = counts[[*TURNING_PEAK_HOURS.key, "quarter"]].assign(
        vehicles=vehicles.where(motor, 0),
        heavy=vehicles.where(kind.isin(HEAVY_CLASSES), 0),
        unsorted=vehicles.where(~kind.isin(CLASSES) | (kind == UNKNOWN), 0),
        bicycles=vehicles.where(kind == "bicycle"),
        pedestrians=vehicles.where(kind == "pedestrian"),
    )
    totals: tuple[dict[str, str], ...] = ({}, {"movement": ALL}, {"approach": ALL}, {"approach": ALL, "movement": ALL})
    key = list(TURNING_PEAK_HOURS.key)
    quarters = pd.concat([parts.assign(**total) for total in totals]).groupby([*key, "quarter"]).sum(min_count=1)
    hours = quarters.groupby(key).sum(min_count=1)
    hours["flow_rate_vph"] = 4 * quarters["vehicles"].groupby(key).max()
    classified = (hours.pop("unsorted") == 0) & (hours["vehicles"] > 0)
    hours["heavy_share"] = (hours.pop("heavy") / hours["vehicles"].where(classified)).clip(upper=1)
    return hours.reset_index()


def _notes(peaks: pd.DataFrame, intervals: pd.DataFrame) -> pd.Series:
    """What was missing in each peak hour, or elsewhere in its period."""
    noted = intervals[intervals["note"].notna()]
    light = _within(noted[noted["complete"]][INTERVAL], peaks)
    broken = noted[~noted["complete"] & (noted["vehicles"] > 0)]
    broken = broken.assign(date=broken["start_local"].dt.floor("D"))
    halves = broken.assign(period=np.where(broken["start_local"].dt.hour < 12, "am", "pm"))
    keys = pd.MultiIndex.from_frame(peaks[_PEAK])
    notes = pd.Series("", peaks.index, dtype="str")
    for found, text in (
        (
            pd.concat([halves, broken.assign(period="day")]),
            "Intervals that lack a count were left out, and may be busier. ",
        ),
        (light, "A light movement or class has no count in part of the hour. "),
    ):
        notes += np.where(keys.isin(pd.MultiIndex.from_frame(found[_PEAK])), text, "")
    notes += np.where(_at_an_end(peaks, intervals), "It is at an end of the count, and may be busier beyond it. ", "")
    notes += np.where(peaks["quartered"], "", "A PHF needs quarter hours.")
    return notes.str.strip().replace("", None)


def _at_an_end(peaks: pd.DataFrame, intervals: pd.DataFrame) -> np.ndarray:
    counted = intervals[intervals["complete"]]
    ends = counted["start_utc"] + pd.to_timedelta(counted["interval_s"], unit="s")

    def among(moments: pd.Series, known: pd.Series) -> np.ndarray:
        pairs = pd.MultiIndex.from_arrays([peaks["site_id"], moments])
        return np.asarray(pairs.isin(pd.MultiIndex.from_arrays([counted["site_id"], known])))

    inside = among(peaks["start_utc"], ends) & among(peaks["start_utc"] + 4 * _QUARTER, counted["start_utc"])
    return np.asarray(~inside)
