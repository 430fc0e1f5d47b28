"""Loop, tube and manual counts, and the volumes that follow from them."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas import volume
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.ledger import aside_of
from roadstudy.schemas.settings import DAYS_OFF
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.speeds import SPEED_BINS, SPOT_SPEEDS

KIND = Kind(
    "counts",
    "readers.kinds.counts:read_counts",
    (COUNTS, SPOT_SPEEDS, SPEED_BINS, SITES),
    field_sheets={
        "counts.csv": "site_id,direction,lane,start,vehicles\n",
        "counts_by_class.csv": "site_id,direction,date,time,car,van,bus,truck,motorcycle,bicycle\n",
    },
    settings=("timezone", "calendar", "units", "speeds"),
    reconcilers={COUNTS.name: "transforms.reconcile.counts:settle_counts"},
)

_ASIDE = aside_of(COUNTS)
_INTERVALS = volume.MONTH_OPENINGS.names

STEPS = (
    Step(
        "count_layout",
        "transforms.volume.layout:count_layout",
        (COUNTS,),
        (volume.COUNT_LAYOUT, volume.MONTH_OPENINGS, volume.MONTH_CLOSINGS),
        settings=("calendar",),
        grain="month",
        by_site=True,
        columns={COUNTS.name: _INTERVALS},
    ),
    Step(
        "expected_layout",
        "transforms.volume.layout:expected_layout",
        (volume.COUNT_LAYOUT,),
        (volume.EXPECTED_LAYOUT,),
        settings=("calendar",),
        grain="year",
        preceding=(volume.COUNT_LAYOUT,),
    ),
    Step(
        "volumes",
        "transforms.volume.months:volumes",
        (COUNTS,),
        (
            volume.VOLUME_HOURLY,
            volume.VOLUME_DAILY,
            volume.PEAK_HOURS,
            volume.CLASS_DAILY,
            volume.DETECTOR_INTERVALS,
            volume.HOUR_PROFILES,
            volume.PART_DAY_HOURS,
            volume.TOP_HOURS,
            volume.MONTH_FIGURES,
        ),
        lookups=(_ASIDE, volume.EXPECTED_LAYOUT, volume.EXCLUSIONS),
        site_facts=("vehicle_length_m", "loop_length_m"),
        settings=("timezone", "calendar", *DAYS_OFF, "volume"),
        grain="month",
        by_site=True,
        columns={
            COUNTS.name: (*_INTERVALS, "class_label", "occupancy", "speed_kmh"),
            _ASIDE.name: (*COUNTS.key, "class_label", "vehicles", "standing", "reason"),
        },
        version=3,
    ),
    Step(
        "month_end_peaks",
        "transforms.volume.month_ends:month_end_peaks",
        (volume.MONTH_CLOSINGS,),
        (volume.PEAK_HOURS,),
        lookups=(volume.EXPECTED_LAYOUT, volume.EXCLUSIONS),
        settings=("calendar", "volume"),
        grain="month",
        by_site=True,
        following=(volume.MONTH_OPENINGS,),
    ),
    Step(
        "yearly_volumes",
        "transforms.volume.years:summarise",
        (volume.VOLUME_DAILY,),
        (volume.VOLUME_MEASURED,),
        lookups=(volume.PART_DAY_HOURS, volume.MONTH_FIGURES, volume.TOP_HOURS),
        settings=("calendar", *DAYS_OFF, "volume"),
        grain="year",
        by_site=True,
        columns={volume.VOLUME_DAILY.name: (*volume.VOLUME_DAILY.key, "complete", "vehicles_filled")},
        version=2,
    ),
    Step(
        "class_mix",
        "transforms.volume.classes:class_mix",
        (volume.CLASS_DAILY,),
        (volume.CLASS_MIX,),
        settings=("calendar", "volume"),
        grain="year",
        by_site=True,
    ),
)
