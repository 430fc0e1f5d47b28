"""Queues in a log that has no signal times. A long gap is taken for a red, and what follows it for a queue."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.numbers import Floats
from roadstudy.readers.values.text import Mask, Texts
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.headways import POSITION

_ABREAST_S, _USUAL_SHARE_ABREAST = 0.8, 0.15
_SOON_AFTER_GREEN_S = 20
_LONGEST_RECORDING_S = 3600


class Found(NamedTuple):
    queues: NDArray[np.int64]
    positions: Floats
    unqueued: Mask
    """Ahead of a lane's first long gap, where the recording may have begun in mid-green."""


def no_queues(rows: Rows, detail: str = "") -> UnreadableUpload:
    return UnreadableUpload(
        f"{rows.grid.place(rows.lines[0])}: nothing says where each queue begins{detail}. "
        "Add a cycle, position or green_start column, or name it under [columns] in source.toml."
    )


def find_queues(rows: Rows, lanes: NDArray[np.int64], times: Floats, classes: Texts) -> Found:
    least_s = rows.settings.headways.min_red_s
    if (walking := rows.ok & (classes == "pedestrian")).any():
        rows.intake.note(f"{walking.sum()} pedestrian(s) were left out")
        rows.drop(walking)
    rows.refuse(np.isnan(times), "crossing_s" if "crossing_s" in rows else "frame", "no time")
    log = pd.DataFrame({"lane": lanes, "time": times})[rows.ok]
    restarts = (log.groupby("lane")["time"].diff() < -_SOON_AFTER_GREEN_S / 4) & (log["time"] < _SOON_AFTER_GREEN_S)
    if restarts.sum() > len(log) / 50:
        raise no_queues(rows, ", and its times start again and again")

    log = log.sort_values(["lane", "time"], kind="stable")
    gap = log.groupby("lane")["time"].diff()
    if len(log) and not (gap >= least_s).any():
        raise no_queues(rows, f", and no gap in a lane is as long as headways.min_red_s ({least_s:g} s)")
    # A video's clock starts at zero, which shows the gap ahead of its first vehicle.
    opening = log["time"].where(log["time"] < _LONGEST_RECORDING_S)
    number = (gap.fillna(opening) >= least_s).groupby(log["lane"]).cumsum()
    positions = log.groupby([log["lane"], number]).cumcount() + 1
    every_row = range(len(rows))
    too_far_back = positions.reindex(every_row) > (POSITION.maximum or np.inf)
    rows.refuse(too_far_back, None, "no gap parts the stream into queues here")

    _say_how(rows, gap[gap < least_s], lanes[rows.ok])
    numbers = number.reindex(every_row, fill_value=0).to_numpy()
    queues = group_numbers(lanes, numbers)
    return Found(queues, np.asarray(positions.reindex(every_row), dtype=np.float64), numbers == 0)


def _say_how(rows: Rows, headways_s: pd.Series, lanes: NDArray[np.int64]) -> None:
    least_s = rows.settings.headways.min_red_s
    rows.intake.note(f"it has no signal times, so a queue was taken to begin after each gap of {least_s:g} s or more")
    if (abreast := (headways_s < _ABREAST_S).mean()) > _USUAL_SHARE_ABREAST:
        rows.intake.note(
            f"{abreast:.0%} of its headways are under {_ABREAST_S:g} s, so vehicles cross abreast and the saturation "
            "flow is not one lane's; draw a gate for each lane"
        )
    header = rows.headers.get("lane", "lane")
    if len(set(lanes)) > 1 and "lane" not in header.lower():
        rows.intake.note(f"each {header} was taken for a lane at one stop line; a recipe's `skip` leaves others out")
