"""The result tables of headway logs."""

from collections import defaultdict
from typing import Any

import pandas as pd

from roadstudy.schemas import headways as tables
from roadstudy.schemas.frames import stack
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.headways.estimates import estimate_rows
from roadstudy.transforms.headways.events import Events
from roadstudy.transforms.headways.facts import signal_facts
from roadstudy.transforms.headways.queues import SURVEY, mark_queues
from roadstudy.transforms.headways.saturation import Approach
from roadstudy.transforms.headways.survey import Survey

_BY_POSITION = [*SURVEY, "vehicle_class", "position"]


def compute(
    headways: pd.DataFrame, sites: pd.DataFrame, settings: Settings, detector_headways: pd.DataFrame | None = None
) -> dict[str, pd.DataFrame]:
    if detector_headways is not None:
        headways = stack([headways, detector_headways])
    if headways.empty:
        return {}
    log = mark_queues(headways, settings.headways)
    site_facts = sites.set_index("site_id").astype(float).to_dict("index")
    studies = log.groupby("site_id", observed=True)["study"].nunique().to_dict()
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    event_frames = []
    for (site, study), part in log.groupby(SURVEY, observed=True):
        facts = signal_facts(part, site_facts.get(site, {}), studies[site])
        survey = Survey(part, facts, settings.headways)
        approach = Approach(survey)
        events = Events(survey, approach)
        event_frames.append(events.frame())
        for table, found in (
            (tables.SATURATION_FLOW, [approach.summary()]),
            (tables.BASE_DELAYS, approach.delay_rows()),
            (tables.PCE_ESTIMATES, estimate_rows(survey, approach, events)),
        ):
            rows[table.name] += [{"site_id": site, "study": study, **row} for row in found]
    all_events = stack(event_frames).astype(dict.fromkeys([*SURVEY, "vehicle_class"], "str"))
    frames = {name: pd.DataFrame(found) for name, found in rows.items()} | {
        tables.HEADWAY_POSITIONS.name: _headway_positions(log),
        tables.PCE_EVENTS.name: all_events,
        tables.PCE_BY_POSITION.name: _pce_by_position(all_events),
    }
    return {name: frame for name, frame in frames.items() if len(frame)}


def _headway_positions(log: pd.DataFrame) -> pd.DataFrame:
    shown = log["base"] | (log["queued"] & ~log["car"] & log["headway_s"].notna())
    shown &= log["method"] != "mean"
    by_position = log.loc[shown, [*_BY_POSITION, "headway_s"]].groupby(_BY_POSITION, observed=True)["headway_s"]
    return by_position.agg(n="count", headway_s="mean", sd_s="std").reset_index()


def _pce_by_position(events: pd.DataFrame) -> pd.DataFrame:
    by_position = pd.concat([events, events.assign(vehicle_class=ALL)]).groupby(_BY_POSITION)
    return by_position.agg(
        n=("extra_delay_s", "count"),
        extra_delay_s=("extra_delay_s", "mean"),
        d_pce=("d_pce", "mean"),
        sd=("d_pce", "std"),
    ).reset_index()
