"""Observations that only the models use: speed-flow-density points, and grids of simulated bus PCE."""

from roadstudy.schemas.columns import DIRECTION, ORIGIN, SITE_ID, Column, Table

FLOW = Table(
    "flow",
    "One observation of a traffic stream. An upload gives any two of flow, speed and density",
    (),
    (
        SITE_ID.as_label(),
        DIRECTION.as_label(),
        Column(
            "flow_vph", "float", "As given, or speed times density", "veh/h", minimum=0,
            aka=("flow", "flow rate", "flow_vphpl", "q", "volume", "جریان", "نرخ جریان", "حجم", "التدفق", "الغزارة",
                 *(f"flow (veh/{length} {word})" for length in (1, 5, 10, 15) for word in ("min", "minutes"))),
        ),
        Column(
            "speed_kmh", "float", "As given, or flow over density", "km/h", minimum=0, maximum=400,
            aka=("sms", "space mean speed", "speed", "mean speed", "average speed", "avg speed", "velocity", "u", "v",
                 "سرعت متوسط مکانی", "سرعت متوسط", "سرعت", "السرعة"),
        ),
        Column(
            "density_vpkm", "float", "As given, or flow over speed", "veh/km", above=0, maximum=5000,
            aka=("density", "concentration", "k", "چگالی", "تراکم", "الكثافة"),
        ),
        Column("computed", "label", "Which of the three the upload did not give", nullable=True),
        Column(
            "lanes_covered", "int", "Lanes that flow and density are summed over; 1 for values per lane",
            nullable=True, minimum=1, maximum=30,
        ),
        *ORIGIN,
    ),
)  # fmt: skip

BUS_PCE_RUNS = Table(
    "bus_pce_runs",
    "One run of a signal simulator, with the delay-based PCE of a bus that it gave",
    (),
    (
        SITE_ID,
        Column("city", "text", "In place of the site's", nullable=True, aka=("town", "شهر", "المدينة")),
        Column(
            "green_ratio", "float", "Effective green over cycle", minimum=0.01, maximum=0.99,
            aka=("g/c", "gc", "g/c ratio", "green share", "نسبت سبز", "نسبت سبز موثر", "نسبة الأخضر"),
        ),
        Column(
            "bus_percent", "float", "Buses in the volume", "%", above=0, maximum=100,
            aka=("bus %", "% bus", "buses %", "percent buses", "percent bus", "bus percentage", "درصد اتوبوس",
                 "نسبة الحافلات"),
        ),
        Column(
            "volume_vph", "float", "Of all the approach's lanes", "veh/h", above=0, maximum=100_000,
            aka=("volume", "flow", "demand", "حجم", "حجم عبوری", "الحجم"),
        ),
        Column(
            "lanes", "int", "Lanes of the approach", nullable=True, minimum=1, maximum=30,
            aka=("number of lanes", "تعداد خط", "عدد الحارات"),
        ),
        Column(
            "cycle_s", "float", "Signal cycle", "s", nullable=True, above=0, maximum=1000,
            aka=("cycle", "cycle length", "cycle time", "طول سیکل", "طول چرخه", "زمن الدورة"),
        ),
        Column(
            "pce", "float", "As given, or from the mean delays with and without buses", above=0, maximum=100,
            aka=("bus pce", "d-pce", "d_pce", "pcu", "ضریب همسنگ", "ضریب همسنگ سواری", "المكافئ"),
        ),
        *ORIGIN,
        Column("pce_se", "float", "Standard error of the PCE over the run's seeds", nullable=True, minimum=0),
        Column("simulator", "text", "The program and its version", nullable=True),
        Column("bus_stop", "text", "Where buses stopped, and for how long", nullable=True),
    ),
)  # fmt: skip

FLOW_SAMPLE = Table(
    "_flow_sample",
    "A detector interval kept for the speed-density fit",
    (),
    (
        SITE_ID.as_label(),
        Column("month_start", "date", "First day of the month"),
        Column("covers", "label", "What the flow is of", allowed=("lane", "direction", "both")),
        Column("density_vpkm", "float", "Flow over speed", "veh/km", above=0),
        Column("speed_kmh", "float", "The detector's mean speed", "km/h", above=0),
    ),
    month_of="month_start",
)
