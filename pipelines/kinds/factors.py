"""Factors from continuous stations or from an agency, and the expansion of short counts."""

from roadstudy.pipelines.declarations import Step
from roadstudy.schemas.volume import VOLUME_MEASURED, VOLUME_SUMMARY

STEPS = (
    Step("expansion", "models.expansion.steps:expand_years", (VOLUME_MEASURED,), (VOLUME_SUMMARY,), grain="year"),
)
