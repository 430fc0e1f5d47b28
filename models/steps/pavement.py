"""Refitting the pavement models on `psr_sections`."""

import numpy as np
import pandas as pd

from roadstudy.models.fitting.fit import Method
from roadstudy.models.fitting.form import Form
from roadstudy.models.forms.pavement import PSI_DISTRESS, PSR_IRI, PSR_SPEED
from roadstudy.models.results.cities import Plan, fit_cities
from roadstudy.models.results.tables import fit_tables, stacked
from roadstudy.models.steps.facts import with_facts
from roadstudy.models.steps.pavement_factors import factor_tables
from roadstudy.schemas.fits import PAVEMENT_FACTORS
from roadstudy.schemas.settings import Settings

Frames = dict[str, pd.DataFrame]


def fit_psr_speed(
    psr_sections: pd.DataFrame, sites: pd.DataFrame, settings: Settings, **hashes: pd.DataFrame
) -> Frames:
    as_published = settings.models.psr_speed.add_origin
    plan = Plan(PSR_SPEED, Method(add_origin=as_published), by_road=not as_published)
    cities = fit_cities(plan, _observations(psr_sections, sites, "sms_kmh", ["psr"]))
    level = settings.models.confidence
    frames = [frame for city in cities for frame in factor_tables(city, level, settings.models.psr_speed.form)]
    return fit_tables(plan, cities, hashes.values(), level) | stacked({PAVEMENT_FACTORS.name: frames})


def fit_psr_iri(psr_sections: pd.DataFrame, sites: pd.DataFrame, settings: Settings, **hashes: pd.DataFrame) -> Frames:
    sections = psr_sections.dropna(subset="iri_m_km")
    if sections.empty:
        return {}
    plan = Plan(PSR_IRI)
    cities = fit_cities(plan, _observations(sections, sites, "psr", ["iri_m_km"]))
    return fit_tables(plan, cities, hashes.values(), settings.models.confidence)


def fit_psi_distress(
    psr_sections: pd.DataFrame, sites: pd.DataFrame, settings: Settings, **hashes: pd.DataFrame
) -> Frames:
    sections = psr_sections.dropna(subset=list(PSI_DISTRESS.inputs), how="all")
    if sections.empty:
        return {}
    rigid = (sections["surface"] == "rigid").to_numpy()
    sections = sections.assign(
        surface=np.where(rigid, "rigid", "flexible"), rut_depth_mm=sections["rut_depth_mm"].mask(rigid, 0.0)
    )
    plan = Plan(PSI_DISTRESS, forms=_surfaces_present)
    cities = fit_cities(plan, _observations(sections, sites, "psr", list(PSI_DISTRESS.inputs)))
    return fit_tables(plan, cities, hashes.values(), settings.models.confidence)


def _surfaces_present(points: pd.DataFrame) -> list[Form]:
    present = set(points["surface"]) or {"flexible"}
    return [form for form in PSI_DISTRESS.forms if form.name in present]


def _observations(sections: pd.DataFrame, sites: pd.DataFrame, target: str, inputs: list[str]) -> pd.DataFrame:
    missing = sections[[*inputs, target]].isna()
    lacking = missing.any(axis=1)
    return with_facts(sections, sites).assign(
        observed=sections[target].mask(lacking),
        note=("sections without " + missing.idxmax(axis=1).astype("str") + " are left out").where(lacking),
    )
