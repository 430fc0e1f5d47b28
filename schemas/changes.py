"""Before and after: consecutive studies of a site, compared."""

from roadstudy.schemas.columns import DIRECTION, NOTE, SITE_ID, STUDY, Column, Table

MEAN_SPEED, P85_SPEED, OVER_LIMIT = "tms_kmh", "p85_kmh", "over_limit_share"
WEEKDAY_VOLUME, TRAVEL_TIME, OCCUPANCY = "weekday_vehicles", "travel_time_s", "mean_occupancy"
MEASURES = (MEAN_SPEED, P85_SPEED, OVER_LIMIT, WEEKDAY_VOLUME, TRAVEL_TIME, OCCUPANCY)

BASES = (VEHICLES, RUNS, INTERVALS, DAYS, WEEKS) = ("vehicles", "runs", "intervals", "days", "weeks")
"""What may be taken to vary independently within a study, the narrowest first."""
CONFIDENCE = 0.95

_MEASURE = Column("measure", "text", "What is compared. Its name gives the unit of the figures", allowed=MEASURES)


def _figure(name: str, meaning: str) -> Column:
    return Column(name, "float", meaning, nullable=True)


def _date(name: str, meaning: str) -> Column:
    return Column(name, "date", meaning, nullable=True)


STUDY_FIGURES = Table(
    "_study_figures",
    "One measure in one study of a site that has several, with its precision",
    ("site_id", "direction", "measure", "study"),
    (
        SITE_ID,
        DIRECTION,
        _MEASURE,
        STUDY,
        _date("first_date", "First date surveyed"),
        _date("last_date", "Last date surveyed"),
        Column("value", "float", "The measure"),
        _figure("variance", "Its squared standard error"),
        _figure("freedom", "Degrees of freedom of the variance"),
        Column("n", "int", "Vehicles, runs or days behind it"),
        Column("basis", "text", "Between which the variance was measured", allowed=BASES),
        Column("hours", "int", "A bit for each hour of the day that was surveyed", nullable=True),
        Column("weekdays", "int", "A bit for each day of the week that was surveyed", nullable=True),
        _figure("yardstick", "What the value is relative to: the speed limit, the route's length or the spaces"),
        Column("method", "text", "How it was measured, where that can differ", nullable=True),
        Column("caveat", "text", "What weakens the value", nullable=True),
    ),
)

STUDY_CHANGES = Table(
    "study_changes",
    "The change in one measure from a study of a site to the next",
    ("site_id", "direction", "measure", "study_before", "study_after"),
    (
        SITE_ID,
        DIRECTION,
        _MEASURE,
        Column("study_before", "text", "The earlier study; for volumes and parking, its year or its first date"),
        Column("study_after", "text", "The next study"),
        _date("date_before", "First date of the earlier study"),
        _date("date_after", "First date of the later study"),
        Column("n_before", "int", "Vehicles, runs or days in the earlier study", minimum=0),
        Column("n_after", "int", "Vehicles, runs or days in the later study", minimum=0),
        Column("value_before", "float", "The measure in the earlier study"),
        Column("value_after", "float", "The measure in the later study"),
        Column("change", "float", "After less before"),
        _figure("change_share", "The change over the value before"),
        _figure("ci_low", "Lower limit of the change's 95% interval (Welch's t)"),
        _figure("ci_high", "Upper limit of that interval"),
        Column("significant", "bool", "The interval leaves out 0, so the change is more than noise", nullable=True),
        Column("basis", "text", "The noise is that between these; the narrower of the two studies'", allowed=BASES),
        NOTE,
    ),
)
