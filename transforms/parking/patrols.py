"""What only a plate patrol can tell: durations, overstays, and the correction for the stays that it misses."""

import pandas as pd

from roadstudy.schemas.parking import PARKED, UNREAD
from roadstudy.schemas.vocabulary import UNKNOWN
from roadstudy.transforms.parking.formulas import corrected_duration_min, share_of_stays_seen
from roadstudy.transforms.parking.rounds import SITE_DATE
from roadstudy.transforms.parking.stays import retention

_MOST_SHARED_BAYS = 0.2
_LEAST_MARKED = 0.75


def supply(seen: pd.DataFrame, rounds: pd.DataFrame) -> pd.DataFrame:
    """For each round, the `spaces` that the upload states and the `bays` that the site's sheets name on that date."""
    day = rounds.groupby(SITE_DATE).ngroup()
    rows = seen.assign(day=day.to_numpy()[seen["round"]])
    by_block = rows.groupby(["day", "block"])["spaces"].max().astype("float64")
    stated = by_block.groupby("day").sum().mask(by_block.isna().groupby("day").any())
    cars = rows[rows["state"].isin([PARKED, UNREAD]) & (rows["bay"] != UNKNOWN)]
    # A "bay" that often holds several vehicles is a block, and says nothing of the supply.
    shared = cars.duplicated(["place", "round"]).groupby(cars["day"]).mean() > _MOST_SHARED_BAYS
    # A few vehicles outside the bays add to the demand, not to the supply.
    marked = rows["bay"] != UNKNOWN
    unmarked = marked.groupby(rows["day"]).mean() < _LEAST_MARKED
    bays = rows["place"].where(marked).groupby(rows["day"]).nunique()
    bays = bays.mask(unmarked | shared.reindex(unmarked.index, fill_value=False))
    return pd.DataFrame({"spaces": day.map(stated), "bays": day.map(bays)}, dtype="float64")


def stay_figures(stays: pd.DataFrame, cars: pd.DataFrame, rounds: pd.DataFrame, limits_min: pd.Series) -> pd.DataFrame:
    """By site and date."""
    days = rounds.assign(likely_slips=cars.groupby("round")["likely_slip"].sum()).groupby(SITE_DATE)
    days = days.agg(
        interval_s=("interval_s", "first"),
        likely_slips=("likely_slips", "sum"),
        unread=("unread", "sum"),
        sightings=("parked", "sum"),
    )
    by_day = _with_censored(stays).groupby(SITE_DATE)
    totals = by_day[["stays", "censored_stays", "censored_start", "overstay"]].sum().astype("float64")
    # Where no plate was read, no stays is not what was seen.
    plates_read = (days["unread"] == 0) | (days["unread"] < days["sightings"])
    totals = totals.reindex(days.index, fill_value=0).where(plates_read, axis=0)
    limited = days.index.get_level_values("site_id").isin(limits_min.dropna().index) & days["interval_s"].notna()
    still_there = retention(cars, rounds).reindex(days.index)
    interval = days["interval_s"] / 60
    corrected = corrected_duration_min(retention=still_there, interval_min=interval)
    arrivals = (totals["stays"] - totals["censored_start"]) / share_of_stays_seen(
        mean_duration_min=corrected, interval_min=interval
    )
    return days[["likely_slips", "unread"]].assign(
        stays=totals["stays"],
        censored_stays=totals["censored_stays"],
        overstays=totals["overstay"].where(limited),
        mean_duration_min=by_day["duration_min"].mean(),
        median_duration_min=by_day["duration_min"].median(),
        retention=still_there,
        corrected_duration_min=corrected,
        corrected_stays=totals["censored_start"] + arrivals,
    )


def durations(stays: pd.DataFrame) -> pd.DataFrame:
    bars = (
        _with_censored(stays).groupby([*SITE_DATE, "duration_min"], as_index=False)[["stays", "censored_stays"]].sum()
    )
    by_day = bars.groupby(SITE_DATE)["stays"]
    return bars.assign(
        share=bars["stays"] / by_day.transform("sum"), cumulative_share=by_day.cumsum() / by_day.transform("sum")
    )


def _with_censored(stays: pd.DataFrame) -> pd.DataFrame:
    return stays.assign(stays=1, censored_stays=stays["censored_start"] | stays["censored_end"])
