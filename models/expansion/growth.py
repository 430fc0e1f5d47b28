"""The pipeline's step that brings old AADTs up to date with growth factors (FHWA Traffic Monitoring Guide)."""

import numpy as np
import pandas as pd

from roadstudy.models.expansion.agency import AgencyFactors
from roadstudy.models.expansion.panel import PLACE
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL


def grow(
    *,
    volume_summary: pd.DataFrame,
    factors: pd.DataFrame,
    agency_factors: pd.DataFrame,
    sites: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    known = volume_summary.dropna(subset="aadt").sort_values("year").drop_duplicates(PLACE, keep="last")
    if known.empty:
        return {}
    rows = known.merge(sites, on="site_id", how="left")
    own, published = factors[factors["kind"] == "growth"], agency_factors[agency_factors["kind"] == "growth"]
    # An agency's growth factor without a year holds for every year that the workspace has.
    years = [*own["year"], *published["year"].fillna(volume_summary["year"].max())]
    counted = rows["year"].to_numpy()
    newest = int(max(years, default=counted.min()))
    growth, lacking = np.ones(len(rows)), np.zeros(len(rows), np.int64)
    for year in range(newest, int(counted.min()), -1):
        by_group = own[own["year"] == year].set_index("factor_group")["factor"]
        factor = rows["factor_group"].map(by_group).astype(float).fillna(by_group.get(ALL, np.nan)).to_numpy()
        given = AgencyFactors(published, year).single(rows, "growth")
        factor = np.where(counted < year, np.where(np.isnan(given), factor, given), 1)
        growth *= factor
        lacking[np.isnan(factor)] = year
    note = ("no growth factor into " + pd.Series(lacking).astype("str")).where(lacking > 0)
    current = rows[PLACE].assign(
        year=np.maximum(counted, newest),
        count_year=counted,
        growth_factor=growth,
        aadt=rows["aadt"] * growth,
        note=note,
    )
    return {"aadt_current": current}
