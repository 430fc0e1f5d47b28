"""A profiler's readings to figures for whole sections."""

import pandas as pd

from roadstudy.transforms.pavement.raters import SECTION

_FIGURE = [*SECTION, "measure"]
PROFILE_FACTS = ["profiled", "readings", "days", "streams", "unmeasured"]
"""Of a figure's readings: their mean, their number, their days, their lanes, and how many lack a length."""


def with_section_means(measures: pd.DataFrame, intervals: pd.DataFrame) -> pd.DataFrame:
    """The figures that uploads give, and else the means of the readings, with `PROFILE_FACTS`."""
    figures = measures[[*_FIGURE, "value"]].merge(_section_means(intervals), how="outer", on=_FIGURE)
    given = figures["value"].notna()
    figures.loc[given, PROFILE_FACTS[1:]] = None
    return figures.assign(value=figures["value"].fillna(figures["profiled"]))


def _section_means(intervals: pd.DataFrame) -> pd.DataFrame:
    """Wheel paths and runs are averaged at each place, and the places are weighted by length.

    So a stretch that was driven twice counts once. Without a chainage, each line of an upload is a place.
    """
    stream = intervals.groupby(["direction", "lane"]).ngroup()
    line = intervals.groupby(["path", "sheet", "line"], dropna=False, observed=True).ngroup()
    lengths = intervals.groupby(_FIGURE)["length_km"]
    readings = intervals.assign(
        stream=stream,
        own_line=line.where(intervals["from_km"].isna()),
        weight=intervals["length_km"].fillna(lengths.transform("median")).fillna(1).round(6),
        unmeasured=intervals["length_km"].isna() & (lengths.transform("count") > 0),
    )
    place = [*_FIGURE, "stream", "from_km", "own_line", "weight"]
    by_path = readings.groupby([*place, "wheel_path"], dropna=False)["value"].mean()
    places = by_path.groupby(place, dropna=False).mean().reset_index()
    sums = places.assign(weighted=places["value"] * places["weight"]).groupby(_FIGURE)[["weighted", "weight"]].sum()
    facts = readings.groupby(_FIGURE).agg(
        readings=("value", "size"),
        days=("date", "nunique"),
        streams=("stream", "nunique"),
        unmeasured=("unmeasured", "sum"),
    )
    return facts.assign(profiled=sums["weighted"] / sums["weight"]).astype("float64").reset_index()
