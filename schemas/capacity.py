"""Segments, capacity and level of service."""

from typing import Annotated, Literal

from pydantic import Field

from roadstudy.schemas.columns import NOTE, ORIGIN, Column, Table
from roadstudy.schemas.design import (
    BUS_SHARE,
    FACTOR_COLUMNS,
    GRADE,
    INCOMPLETE,
    INPUT_ORIGINS,
    LEVELS,
    LOS,
    PCES,
    PHF,
    STAND_IN,
    TRUCK_SHARE,
    amount,
    share,
    signed,
    size,
    whole,
    word,
)
from roadstudy.schemas.sections import Section

SITE_FACTS: tuple[Column, ...] = ()
TERRAINS = ("level", "rolling", "mountainous")
SEGMENT_TYPES = ("basic", "merge", "diverge", "weaving", "multilane", "two_lane", "ramp")
LAYOUT_TYPES = ("mainline", "on_ramp", "off_ramp")
"""Rows that describe a freeway to be cut into segments."""


class CapacitySettings(Section):
    method: Literal["hcm1985", "hcm2010"] = Field(
        "hcm2010", description="For a row that names none, where both methods cover its type"
    )
    target_los: Literal["A", "B", "C", "D", "E"] = Field("D", description="What `lanes_needed` designs for")
    phf: float = Field(1.0, ge=0.25, le=1, description="Peak-hour factor where none is given or measured")
    pce_methods: tuple[str, ...] = Field(
        ("molina", "headway_ratio"), description="Rows of `pce_estimates` for segments and signals; the first found"
    )
    growth: tuple[Annotated[float, Field(gt=-1)], ...] = Field(
        (0.1,), description="A facility scenario for each of these shares of growth"
    )
    added_vph: tuple[Annotated[float, Field(gt=0)], ...] = Field(
        (), description="A facility scenario for each of these flows added to the mainline"
    )
    period_min: float = Field(15, gt=0, description="Length of a facility's analysis period")
    jam_density_pc_km_ln: float = Field(118, gt=30, description="Density of a standing queue (190 pc/mi/ln)")


SEGMENT_ID = Column("segment_id", "text", "The segment", aka=("segment", "id", "section", "link", "قطعه", "القطاع"))
_SIDES = ("on", "off")

_IDENTITY = (
    SEGMENT_ID,
    whole("time_step", "1, 2, ...: this row changes the segment for that period alone", 1, 2000, "period", "دوره"),
    word("method", "Which manual", ("hcm1985", "hcm2010"), "manual", "روش"),
    word("type", "Kind of road; default: basic", (*SEGMENT_TYPES, *LAYOUT_TYPES), "segment type", "نوع", "النوع"),
    word("facility", "Segments of one facility follow each other", (), "facility id", "corridor", "محور"),
    signed("position_km", "Along the facility, in the direction of travel", "km", "chainage", "milepost", "کیلومتر"),
    word("site_id", "The site whose surveys fill the blanks", (), "site", "station", "ایستگاه"),
    word("direction", "The site's direction; default: its busiest", (), "dir", "جهت", "الاتجاه"),
    word("ramp_site_id", "The site whose count gives the ramp's volume", (), "ramp site"),
    word("target_los", "What `lanes_needed` designs for", LEVELS, "design los"),
)
_ROAD = (
    whole(
        "lanes", "Lanes in one direction", 1, 12, "number of lanes", "lanes per direction", "تعداد خط", "عدد الحارات"
    ),
    size("length_km", "Length of the segment", "km", "segment length", "طول", "الطول"),
    size("lane_width_m", "Width of a lane", "m", "عرض خط", "عرض الحارة"),
    amount(
        "clearance_m",
        "From the lane's edge to an obstruction",
        "m",
        "lateral clearance",
        "right clearance",
        "فاصله مانع",
    ),
    whole("obstruction_sides", "Sides with an obstruction", 0, 2, "sides"),
    amount("shoulder_m", "Usable shoulder; the mean of both", "m", "shoulder width", "عرض شانه"),
    size("design_speed_kmh", "Design speed", "km/h", "سرعت طرح", "السرعة التصميمية"),
    size("ffs_kmh", "Free-flow speed", "km/h", "free flow speed", "free speed", "سرعت آزاد", "سرعة الجريان الحر"),
    amount("ramps_per_km", "Ramps within 3 mi each way, over 6 mi", "1/km", "ramp density", "trd"),
    word("terrain", "General terrain", TERRAINS, "منطقه", "توپوگرافی", "التضاريس"),
    GRADE,
    size("grade_length_km", "Length of the grade", "km", "طول شیب"),
    word("median", "Of a multilane road", ("divided", "undivided"), "میانه", "divided"),
    word("environment", "Of a multilane road", ("rural", "suburban"), "area", "area type"),
    share("no_passing_share", "Of a two-lane road's length", "no passing", "no passing zones", "سبقت ممنوع"),
    size("capacity_vph", "In place of the computed capacity (hcm2010)", "veh/h", "گنجایش", "ظرفیت", "السعة"),
    Column("psr", "float", "Present serviceability rating", nullable=True, minimum=0, maximum=5),
    Column("pavement_factor", "float", "F_D, in place of the PSR's", nullable=True, above=0, maximum=1, aka=("fd",)),
    amount("rain_mmh", "Rainfall", "mm/h", "rainfall", "باران"),
)
_TRAFFIC = (
    amount("volume_vph", "Entering on the mainline; both ways if two-lane", "veh/h", "demand", "flow", "حجم", "الحجم",
           "flow rate", "demand volume", "hourly volume", "peak hour volume", "freeway volume", "freeway flow",
           "mainline volume", "mainline flow", "dhv", "ddhv"),
    amount("aadt", "Both ways; without `volume_vph`, the volume is this times K and D", "veh/day", "adt"),
    size("growth_factor", "Multiplies every volume", ""),
    PHF,
    TRUCK_SHARE,
    BUS_SHARE,
    share("rv_share", "Recreational vehicles, of all vehicles", "rvs"),
    *PCES,
    share("driver_factor", "1 for regular drivers, down to 0.75", "fp", "driver population factor", minimum=0.5),
    share("k_factor", "Design hour over AADT", "k", minimum=0.01),
    share("d_factor", "The heavier direction's share", "d", "directional split", "توزیع جهتی", "split",
          "peak direction", "directional distribution", minimum=0.5),
    share("upgrade_share", "Traffic going uphill on a two-lane grade; default: D", "uphill share"),
)  # fmt: skip
_RAMP = (
    amount("ramp_volume_vph", "On the ramp", "veh/h", "ramp demand", "ramp flow", "حجم رابط", "ramp vph",
           "on ramp volume", "off ramp volume"),
    whole("ramp_lanes", "Lanes of the ramp", 1, 2),
    word("ramp_side", "Side of the freeway", ("right", "left")),
    size("ramp_ffs_kmh", "Free-flow speed of the ramp", "km/h", "ramp speed", "ramp free flow speed"),
    amount("speed_change_lane_m", "Acceleration or deceleration lane", "m", "acceleration lane", "deceleration lane",
           "accel lane", "decel lane", "accel length", "decel length", "acceleration length", "deceleration length",
           "acceleration lane length", "deceleration lane length", "accel lane length", "decel lane length",
           "aux length"),
    amount("second_lane_m", "The second such lane of a two-lane ramp", "m"),
    amount("meter_vph", "Rate of the on-ramp's meter", "veh/h", "metering rate", "ramp meter"),
    word("upstream_ramp", "The neighbouring ramp upstream", _SIDES),
    size("upstream_distance_m", "Distance to it", "m"),
    amount("upstream_volume_vph", "Its volume", "veh/h"),
    word("downstream_ramp", "The neighbouring ramp downstream", _SIDES),
    size("downstream_distance_m", "Distance to it", "m"),
    amount("downstream_volume_vph", "Its volume", "veh/h"),
    share("right_lane_heavy_share", "Of heavy through vehicles, those in the right lane (hcm1985)"),
    word("auxiliary_lane", "A lane joins this on-ramp to the next off-ramp", ("yes", "no"), "aux lane"),
)  # fmt: skip
_WEAVE = (
    size("short_length_m", "Length over which lanes may be changed", "m", "weaving length"),
    size("minimum_length_m", "The least weaving length, from the design chart (hcm1985)", "m"),
    amount("freeway_to_freeway_vph", "Through traffic, in place of `volume_vph`", "veh/h", "v ff", "vff"),
    amount("ramp_to_freeway_vph", "Entering and staying", "veh/h", "v rf", "vrf"),
    amount("freeway_to_ramp_vph", "Leaving from the mainline", "veh/h", "v fr", "vfr"),
    amount("ramp_to_ramp_vph", "Entering and leaving", "veh/h", "v rr", "vrr"),
    whole("weaving_lanes", "Lanes from which a weave takes one change or none: 2, 3, or 0 if two-sided", 0, 3, "nwl"),
    whole("ramp_to_freeway_changes", "Lane changes that this movement needs", 0, 6, "lc rf"),
    whole("freeway_to_ramp_changes", "Lane changes that this movement needs", 0, 6, "lc fr"),
    whole("ramp_to_ramp_changes", "Lane changes that this movement needs, if two-sided", 0, 6, "lc rr"),
    amount("interchanges_per_km", "Interchanges within 3 mi each way, over 6 mi", "1/km", "interchange density"),
    word("weaving_road", "multilane also covers collector-distributor roads", ("freeway", "multilane")),
    size("lane_capacity_pch", "Of a basic lane; default: by free-flow speed", "pc/h"),
    size("weaving_speed_kmh", "Observed speed of weaving traffic (hcm1985)", "km/h"),
    size("non_weaving_speed_kmh", "Observed speed of other traffic (hcm1985)", "km/h"),
)

SEGMENTS = Table(
    "segments",
    "A road segment as given, or its changes in one period",
    ("segment_id", "time_step"),
    (*_IDENTITY, *_ROAD, *_TRAFFIC, *_RAMP, *_WEAVE, INCOMPLETE, *ORIGIN),
)

_DENSITY = amount("density_pc_km_ln", "Null for hcm1985, which grades by flow", "pc/km/ln")
_PLACE = (
    whole("sequence", "Order along the facility, from 1", 1, 1_000_000),
    signed("start_km", "Where it starts along the facility", "km"),
    size("length_km", "Its length", "km"),
)
_GROWTH = signed("growth_to_capacity", "Share by which demand can grow before it fails; negative past capacity")

SEGMENT_LOS = Table(
    "segment_los",
    "A segment on its own, at its design-hour demand",
    ("segment_id",),
    (
        SEGMENT_ID,
        Column("method", "text", "hcm1985 or hcm2010"),
        Column("type", "text", "Kind of road"),
        word("site_id", "The site that it names", ()),
        word("facility", "The facility that it is part of", ()),
        *_PLACE,
        whole("lanes", "Lanes in one direction", 1, 30),
        amount("volume_vph", "Hourly demand, with that of an on-ramp", "veh/h"),
        amount("flow_rate_vph", "The same over the peak-hour factor", "veh/h"),
        amount("capacity_vph", "Under prevailing conditions", "veh/h"),
        amount("vc_ratio", "Flow rate over capacity", ""),
        amount("ramp_vc_ratio", "The same for the ramp of a merge or diverge", ""),
        _GROWTH,
        amount("ffs_kmh", "Free-flow speed, before the pavement and rain factors", "km/h"),
        amount("speed_kmh", "Mean speed; null past capacity", "km/h"),
        _DENSITY,
        LOS,
        word("target_los", "What `lanes_needed` designs for", LEVELS),
        whole("lanes_needed", "Lanes in one direction for `target_los`", 1, 1_000_000),
        share("pavement_factor", "F_D"),
        share("rain_factor", "F_R"),
        amount("resurfacing_gain_vph", "Capacity that a PSR of 5 would regain", "veh/h"),
        STAND_IN,
        *INPUT_ORIGINS,
        NOTE,
    ),
)

SERVICE_VOLUMES = Table(
    "service_volumes",
    "The most that a segment carries at a level of service",
    ("segment_id", "los"),
    (
        SEGMENT_ID,
        Column("los", "text", "Level of service", allowed=LEVELS),
        amount("service_flow_vph", "Peak flow rate, one way; both ways if two-lane", "veh/h"),
        amount("service_volume_vph", "Service flow times the peak-hour factor", "veh/h"),
        amount("daily_service_volume_vpd", "Both ways: service volume over K and D", "veh/day"),
        whole("lanes_needed", "Lanes in one direction to carry the demand at this level", 1, 1_000_000),
        STAND_IN,
        NOTE,
    ),
)

SEGMENT_FACTORS = Table(
    "segment_factors",
    "An input or factor behind a segment's results",
    ("segment_id", "los", "name"),
    (SEGMENT_ID, Column("los", "text", "The level that it holds for, or 'all'"), *FACTOR_COLUMNS),
)

_RUN = (
    Column("facility", "text", "The facility"),
    Column("scenario", "text", "base, or the growth: +10%, +200 veh/h"),
    Column("metered", "bool", "Whether the ramp meters are on"),
    Column("period", "int", "From 1, each `capacity.period_min` long", minimum=1),
)
_RUN_KEY = tuple(column.name for column in _RUN)
_QUEUE = (
    amount("queue_veh", "Unserved vehicles waiting on the mainline at the period's end", "veh"),
    amount("queue_length_km", "Length of that queue, within the facility", "km"),
    amount("ramp_queue_veh", "Vehicles waiting on on-ramps at the period's end", "veh"),
)

FACILITY_SEGMENTS = Table(
    "facility_segments",
    "A segment within its facility, in one period of a scenario",
    (*_RUN_KEY, "segment_id"),
    (
        *_RUN,
        SEGMENT_ID,
        Column("type", "text", "Kind of segment"),
        *_PLACE,
        amount("demand_vph", "Flow rate that wants to pass", "veh/h"),
        amount("capacity_vph", "Under prevailing conditions", "veh/h"),
        amount("served_vph", "Flow rate that passes, after bottlenecks upstream", "veh/h"),
        amount("demand_ratio", "Demand over capacity", ""),
        amount("served_ratio", "Served flow over capacity", ""),
        amount("density_pc_km_ln", "At the served flow, with any queue that stands in it", "pc/km/ln"),
        LOS,
        *_QUEUE,
        word("queue_reaches", "The segments that the queue behind this one stands in, nearest first", ()),
        share("queued_share", "Of this segment's length, the part that a queue stands in"),
    ),
)

FACILITY_LOS = Table(
    "facility_los",
    "A freeway facility in one period of a scenario",
    _RUN_KEY,
    (
        *_RUN,
        size("length_km", "Sum of its segments", "km"),
        amount("density_pc_km_ln", "Mean, weighted by length and lanes", "pc/km/ln"),
        LOS,
        word("critical_segment_id", "The first segment to fail as demand grows", ()),
        amount("capacity_vph", "Capacity of the critical segment", "veh/h"),
        amount("demand_ratio", "Its demand over that", ""),
        _GROWTH,
        *_QUEUE,
        word("queue_reaches", "The segments that queues stand in", ()),
        NOTE,
    ),
)
