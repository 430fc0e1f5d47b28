"""`volume_summary`: the measured figures, with expanded AADTs where those are missing."""

import numpy as np
import pandas as pd

from roadstudy.models.expansion.expand import FIGURES, TWO_WAY_ENDS
from roadstudy.models.expansion.panel import PLACE, Panel
from roadstudy.schemas.vocabulary import ALL, BOTH, COMPASS, UNKNOWN
from roadstudy.transforms.notes import notes_where
from roadstudy.transforms.screening.arrays import Array

_IN_VEHICLES = [*FIGURES, "aadt_simple", "aadt_fhwa", "aadt_aashto", "aaht", "maht", "dhv"]


def summarise(panel: Panel, expanded: pd.DataFrame, flags: pd.DataFrame) -> pd.DataFrame:
    measured = panel.measured
    known = measured["aadt"].notna()
    figures = expanded.assign(
        aadt=measured["aadt"].fillna(expanded["aadt"]),
        aadt_method=measured["aadt_method"].where(known, expanded["aadt_method"]),
    )
    if not known[panel.is_total].all():
        totals = _from_parts(panel, figures)
        figures.loc[totals.index, totals.columns] = totals
    aadt = figures["aadt"]
    remarks = (measured["note"], figures["note"], _flag_notes(measured, flags[flags["year"] == panel.year]))
    notes = notes_where(measured.index, *((remark.fillna("") != "", remark) for remark in remarks))
    return measured.assign(
        **figures.drop(columns=["note", *TWO_WAY_ENDS]),
        aaht=aadt / 24,
        k_factor=measured["dhv"] / aadt.where(aadt > 0),
        note=notes,
    )


def correct_for_axles(summary: pd.DataFrame, counts_pairs: Array, vehicles_per_pair: Array) -> pd.DataFrame:
    """Measured or expanded, an AADT is in vehicles. The design hour goes with it, so that K stays their ratio."""
    corrected = summary[_IN_VEHICLES].mul(vehicles_per_pair, axis=0)
    concerned = summary["aadt"].notna() & counts_pairs
    lacking = concerned & corrected["aadt"].isna()
    notes = notes_where(
        summary.index,
        (summary["note"].notna(), summary["note"]),
        (concerned & ~lacking, "axle pairs were corrected to vehicles, except in the ADT"),
        (lacking, "no AADT: axle pairs need an axle factor, from a station with classes or from raw/factors"),
    )
    return summary.assign(**corrected, aadt_method=summary["aadt_method"].mask(lacking), note=notes)


def _from_parts(panel: Panel, figures: pd.DataFrame) -> pd.DataFrame:
    """Figures for the `all` rows that need one: the sums over directions."""
    measured = panel.measured
    parts = pd.concat([measured[PLACE], figures], axis=1)[~panel.is_total]
    # The errors of two directions partly cancel. A measured direction adds its AADT to both ends.
    expanded = measured["aadt"].isna()[parts.index]
    together = expanded.groupby(parts["site_id"]).transform("sum") > 1
    ends = {
        name: parts[name].mask(together, parts[two_way]).where(expanded, parts["aadt"])
        for name, two_way in zip(FIGURES[1:], TWO_WAY_ENDS, strict=True)
    }
    parts = parts.assign(
        **ends, compass=parts["direction"].isin(COMPASS), two_way=parts["direction"].isin((BOTH, UNKNOWN))
    )
    sites = parts.groupby("site_id")
    totals = sites[FIGURES].sum(skipna=False)
    # A site that was two-way in one count and by direction in another, or relabelled, has parts that overlap.
    on_days = pd.DataFrame(~np.isnan(panel.volumes[parts.index])).groupby(parts["site_id"].to_numpy())
    together = on_days.all().any(axis=1) | ~on_days.any().any(axis=1)
    adds_up = (sites.size() == 1) | (
        ~sites["two_way"].any() & (sites["compass"].all() | together | (sites.size() == 2))
    )

    expanded_parts = parts[measured["aadt"].isna()[parts.index]].sort_values(
        "aadt", ascending=False, na_position="first"
    )
    telling = expanded_parts.drop_duplicates("site_id").set_index("site_id").reindex(totals.index)
    same = sites["aadt_method"].nunique() == 1
    totals["aadt_method"] = sites["aadt_method"].first().where(same, "sum_of_directions").where(totals["aadt"].notna())
    blamed = telling["aadt"].isna() & (sites["aadt"].count() > 0) & telling["direction"].notna()
    totals["note"] = telling["note"].mask(blamed, "no AADT: direction " + telling["direction"] + " has none").fillna("")
    totals.loc[telling["direction"].isna(), FIGURES[1:]] = np.nan

    wanted = measured.loc[panel.is_total & measured["aadt"].isna(), "site_id"]
    wanted = wanted[wanted.isin(totals.index[adds_up])]
    return totals.loc[wanted].set_axis(wanted.index)


def _flag_notes(measured: pd.DataFrame, flags: pd.DataFrame) -> pd.Series:
    standing = flags[flags["outcome"] != "accepted"]
    standing = pd.concat([standing, standing.assign(direction=ALL)[standing["direction"] != ALL]])
    counts = standing.assign(fault=standing["severity"] == "fault").groupby(PLACE)["fault"].agg(["sum", "size"])
    faults, warnings = counts["sum"].astype("str"), (counts["size"] - counts["sum"]).astype("str")
    notes = "quality_flags has " + faults + " fault(s) and " + warnings + " warning(s)"
    return notes.reindex(pd.MultiIndex.from_frame(measured[PLACE])).set_axis(measured.index)
