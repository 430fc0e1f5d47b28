"""Ride panels and pavement condition."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas.pavement import (
    PANEL_AGREEMENT,
    PANEL_RATINGS,
    PAVEMENT_INTERVALS,
    PAVEMENT_MEASURES,
    PSR_SECTIONS,
    RATER_BIAS,
)
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.speeds import SPEED_SUMMARY

_SURVEYED = (PANEL_RATINGS, PAVEMENT_MEASURES, PAVEMENT_INTERVALS)

KIND = Kind(
    "pavement",
    "readers.kinds.pavement:read_pavement",
    (*_SURVEYED, SITES),
    field_sheets={
        "ride_panel.csv": f"site_id,date,length_m,{','.join(f'rater {number}' for number in range(1, 11))}\n",
        "section_condition.csv": "site_id,date,surface,iri_m_km,slope_variance,rut_depth_mm,cracking_patching\n",
    },
    version=2,
)

STEPS = (
    Step(
        "psr_sections",
        "transforms.pavement.sections:describe_sections",
        inputs=_SURVEYED,
        lookups=(SPEED_SUMMARY,),
        only_sites_of=_SURVEYED,
        outputs=(PSR_SECTIONS,),
        site_facts=("length_km", "surface"),
        settings=("pavement", "speeds"),
        version=2,
    ),
    Step(
        "raters",
        "transforms.pavement.raters:assess_raters",
        inputs=(PANEL_RATINGS,),
        outputs=(RATER_BIAS, PANEL_AGREEMENT),
    ),
)
