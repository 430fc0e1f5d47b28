"""The greens of one phase, and the queue that a stop-line detector saw in each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.controller import BEGIN_AMBER, BEGIN_GREEN, END_GREEN
from roadstudy.transforms.delay.arguments import Floats

_CHATTER_S = 0.5
"""A detector that comes on again this soon has seen the same vehicle, or its trailer."""


@dataclass(frozen=True)
class Greens:
    start_s: Floats
    end_s: Floats
    labels: NDArray[np.str_]
    """The time of day at which each began."""

    @classmethod
    def of(cls, events: pd.DataFrame, phase: int) -> "Greens":
        """From events in time order. A green whose end was not logged is left out: the log has a hole there."""
        changes = events[events["event"].isin([BEGIN_GREEN, END_GREEN, BEGIN_AMBER]) & (events["parameter"] == phase)]
        begins = (changes["event"] == BEGIN_GREEN).to_numpy()
        whole = np.flatnonzero(begins[:-1] & ~begins[1:])
        seconds = changes["seconds"].to_numpy()
        labels = changes["time_local"].iloc[whole].dt.strftime("%Y-%m-%d %H:%M:%S")
        return cls(seconds[whole], seconds[whole + 1], labels.to_numpy(str))

    def holding(self, seconds: Floats) -> NDArray[np.intp]:
        """The number of the green in which each moment lies; -1 outside any."""
        latest = np.searchsorted(self.start_s, seconds, side="right") - 1
        ends = np.append(self.end_s, -np.inf)
        return np.where(seconds < ends[latest], latest, -1)


def queues(actuations: pd.DataFrame, greens: Greens, max_first_headway_s: float) -> pd.DataFrame:
    """One detector's actuations in green, with `cycle`, `queue_id`, `position`, `headway_s` and `queued`."""
    vehicles = actuations[~(actuations["seconds"].diff().round(3) < _CHATTER_S)]
    green = greens.holding(vehicles["seconds"].to_numpy())
    vehicles, green = vehicles[green >= 0], green[green >= 0]
    start_s = pd.Series(greens.start_s[green], index=vehicles.index)
    by_green = vehicles["seconds"].groupby(green)
    # Where nobody crosses soon after green, no queue stood, and a platoon that follows is already at speed.
    no_queue = by_green.transform("first") - start_s > max_first_headway_s
    return vehicles.assign(
        cycle=greens.labels[green],
        queue_id=np.round(1000 * start_s).astype("int64"),
        position=by_green.cumcount() + 1,
        headway_s=(vehicles["seconds"] - by_green.shift().fillna(start_s)).round(3),
        queued=pd.Series(False, index=vehicles.index, dtype="boolean").where(no_queue),
    )
