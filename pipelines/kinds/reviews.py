"""Fault screening of counts, and the analyst's reviews that overrule it."""

from roadstudy.pipelines.declarations import Step
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.volume import EXCLUSIONS

STEPS = (
    Step(
        "screen_years",
        "transforms.screening.steps:screen_years",
        (COUNTS,),
        (EXCLUSIONS,),
        grain="year",
        columns={"counts": ("site_id", "start_local")},
    ),
)
