"""The stopwatch form, which times only the fourth and the last vehicle of each queue."""

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.kinds.field_notes import clock_s, fingerprints
from roadstudy.readers.kinds.headways.facts import signal_facts
from roadstudy.readers.values.numbers import Floats
from roadstudy.schemas.headways import HEADWAYS, POSITION
from roadstudy.schemas.vocabulary import UNCLASSIFIED, UNKNOWN

_FOURTH = 4
_FOURTH_CROSSES_S = (4, 30)
"""After the start of green."""


def add_stopwatch_queues(rows: Rows) -> None:
    """A row for each vehicle, which holds the mean headway of its part of the queue."""
    rows.drop(rows.blank("last_s") & rows.blank("queue_length"))
    fourth, last, length = clock_s(rows, "fourth_s"), clock_s(rows, "last_s"), rows.value("queue_length")
    rows.refuse(length <= _FOURTH, "queue_length", "no vehicle behind the fourth")
    rows.refuse(length > POSITION.maximum, "queue_length", f"must be at most {POSITION.maximum:g}")
    rows.refuse(~(last > fourth), "last_s", "it does not cross after the fourth vehicle")
    mixed = rows.value("heavy") > 0
    if (mixed & rows.ok).any():
        rows.intake.note(f"{(mixed & rows.ok).sum()} queue(s) with heavy vehicles give no headway of cars")
    start_up = _to_the_fourth_s(rows, fourth) / _FOURTH
    dates, numbers = rows.dates(), np.arange(len(rows))
    cycle = np.where(rows.blank("cycle"), (numbers + 1).astype(str), rows.text("cycle"))
    of_queues = {
        "site_id": rows.sites(),
        "study": rows.studies(dates),
        "direction": rows.directions(),
        "lane": rows.lanes(),
        "cycle": cycle,
        "queue_id": fingerprints(numbers, fourth, last, length, dates),
        "vehicle_class": np.where(mixed, UNCLASSIFIED, UNKNOWN),
        "date": dates,
        "residual_queue": rows.value("residual_queue"),
        **signal_facts(rows, numbers),
    }

    queue = np.repeat(numbers, np.where(rows.ok, length, 1).astype(int))
    position = pd.Series(queue).groupby(queue).cumcount().to_numpy() + 1
    saturated = (last - fourth) / np.where(rows.ok, length - _FOURTH, np.nan)
    rows.take(queue).add(
        HEADWAYS,
        **{name: values[queue] for name, values in of_queues.items()},
        position=position,
        headway_s=np.where(position <= _FOURTH, start_up[queue], saturated[queue]),
        queued=True,
        method="mean",
    )


def _to_the_fourth_s(rows: Rows, fourth: Floats) -> Floats:
    """From the start of green; unknown if the watch was started at any other moment."""
    since_green = fourth - clock_s(rows, "green_start_s") if "green_start_s" in rows else fourth
    earliest, latest = _FOURTH_CROSSES_S
    if earliest <= pd.Series(since_green[rows.ok]).median() <= latest:
        return np.where(since_green > 0, since_green, np.nan)
    rows.intake.note("its times do not count from the start of green, so it gives no start-up lost time")
    return np.full(len(rows), np.nan)
