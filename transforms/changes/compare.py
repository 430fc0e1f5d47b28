"""The step from each study's figures to `study_changes`."""

import re

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from roadstudy.schemas import changes
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import UNDATED
from roadstudy.transforms.notes import notes_where

_SERIES = ["site_id", "direction", "measure"]
_EARLY, _LATE = re.compile(r"before|\bpre\b|baseline|قبل"), re.compile(r"after|\bpost\b|بعد")
_SAME_SEASON_DAYS = 45
_YEAR_DAYS = 365.25
_SAME_YARDSTICK = 0.05
_YARDSTICKS = {
    changes.OVER_LIMIT: "the speed limit",
    changes.TRAVEL_TIME: "the route's length",
    changes.OCCUPANCY: "the number of spaces",
}


def compare(study_figures: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    figures = _in_order(study_figures[study_figures["study"] != UNDATED])
    later = np.flatnonzero(figures.duplicated(_SERIES))
    if not len(later):
        return {}
    before, after = figures.take(later - 1).reset_index(drop=True), figures.take(later).reset_index(drop=True)
    change, margin = after["value"] - before["value"], _margin(before, after)
    narrower = np.minimum(before["basis"].map(changes.BASES.index), after["basis"].map(changes.BASES.index))
    rows = after[_SERIES].assign(
        change=change,
        change_share=change / before["value"].where(before["value"] > 0),
        ci_low=change - margin,
        ci_high=change + margin,
        significant=(change.abs() > margin).astype("boolean").mask(margin.isna()),
        basis=np.array(changes.BASES)[narrower],
    )
    for side, study in (("before", before), ("after", after)):
        for ours, theirs in (("study", "study"), ("date", "first_date"), ("n", "n"), ("value", "value")):
            rows[f"{ours}_{side}"] = study[theirs]
    return {changes.STUDY_CHANGES.name: rows.assign(note=_notes(rows, before, after))}


def _in_order(figures: pd.DataFrame) -> pd.DataFrame:
    """By date; by name where a study has none."""
    ranks = {name: rank for rank, name in enumerate(sorted(figures["study"].unique(), key=_name_order))}
    dated = figures["first_date"].notna().groupby([figures[name] for name in _SERIES]).transform("all")
    ranked = figures.assign(when=figures["first_date"].where(dated), rank=figures["study"].map(ranks), dated=dated)
    return ranked.sort_values([*_SERIES, "when", "rank"], ignore_index=True)


def _name_order(study: str) -> tuple[int, str, str]:
    name = study.casefold().replace("_", " ")
    stage = bool(_LATE.search(name)) - bool(_EARLY.search(name))
    return stage, re.sub(r"\d+", lambda number: number[0].zfill(12), name), study


def _margin(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """Half the interval of a difference, by Welch's t. None where neither study shows any variation."""
    variance = (before["variance"] + after["variance"]).where(lambda total: total > 0)
    freedom = variance**2 / (before["variance"] ** 2 / before["freedom"] + after["variance"] ** 2 / after["freedom"])
    return pd.Series(stdtrit(freedom, (1 + changes.CONFIDENCE) / 2) * np.sqrt(variance))


def _notes(rows: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    """What else than a real change could have moved the figure."""
    has_interval, caveat = rows["ci_low"].notna(), before["caveat"].fillna(after["caveat"])
    one_only = (before["n"] < 2) | (after["n"] < 2)
    within_days = rows["basis"].isin([changes.VEHICLES, changes.RUNS, changes.INTERVALS])
    other_yardstick = (after["yardstick"] / before["yardstick"] - 1).abs() > _SAME_YARDSTICK
    other_method = before["method"].notna() & (before["method"] != after["method"])
    return notes_where(
        rows.index,
        (one_only, "no interval: it needs two or more " + rows["basis"].astype("str") + " in each study"),
        (~has_interval & ~one_only, "no interval: the studies do not show how much the figure varies"),
        (has_interval & within_days, "the interval leaves out the variation from day to day"),
        (~after["dated"], "a study has no date, so the order is that of their names"),
        (after["first_date"] <= before["last_date"], "the studies overlap in time"),
        (_other_season(before, after), "the studies were made in different seasons"),
        (_share_in_common(before["hours"], after["hours"]) < 0.7, "the studies cover different hours of the day"),
        (_share_in_common(before["weekdays"], after["weekdays"]) < 0.6, "the studies cover different days of the week"),
        (other_yardstick, rows["measure"].map(_YARDSTICKS).astype("str") + " differs between the studies"),
        (other_method, "the studies were measured in different ways"),
        (caveat.notna(), caveat),
    )


def _other_season(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    shifts = [(after[end] - before[end]).dt.days % _YEAR_DAYS for end in ("first_date", "last_date")]
    first, last = (shift.between(_SAME_SEASON_DAYS, _YEAR_DAYS - _SAME_SEASON_DAYS) for shift in shifts)
    return pd.Series(first | last, dtype=bool)


def _share_in_common(before: pd.Series, after: pd.Series) -> pd.Series:
    """Of two sets that are held as bits; 1 where either is unknown."""
    known = (before.notna() & after.notna()).to_numpy()
    these, those = (bits.to_numpy(np.int64, na_value=1) for bits in (before, after))
    return pd.Series(np.where(known, np.bitwise_count(these & those) / np.bitwise_count(these | those), 1))
