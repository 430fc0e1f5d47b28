"""Spot speeds."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas.changes import STUDY_FIGURES
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.speeds import GROUP_KEY, SPEED_BINS, SPEED_HISTOGRAM, SPEED_SUMMARY, SPOT_SPEEDS

KIND = Kind(
    "speeds",
    "readers.kinds.counts:read_speeds",
    (SPOT_SPEEDS, SPEED_BINS, COUNTS, SITES),
    field_sheets={
        "spot_speeds.csv": "site_id,date,time,direction,vehicle_class,speed_kmh\n",
        "speed_trap.csv": "site_id,date,direction,vehicle_class,trap_length_m,trap_time_s\n",
    },
    settings=("timezone", "calendar", "units", "speeds"),
    reconcilers={SPEED_BINS.name: "transforms.speeds.reconcile:settle_bins"},
    version=2,
)

_STREAM = (*GROUP_KEY, "lane", "path", "speed_limit_kmh")

STEPS = (
    Step(
        "speed_summary",
        "transforms.speeds.summary:summarise",
        inputs=(SPOT_SPEEDS, SPEED_BINS),
        outputs=(SPEED_SUMMARY, SPEED_HISTOGRAM, STUDY_FIGURES),
        site_facts=("speed_limit_kmh",),
        settings=("units", "speeds"),
        by_site=True,
        columns={
            SPOT_SPEEDS.name: (*_STREAM, "time_local", "speed_kmh"),
            SPEED_BINS.name: (*_STREAM, "start_local", "interval_s", "low_kmh", "high_kmh", "vehicles"),
        },
        version=2,
    ),
)
