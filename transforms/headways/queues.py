"""Which vehicles of a log stood in a queue, and what was ahead of them."""

import numpy as np
import pandas as pd

from roadstudy.schemas.headways import HeadwaySettings
from roadstudy.transforms.pce.classes import CAR, is_heavy

SURVEY = ["site_id", "study"]


def mark_queues(headways: pd.DataFrame, rules: HeadwaySettings) -> pd.DataFrame:
    """The log in queue order, with these columns added.

    `queue` numbers the queues, and `repeat` those that share a lane and a cycle label. `car` and `heavy` give the
    vehicle's role. `queued` is settled, and `marked` says that the observer marked this queue. `affected` marks a
    queue from its first heavy vehicle on, and `base` the timed cars before that. `queue_length` and `heavy_vehicles`
    count the queued part. A `late` first vehicle loses its headway.
    """
    label = [*SURVEY, "lane", "cycle"]
    cycle = headways.groupby([*label, "direction", "date"], observed=True, dropna=False).ngroup()
    # Parts of a cycle that share no position are one queue, cut between two files.
    several = headways.assign(cycle=cycle).duplicated(["cycle", "position"]).groupby(cycle).transform("any")
    queue = cycle.groupby([cycle, headways["queue_id"].where(several, 0)]).ngroup()
    log = headways.assign(queue=queue).take(np.lexsort((headways["position"], queue))).reset_index(drop=True)
    queues = log["queue"]
    log["repeat"] = queues - log.groupby(label, observed=True)["queue"].transform("min")

    classes = log["vehicle_class"].astype("category")
    names = classes.cat.categories
    log["heavy"] = classes.isin([name for name in names if is_heavy(name, rules)])
    log["car"] = classes.isin([CAR, *rules.car_classes])
    log["vehicle_class"] = classes.cat.set_categories(names.union([CAR])).mask(log["car"], CAR)

    log["marked"] = log["queued"].notna().groupby(queues).transform("any")
    log["queued"] = _queued(log, rules)
    # Such a vehicle met an empty lane or was blocked: its time is no start-up loss.
    log["late"] = (log["position"] == 1) & (log["headway_s"] > rules.max_first_headway_s * (1 + log["heavy"]))
    log["headway_s"] = log["headway_s"].mask(log["late"])
    queued_heavy = (log["heavy"] & log["queued"]).groupby(queues)
    log["affected"] = queued_heavy.cummax() & log["queued"]
    log["base"] = log["car"] & log["queued"] & ~log["affected"] & log["headway_s"].notna()
    log["heavy_vehicles"] = queued_heavy.transform("sum")
    log["queue_length"] = log["position"].where(log["queued"], 0).groupby(queues).transform("max")
    log["residual_queue"] = log["residual_queue"].groupby(queues).transform("last")
    return log


def _queued(log: pd.DataFrame, rules: HeadwaySettings) -> pd.Series:
    """The observer's marks decide as far as they reach; after them, or without any, the first long gap does."""
    behind_heavy = log["heavy"].groupby(log["queue"]).shift(fill_value=False)
    limit = np.where(log["heavy"] | behind_heavy, rules.max_heavy_gap_s, rules.max_gap_s)
    limit = np.where(log["position"] == 1, np.inf, limit)
    marks = log["queued"].astype("boolean")
    last_marked = log["position"].where(marks.fillna(False), 0).groupby(log["queue"]).transform("max")
    ends = (~marks.fillna(True)).astype(bool) | (log["headway_s"] > limit)
    return ~(ends & (log["position"] > last_marked)).groupby(log["queue"]).cummax()
