"""Factors, and AADT from short counts."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from roadstudy.schemas.columns import DIRECTION, NOTE, ORIGIN, SITE_ID, YEAR, Column, Table
from roadstudy.schemas.sections import Section
from roadstudy.schemas.vocabulary import WEEKDAYS

SITE_FACTS = (
    Column(
        "factor_group",
        "text",
        "Sites that share seasonal factors",
        aka=("group", "seasonal group", "pattern group", "adjustment group", "گروه", "المجموعة"),
    ),
    Column("axle_pairs", "bool", "The counter reports axles over two as vehicles, so expansion corrects for axles"),
)

Method = Literal[
    "month_weekday", "cluster_month_weekday", "same_dates", "similar_stations", "hourly_shape", "agency_factors"
]


class ExpansionSettings(Section):
    method: Method | Literal["auto", "off"] = Field(
        "auto", description="`auto` takes the agency's factors where they apply, else the winner of the back-test"
    )
    min_hours: int = Field(6, ge=1, le=24, description="The fewest complete hours that are expanded")
    station_empty_cells: int = Field(
        7, ge=0, le=24, description="A station may lack this many of the year's 84 month-by-weekday cells"
    )
    max_clusters: int = Field(6, ge=1, le=30, description="The most factor groups that clustering makes")
    max_donors: int = Field(150, ge=2, description="The most stations whose days a count is compared with")
    backtest_counts: int = Field(2400, ge=100, description="Two-day trial counts; other lengths get fewer")
    axles_per_vehicle: dict[str, Annotated[float, Field(ge=2)]] = Field(
        default_factory=dict, description="Axles by class or class label, in place of those in docs/aadt.md"
    )


def _figure(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "float", meaning, unit, nullable=True)


_KINDS = ("month", "weekday", "month_weekday", "hour", "axle", "growth")
_GROUP = Column("factor_group", "text", "A group of the sites table, a cluster, or `all`")
_MONTH = Column("month", "int", "1 to 12, in the workspace's calendar", nullable=True, minimum=1, maximum=12)
_WEEKDAY = Column("weekday", "text", "mon to sun", nullable=True, allowed=WEEKDAYS)
_HOUR = Column("hour", "int", "The hour that starts at 0 to 23", nullable=True, minimum=0, maximum=23)

FACTORS = Table(
    "factors",
    "A factor from a group's continuous stations. Always multiply by it",
    ("year", "factor_group", "kind", "period"),
    (
        YEAR,
        _GROUP,
        Column("kind", "text", ", ".join(_KINDS), allowed=_KINDS),
        Column("period", "text", "Month, weekday, hour and day type as one label; `year` for axle and growth"),
        _MONTH,
        _WEEKDAY,
        _HOUR,
        Column("day_off", "bool", "For hour factors: weekends and holidays, or working days", nullable=True),
        Column("factor", "float", "The median over stations; for hours, one over their mean share", above=0),
        Column("stations", "int", "Directions behind it", minimum=1),
        _figure("cv", "Standard deviation over mean among them"),
        _figure("precision", "Half the 95% interval of their mean, as a share of it; a road counts once"),
    ),
    year_of="year",
)

FACTOR_STATIONS = Table(
    "factor_stations",
    "A direction counted for enough of a year to give factors",
    ("site_id", "direction", "year"),
    (
        SITE_ID,
        DIRECTION,
        YEAR,
        _GROUP,
        Column("grouped_by", "text", "sites or clustering", allowed=("sites", "clustering")),
        Column("road", "text", "What the back-test leaves out with it: its `road`, else its site"),
        Column("aadt", "float", "As measured, or by AASHTO's method with its empty cells filled", "veh/day", above=0),
        Column("empty_cells", "int", "Months by weekdays without a complete day, of 84", minimum=0),
    ),
    year_of="year",
)

AADT_BACKTEST = Table(
    "aadt_backtest",
    "A method's errors on trial counts of one length, cut from the stations and expanded without their own road",
    ("year", "count_days", "method"),
    (
        YEAR,
        Column("count_days", "float", "Length of the trial counts; 0.5 is 07:00 to 19:00", "days", above=0),
        Column("method", "text", "As in `volume_summary.aadt_method`"),
        Column("chosen", "bool", "It is used for counts of this length"),
        Column("trials", "int", "Trial counts", minimum=1),
        Column("roads", "int", "Roads that they came from", minimum=1),
        _figure("mean_abs_error", "Mean of |estimate / AADT - 1|"),
        _figure("median_abs_error", "Median of the same"),
        _figure("p90_abs_error", "90th percentile of the same"),
        _figure("bias", "Mean of estimate / AADT - 1"),
        _figure("interval_coverage", "Share of trials whose 90% interval, made from other roads, held the AADT"),
        _figure("interval_width", "Median of (high - low) / estimate"),
        _figure("two_way_coverage", "The coverage for the sums of a site's directions"),
        _figure("two_way_width", "The width for those"),
    ),
    year_of="year",
)

COUNT_PLANNING = Table(
    "count_planning",
    "The error to expect in the AADT of one direction, from a count of one length that starts on such a day",
    ("year", "count_days", "month", "weekday"),
    (
        *(AADT_BACKTEST[name] for name in ("year", "count_days")),
        replace(_MONTH, nullable=False),
        replace(_WEEKDAY, nullable=False),
        AADT_BACKTEST["method"],
        Column("expected_error", "float", "Mean of |estimate / AADT - 1|, as a month's effect times a weekday's"),
        Column("trials_in_month", "int", "Trial counts of this length that began in the month", minimum=1),
    ),
    year_of="year",
)

STATION_MARKS = Table(
    "_station_marks",
    "A digest of all that a year's back-test rests on",
    ("year",),
    (YEAR, Column("mark", "text", "SHA-256")),
    year_of="year",
)

ACCURACY = Table(
    "_accuracy",
    "What expanding a count needs from a row of `aadt_backtest`",
    ("year", "count_days", "rank"),
    (
        *(AADT_BACKTEST[name] for name in ("year", "count_days", "method", "trials", "roads")),
        Column("rank", "int", "The simplest method is 0"),
        Column("mean_abs", "float", "Mean of |estimate / AADT - 1|"),
        Column("score_low", "float", "Lower tail of the trials' errors over their expected size"),
        Column("score_high", "float", "Upper tail of the same"),
        Column("two_way_low", "float", "Lower tail for the sums of a site's directions"),
        Column("two_way_high", "float", "Upper tail for those"),
        Column("typical_spread", "float", "Median disagreement among the donors"),
    ),
    year_of="year",
)

AADT_CURRENT = Table(
    "aadt_current",
    "A direction's newest AADT, grown to the newest year that has a growth factor",
    ("site_id", "direction"),
    (
        SITE_ID,
        DIRECTION,
        YEAR,
        Column("count_year", "int", "The year of its newest AADT"),
        _figure("growth_factor", "The product of the yearly factors since"),
        _figure("aadt", "That AADT times the factor", "veh/day"),
        NOTE,
    ),
)

AGENCY_FACTORS = Table(
    "agency_factors",
    "A factor that an agency publishes",
    ("site_id", "factor_group", "kind", "applies_to"),
    (
        Column("site_id", "text", "The one site that it is for, or `all`"),
        Column("factor_group", "text", "The group that it is for, or `all`", aka=SITE_FACTS[0].aka),
        Column("kind", "text", f"{', '.join(_KINDS)}, or flat (for any date)", allowed=(*_KINDS, "flat")),
        Column("applies_to", "text", "Year, month, weekday and hour as one label"),
        Column("year", "int", "It holds from this year until a later one is given; growth is into it", nullable=True),
        _MONTH,
        _WEEKDAY,
        _HOUR,
        Column("factor", "float", "As published", above=0),
        Column("convention", "text", "multiply or divide a count by it", allowed=("multiply", "divide")),
        *ORIGIN,
    ),
)
