"""Which directions and lanes a whole count of a site has, so that a dead one lowers coverage and not the volume."""

import numpy as np
import pandas as pd

from roadstudy.schemas.calendars import day_numbers, is_last_of_month, month_number, month_start, year_and_month
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import BOTH, COMPASS, UNKNOWN
from roadstudy.schemas.volume import COUNT_LAYOUT, EXPECTED_LAYOUT, MONTH_CLOSINGS, MONTH_OPENINGS
from roadstudy.transforms.runs import Groups, label_runs, spread
from roadstudy.transforms.volume.intervals import motor_rows

_OPPOSITE = dict(zip(COMPASS, COMPASS[4:] + COMPASS[:4], strict=True))


def count_layout(counts: pd.DataFrame, settings: Settings) -> dict[str, pd.DataFrame]:
    counts = motor_rows(counts)
    local = counts["start_local"].to_numpy()
    day = day_numbers(local).view("datetime64[D]")
    firsts = label_runs(counts, ["site_id", "direction", "lane"], day)
    seen = counts[["site_id", "direction", "lane"]].take(firsts).assign(date=day[firsts])
    seen = seen.take(Groups.of(seen, list(seen)).first_rows)

    days = Groups.of(seen, ["site_id", "direction", "date"])
    layout = seen.take(days.first_rows).assign(lanes=days.sum((seen["lane"] != UNKNOWN).to_numpy()))
    layout["month_start"] = month_start(month_number(layout["date"], settings.calendar), settings.calendar)
    months = Groups.of(layout, COUNT_LAYOUT.key)
    layout = layout.take(months.first_rows).assign(lanes=months.max(layout["lanes"]))

    first_day, closing = (
        np.flatnonzero(spread(firsts, len(day), is_last_of_month(day[firsts] - back, settings.calendar)))
        for back in (1, 0)
    )
    opening = first_day[local[first_day] - day[first_day] < np.timedelta64(1, "h")]
    return {
        COUNT_LAYOUT.name: layout[list(COUNT_LAYOUT.names)],
        MONTH_OPENINGS.name: counts[list(MONTH_OPENINGS.names)].take(opening),
        MONTH_CLOSINGS.name: counts[list(MONTH_CLOSINGS.names)].take(closing),
    }


def expected_layout(
    count_layout: pd.DataFrame, preceding_count_layout: pd.DataFrame, settings: Settings
) -> dict[str, pd.DataFrame]:
    """Judged on the year and the year before.

    A month needs the directions counted in it, their opposites, and those ever counted in one month with them.
    A direction needs the most lanes that it has had up to that month: a lane may be added, but one that goes is dead.
    """
    text = {"site_id": "str", "direction": "str"}
    seen = pd.concat([preceding_count_layout.astype(text), count_layout.astype(text)]).drop_duplicates()
    seen["year"] = year_and_month(seen["month_start"], settings.calendar)[0]
    years = np.unique(year_and_month(count_layout["month_start"], settings.calendar)[0])
    expected = [_expected_in(year, seen[seen["year"].isin([year - 1, year])]) for year in years]
    return {EXPECTED_LAYOUT.name: pd.concat(expected)[list(EXPECTED_LAYOUT.names)]}


def _expected_in(year: int, seen: pd.DataFrame) -> pd.DataFrame:
    seen = seen.sort_values("month_start")
    seen = seen.assign(lanes=seen.groupby(["site_id", "direction"])["lanes"].cummax())
    counted = seen[seen["year"] == year]
    directed = seen.loc[~seen["direction"].isin([UNKNOWN, BOTH]), ["site_id", "month_start", "direction"]]
    together = directed.merge(directed.rename(columns={"direction": "partner"}), on=["site_id", "month_start"])
    known = directed[["site_id", "direction"]].drop_duplicates()
    opposite = known.assign(partner=known["direction"], direction=known["direction"].map(_OPPOSITE).astype("str"))
    partners = pd.concat([together.drop(columns="month_start"), opposite]).drop_duplicates()
    needed = counted.merge(partners, on=["site_id", "direction"])
    absent = needed.assign(direction=needed["partner"], lanes=0).drop(columns="partner")
    return pd.concat([counted, absent]).drop_duplicates(list(EXPECTED_LAYOUT.key))
