"""The pipeline's yearly step: factors, the back-test and the final summary."""

from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from roadstudy.models.expansion.agency import AgencyFactors
from roadstudy.models.expansion.basis import Basis
from roadstudy.models.expansion.expand import Expansion
from roadstudy.models.expansion.panel import PLACE, Panel
from roadstudy.models.expansion.stations import may_be_station
from roadstudy.models.expansion.summary import summarise
from roadstudy.schemas.frames import stack
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.screening.arrays import Array


def expand_years(
    *, sites: pd.DataFrame, agency_factors: pd.DataFrame, settings: Settings, **tables: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """`tables` are those that the step declares, of the years to compute and of the years before them."""

    def prefix_of(year: int) -> str:
        return "" if (tables["volume_measured"]["year"] == year).any() else "preceding_"

    @lru_cache(maxsize=2)
    def basis(year: int) -> Basis:
        prefix = prefix_of(year)
        panel = Panel(year, tables[f"{prefix}volume_measured"], tables[f"{prefix}volume_daily"], sites, settings)
        more = {name: tables[prefix + name] for name in ("class_daily", "hour_profiles", "day_hours")}
        return Basis(panel, agency=AgencyFactors(agency_factors, year), rules=settings.expansion, **more)

    results = defaultdict(list)
    for year in sorted(tables["volume_measured"]["year"].unique().tolist()):
        measured = tables[f"{prefix_of(year - 1)}volume_measured"]
        earlier = measured[(measured["year"] == year - 1) & may_be_station(measured, settings.expansion)]
        current, before = basis(year), partial(basis, year - 1)
        expanded = Expansion(current, _lender(current, earlier, before)).run(tables["part_day_hours"])
        made = {"volume_summary": summarise(current.panel, expanded, tables["quality_flags"])}
        if len(current.stations):
            made |= current.tables(_aadt_before(current, earlier, before))
        for name, frame in made.items():
            results[name].append(frame)
    return {name: stack(frames) for name, frames in results.items()}


def _lender(current: Basis, earlier: pd.DataFrame, before: Callable[[], Basis]) -> Basis:
    """A year in progress has no stations yet, and in its last weeks only the first few.

    `earlier` holds the rows of the year before that may be stations. Its days are gone through only if they may serve.
    """
    enough = 4 * current.stations.roads
    needed = current.panel.measured["aadt"].isna().any() and earlier["site_id"].nunique() > enough
    return before() if needed and before().stations.roads > enough else current


def _aadt_before(current: Basis, earlier: pd.DataFrame, before: Callable[[], Basis]) -> Array:
    """Each station's AADT a year earlier: as measured, else as a station with a few empty cells; else NaN."""
    places = current.stations.facts[PLACE]
    found = places.merge(earlier[[*PLACE, "aadt", "year"]], how="left")
    if (found["aadt"].isna() & found["year"].notna()).any():
        filled = before().stations.facts[PLACE].assign(aadt=before().stations.aadt)
        found["aadt"] = found["aadt"].fillna(places.merge(filled, how="left")["aadt"])
    return np.asarray(found["aadt"].where(found["aadt"] > 0), float)
