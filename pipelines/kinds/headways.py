"""Headway logs, and the passenger-car equivalents that they and spot speeds give."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas import headways as tables
from roadstudy.schemas.controller import CONTROLLER_DETECTORS, CONTROLLER_EVENTS, DETECTOR_HEADWAYS, DETECTOR_MAP
from roadstudy.schemas.speeds import SPOT_SPEEDS

KIND = Kind(
    "headways",
    reader="readers.kinds.headways:read",
    observations=(tables.HEADWAYS, CONTROLLER_EVENTS, DETECTOR_MAP),
    field_sheets={
        "headways.csv": "site_id,date,lane,cycle,position,vehicle_class,headway_s,last_queued,residual_queue\n",
        "headways_by_cycle.csv": "site_id,date,lane,position,cycle 1,cycle 2,cycle 3,cycle 4,cycle 5,cycle 6\n",
        "headways_from_frames.csv": "site_id,date,lane,green_frame,frame,frame_rate,vehicle_class,last_queued\n",
    },
    settings=("timezone", "calendar", "units", "headways"),
    version=2,
)

STEPS = (
    Step(
        "detector_headways",
        compute="transforms.controller.results:compute",
        inputs=(CONTROLLER_EVENTS,),
        lookups=(DETECTOR_MAP,),
        outputs=(DETECTOR_HEADWAYS, CONTROLLER_DETECTORS),
        settings=("headways",),
        grain="month",
        by_site=True,
    ),
    Step(
        "headways",
        compute="transforms.headways.results:compute",
        inputs=(tables.HEADWAYS, DETECTOR_HEADWAYS),
        outputs=(
            tables.HEADWAY_POSITIONS,
            tables.SATURATION_FLOW,
            tables.BASE_DELAYS,
            tables.PCE_EVENTS,
            tables.PCE_BY_POSITION,
            tables.PCE_ESTIMATES,
        ),
        site_facts=("lanes", *(fact.name for fact in tables.SITE_FACTS)),
        settings=("headways",),
        by_site=True,
        version=2,
    ),
    # Its rows alone have the method `afandizadeh`, so the two steps never write one key.
    Step(
        "pce_from_speeds",
        compute="transforms.pce.from_speeds:compute",
        inputs=(SPOT_SPEEDS,),
        outputs=(tables.PCE_ESTIMATES,),
        settings=("headways",),
        by_site=True,
        columns={SPOT_SPEEDS.name: ("site_id", "study", "vehicle_class", "speed_kmh")},
        version=2,
    ),
)
