"""Headway logs and passenger-car equivalents."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from roadstudy.schemas.columns import (
    CLASS_LABEL,
    DATE,
    DIRECTION,
    LANE,
    NOTE,
    ORIGIN,
    SITE_ID,
    STUDY,
    VEHICLE_CLASS,
    Column,
    Table,
)
from roadstudy.schemas.sections import Section

DelayMethod = Literal["hcm2010", "nassiri", "webster", "akcelik", "canadian"]
DELAY_METHODS: tuple[DelayMethod, ...] = get_args(DelayMethod)
D_PCE, DELAY_MODEL, MOLINA = "d_pce", "delay_model", "molina"
Positive = Annotated[float, Field(gt=0)]

RESIDUAL_QUEUE = Column(
    "residual_queue",
    "float",
    "Vehicles still waiting in the lane at the end of green",
    "veh",
    nullable=True,
    minimum=0,
    aka=("overflow queue", "queue at end of green", "left in queue", "صف باقیمانده", "الطابور المتبقي"),
)
_SIGNAL_FACTS = (
    Column(
        "cycle_s", "float", "Signal cycle", "s", above=0, aka=("cycle length", "cycle time", "طول سیکل", "طول چرخه")
    ),
    Column(
        "green_s",
        "float",
        "Effective green of the surveyed approach",
        "s",
        above=0,
        aka=("green", "green time", "effective green", "زمان سبز", "سبز موثر", "الزمن الأخضر"),
    ),
    Column(
        "flow_vphpl",
        "float",
        "Demand per lane on the surveyed approach",
        "veh/h/lane",
        minimum=0,
        aka=("flow per lane", "volume per lane", "lane flow", "lane volume", "حجم هر خط"),
    ),
    Column(
        "capacity_vphpl",
        "float",
        "Capacity per lane of the approach, to use in place of the measured saturation flow times g/C",
        "veh/h/lane",
        above=0,
        aka=("capacity per lane", "lane capacity", "ظرفیت هر خط"),
    ),
    Column(
        "base_delay_s",
        "float",
        "Measured delay per car in all-car flow, to use in place of a formula",
        "s",
        above=0,
        aka=("base delay", "d0", "تاخیر پایه"),
    ),
    Column(
        "carryover_delay_s",
        "float",
        "Delay that one heavy vehicle adds in later cycles",
        "s",
        minimum=0,
        aka=("carryover delay", "carry over delay"),
    ),
)
SITE_FACTS: tuple[Column, ...] = (*_SIGNAL_FACTS, RESIDUAL_QUEUE)
_LANES = Column("lanes", "int", "Lanes of the approach", minimum=1, maximum=30, aka=("number of lanes", "تعداد خط"))
STUDY_FACTS = tuple(fact.optional() for fact in (_LANES, *_SIGNAL_FACTS))
"""A log may state these for its own study. They then outrank the site's."""


class HeadwaySettings(Section):
    max_gap_s: float = Field(5.0, gt=0, description="An unmarked queue ends before the first headway above this")
    max_heavy_gap_s: float = Field(10.0, gt=0, description="The same for a heavy vehicle and the one behind it")
    max_first_headway_s: float = Field(
        10.0, gt=0, description="A first vehicle that crosses later in green (twice this, if heavy) counts as not timed"
    )
    min_red_s: float = Field(
        15.0, gt=0, description="In a log without signal times, a queue begins after a gap this long"
    )
    saturated_from: int = Field(5, ge=2, le=20, description="The first queue position that discharges at saturation")
    car_classes: tuple[str, ...] = Field(
        ("car", "taxi", "unknown"), min_length=1, description="The classes that count as passenger cars"
    )
    light_classes: tuple[str, ...] = Field(
        ("van", "motorcycle", "bicycle", "pedestrian", "unclassified"),
        description="Classes that are neither cars nor heavy. Every other class is heavy, and gets a D-PCE",
    )
    delay_method: DelayMethod = Field("hcm2010", description="The formula for the base delay of D-PCE")
    analysis_period_h: float = Field(0.25, gt=0, le=24, description="The period T of the delay formulas")
    saturated_above: float = Field(
        0.95, gt=0, le=1, description="The regime is `saturated` from this degree of saturation up to 1"
    )
    carries_over_above: float = Field(
        0.7, gt=0, le=1, description="From this degree of saturation, a D-PCE within the cycle is a lower bound"
    )
    min_cycles: int = Field(5, ge=2, description="The fewest cycles that give an interval")
    bootstrap_samples: int = Field(1000, ge=100, le=20000, description="Resamples of the cycles")
    confidence: float = Field(0.95, gt=0, lt=1, description="Level of the intervals")
    seed: int = Field(0, ge=0, description="Seed of the bootstrap")
    widths_m: dict[str, Positive] = Field(
        default_factory=dict, description="class = width, for the queue clearance rate; adds to the typical sizes"
    )
    areas_m2: dict[str, Positive] = Field(
        default_factory=dict, description="class = plan area, for Afandizadeh's method; adds to the typical sizes"
    )


def _number(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "float", meaning, unit, nullable=True)


def _count(name: str, meaning: str) -> Column:
    return Column(name, "int", meaning, minimum=0)


CYCLE = Column("cycle", "text", "The file's label for the signal cycle")
POSITION = Column("position", "int", "Place in the queue, from 1 at the stop line", minimum=1, maximum=500)
_EXTRA_DELAY = _number("extra_delay_s", "Delay that the vehicle adds to all vehicles, later cycles included", "s")
_BASE_DELAY = _number("base_delay_s", "Delay per car in all-car flow, d0", "s")
_LOWER_BOUND = Column(
    "lower_bound", "bool", "Near or over capacity, and the delay in later cycles is unknown", nullable=True
)

HEADWAYS = Table(
    "headways",
    "One vehicle crossing the stop line in a green",
    ("site_id", "study", "direction", "lane", "cycle", "queue_id", "position"),
    (
        *(column.as_label() for column in (SITE_ID, STUDY, DIRECTION, LANE, CYCLE)),
        Column("queue_id", "int", "Fingerprint of the queue: tells apart queues that share a lane and a cycle label"),
        POSITION,
        VEHICLE_CLASS.as_label(),
        CLASS_LABEL.as_label(),
        DATE.optional(),
        Column(
            "headway_s",
            "float",
            "Time since the vehicle ahead crossed; for the first, since green began. Null if not timed",
            "s",
            nullable=True,
            minimum=0,
            maximum=600,
        ),
        Column("queued", "bool", "Whether it stood in the queue, if the observer marked the end", nullable=True),
        Column(
            "method",
            "text",
            "Null if timed in a known green. gaps: the queue was found from gaps; mean: the mean of a stretch timed "
            "by stopwatch; detector: a controller's actuation",
            nullable=True,
            allowed=("gaps", "mean", "detector"),
        ),
        RESIDUAL_QUEUE,
        *STUDY_FACTS,
        *ORIGIN,
    ),
)

HEADWAY_POSITIONS = Table(
    "headway_positions",
    "Queued vehicles of one class at one position. `car` is the base: cars with no heavy vehicle ahead",
    ("site_id", "study", "vehicle_class", "position"),
    (
        SITE_ID,
        STUDY,
        VEHICLE_CLASS,
        POSITION,
        _count("n", "Headways"),
        _number("headway_s", "Mean headway", "s"),
        _number("sd_s", "Standard deviation", "s"),
    ),
)

SATURATION_FLOW = Table(
    "saturation_flow",
    "Queue discharge at one site",
    ("site_id", "study"),
    (
        SITE_ID,
        STUDY,
        _count("cycles", "Cycles logged"),
        _count("queues", "Queues logged: one for each lane and cycle"),
        _count("vehicles", "Vehicles logged"),
        _count("queued", "Those ahead of their queue's end"),
        _count("n", "Car headways behind the saturation headway"),
        _number("saturation_headway_s", "Mean over queued cars from position 5, with no heavy vehicle ahead", "s"),
        _number("saturation_flow_vphpl", "3600 / saturation headway", "veh/h/lane"),
        _number("ci_low_vphpl", "Bootstrap interval of the saturation flow", "veh/h/lane"),
        _number("ci_high_vphpl", "Bootstrap interval of the saturation flow", "veh/h/lane"),
        _number("startup_lost_time_s", "Sum over the first positions of headway less saturation headway", "s"),
        _number("heavy_share", "Heavy vehicles among all that were logged"),
        _number("lanes", "Lanes of the approach: as the log states, else the site, else as many as were logged"),
        _number("cycle_s", "Signal cycle: as the log states, else the site", "s"),
        _number("green_s", "Effective green, likewise", "s"),
        _number("flow_vphpl", "Demand, likewise", "veh/h/lane"),
        _number("capacity_vphpl", "For cars alone: saturation flow times g/C, unless it is given", "veh/h/lane"),
        _number("mixed_capacity_vphpl", "The same for the mix of vehicles that queued", "veh/h/lane"),
        _number("degree_of_saturation", "Demand / mixed capacity, X"),
        Column("regime", "text", "By X", nullable=True, allowed=("undersaturated", "saturated", "oversaturated")),
        _BASE_DELAY,
        Column("base_delay_method", "text", "`measured`, or the formula behind base_delay_s", nullable=True),
        NOTE,
    ),
)

BASE_DELAYS = Table(
    "base_delays",
    "Delay per car in all-car flow, by one method",
    ("site_id", "study", "method"),
    (
        SITE_ID,
        STUDY,
        Column("method", "text", "The formula, or `measured`", allowed=(*DELAY_METHODS, "measured")),
        _BASE_DELAY,
        NOTE,
    ),
)

PCE_EVENTS = Table(
    "pce_events",
    "One heavy vehicle in a queue",
    ("site_id", "study", "lane", "cycle", "position"),
    (
        SITE_ID,
        STUDY,
        LANE,
        Column("cycle", "text", "The file's label; #2, #3, ... follow it where queues share a lane and a label"),
        POSITION,
        DIRECTION,
        VEHICLE_CLASS,
        _count("queue_length", "Position of the last queued vehicle"),
        _count("heavy_vehicles", "Heavy vehicles in the queue"),
        _number("headway_s", "The vehicle's own headway", "s"),
        _number("extra_discharge_s", "Excess headways from it up to the next heavy vehicle", "s"),
        _number("queue_delay_s", "The part of the extra delay that falls in its own queue", "s"),
        _number("carryover_delay_s", "The part that falls in later cycles", "s"),
        _EXTRA_DELAY,
        _BASE_DELAY,
        _number("d_pce", "1 + extra delay / base delay"),
        _LOWER_BOUND,
        NOTE,
        Column("path", "text", "The upload that holds the vehicle", nullable=True),
        Column("line", "int", "Its line there", nullable=True),
    ),
)

PCE_BY_POSITION = Table(
    "pce_by_position",
    "Heavy vehicles of one class, or `all`, at one queue position",
    ("site_id", "study", "vehicle_class", "position"),
    (
        SITE_ID,
        STUDY,
        VEHICLE_CLASS,
        POSITION,
        _count("n", "Vehicles with an extra delay"),
        _EXTRA_DELAY,
        _number("d_pce", "Mean D-PCE"),
        _number("sd", "Standard deviation of D-PCE"),
    ),
)

PCE_ESTIMATES = Table(
    "pce_estimates",
    "The passenger-car equivalent of one class by one method. Class `all` is the heavy classes together",
    ("site_id", "study", "vehicle_class", "method"),
    (
        SITE_ID,
        STUDY,
        VEHICLE_CLASS,
        Column(
            "method",
            "text",
            "By delay: d_pce, delay_model. By green time: headway_ratio, molina, hcm, webster, branston, "
            "radhakrishnan. By size too: queue_clearance, afandizadeh",
        ),
        _number("pce", "Cars that one such vehicle is worth"),
        _count("n", "Vehicles of the class behind the estimate"),
        _number("ci_low", "Confidence interval: a bootstrap over cycles; for afandizadeh, the delta method"),
        _number("ci_high", "Confidence interval"),
        _number("share", "The class among all vehicles logged"),
        _number("f_hv", "1 / (1 + share (pce - 1)). From a delay-based PCE, it is no factor of capacity"),
        _number("f_hv_hcm", "The same with HCM's fixed PCE of 2; heavy classes only"),
        _LOWER_BOUND,
        NOTE,
    ),
)
