"""Before and after. It has no uploads of its own."""

from roadstudy.pipelines.kinds.declarations import Step
from roadstudy.schemas.changes import STUDY_CHANGES, STUDY_FIGURES
from roadstudy.schemas.floating_car import FLOATING_CAR_SUMMARY, TRAVEL_TIME_RUNS
from roadstudy.schemas.parking import PARKING_ACCUMULATION, PARKING_SUMMARY
from roadstudy.schemas.settings import DAYS_OFF
from roadstudy.schemas.volume import VOLUME_DAILY

STEPS = (
    Step(
        "volume_studies",
        "transforms.changes.figures:of_volumes",
        (VOLUME_DAILY,),
        (STUDY_FIGURES,),
        settings=("calendar", *DAYS_OFF),
        by_site=True,
        columns={VOLUME_DAILY.name: (*VOLUME_DAILY.key, "vehicles_filled")},
    ),
    Step(
        "parking_studies",
        "transforms.changes.figures:of_parking",
        (PARKING_SUMMARY,),
        (STUDY_FIGURES,),
        lookups=(PARKING_ACCUMULATION,),
        settings=("calendar", *DAYS_OFF),
        by_site=True,
        columns={PARKING_ACCUMULATION.name: (*PARKING_ACCUMULATION.key, "occupancy")},
    ),
    Step(
        "travel_time_studies",
        "transforms.changes.figures:of_travel_times",
        (FLOATING_CAR_SUMMARY,),
        (STUDY_FIGURES,),
        lookups=(TRAVEL_TIME_RUNS,),
        settings=("floating_car",),
    ),
    Step("study_changes", "transforms.changes.compare:compare", (STUDY_FIGURES,), (STUDY_CHANGES,)),
)
