"""Parking surveys."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas import parking
from roadstudy.schemas.sites import SITES

KIND = Kind(
    "parking",
    "readers.kinds.parking:read_parking",
    (parking.PARKING_SIGHTINGS, parking.PLATE_MATCHES, parking.PARKING_COUNTS, parking.PARKING_EVENTS, SITES),
    field_sheets={
        "plate_patrol.csv": "site_id,date,bay,09:00,09:15,09:30,09:45,10:00,10:15,10:30,10:45,11:00\n",
        "plate_list.csv": "site_id,date,time,block,bay,plate\n",
        "in_out_count.csv": "site_id,date,end,entered,exited,initial_parked,spaces\n",
        "occupancy_count.csv": "site_id,date,time,parked,spaces\n",
    },
    settings=("timezone", "calendar", "units", "parking"),
)

STEPS = (
    Step(
        "parking",
        "transforms.parking.summary:summarise",
        inputs=(parking.PARKING_SIGHTINGS, parking.PARKING_COUNTS, parking.PARKING_EVENTS),
        lookups=(parking.PLATE_MATCHES,),
        outputs=(
            parking.PARKING_ACCUMULATION,
            parking.PARKING_STAYS,
            parking.PARKING_DURATIONS,
            parking.PARKING_SUMMARY,
        ),
        site_facts=tuple(fact.name for fact in parking.SITE_FACTS),
        settings=("parking",),
        by_site=True,
        version=3,
    ),
)
