"""Factors from continuous stations or from an agency, and the expansion of short counts."""

from roadstudy.pipelines.kinds.declarations import Kind, Step
from roadstudy.schemas import volume
from roadstudy.schemas.expansion import (
    AADT_BACKTEST,
    AADT_CURRENT,
    ACCURACY,
    AGENCY_FACTORS,
    COUNT_PLANNING,
    FACTOR_STATIONS,
    FACTORS,
    STATION_MARKS,
)
from roadstudy.schemas.quality import DAY_HOURS, QUALITY_FLAGS
from roadstudy.schemas.settings import DAYS_OFF
from roadstudy.schemas.sites import SITES

KIND = Kind(
    "factors",
    "readers.kinds.factors:read",
    (AGENCY_FACTORS,),
    field_sheets={"factors.csv": "factor_group,year,kind,month,weekday,hour,factor,convention\n"},
    settings=("timezone", "calendar", "units", "weekend"),
    version=3,
)

_OF_STATIONS = (volume.VOLUME_DAILY, volume.CLASS_DAILY, volume.HOUR_PROFILES, DAY_HOURS)
_FACTS = ("factor_group", "road", "latitude", "longitude", "axle_pairs")
_SETTINGS = ("calendar", *DAYS_OFF, "expansion")
_COLUMNS = {
    volume.VOLUME_DAILY.name: (*volume.VOLUME_DAILY.key, "vehicles_filled"),
    volume.VOLUME_HOURLY.name: ("site_id", "direction", "hour", "vehicles", "coverage", "complete"),
    QUALITY_FLAGS.name: ("site_id", "direction", "year", "severity", "outcome"),
}
STEPS = (
    Step(
        "stations",
        "models.expansion.steps:fit_stations",
        (volume.VOLUME_MEASURED,),
        (FACTORS, FACTOR_STATIONS, STATION_MARKS),
        lookups=(*_OF_STATIONS, AGENCY_FACTORS),
        site_facts=_FACTS,
        settings=_SETTINGS,
        grain="year",
        preceding=(volume.VOLUME_MEASURED, volume.VOLUME_DAILY),
        columns=_COLUMNS,
        on_demand=True,
    ),
    Step(
        "backtest",
        "models.expansion.steps:back_test",
        (STATION_MARKS,),
        (AADT_BACKTEST, COUNT_PLANNING, ACCURACY),
        lookups=(volume.VOLUME_MEASURED, *_OF_STATIONS, volume.VOLUME_HOURLY, AGENCY_FACTORS),
        unwatched=(volume.VOLUME_MEASURED, *_OF_STATIONS, volume.VOLUME_HOURLY, SITES),
        site_facts=_FACTS,
        settings=_SETTINGS,
        grain="year",
        columns=_COLUMNS,
        on_demand=True,
    ),
    Step(
        "expansion",
        "models.expansion.steps:expand_years",
        (volume.VOLUME_MEASURED,),
        (volume.VOLUME_SUMMARY,),
        lookups=(*_OF_STATIONS, ACCURACY, volume.VOLUME_HOURLY, QUALITY_FLAGS, AGENCY_FACTORS),
        site_facts=_FACTS,
        settings=_SETTINGS,
        grain="year",
        preceding=(volume.VOLUME_MEASURED, *_OF_STATIONS, ACCURACY),
        columns=_COLUMNS,
        on_demand=True,
        version=5,
    ),
    Step(
        "growth",
        "models.expansion.growth:grow",
        (volume.VOLUME_SUMMARY,),
        (AADT_CURRENT,),
        lookups=(FACTORS, AGENCY_FACTORS),
        site_facts=("factor_group",),
        columns={volume.VOLUME_SUMMARY.name: (*volume.VOLUME_SUMMARY.key, "aadt")},
    ),
)
