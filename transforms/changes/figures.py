"""The figures of each study of volume, travel time and parking. Those of speeds come with `speed_summary`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from roadstudy.schemas import changes
from roadstudy.schemas.calendars import Calendar, day_numbers, year_and_month
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.changes.variance import FEWEST_WEEKS, as_bits, calendar_of, grouped_variance
from roadstudy.transforms.volume.day_types import is_day_off

_LONGEST_PAUSE = pd.Timedelta(days=14)
_CONTINUOUS_FROM_DAYS = 120
_STUDY = ["site_id", "direction", "study"]


def of_volumes(volume_daily: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    days = _in_studies(volume_daily.dropna(subset="vehicles_filled"), settings.calendar)
    days = days[~is_day_off(days["date"], settings)]
    return _figures([row for row, _ in _means_of_days(days, "vehicles_filled")], changes.WEEKDAY_VOLUME)


def of_parking(
    parking_summary: pd.DataFrame, parking_accumulation: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    """Working days; or days off, at a site that was surveyed on no others."""
    days = _in_studies(parking_summary.dropna(subset="mean_occupancy"), settings.calendar).assign(direction=ALL)
    working = pd.Series(~is_day_off(days["date"], settings), days.index)
    days = days[working | ~working.groupby(days["site_id"]).transform("any")]
    seen = parking_accumulation.dropna(subset="occupancy")
    seen = seen[["site_id"]].assign(date=seen["time_local"].dt.normalize(), hour=seen["time_local"].dt.hour)
    hours = seen.drop_duplicates().merge(days[["site_id", "date", "study"]]).groupby(["site_id", "study"])["hour"]
    hours_seen = hours.agg(lambda own: as_bits(np.arange(own.min(), own.max() + 1)))
    rows = [
        row | {"hours": hours_seen[row["site_id"], row["study"]], "yardstick": days["spaces"].iloc[own].max()}
        for row, own in _means_of_days(days, "mean_occupancy")
    ]
    return _figures(rows, changes.OCCUPANCY)


def of_travel_times(
    floating_car_summary: pd.DataFrame, travel_time_runs: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    """By direction only: the mean of both would change with the number of runs that each got."""
    timed = travel_time_runs[travel_time_runs["used"]].dropna(subset="start_local")
    starts = dict(iter(timed.groupby(_STUDY)["start_local"]))
    rows = []
    for study in floating_car_summary[floating_car_summary["direction"] != ALL].to_dict("records"):
        row = {name: study[name] for name in _STUDY}
        freedom = study["runs"] - 1
        margin = study["travel_time_high_s"] - study["travel_time_s"]
        error = margin / stdtrit(freedom, (1 + settings.floating_car.confidence) / 2)
        row |= {"value": study["travel_time_s"], "variance": error**2, "freedom": freedom, "n": study["runs"]}
        row |= {"basis": changes.RUNS, "yardstick": study["length_km"], "method": study["method"]}
        if (times := starts.get(tuple(study[name] for name in _STUDY))) is not None:
            row |= calendar_of(times.to_numpy("datetime64[D]"))
            # Runs that are dated but not timed start at midnight.
            row["hours"] = as_bits(times.dt.hour.to_numpy()) if (times != times.dt.normalize()).any() else None
        rows.append(row)
    return _figures(rows, changes.TRAVEL_TIME)


def _figures(rows: list[dict[str, Any]], measure: str) -> dict[str, pd.DataFrame]:
    return {changes.STUDY_FIGURES.name: pd.DataFrame(rows).assign(measure=measure)} if rows else {}


def _in_studies(days: pd.DataFrame, calendar: Calendar) -> pd.DataFrame:
    """The days of the sites that have several studies, each with its `study`.

    Counts and parking surveys name no study. A pause begins a new one; a continuous record has one a year.
    """
    dates = days[["site_id", "date"]].drop_duplicates().sort_values(["site_id", "date"])
    dates["year"] = year_and_month(dates["date"], calendar)[0]
    continuous = dates.groupby(["site_id", "year"])["date"].transform("size") >= _CONTINUOUS_FROM_DAYS
    paused, new_year = dates["date"].diff() > _LONGEST_PAUSE, dates["year"].diff() != 0
    begins = np.where(continuous | continuous.shift(fill_value=False), new_year, paused)
    dates["number"] = (begins | (dates["site_id"] != dates["site_id"].shift())).cumsum()
    studies = dates.drop_duplicates("number")
    studies = studies[studies.duplicated("site_id", keep=False)]
    shares_its_year = studies.duplicated(["site_id", "year"], keep=False)
    names = studies["year"].astype("str").mask(shares_its_year, studies["date"].dt.strftime("%Y-%m-%d"))
    named = dates.merge(studies[["number"]].assign(study=names))
    return days.merge(named[["site_id", "date", "study"]])


def _means_of_days(days: pd.DataFrame, column: str) -> Iterator[tuple[dict[str, Any], Any]]:
    """Each study's figures, and the positions of its days."""
    all_values, all_dates = days[column].to_numpy(float), days["date"].to_numpy("datetime64[D]")
    positions: dict[Any, Any] = days.groupby(_STUDY).indices
    for key, own in positions.items():
        values, dates = all_values[own], all_dates[own]
        # Day 4 was a Monday.
        basis, groups = changes.WEEKS, (day_numbers(dates) - 4) // 7
        if len(np.unique(groups)) < FEWEST_WEEKS:
            basis, groups = changes.DAYS, day_numbers(dates)
        variance, freedom = grouped_variance(values, np.ones(len(values)), groups)
        figures = {"value": values.mean(), "variance": variance, "freedom": freedom, "n": len(values), "basis": basis}
        yield dict(zip(_STUDY, key, strict=True)) | figures | calendar_of(dates), own
