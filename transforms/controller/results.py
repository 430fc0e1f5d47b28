"""The step that picks each controller's stop-line detectors, and gives their headways.

Each day stands alone, so that the result does not depend on how a log is cut into files or months.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from roadstudy.schemas.controller import BEGIN_GREEN, CONTROLLER_DETECTORS, DETECTOR_HEADWAYS, DETECTOR_ON
from roadstudy.schemas.frames import stack
from roadstudy.schemas.headways import POSITION
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import UNKNOWN
from roadstudy.transforms.controller.greens import Greens, queues

_COUNTS_AT_THE_LINE = re.compile(r"(?!.*(advance|presence|ped|bi[ck]))(.*count.*|stop[ _-]?line)", re.IGNORECASE)
_LEAST_GREEN_SHARE = 0.75
"""At a stop line, few vehicles pass outside green. Upstream, they arrive throughout the cycle."""


class Assignment(NamedTuple):
    phase: int | None
    function: str = UNKNOWN
    direction: str = UNKNOWN


def compute(controller_events: pd.DataFrame, detector_map: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    events = controller_events.sort_values(["time_utc", "event"], ascending=[True, False], kind="stable")
    events["seconds"] = (events["time_utc"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    events["date"] = events["time_local"].dt.normalize()
    detectors, headways = [], []
    for (site, date), day in events.groupby(["site_id", "date"], observed=True):
        phases = day.loc[day["event"] == BEGIN_GREEN, "parameter"].unique().tolist()
        greens = {phase: Greens.of(day, phase) for phase in phases}
        own_map = detector_map[detector_map["site_id"] == site]
        for detector, actuations in day[day["event"] == DETECTOR_ON].groupby("parameter"):
            for served in _assignments(own_map[own_map["detector"] == detector], phases if own_map.empty else []):
                own = greens.get(served.phase)
                share = np.nan if own is None else float((own.holding(actuations["seconds"].to_numpy()) >= 0).mean())
                refusal = _refusal(served, share)
                note = refusal or _caution(served)
                detectors.append((site, date, detector, served.phase, len(actuations), share, not refusal, note))
                if own is not None and not refusal:
                    found = queues(actuations, own, settings.headways.max_first_headway_s)
                    labels = {"site_id": f"{site} phase {served.phase}", "direction": served.direction}
                    headways.append(found.assign(**labels, lane=str(detector)))
    tables = {CONTROLLER_DETECTORS.name: pd.DataFrame(detectors, columns=CONTROLLER_DETECTORS.names)}
    if headways:
        log = stack(headways).assign(vehicle_class=UNKNOWN, method="detector")
        tables[DETECTOR_HEADWAYS.name] = _within_range(log).filter(DETECTOR_HEADWAYS.names)
    return {name: frame for name, frame in tables.items() if len(frame)}


def _assignments(mapped: pd.DataFrame, unmapped_phases: list[int]) -> Iterator[Assignment]:
    """One for each phase that the detector serves. Without a map, only a log of a single phase leaves no doubt."""
    if mapped.empty:
        yield Assignment(unmapped_phases[0] if len(unmapped_phases) == 1 else None)
    for _, rows in mapped.groupby("phase"):
        functions = rows["function"].tolist()
        function = next(filter(_COUNTS_AT_THE_LINE.fullmatch, functions), functions[0])
        yield Assignment(int(rows["phase"].iloc[0]), function, rows["direction"].iloc[0])


def _refusal(served: Assignment, green_share: float) -> str | None:
    if served.phase is None:
        return "No detector map in raw/headways gives its phase."
    if served.function != UNKNOWN and not _COUNTS_AT_THE_LINE.fullmatch(served.function):
        return f"The map has it as '{served.function}'. Only a 'stop bar count' detector sees each vehicle cross."
    if not green_share > 0:
        return f"It never came on in a whole green of phase {served.phase}."
    if served.function == UNKNOWN and green_share < _LEAST_GREEN_SHARE:
        return "It often comes on outside green, so it may not be at the stop line. Give its function in the map."
    return None


def _caution(served: Assignment) -> str | None:
    if served.function == UNKNOWN:
        return "No map gives its function. It is taken for a stop-line counter, since it comes on mostly in green."
    return None


def _within_range(log: pd.DataFrame) -> pd.DataFrame:
    """A phase may rest in green for hours. What crosses that late stood in no queue."""
    too_late = (log["position"] > POSITION.maximum) | (log["headway_s"] > DETECTOR_HEADWAYS["headway_s"].maximum)
    return log[~too_late.groupby([log["site_id"], log["lane"], log["queue_id"]]).cummax()]
