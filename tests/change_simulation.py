"""Pairs of simulated studies with a known change, through the steps that make `study_changes`.

Each function gives the table for so many independent sites, with the `truth` of each row.
"""

import numpy as np
import pandas as pd
from scipy.stats import norm

from roadstudy.schemas import floating_car
from roadstudy.schemas.changes import STUDY_FIGURES
from roadstudy.schemas.frames import complete, conform, empty
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.speeds import SPEED_BINS, SPOT_SPEEDS
from roadstudy.transforms.changes import figures
from roadstudy.transforms.changes.compare import compare
from roadstudy.transforms.floating_car.results import compute
from roadstudy.transforms.speeds.summary import summarise

MONDAYS = {"2023": pd.Timestamp("2023-05-08"), "2024": pd.Timestamp("2024-05-06")}
STREAM = dict.fromkeys(["direction", "lane", "vehicle_class"], "unknown") | {"path": "simulated"}
LIMIT = 50


def typed(frame, table):
    return complete(conform(frame, table), table)


def changes(results, truths):
    table = compare(typed(results[STUDY_FIGURES.name], STUDY_FIGURES), Settings())["study_changes"]
    return table.assign(truth=table["measure"].map(truths))[table["direction"] != "unknown"]


def coverage(table):
    return table["truth"].between(table["ci_low"], table["ci_high"]).groupby(table["measure"]).mean()


def speeds(rng, sites, groups, vehicles, step="1D", group_sd=0.0, bin_kmh=None):
    """Whole km/h, in groups that are `step` apart (None for undated), each with a shift of its own."""
    frames, figures_of = [], {}
    site, group, _ = np.indices((sites, groups, vehicles)).reshape(3, -1)
    for study, monday in MONDAYS.items():
        mean, sd = (47.3, 8.0) if study == "2023" else (44.1, 7.0)
        drawn = rng.normal(mean, sd, len(site)) + rng.normal(0, group_sd, (sites, groups))[site, group]
        times = monday + pd.Timedelta("9h") + group * pd.Timedelta(step) if step else pd.NaT
        columns = {"site_id": site.astype(str), "study": study, "time_local": times}
        frames.append(pd.DataFrame(STREAM | columns | {"speed_kmh": drawn.round().clip(1)}))
        spread = np.hypot(sd, group_sd)
        figures_of[study] = np.array([mean, norm.ppf(0.85, mean, spread), norm.sf(LIMIT + 0.5, mean, spread)])
    log, bins = pd.concat(frames, ignore_index=True).assign(speed_limit_kmh=LIMIT), empty(SPEED_BINS)
    if bin_kmh:
        low = ((log.pop("speed_kmh") - 1) // bin_kmh * bin_kmh + 0.5).rename("low_kmh")
        bins = log.join(low).value_counts().rename("vehicles").reset_index()
        bins = bins.rename(columns={"time_local": "start_local"})
        bins = typed(bins.assign(high_kmh=bins["low_kmh"] + bin_kmh, interval_s=900), SPEED_BINS)
    no_sites = pd.DataFrame(columns=["site_id", "speed_limit_kmh"])
    results = summarise(empty(SPOT_SPEEDS) if bin_kmh else typed(log, SPOT_SPEEDS), bins, no_sites, Settings())
    truths = figures_of["2024"] - figures_of["2023"]
    return changes(results, dict(zip(["tms_kmh", "p85_kmh", "over_limit_share"], truths, strict=True)))


def _days(rng, sites, days, means, day_sd, week_sd=0.0):
    site, day = np.indices((sites, days)).reshape(2, -1)
    frames = []
    for monday, mean in zip(MONDAYS.values(), means, strict=True):
        value = rng.normal(mean, day_sd, len(site)) + rng.normal(0, week_sd, (sites, days))[site, day // 7]
        dates = monday + pd.to_timedelta(day, "D")
        frames.append(pd.DataFrame({"site_id": site.astype(str), "date": dates, "value": value}))
    return pd.concat(frames, ignore_index=True)


def volumes(rng, sites, days, week_sd=0.0):
    daily = _days(rng, sites, days, (8000, 7400), 350, week_sd).rename(columns={"value": "vehicles_filled"})
    return changes(figures.of_volumes(daily.assign(direction="all"), Settings()), {"weekday_vehicles": -600})


def parking(rng, sites, days):
    summary = _days(rng, sites, days, (0.8, 0.65), 0.05).rename(columns={"value": "mean_occupancy"})
    seen = summary.rename(columns={"date": "time_local", "mean_occupancy": "occupancy"})
    return changes(figures.of_parking(summary.assign(spaces=100), seen, Settings()), {"mean_occupancy": -0.15})


def travel_times(rng, sites, runs):
    """Skewed, as travel times are."""
    site, run = np.indices((sites, runs)).reshape(2, -1)
    place = {"site_id": site.astype(str), "run": run.astype(str), "direction": "N", "path": "simulated"}
    sheets = pd.concat(
        pd.DataFrame(place | {"study": study, "travel_time_s": 200 + rng.gamma(4, scale, len(site))})
        for study, scale in (("2023", 25), ("2024", 15))
    )
    others = map(empty, (floating_car.CHECKPOINT_TIMES, floating_car.TRACK_POINTS, floating_car.ROUTE_CHECKPOINTS))
    runs_read = typed(sheets, floating_car.FLOATING_CAR_RUNS)
    results = compute(runs_read, *others, sites=pd.DataFrame({"site_id": []}), settings=Settings())
    of_studies = figures.of_travel_times(results["floating_car_summary"], results["travel_time_runs"], Settings())
    return changes(of_studies, {"travel_time_s": -40})
