"""Test-car runs: moving-observer sheets, checkpoint sheets and GPS tracks."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas import floating_car as tables

_RUNS = (tables.FLOATING_CAR_RUNS, tables.CHECKPOINT_TIMES, tables.TRACK_POINTS)

KIND = Kind(
    "floating_car",
    reader="readers.kinds.floating_car:read",
    observations=(*_RUNS, tables.ROUTE_CHECKPOINTS),
    field_sheets={
        "moving_observer.csv": (
            "site_id,date,length_km,run,direction,travel_time,stopped_time,stops,overtaking,overtaken,opposing\n"
        ),
        "checkpoint_times.csv": "site_id,date,run,direction,checkpoint,distance_km,elapsed,stopped_time,stops\n",
        "route_checkpoints.csv": "site_id,checkpoint,latitude,longitude\n",
    },
    version=2,
)

STEPS = (
    Step(
        "floating_car",
        compute="transforms.floating_car.results:compute",
        inputs=_RUNS,
        lookups=(tables.ROUTE_CHECKPOINTS,),
        outputs=(
            tables.FLOATING_CAR_SUMMARY,
            tables.TRAVEL_TIME_RUNS,
            tables.TRAVEL_TIME_SEGMENTS,
            tables.TRAVEL_TIME_STOPS,
            tables.TRAVEL_TIME_TRACES,
        ),
        site_facts=("length_km", "free_flow_speed_kmh", "speed_limit_kmh"),
        settings=("floating_car",),
        by_site=True,
        version=2,
    ),
)
