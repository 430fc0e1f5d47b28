"""Refitting the speed-density models on `flow` uploads and on counts that carry speed."""

import json

import numpy as np
import pandas as pd

from roadstudy.models.fitting.fit import Method
from roadstudy.models.forms.speed_density import CAPACITY, CRITICAL_DENSITY, CRITICAL_SPEED, JAM_DENSITY, SPEED_DENSITY
from roadstudy.models.results.cities import Plan, fit_cities
from roadstudy.models.results.tables import fit_tables
from roadstudy.models.steps.facts import with_facts
from roadstudy.schemas.fits import MODEL_COEFFICIENTS, MODEL_FITS
from roadstudy.schemas.frames import stack
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import BOTH

PER_LANE, CARRIAGEWAY = "per_lane", "carriageway"
MOST_IN_A_LANE_VPH = 3000
_FARTHEST_EXTRAPOLATION = 2
_WEAK_R2 = 0.5
_WEAK = "weak: the curve explains under half the variance; the roads may be unlike, or never congested"
_FIGURES = ["estimate", "std_error", "t", "p", "ci_low", "ci_high"]
_NOTES = ["give the site fact `lanes` for figures per lane: these points are of whole roads, of whatever width"]


def fit_speed_density(
    flow: pd.DataFrame, flow_sample: pd.DataFrame, sites: pd.DataFrame, settings: Settings, **hashes: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    if flow.empty and flow_sample.empty:
        return {}
    options = settings.models.speed_density
    plan = Plan(SPEED_DENSITY, Method(weighted=options.weighted), (PER_LANE, CARRIAGEWAY), options.max_points)
    cities = fit_cities(plan, _per_lane(stack([_from_flow(flow), _from_detectors(flow_sample)]), sites))
    tables = fit_tables(plan, cities, hashes.values(), settings.models.confidence, across_bases=False)
    if MODEL_COEFFICIENTS.name in tables:
        tables[MODEL_COEFFICIENTS.name] = _within_reach(tables[MODEL_COEFFICIENTS.name], tables[MODEL_FITS.name])
    return tables


def _from_flow(flow: pd.DataFrame) -> pd.DataFrame:
    """Values are per lane, unless the row says otherwise or the series carries more than any lane could."""
    series = flow.groupby(["site_id", "direction", "path"], observed=True)["flow_vph"]
    wide = series.transform("quantile", 0.95) > MOST_IN_A_LANE_VPH
    covered = flow["lanes_covered"].astype(float)
    return flow[["site_id", "density_vpkm", "speed_kmh"]].assign(
        covered=covered.mask(covered.isna() & ~wide, 1.0), two_way=flow["direction"] == BOTH
    )


def _from_detectors(sample: pd.DataFrame) -> pd.DataFrame:
    return sample[["site_id", "density_vpkm", "speed_kmh"]].assign(
        covered=np.where(sample["covers"] == "lane", 1.0, np.nan), two_way=sample["covers"] == "both"
    )


def _per_lane(points: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    points = with_facts(points, sites.astype({"city": "category", "road": "category", "lanes": float}))
    lanes = points["covered"].fillna(points["lanes"] * np.where(points["two_way"], 2, 1))
    unknown = lanes.isna().to_numpy(np.int8)
    return points[["site_id", "city", "road"]].assign(
        density_vpkm=points["density_vpkm"] / lanes.fillna(1),
        observed=points["speed_kmh"],
        basis=pd.Categorical.from_codes(unknown, [PER_LANE, CARRIAGEWAY]),
        note=pd.Categorical.from_codes(unknown - 1, _NOTES),
    )


def _within_reach(coefficients: pd.DataFrame, fits: pd.DataFrame) -> pd.DataFrame:
    """A road that was never near capacity says little about it: mark such figures, and withhold the far-fetched."""
    key = ["form", "city"]
    ranges = fits.set_index(key)["input_ranges"].dropna().map(lambda text: json.loads(text)["density_vpkm"])
    critical = coefficients[coefficients["term"] == CRITICAL_DENSITY].set_index(key)["estimate"]
    rows = pd.MultiIndex.from_frame(coefficients[key])
    low, high = np.array(ranges.reindex(rows).tolist()).T
    peak = critical.reindex(rows).to_numpy()
    at_capacity = coefficients["term"].isin([CAPACITY, CRITICAL_DENSITY, CRITICAL_SPEED])
    jam = coefficients["term"] == JAM_DENSITY
    far = (at_capacity | jam) & (peak > _FARTHEST_EXTRAPOLATION * high)
    beyond = (at_capacity & ((peak > high) | (peak < low))) | (jam & (coefficients["estimate"] > high))
    reach = np.array(
        [f"the data's densities run from {a:.3g} to {b:.3g} veh/km" for a, b in zip(low, high, strict=True)]
    )
    weak = fits.set_index(key)["r2"].reindex(rows).to_numpy() < _WEAK_R2
    notes = np.select(
        [coefficients["estimate"].isna(), far, beyond, weak],
        ["speed does not fall to zero in the last regime", "unsupported: " + reach, "extrapolated: " + reach, _WEAK],
        "",
    )
    result = coefficients.assign(note=pd.Series(notes, dtype="str").replace("", None))
    result.loc[far & coefficients["derived"], _FIGURES] = np.nan
    return result
