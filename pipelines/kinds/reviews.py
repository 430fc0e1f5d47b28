"""Fault screening of counts, and the analyst's reviews that overrule it."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.quality import CHANNEL_DAYS, DAY_HOURS, MONTH_FLAGS, QUALITY_FLAGS, REVIEWS
from roadstudy.schemas.settings import DAYS_OFF
from roadstudy.schemas.volume import EXCLUSIONS

KIND = Kind(
    "reviews",
    "readers.kinds.reviews:read",
    (REVIEWS,),
    field_sheets={"reviews.csv": "site_id,direction,start,end,action,note\n"},
)

_SETTINGS = ("calendar", *DAYS_OFF, "screening")
STEPS = (
    Step(
        "screen_months",
        "transforms.screening.months:screen_months",
        (COUNTS,),
        (MONTH_FLAGS, CHANNEL_DAYS, DAY_HOURS),
        site_facts=("lanes",),
        settings=_SETTINGS,
        grain="month",
        by_site=True,
        columns={"counts": (*COUNTS.key, "interval_s", "observed_s", "vehicles", "occupancy", "flag")},
        version=2,
    ),
    Step(
        "screen_years",
        "transforms.screening.years:screen_years",
        (CHANNEL_DAYS,),
        (QUALITY_FLAGS, EXCLUSIONS),
        lookups=(MONTH_FLAGS, DAY_HOURS, REVIEWS),
        settings=_SETTINGS,
        grain="year",
        preceding=(CHANNEL_DAYS, MONTH_FLAGS),
        version=2,
    ),
)
