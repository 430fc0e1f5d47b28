"""Errors of AADT from two-day counts, on RMTO's year 1399 in Tehran province.

    python benchmarks/aadt.py CORPUS

First the product's own back-test. Then a check of it from outside: each road in turn is taken out of the workspace,
and two-day pieces of it go through the whole pipeline as new sites, so that they have no part in the factors, the
choice of method or the intervals.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from corpus_counts import compute, read

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.staleness import arguments_of
from roadstudy.pipelines.stages.compute import call_step, facts_of, readers_of
from roadstudy.schemas.frames import empty
from roadstudy.schemas.settings import Settings

# The weights of `similar_stations` were chosen by their errors on the other roads, and only checked on these.
UNSEEN_ROADS = ("113209", "113417", "113501", "113601", "113801", "114501")
_EVERY_DAYS = 3


def road_of(site: str) -> str:
    """The codes of opposite directions differ by 5 in the fifth digit, or by 4 in the codes of seven digits."""
    digit = int(site[4])
    return f"{site[:4]}{digit - 5 + (len(site) > 6) if digit >= 5 else digit}{site[5:]}"


def with_expansion(settings: Settings, **changes: object) -> Settings:
    return settings.model_copy(update={"expansion": settings.expansion.model_copy(update=changes)})


def expand_again(tables: dict[str, pd.DataFrame], settings: Settings) -> pd.DataFrame:
    step = registry().steps["expansion"]
    frames = {a.keyword: tables.get(a.table.name, empty(a.table)) for a in arguments_of(step)}
    frames["sites"] = facts_of(tables["sites"], step.site_facts)
    return call_step(step, readers_of(frames), settings)["volume_summary"]


def pieces(counts: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """Pairs of complete days, one beginning every third day, each as a site of its own."""
    days = daily.loc[daily["complete"] & (daily["direction"] == "all"), ["site_id", "date"]].astype({"site_id": "str"})
    starts = days.merge(days.assign(date=days["date"] - pd.Timedelta(days=1)))
    starts = starts[(starts["date"] - daily["date"].min()).dt.days % _EVERY_DAYS == 0]
    starts["piece"] = starts["site_id"] + " " + starts["date"].astype("str")
    both = pd.concat([starts, starts.assign(date=starts["date"] + pd.Timedelta(days=1))])
    cut = counts.assign(date=counts["start_local"].dt.normalize()).merge(both)
    return cut.assign(site_id=cut["piece"]).drop(columns=["piece", "date"])


def held_out(
    counts: pd.DataFrame, sites: pd.DataFrame, whole: dict[str, pd.DataFrame], settings: Settings
) -> pd.DataFrame:
    stations = whole["factor_stations"].set_index("site_id")
    counts, found = counts[counts["site_id"].isin(stations.index)], []
    for road, members in stations.groupby("road"):
        own = counts["site_id"].isin(members.index)
        workspace = {"counts": pd.concat([counts[~own], pieces(counts[own], whole["volume_daily"])]), "sites": sites}
        tables = compute(workspace, settings, "volume_summary")
        usual = expand_again(tables, with_expansion(settings, method="month_weekday"))
        for method, summary in (("month_weekday", usual), ("auto", tables["volume_summary"])):
            rows = summary[summary["site_id"].str.contains(" ") & (summary["direction"] == "all")]
            truth = rows["site_id"].str.split().str[0].map(stations["aadt"])
            error, inside = (rows["aadt"] / truth - 1).abs(), truth.between(rows["aadt_low"], rows["aadt_high"])
            found.append(pd.DataFrame({"road": road, "method": method, "error": error, "inside": inside}))
    return pd.concat(found, ignore_index=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path, help="the folder that holds rmto-tehran/")
    parser.add_argument("--quick", action="store_true", help="only the product's own back-test")
    arguments = parser.parse_args()
    counts, settings = read(arguments.corpus, "rmto")
    names = sorted(counts["site_id"].unique())
    sites = pd.DataFrame({"site_id": names, "road": [road_of(name) for name in names]})
    whole = compute(
        {"counts": counts, "sites": sites}, with_expansion(settings, backtest_counts=100_000), "aadt_backtest"
    )
    print(f"{len(whole['factor_stations'])} stations of {len(names)} directions; every possible trial count")
    print(whole["aadt_backtest"].drop(columns="year").round(3).to_string(index=False))
    if arguments.quick:
        return
    trials = held_out(counts, sites, whole, settings)
    unexpanded = trials["error"].isna()
    print(f"\nThrough the pipeline, each road held out; screening left {unexpanded.sum() // 2} counts without an AADT")
    trials = trials[~unexpanded].assign(
        roads=lambda rows: np.where(rows["road"].isin(UNSEEN_ROADS), "unseen", "tuned on")
    )
    table = pd.concat([trials, trials.assign(roads="all")]).groupby(["roads", "method"])
    figures = {"counts": ("error", "size"), "mean_error": ("error", "mean"), "median_error": ("error", "median")}
    print(table.agg(**figures, coverage=("inside", "mean")).round(3).to_string())
    by_road = trials[trials["method"] == "auto"].groupby("road")["inside"].mean()
    print(f"Coverage by road: least {by_road.min():.2f}, median {by_road.median():.2f}")


if __name__ == "__main__":
    main()
