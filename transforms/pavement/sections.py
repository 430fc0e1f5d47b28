"""The step that gathers each section's ratings, free speed and condition into `psr_sections`."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from roadstudy.schemas.pavement import IRI, MEASURES, PSR_SECTIONS, PavementSettings
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL, UNDATED
from roadstudy.transforms.notes import notes_where, whole
from roadstudy.transforms.pavement.panel import section_and_rater_effects
from roadstudy.transforms.pavement.profiles import PROFILE_FACTS, with_section_means
from roadstudy.transforms.pavement.raters import SECTION, one_rating_each, panels
from roadstudy.transforms.pavement.serviceability import psi_flexible, psi_rigid, psr_from_iri

_RIGID = r"^(?:rigid|concrete|pcc|jpcp|jrcp|crcp|portland)|بتن(?!.*آسفالت)|صلب|خرسان"
_FLEXIBLE = r"^(?:flexible|asphalt|ac$|hma|bitum|tarmac)|آسفالت|انعطاف|[اأ]سفلت|مرن"
_OTHER_IRI = 0.05
_DISTRESS = ["slope_variance", "rut_depth_mm", "cracking_patching"]


def describe_sections(
    panel_ratings: pd.DataFrame,
    pavement_measures: pd.DataFrame,
    pavement_intervals: pd.DataFrame,
    speed_summary: pd.DataFrame,
    sites: pd.DataFrame,
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    measures = _in_one_study(panel_ratings, with_section_means(pavement_measures, pavement_intervals))
    given = measures.pivot(index=SECTION, columns="measure", values="value")
    given = given.reindex(columns=[column.name for column in MEASURES]).astype("float64").rename_axis(columns=None)
    rated = _panel_means(one_rating_each(panel_ratings), settings.pavement.confidence)
    sections = given.merge(rated, how="outer", on=SECTION, suffixes=("_given", "")).reset_index()
    roughness = measures.loc[measures["measure"] == IRI.name, [*SECTION, *PROFILE_FACTS]]
    sections = sections.merge(roughness, how="left", on=SECTION).merge(sites, how="left", on="site_id")
    sections = _with_estimates(_with_speed(_with_psr(sections), speed_summary), settings.pavement)
    return {PSR_SECTIONS.name: sections.assign(note=_notes(sections, settings))[list(PSR_SECTIONS.names)]}


def _in_one_study(ratings: pd.DataFrame, measures: pd.DataFrame) -> pd.DataFrame:
    """Undated measures go with the ratings of a site rated in one study only, unless it has its own."""
    only = ratings[SECTION].drop_duplicates().drop_duplicates("site_id", keep=False).set_index("site_id")["study"]
    study = measures["site_id"].map(only).astype("str")
    alone = ~measures.duplicated(["site_id", "measure"], keep=False)
    moves = alone & study.notna() & ((measures["study"] == UNDATED) | (study == UNDATED))
    return measures.assign(study=measures["study"].mask(moves, study))


def _panel_means(ratings: pd.DataFrame, confidence: float) -> pd.DataFrame:
    means = ratings.groupby(SECTION)["rating"].agg(psr="mean", raters="size", psr_sd="std")
    margin = stdtrit(means["raters"] - 1.0, (1 + confidence) / 2) * means["psr_sd"] / np.sqrt(means["raters"])
    adjusted = {
        (site, key["study"]): psr
        for key, table in panels(ratings)
        for site, psr in zip(table.index, section_and_rater_effects(table.to_numpy())[0].clip(0, 5), strict=True)
    }
    return means.assign(
        psr_ci_low=(means["psr"] - margin).clip(lower=0),
        psr_ci_high=(means["psr"] + margin).clip(upper=5),
        psr_adjusted=np.array([adjusted.get(section, np.nan) for section in means.index]),
    )


def _with_psr(sections: pd.DataFrame) -> pd.DataFrame:
    return sections.assign(
        psr_method=_first_known(panel=sections["psr"], given=sections["psr_given"]),
        psr=sections["psr"].fillna(sections["psr_given"]),
        raters=sections["raters"].fillna(sections["raters_given"].round()),
    )


def _with_speed(sections: pd.DataFrame, speed_summary: pd.DataFrame) -> pd.DataFrame:
    """Speeds of the same study; if either side is undated, those of the site's only speed study."""
    speeds = speed_summary[(speed_summary["direction"] == ALL) & (speed_summary["vehicle_class"] == ALL)]
    speeds = speeds[[*SECTION, "free_speed_kmh", "n_free"]]
    same = sections[SECTION].merge(speeds, how="left", on=SECTION)
    only = sections[["site_id"]].merge(speeds.drop_duplicates("site_id", keep=False), how="left", on="site_id")
    undated = (only["study"] == UNDATED) | (sections["study"] == UNDATED)
    found = same.mask(undated & ~sections.duplicated("site_id", keep=False), only, axis=0)
    measured = found["free_speed_kmh"].where(sections["sms_kmh"].isna())
    return sections.assign(
        sms_method=_first_known(given=sections["sms_kmh"], spot_speeds=measured),
        sms_kmh=sections["sms_kmh"].fillna(measured),
        speed_n=found["n_free"].astype("float64").where(measured.notna()),
        has_speeds=sections["site_id"].isin(speeds["site_id"]),
    )


def _with_estimates(sections: pd.DataFrame, settings: PavementSettings) -> pd.DataFrame:
    written = sections["surface"].astype("str").str.lower()
    flexible = written.str.contains(_FLEXIBLE) | (written.isna() & sections["rut_depth_mm"].notna())
    rigid = written.str.contains(_RIGID) & ~flexible
    roughness, ruts, cracks = (sections[name] for name in _DISTRESS)
    equations = [
        psi_flexible(slope_variance=roughness, rut_depth_mm=ruts, cracking_patching=cracks),
        psi_rigid(slope_variance=roughness, cracking_patching=cracks, k=settings.rigid_k),
    ]
    psi = np.select([flexible, rigid], equations, np.nan)
    return sections.assign(
        surface=written.mask(flexible, "flexible").mask(rigid, "rigid"),
        psi=psi.clip(0, 5),
        psi_off_scale=(psi < 0) | (psi > 5),
        iri_method=_first_known(profile=sections["readings"], given=sections["iri_m_km"]),
        iri_readings=sections["readings"],
        psr_from_iri=psr_from_iri(iri_m_km=sections["iri_m_km"], coefficient=settings.iri_coefficient),
    )


def _first_known(**sources: pd.Series) -> pd.Series:
    return pd.DataFrame(sources).notna().pipe(lambda known: known.idxmax(axis=1).where(known.any(axis=1)))


def _notes(sections: pd.DataFrame, settings: Settings) -> pd.Series:
    wanted, no_speed = settings.pavement, sections["sms_kmh"].isna()
    return notes_where(
        sections.index,
        (sections["psr"].isna(), "no PSR: no ratings"),
        (sections["psr"].isna() & sections["psr_from_iri"].notna(), "psr_from_iri is an estimate from the roughness"),
        (
            (sections["iri_m_km"] / sections["profiled"] - 1).abs() > _OTHER_IRI,
            "the profiler's readings give another IRI; the upload's figure for the section is used",
        ),
        (sections["days"] > 1, "the IRI pools " + whole(sections["days"]) + " days; a study for each parts them"),
        (sections["streams"] > 1, "the IRI pools " + whole(sections["streams"]) + " lanes or directions"),
        (
            sections["unmeasured"] > 0,
            whole(sections["unmeasured"]) + " IRI readings have no length, and got the usual one",
        ),
        (
            sections["raters"] < wanted.min_raters,
            "small panel: " + whole(sections["raters"]) + f" of the {wanted.min_raters} raters wanted",
        ),
        ((sections["psr"] - sections["psr_given"]).abs() > 0.0501, "an upload gives another PSR; the ratings are used"),
        (sections["length_km"] < wanted.min_length_km, f"short section: under {wanted.min_length_km * 1000:g} m"),
        (no_speed & ~sections["has_speeds"], "no free speed: the site has no spot speeds"),
        (no_speed & sections["has_speeds"], "no free speed: give the site's spot speeds the same study"),
        (
            sections["speed_n"] < settings.speeds.free_sample,
            "free speed from " + whole(sections["speed_n"]) + f" of the {settings.speeds.free_sample} vehicles wanted",
        ),
        (
            sections["psi"].isna() & sections[_DISTRESS].notna().any(axis=1),
            "no PSI: it needs slope_variance, cracking_patching, and either rut_depth_mm or a rigid surface",
        ),
        (sections["psi_off_scale"], "the PSI equation gives a value outside 0 to 5"),
    )
