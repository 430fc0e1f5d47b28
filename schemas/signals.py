"""Signal timing and warrants."""

from pydantic import Field, model_validator

from roadstudy.schemas.columns import DATE, NOTE, ORIGIN, SITE_ID, Column, Table
from roadstudy.schemas.design import (
    BUS_SHARE,
    FACTOR_COLUMNS,
    GRADE,
    INCOMPLETE,
    INPUT_ORIGINS,
    LOS,
    PCES,
    PHF,
    TRUCK_SHARE,
    amount,
    share,
    signed,
    size,
    whole,
    word,
)
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = (
    word("major_road", "For signal warrants: the major road's directions, such as 'N S'", (), "major street"),
    whole("major_lanes", "For signal warrants: lanes on an approach of the major road", 1, 12),
    whole("minor_lanes", "For signal warrants: lanes on an approach of the minor road", 1, 12),
    amount("median_width_m", "For signal warrants: width of the major road's raised median", "m"),
)
MOVEMENT_SETS = ("L", "T", "R", "LT", "LR", "TR", "LTR")


class SignalSettings(Section):
    min_cycle_s: float = Field(25, gt=0, description="The shortest cycle")
    max_cycle_s: float = Field(120, gt=0, description="The longest cycle")
    cycle_step_s: float = Field(5, gt=0, description="The optimum cycle is rounded up to a multiple of this")
    min_green_s: float = Field(0, ge=0, description="The shortest displayed green; 0 keeps Webster's split")
    use_measured_phf: bool = Field(True, description="Time a counted flow for its peak quarter hour")

    @model_validator(mode="after")
    def _ordered(self) -> "SignalSettings":
        if self.min_cycle_s > self.max_cycle_s:
            raise ValueError("min_cycle_s may not exceed max_cycle_s")
        return self


_PHASE = Column("phase", "text", "Phases run in the order of their numbers or names", aka=("stage", "فاز", "الطور"))
_GROUP = Column("lane_group", "text", "Lanes that share a queue", aka=("group", "lane", "گروه خط"))

SIGNAL_GROUPS = Table(
    "signal_groups",
    "A lane group of a signal, as given",
    ("site_id", "phase", "lane_group"),
    (
        SITE_ID,
        _PHASE,
        _GROUP,
        word(
            "approach", "Direction of travel in the counts; default: from the group's name", (), "direction", "رویکرد"
        ),
        word("movements", "Left, through, right; default: from the name, else all", MOVEMENT_SETS, "movement", "حرکت"),
        word("peak", "Which of the counted peak hours; default: day", ("day", "am", "pm"), "period"),
        word("survey_site_id", "The site of this group's headway and speed surveys, if not the signal's", ()),
        amount("flow_pcuh", "Demand in passenger-car units", "pcu/h", "flow", "demand", "pcu", "تردد", "حجم"),
        amount("volume_vph", "Demand in vehicles, in place of `flow_pcuh`", "veh/h", "vehicles"),
        TRUCK_SHARE,
        BUS_SHARE,
        share("left_share", "Left turners, of `volume_vph`", "left turn share"),
        *PCES[:2],
        PHF,
        size("saturation_pcuh", "Of the whole group", "pcu/h", "saturation flow", "sat flow", "تردد اشباع"),
        whole("lanes", "Lanes in the group", 1, 12, "تعداد خط"),
        size("width_m", "Width of the whole group", "m", "approach width", "عرض"),
        GRADE,
        size("turn_radius_m", "Of an exclusive turning lane", "m", "radius", "turning radius", "شعاع گردش"),
        amount("intergreen_s", "From this phase's green to the next: amber and all-red", "s", "زمان بین دو سبز"),
        amount("amber_s", "Amber after this phase", "s", "yellow", "زمان زرد"),
        amount("all_red_s", "All-red after the amber, in place of `intergreen_s`", "s", "red clearance", "تمام قرمز"),
        amount("lost_s", "Start and end loss of this phase", "s", "lost time", "زمان تلف شده"),
        size("speed_kmh", "Approach speed, for the amber", "km/h", "approach speed"),
        size("crossing_m", "Width of the junction to clear, for the amber", "m", "crossing width", "junction width"),
        size("cycle_s", "A fixed cycle, in place of Webster's", "s", "cycle length", "سیکل"),
        size("green_s", "Displayed green; given for every phase, that timing is assessed", "s", "زمان سبز"),
        INCOMPLETE,
        *ORIGIN,
    ),
)

_DELAY = amount("delay_s", "Mean control delay by HCM 2010", "s")
_CYCLES = (
    size("optimum_cycle_s", "Webster's; null if no cycle can serve the demand", "s"),
    size("cycle_s", "The cycle used", "s"),
)

SIGNAL_SUMMARY = Table(
    "signal_summary",
    "A signal as a whole",
    ("site_id",),
    (
        SITE_ID,
        Column(
            "status",
            "text",
            "over_capacity: at the cycle used; no_solution: at any cycle; incomplete: an input is missing or wrong",
            allowed=("ok", "over_capacity", "no_solution", "incomplete"),
        ),
        amount("flow_ratio_sum", "Y: the sum of the phases' flow ratios", ""),
        amount("lost_time_s", "L: lost time in a cycle", "s"),
        *_CYCLES,
        signed("growth_to_capacity", "Share by which demand can grow at the longest cycle, or the given one"),
        _DELAY,
        LOS,
        NOTE,
    ),
)

SIGNAL_TIMING = Table(
    "signal_timing",
    "A phase of a signal",
    ("site_id", "phase"),
    (
        SITE_ID,
        _PHASE,
        Column("sequence", "int", "Order in the cycle, from 1", minimum=1),
        Column("lane_groups", "text", "The groups that move, comma-separated"),
        word("critical_group", "The one with the highest flow ratio", ()),
        amount("flow_ratio", "y: its flow over its saturation flow", ""),
        *_CYCLES,
        amount("effective_green_s", "Green and amber less the lost time", "s"),
        amount("start_s", "When its green starts in the cycle", "s"),
        amount("green_s", "Displayed green", "s"),
        amount("amber_s", "Amber after it", "s"),
        amount("all_red_s", "All-red after the amber", "s"),
        NOTE,
    ),
)

SIGNAL_LOS = Table(
    "signal_los",
    "A lane group under the timing",
    SIGNAL_GROUPS.key,
    (
        SITE_ID,
        _PHASE,
        _GROUP,
        amount("flow_pcuh", "Design flow rate", "pcu/h"),
        size("saturation_pcuh", "Of the whole group", "pcu/h"),
        amount("flow_ratio", "Flow over saturation flow", ""),
        amount("capacity_pcuh", "Saturation flow times the green's share of the cycle", "pcu/h"),
        amount("vc_ratio", "Degree of saturation", ""),
        amount("unserved_pcuh", "Flow beyond capacity", "pcu/h"),
        _DELAY,
        amount("webster_delay_s", "Webster's delay; null from saturation on", "s"),
        LOS,
        *INPUT_ORIGINS,
        NOTE,
    ),
)

SIGNAL_FACTORS = Table(
    "signal_factors",
    "An input or factor behind a lane group's results",
    (*SIGNAL_GROUPS.key, "name"),
    (SITE_ID, _PHASE, _GROUP, *FACTOR_COLUMNS),
)

SIGNAL_WARRANTS = Table(
    "signal_warrants",
    "A volume warrant for a signal, tested on one day's counts",
    ("site_id", "survey", "date", "warrant"),
    (
        SITE_ID,
        Column("survey", "text", "The kind of count", allowed=("turning", "counts")),
        DATE,
        Column("warrant", "text", "Which warrant", allowed=("minimum_volume", "interruption", "pedestrians")),
        Column(
            "met", "bool", "Both thresholds are reached in eight hours; null if the count cannot tell", nullable=True
        ),
        Column("hours_met", "int", "Hours that reach both thresholds", minimum=0),
        Column("hours_counted", "int", "Whole hours counted on every approach", minimum=0),
        word("major_road", "The directions taken as the major road", ()),
        amount("major_threshold_vph", "For the major road, both ways", "veh/h"),
        amount("minor_threshold", "For the heavier minor approach, or the busier crossing", "per hour"),
        *INPUT_ORIGINS[1:],
        NOTE,
    ),
)
