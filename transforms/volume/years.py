"""ADT, AADT and the design hour (Zandi 3-1; FHWA Traffic Monitoring Guide)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.schemas.calendars import days_in_month, days_in_year, weekday, year_and_month
from roadstudy.schemas.ordering import row_codes
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.volume import MEASURED_METHODS, VOLUME_MEASURED
from roadstudy.transforms.notes import notes_where
from roadstudy.transforms.runs import Groups, highest
from roadstudy.transforms.volume.day_types import is_day_off, is_weekend
from roadstudy.transforms.volume.part_days import pieced_day

_KEY = list(VOLUME_MEASURED.key)
_HOURS_OF_DAY = "hours_of_day"


def summarise(
    volume_daily: pd.DataFrame,
    part_day_hours: pd.DataFrame,
    month_figures: pd.DataFrame,
    top_hours: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    summary = _with_part_days(_from_days(volume_daily, settings), part_day_hours, settings)
    for more in (_from_months(month_figures, settings), _design_hours(top_hours, settings)):
        summary = summary.merge(more.astype({"site_id": "str", "direction": "str"}), on=_KEY, how="left")

    known = [summary[f"aadt_{method}"].notna() for method in MEASURED_METHODS]
    summary["aadt"] = np.select(known, [summary[f"aadt_{method}"] for method in MEASURED_METHODS], np.nan)
    summary["aadt_method"] = pd.Series(np.select(known, MEASURED_METHODS, "")).replace("", None)
    summary["aaht"] = summary["aadt"] / 24

    share = settings.volume.design_hour_coverage
    few_hours = summary.pop("hours_complete").fillna(0) < share * 24 * days_in_year(summary["year"], settings.calendar)
    for name in ("maht", "dhv", "dhv_hour", "d_factor"):
        summary[name] = summary[name].mask(few_hours)
    summary["k_factor"] = summary["dhv"] / summary["aadt"].where(summary["aadt"] > 0)
    summary["note"] = notes_where(
        summary.index,
        (summary["adt"].isna(), "no ADT: no complete day"),
        (summary["adt_method"] == _HOURS_OF_DAY, "no complete day: ADT is made up of 24 hours from parts of days"),
        (summary["adt"].notna() & summary["adt_weekday"].isna(), "the ADT has only days off in it"),
        (few_hours, f"no MAHT or DHV: under {share:.0%} of the year's hours are complete"),
    )
    return {VOLUME_MEASURED.name: summary}


def _by_year(rows: pd.DataFrame, time: str, settings: Settings) -> tuple[pd.DataFrame, Groups, NDArray[np.int64]]:
    year, month = year_and_month(rows[time], settings.calendar)
    keys = rows[["site_id", "direction"]].assign(year=year)
    groups = Groups.of(keys, _KEY)
    return keys.take(groups.first_rows).reset_index(drop=True), groups, month


def _mean(total: NDArray[Any], number: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(total / np.where(number > 0, number, np.nan))


def _from_days(daily: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    keys, groups, month = _by_year(daily, "date", settings)
    complete, date = daily["complete"].to_numpy(), daily["date"].to_numpy()[daily["complete"]]
    group, vehicles = groups.ids()[complete], daily["vehicles_filled"].to_numpy()[complete]

    def mean_of(chosen: NDArray[np.bool_]) -> NDArray[Any]:
        return _mean(np.bincount(group, vehicles * chosen, len(keys)), np.bincount(group, chosen, len(keys)))

    weekend, days = is_weekend(date, settings), np.bincount(group, minlength=len(keys))
    cell, cells = group * 84 + (month[complete] - 1) * 7 + weekday(date), len(keys) * 84
    adt = mean_of(np.ones(len(group), bool))
    return keys.astype({"site_id": "str", "direction": "str"}).assign(
        days_counted=groups.sizes,
        days_complete=days,
        adt=adt,
        adt_method=pd.Series("complete_days", index=keys.index).where(days > 0),
        adt_weekday=mean_of(~is_day_off(date, settings)),
        adt_weekend=mean_of(weekend),
        aadt_simple=np.where(days == days_in_year(keys["year"], settings.calendar), adt, np.nan),
        aadt_aashto=_mean(np.bincount(cell, vehicles, cells), np.bincount(cell, minlength=cells))
        .reshape(-1, 84)
        .mean(axis=1),
    )


def _with_part_days(summary: pd.DataFrame, hours: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A count from noon to noon has no complete day, but it has every hour of one."""
    if hours.empty:
        return summary
    keys, groups, _ = _by_year(hours, "hour", settings)
    kinds_of_day = {
        "adt": np.ones(len(hours), bool),
        "adt_weekday": ~is_day_off(hours["hour"], settings),
        "adt_weekend": is_weekend(hours["hour"], settings),
    }
    pieced = keys.astype({"site_id": "str", "direction": "str"})
    for name, chosen in kinds_of_day.items():
        pieced[name] = pieced_day(hours[chosen], groups.ids()[chosen], len(keys), settings.volume.complete_coverage)
    pieced = summary[_KEY].merge(pieced.assign(adt_method=_HOURS_OF_DAY), on=_KEY, how="left")
    wanted = summary["adt"].isna() & pieced["adt"].notna()
    return summary.assign(**{name: summary[name].mask(wanted, pieced[name]) for name in (*kinds_of_day, "adt_method")})


def _from_months(months: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    keys, groups, _ = _by_year(months, "month_start", settings)
    days = days_in_month(months["month_start"], settings.calendar)
    total = groups.sum(months["madt_fhwa"].to_numpy() * days)
    return keys.assign(
        aadt_fhwa=np.where(groups.sizes == 12, total / days_in_year(keys["year"], settings.calendar), np.nan),
        hours_complete=groups.sum(months["hours_complete"]),
    )


def _design_hours(hours: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """By position, so that ties do not matter; of equal hours the earlier ranks higher."""
    keys, groups, _ = _by_year(hours, "hour", settings)
    rank = settings.volume.design_hour_rank
    group, vehicles, utc = groups.ids(), hours["vehicles"].to_numpy(), hours["hour_utc"].array.asi8
    in_time = np.argsort(row_codes([group, utc], len(hours)), kind="stable")
    top = in_time[highest(group[in_time], vehicles[in_time], rank)]
    ranked = top[np.lexsort((-vehicles[top], group[top]))]
    design = hours.take(ranked[np.cumsum(np.minimum(groups.sizes, rank)) - 1]).reset_index(drop=True)
    design = design.where(pd.Series(groups.sizes >= rank), axis=0)
    return keys.assign(
        maht=groups.max(hours["vehicles"]), dhv=design["vehicles"], dhv_hour=design["hour"], d_factor=design["d_factor"]
    )
