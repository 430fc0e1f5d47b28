"""Turning counts at intersections."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas.turning import TURNING_COUNTS, TURNING_INTERVALS, TURNING_PEAK_CLASSES, TURNING_PEAK_HOURS

_MOVEMENTS = ",".join(f"{approach}B{turn}" for approach in "NSEW" for turn in "LTRU")

KIND = Kind(
    "turning",
    "readers.kinds.turning:read",
    (TURNING_COUNTS,),
    field_sheets={"turning.csv": f"site_id,date,time,vehicle_class,{_MOVEMENTS}\n"},
    reconcilers={TURNING_COUNTS.name: "transforms.turning.reconcile:settle_turning"},
)

STEPS = (
    Step(
        "turning_peak_hours",
        "transforms.turning.peaks:peak_hours",
        (TURNING_COUNTS,),
        (TURNING_INTERVALS, TURNING_PEAK_HOURS, TURNING_PEAK_CLASSES),
        by_site=True,
        version=2,
    ),
)
