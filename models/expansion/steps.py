"""The pipeline's yearly step: factors, the back-test and the final summary."""

from collections import defaultdict
from functools import lru_cache

import pandas as pd

from roadstudy.models.expansion.agency import AgencyFactors
from roadstudy.models.expansion.basis import Basis
from roadstudy.models.expansion.expand import Expansion
from roadstudy.models.expansion.panel import Panel
from roadstudy.models.expansion.summary import summarise
from roadstudy.schemas.frames import stack
from roadstudy.schemas.settings import Settings


def expand_years(
    *, sites: pd.DataFrame, agency_factors: pd.DataFrame, settings: Settings, **tables: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """`tables` are those that the step declares, of the years to compute and of the years before them."""

    @lru_cache(maxsize=2)
    def basis(year: int) -> Basis | None:
        for prefix in ("", "preceding_"):
            measured = tables[f"{prefix}volume_measured"]
            if (measured["year"] == year).any():
                panel = Panel(year, measured, tables[f"{prefix}volume_daily"], sites, settings)
                more = {name: tables[prefix + name] for name in ("class_daily", "hour_profiles", "day_hours")}
                return Basis(panel, agency=AgencyFactors(agency_factors, year), rules=settings.expansion, **more)
        return None

    results = defaultdict(list)
    for year in sorted(tables["volume_measured"]["year"].unique().tolist()):
        before, current = basis(year - 1), basis(year)
        assert current is not None
        expanded = Expansion(current, _lender(current, before)).run(tables["part_day_hours"])
        made = {"volume_summary": summarise(current.panel, expanded, tables["quality_flags"]), **current.tables(before)}
        for name, frame in made.items():
            results[name].append(frame)
    return {name: stack(frames) for name, frames in results.items()}


def _lender(current: Basis, before: Basis | None) -> Basis:
    """A year in progress has no stations yet, and in its last weeks only the first few."""
    return before if before and before.stations.roads > 4 * current.stations.roads else current
