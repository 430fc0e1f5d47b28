"""The pipeline's step for `signals`: each lane group takes what it lacks from the site's surveys."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from roadstudy.schemas.settings import Settings
from roadstudy.schemas.signals import SIGNAL_GROUPS
from roadstudy.schemas.turning import CROSSING, LEFT, RIGHT, U_TURN
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.capacity.surveys import Founds, Surveys, latest
from roadstudy.transforms.handbook.inputs import Found, Inputs
from roadstudy.transforms.handbook.sheets import marked_rows
from roadstudy.transforms.handbook.working import Factor, Row
from roadstudy.transforms.signals.groups import Counted
from roadstudy.transforms.signals.plan import Group, plan_signal

_LETTERS = {LEFT: "L", U_TURN: "L", RIGHT: "R"}
_Claims = dict[tuple[str, str], int]
"""The lanes of each group of an approach, by its name and movements."""


def compute(
    *, signal_groups: pd.DataFrame, signal_groups_aside: pd.DataFrame, settings: Settings, **lookups: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    surveys = Surveys(lookups, settings.capacity.pce_methods)
    by_site = defaultdict(list)
    tables: dict[str, list[Row]] = defaultdict(list)
    for row in marked_rows(signal_groups, signal_groups_aside, SIGNAL_GROUPS, "site_id"):
        by_site[row["site_id"]].append(row)
    for site, rows in by_site.items():
        groups = [_group(row, rows, surveys) for row in rows]
        if not settings.signals.use_measured_phf:
            for group in groups:
                group.inputs.found = {name: item for name, item in group.inputs.found.items() if name != "phf"}
        for name, results in plan_signal(groups, settings.signals).items():
            tables[name] += [{"site_id": site} | result for result in results]
    return {name: pd.DataFrame(rows) for name, rows in tables.items()}


def _group(row: Row, signal: Sequence[Row], surveys: Surveys) -> Group:
    fellows = [other for other in signal if _approach(other) == _approach(row)]
    movements = _movements(row, fellows)
    found = {"movements": Found(movements, "those that no other group of the approach names", "default")}
    group = Group(Inputs(row, found))
    found |= _surveyed(row, movements, surveys)
    if "flow_pcuh" in row or "volume_vph" in row:
        return group
    peak = next((other["peak"] for other in (row, *signal) if "peak" in other), "day")
    claims = {(other["lane_group"], _movements(other, fellows)): other.get("lanes", 1) for other in fellows}
    group.counted = _counted(group.inputs, found, peak, claims, surveys)
    if group.counted is None and ("survey_site_id" in row or (len(claims) == 1 and "approach" in row)):
        site = row.get("survey_site_id") or row["site_id"]
        traffic = surveys.traffic(site, row.get("approach"), group.inputs.working, peak)
        own_mix = "truck_share" in row or "bus_share" in row
        found |= {name: item for name, item in traffic.items() if not (own_mix and name.endswith("_share"))}
    return group


def _approach(row: Row) -> str:
    return str(row.get("approach", row["lane_group"]))


def _movements(row: Row, fellows: Sequence[Row]) -> str:
    named = "".join(other.get("movements", "") for other in fellows)
    return str(row.get("movements") or "".join(turn for turn in "LTR" if turn not in named) or "T")


def _surveyed(row: Row, movements: str, surveys: Surveys) -> Founds:
    site = row.get("survey_site_id") or row["site_id"]
    found = surveys.pces(row["site_id"]) | surveys.pces(site)
    # A queue survey of the junction as a whole is of traffic going ahead, and says nothing of a turning lane.
    queue = latest(surveys.rows("saturation_flow", site), "saturation_flow_vphpl")
    if queue and ("T" in movements or "survey_site_id" in row):
        source = f"saturation_flow, site {site}, study {queue['study']}, n = {queue['n']}"
        found["saturation_per_lane_pcuh"] = Found(queue["saturation_flow_vphpl"], source)
    if speed := surveys.figure("speed_summary", site, "p85_kmh", row.get("approach")):
        found["speed_kmh"] = speed
    return found


def _counted(inputs: Inputs, found: Founds, period: str, claims: _Claims, surveys: Surveys) -> Counted | None:
    """The group's vehicles in the junction's highest peak hour of the last 365 days counted."""
    site, approach = inputs.given["site_id"], _approach(dict(inputs.given))
    peaks = surveys.rows("turning_peak_hours", site, period=period, approach=ALL, movement=ALL)
    if peaks.empty:
        return None
    peaks = peaks[peaks["date"] > peaks["date"].max() - pd.Timedelta(days=365)]
    peak = peaks.loc[peaks["vehicles"].idxmax()]
    rows = surveys.rows("turning_peak_classes", site, period=period, date=peak["date"], approach=approach)
    rows = rows[(rows["movement"] != CROSSING) & (rows["vehicle_class"] != "pedestrian")]
    if rows.empty:
        return None
    own = (inputs.given["lane_group"], inputs.get("movements"))
    counted: dict[str, dict[str, float]] = {turn: defaultdict(float) for turn in own[1]}
    for movement, vehicle_class, vehicles in rows[["movement", "vehicle_class", "vehicles"]].itertuples(index=False):
        turn = _LETTERS.get(movement, "T")
        lanes = sum(count for (_, turns), count in claims.items() if turn in turns)
        if turn in counted:
            counted[turn][vehicle_class] += vehicles * claims[own] / lanes
            if lanes != claims[own]:
                inputs.working.note(f"The {movement} movement is shared with another group, in proportion to lanes.")
        elif vehicles and not lanes:
            inputs.working.note(f"No group of this approach takes its {movement} movement, which is left out.")
    source = f"turning_peak_classes, site {site}, travelling {approach}, {peak['start_local']}"
    inputs.working.add(Factor("volume_vph", sum(sum(mix.values()) for mix in counted.values()), "measured", source))
    if pd.notna(peak["phf"]) and peak["phf"] > 0:
        found["phf"] = Found(float(peak["phf"]), f"turning_peak_hours, site {site}, the whole junction")
    return counted
