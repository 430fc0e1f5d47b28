"""The pipeline's yearly steps: the stations' factors, their back-test, and the final summary."""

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
from roadstudy.models.expansion.summary import correct_for_axles, summarise
from roadstudy.schemas.frames import stack
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.screening.arrays import Array


def fit_stations(*, settings: Settings, **readers: Callable[..., pd.DataFrame]) -> dict[str, pd.DataFrame]:
    years, results = _Years(readers, settings), defaultdict(list)
    basis = lru_cache(maxsize=2)(years.basis)
    for year in years.to_compute:
        if len(years.possible_stations(year)) and len((current := basis(year)).stations):
            before = _aadt_before(current, years.possible_stations(year - 1), partial(basis, year - 1))
            for name, frame in current.factor_tables(before).items():
                results[name].append(frame)
    return {name: stack(frames) for name, frames in results.items()}


def back_test(*, settings: Settings, **readers: Callable[..., pd.DataFrame]) -> dict[str, pd.DataFrame]:
    years, results = _Years(readers, settings), defaultdict(list)
    for year in years.read("station_marks")["year"].tolist():
        for name, frame in years.basis(year).backtest_tables().items():
            results[name].append(frame)
    return {name: stack(frames) for name, frames in results.items()}


def expand_years(*, settings: Settings, **readers: Callable[..., pd.DataFrame]) -> dict[str, pd.DataFrame]:
    years, summaries = _Years(readers, settings), []
    basis = lru_cache(maxsize=2)(years.basis)
    for year in years.to_compute:
        current = source = basis(year)
        has_pairs = current.panel.counts_axle_pairs.any()
        if has_pairs or current.panel.measured["aadt"].isna().any():
            source = _lender(current, years.possible_stations(year - 1), partial(basis, year - 1))
        expanded = Expansion(current, source).run()
        summary = summarise(current.panel, expanded, years.read("quality_flags"))
        if has_pairs:
            summary = correct_for_axles(summary, current.panel.counts_axle_pairs, source.vehicles_per_pair(current))
        summaries.append(summary)
    return {"volume_summary": stack(summaries)}


class _Years:
    """The tables that a step declares, of the years to compute and of the years before them."""

    def __init__(self, readers: dict[str, Callable[..., pd.DataFrame]], settings: Settings) -> None:
        self._readers, self._settings = readers, settings
        self.to_compute: list[int] = sorted(self.read("volume_measured")["year"].unique().tolist())

    def read(self, name: str, sites: list[str] | None = None) -> pd.DataFrame:
        return self._readers[name]() if sites is None else self._readers[name](sites)

    def possible_stations(self, year: int) -> pd.DataFrame:
        measured = self._read_year(year, "volume_measured")
        return measured[(measured["year"] == year) & may_be_station(measured, self._settings.expansion)]

    def _read_year(self, year: int, name: str, sites: list[str] | None = None) -> pd.DataFrame:
        return self.read(name if year in self.to_compute else f"preceding_{name}", sites)

    def basis(self, year: int) -> Basis:
        read = partial(self._read_year, year)
        panel = Panel(year, read("volume_measured"), partial(read, "volume_daily"), self.read("sites"), self._settings)
        return Basis(panel, read, AgencyFactors(self.read("agency_factors"), year), self._settings.expansion)


def _lender(current: Basis, earlier: pd.DataFrame, before: Callable[[], Basis]) -> Basis:
    """A year in progress has no stations yet, and in its last weeks only the first few.

    `earlier` holds the rows of the year before that may be stations. Its days are gone through only if they may serve.
    """
    enough = 4 * current.stations.roads
    return before() if earlier["site_id"].nunique() > enough and before().stations.roads > enough else current


def _aadt_before(current: Basis, earlier: pd.DataFrame, before: Callable[[], Basis]) -> Array:
    """Each station's AADT a year earlier: as measured, else as a station with a few empty cells; else NaN."""
    places = current.stations.facts[PLACE]
    found = places.merge(earlier[[*PLACE, "aadt", "year"]], how="left")
    if (found["aadt"].isna() & found["year"].notna()).any():
        filled = before().stations.facts[PLACE].assign(aadt=before().stations.aadt)
        found["aadt"] = found["aadt"].fillna(places.merge(filled, how="left")["aadt"])
    return np.asarray(found["aadt"].where(found["aadt"] > 0), float)
