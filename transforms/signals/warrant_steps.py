"""The volume warrants for each day of a junction's counts."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from roadstudy.schemas.settings import Settings
from roadstudy.schemas.signals import SIGNAL_WARRANTS
from roadstudy.schemas.turning import CROSSING
from roadstudy.schemas.vocabulary import ALL, BOTH, COMPASS, NON_MOTOR_CLASSES, UNKNOWN
from roadstudy.transforms.handbook.inputs import Inputs
from roadstudy.transforms.signals.warrants import HOURS_NEEDED, Warrant, volume_warrants

_HOUR = ["site_id", "date", "hour"]
_SERIES = ("major_vph", "minor_vph", "pedestrians_per_h")


def from_turning(
    *, turning_counts: pd.DataFrame, turning_intervals: pd.DataFrame, sites: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    counts = turning_counts.merge(
        _whole_hours(turning_intervals), on=["site_id", "start_utc", "start_local", "interval_s"]
    )
    motor = ~counts["vehicle_class"].isin(NON_MOTOR_CLASSES) & (counts["movement"] != CROSSING)
    walking = counts["vehicle_class"] == "pedestrian"
    counts = counts.assign(vehicles=counts["vehicles"].where(motor, 0), pedestrians=counts["vehicles"].where(walking))
    hours = counts.groupby([*_HOUR, "approach"], as_index=False)[["vehicles", "pedestrians"]].sum(min_count=1)
    return _warrants(hours, sites, "turning")


def from_counts(
    *, signal_groups: pd.DataFrame, volume_hourly: pd.DataFrame, sites: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    """For a signal's site whose counts have the approaches as their directions."""
    named = volume_hourly["site_id"].isin(signal_groups["site_id"])
    hours = volume_hourly[named & ~volume_hourly["direction"].isin((ALL, BOTH, UNKNOWN))]
    hours = hours.assign(
        site_id=hours["site_id"].astype("str"),
        approach=hours["direction"].astype("str"),
        date=hours["hour"].dt.normalize(),
        hour=hours["hour_utc"],
        pedestrians=float("nan"),
    )
    approaches = hours.groupby("site_id")["approach"].transform("nunique")
    return _warrants(hours[hours.groupby(_HOUR)["complete"].transform("sum") == approaches], sites, "counts")


def _whole_hours(intervals: pd.DataFrame) -> pd.DataFrame:
    """Hours run from the start of each unbroken spell of counting, so that 07:30 to 09:30 gives two."""
    rows = intervals[intervals["complete"]].sort_values(["site_id", "start_utc"])
    ends = rows["start_utc"] + pd.to_timedelta(rows["interval_s"], unit="s")
    rows = rows.assign(date=rows["start_local"].dt.normalize())
    same_day = (rows["site_id"] == rows["site_id"].shift()) & (rows["date"] == rows["date"].shift())
    spell = (~(same_day & (rows["start_utc"] == ends.shift()))).cumsum()
    first = rows["start_utc"].groupby(spell).transform("first")
    rows = rows.assign(hour=first + (rows["start_utc"] - first).dt.floor("h"))
    whole = rows.groupby(_HOUR)["interval_s"].transform("sum") == 3600
    return rows.loc[whole, [*_HOUR, "start_utc", "start_local", "interval_s"]]


def _warrants(hours: pd.DataFrame, sites: pd.DataFrame, survey: str) -> dict[str, pd.DataFrame]:
    facts = {row["site_id"]: {k: v for k, v in row.items() if pd.notna(v)} for row in sites.to_dict("records")}
    totals: dict[str, dict[str, float]] = {}
    for (site, approach), vehicles in hours.groupby(["site_id", "approach"])["vehicles"].sum().items():
        totals.setdefault(site, {})[approach] = vehicles
    roads = {site: Inputs(facts.get(site, {})) for site in totals}
    majors = {site: _major_road(roads[site], totals[site]) for site in totals}
    pairs = [(site, approach) for site, approaches in majors.items() for approach in approaches]
    major = pd.MultiIndex.from_frame(hours[["site_id", "approach"]]).isin(pairs)
    sides = hours.assign(
        major_vph=hours["vehicles"].where(major),
        minor_vph=hours["vehicles"].mask(major),
        pedestrians_per_h=hours["pedestrians"].where(major),
    )
    hourly = sides.groupby(_HOUR).agg(dict(zip(_SERIES, ("sum", "max", "max"), strict=True)))
    tests = {site: inputs.bind(volume_warrants, *_SERIES) for site, inputs in roads.items()}
    rows = []
    for (site, date), *series in hourly.groupby(["site_id", "date"]).agg(list).itertuples():
        if survey == "turning" or len(majors[site]) < len(totals[site]):
            known = {name: _filled(values) for name, values in zip(_SERIES, series, strict=True)}
            common = {"site_id": site, "survey": survey, "date": date, "major_road": " ".join(majors[site])}
            rows += [common | _row(warrant, roads[site]) for warrant in tests[site](**known)]
    return {SIGNAL_WARRANTS.name: pd.DataFrame(rows)} if rows else {}


def _filled(values: list[float]) -> list[float]:
    """Empty if it was never counted that day."""
    return [0 if pd.isna(value) else value for value in values] if any(map(pd.notna, values)) else []


def _major_road(inputs: Inputs, totals: Mapping[str, float]) -> list[str]:
    """That of the site's facts; else the busiest pair of opposite approaches, or the two busiest labels."""
    if text := inputs.given.get("major_road"):
        points = re.sub(
            r"\b(NS|SN|EW|WE)\b|(?<=[NSEW])B\b", lambda found: found[0][0] if found[1] else "", text.upper()
        )
        named = {*re.split(r"[\s,/&+-]+", points), *(part.strip() for part in text.split(","))}
        if chosen := sorted(name for name in totals if named & {name, _opposite(name)}):
            inputs.get("major_road")
            return chosen
        inputs.working.note(f"major_road names none of the approaches {', '.join(totals)}, so the busiest is taken.")
    roads = [sorted({name, _opposite(name)} & set(totals)) for name in totals]
    if not set(totals) <= set(COMPASS):
        roads = [sorted(sorted(totals, key=totals.__getitem__)[-min(2, len(totals) - 1) :])]
    chosen = max(roads, key=lambda names: sum(totals[name] for name in names))
    inputs.given = {name: value for name, value in inputs.given.items() if name != "major_road"}
    inputs.get("major_road", " ".join(chosen))
    return chosen


def _opposite(name: str) -> str:
    return COMPASS[COMPASS.index(name) - 4] if name in COMPASS else name


def _row(warrant: Warrant, inputs: Inputs) -> dict[str, Any]:
    origins = inputs.working.origins()
    notes = [origins["note"]]
    if not warrant.hours_counted:
        notes.append(f"No {'pedestrians were' if warrant.name == 'pedestrians' else 'minor approach was'} counted.")
    elif warrant.met is None:
        notes.append(f"It takes {HOURS_NEEDED} whole hours of counts.")
    return {
        "warrant": warrant.name,
        **{name: getattr(warrant, name) for name in ("met", "hours_met", "hours_counted")},
        **{name: getattr(warrant, name) for name in ("major_threshold_vph", "minor_threshold")},
        **{name: origins[name] for name in ("inputs_given", "inputs_default")},
        "note": " ".join(filter(None, notes)) or None,
    }
