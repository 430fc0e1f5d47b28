"""Signals: their timing, and the warrants for having one."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas import signals as tables
from roadstudy.schemas.headways import PCE_ESTIMATES, SATURATION_FLOW
from roadstudy.schemas.ledger import aside_of
from roadstudy.schemas.speeds import SPEED_SUMMARY
from roadstudy.schemas.turning import TURNING_COUNTS, TURNING_INTERVALS, TURNING_PEAK_CLASSES, TURNING_PEAK_HOURS
from roadstudy.schemas.volume import CLASS_MIX, PEAK_HOURS, VOLUME_HOURLY, VOLUME_SUMMARY

_FACTS = tuple(fact.name for fact in tables.SITE_FACTS)

KIND = Kind(
    "signals",
    reader="readers.kinds.signals:read",
    observations=(tables.SIGNAL_GROUPS,),
    field_sheets={
        "signals.csv": "site_id,phase,lane_group,approach,movements,flow_pcuh,saturation_pcuh,lanes,width_m,"
        "grade_percent,turn_radius_m,intergreen_s,amber_s,lost_s\n"
    },
)

STEPS = (
    Step(
        "signal_timing",
        compute="transforms.signals.step:compute",
        inputs=(tables.SIGNAL_GROUPS, aside_of(tables.SIGNAL_GROUPS)),
        outputs=(tables.SIGNAL_SUMMARY, tables.SIGNAL_TIMING, tables.SIGNAL_LOS, tables.SIGNAL_FACTORS),
        lookups=(
            *(TURNING_PEAK_HOURS, TURNING_PEAK_CLASSES, SATURATION_FLOW, PCE_ESTIMATES),
            *(SPEED_SUMMARY, VOLUME_SUMMARY, PEAK_HOURS, CLASS_MIX),
        ),
        settings=("signals", "capacity"),
        only_sites_of=(tables.SIGNAL_GROUPS,),
        version=2,
    ),
    Step(
        "warrants_from_turning",
        compute="transforms.signals.warrant_steps:from_turning",
        inputs=(TURNING_COUNTS, TURNING_INTERVALS),
        outputs=(tables.SIGNAL_WARRANTS,),
        site_facts=_FACTS,
        by_site=True,
    ),
    Step(
        "warrants_from_counts",
        compute="transforms.signals.warrant_steps:from_counts",
        inputs=(tables.SIGNAL_GROUPS,),
        outputs=(tables.SIGNAL_WARRANTS,),
        lookups=(VOLUME_HOURLY,),
        site_facts=_FACTS,
        columns={VOLUME_HOURLY.name: ("site_id", "direction", "hour", "hour_utc", "vehicles", "complete")},
        only_sites_of=(tables.SIGNAL_GROUPS,),
    ),
)
