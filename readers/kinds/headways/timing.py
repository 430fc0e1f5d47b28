"""From crossing times or frame numbers to headways."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.kinds.field_notes import clock_s, take_from_title
from roadstudy.readers.values.numbers import Floats
from roadstudy.schemas.calendars import DAY_S
from roadstudy.schemas.errors import UnreadableUpload

_LATEST_FIRST_CROSSING_S = 20


def crossings_s(rows: Rows) -> tuple[Floats, Floats]:
    """When each vehicle crossed and when its green began, on one clock."""
    unknown = np.full(len(rows), np.nan)
    timed = "crossing_s" in rows and not rows.blank("crossing_s").all()
    if timed and ("green_start_s" in rows or "green_frame" not in rows or "frame" not in rows):
        return clock_s(rows, "crossing_s"), clock_s(rows, "green_start_s") if "green_start_s" in rows else unknown
    if "frame" not in rows:
        return unknown, unknown
    rate = _frame_rate(rows)
    return rows.value("frame") / rate, rows.value("green_frame") / rate


def given_headways_s(rows: Rows) -> Floats:
    in_frames = any(word in rows.headers.get("headway_s", "").lower() for word in ("frame", "فریم"))
    return np.asarray(rows.value("headway_s") / (_frame_rate(rows) if in_frames else 1))


def _frame_rate(rows: Rows) -> Floats:
    if rows.recipe.frame_rate:
        return np.full(len(rows), rows.recipe.frame_rate)
    take_from_title(rows, "frame_rate")
    if "frame_rate" in rows:
        rows.texts["frame_rate"] = np.array(
            [text.lower().removesuffix("fps").strip() for text in rows.texts["frame_rate"]], object
        )
    rate = pd.Series(rows.value("frame_rate")).ffill().to_numpy()
    if not (rate > 0).any():
        raise UnreadableUpload(
            f"{rows.grid.place(rows.lines[0])}: frame numbers need the video's frame rate. "
            "Add a frame_rate column, or give it in source.toml, as frame_rate = 29.97.",
            "frame_rate = 29.97\n",
        )
    rows.refuse(~(rate > 0), "frame_rate", "no frame rate")
    return np.where(rate > 0, rate, np.nan)


def past_midnight(times: Floats, cycles: NDArray[np.int64]) -> Floats:
    latest = pd.Series(times).groupby(cycles).transform("max").to_numpy()
    return np.where((latest < DAY_S) & (latest - times > DAY_S - 3600), times + DAY_S, times)


def green_starts_s(rows: Rows, times: Floats, green: Floats, positions: Floats) -> Floats:
    """Zero, if the times count from the start of green."""
    firsts = times[(positions == 1) & ~np.isnan(times)]
    from_green = len(firsts) > 0 and np.median(firsts) <= _LATEST_FIRST_CROSSING_S
    if from_green and (np.isnan(green).all() or np.nanmedian(green) > np.nanmedian(times)):
        rows.intake.how["times"] = "counted from the start of green"
        return np.zeros(len(times))
    if np.isnan(green).all():
        rows.intake.note("the first vehicles have no headway, since no column gives green_start or green_frame")
    return green


def headways_s(rows: Rows, times: Floats, green: Floats, queues: NDArray[np.int64], positions: Floats) -> Floats:
    """Null behind a vehicle that is missing, and for the first if the start of green is unknown."""
    places = pd.MultiIndex.from_arrays([queues, positions])
    crossed = pd.Series(times, places)[~places.duplicated() & ~np.isnan(positions)]
    ahead = crossed.reindex(pd.MultiIndex.from_arrays([queues, positions - 1])).to_numpy()
    first = positions == 1
    headways = np.round(times - np.where(first, green, ahead), 6)
    headways = np.where(headways < 3600 - DAY_S, headways + DAY_S, headways)
    name = "crossing_s" if "crossing_s" in rows else "frame"
    rows.refuse(~first & (headways < 0), name, "it crosses before the vehicle ahead of it")
    if (early := first & (headways < 0)).any():
        rows.intake.note(f"{early.sum()} first vehicle(s) crossed before green, and have no headway")
    # The time of a vehicle that is out of order is wrong, so the next one's headway is too.
    behind_fault = pd.MultiIndex.from_arrays([queues, positions - 1]).isin(places[~first & (headways < 0)])
    return np.where((headways < 0) | behind_fault, np.nan, headways)
