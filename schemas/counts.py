"""Counts, as observed."""

from roadstudy.schemas.columns import CLASS_LABEL, DIRECTION, LANE, ORIGIN, SITE_ID, VEHICLE_CLASS, Column, Table

START_LOCAL = Column("start_local", "local", "Start of the interval on the local clock")
START_UTC = Column("start_utc", "utc", "Start of the interval; tells the two passes of autumn's repeated hour apart")
INTERVAL = Column("interval_s", "int", "Length of the interval", "s", minimum=1, maximum=90000)
OBSERVED = Column("observed_s", "float", "Time for which the counter ran in the interval", "s", above=0)
LOG_FROM = Column(
    "log_from_s", "float", "Of a count made from single vehicles: how far into the interval their log begins", "s",
    nullable=True, minimum=0,
)  # fmt: skip
JOINED = "joined"

COUNTS = Table(
    "counts",
    "Vehicles of one class in one lane and interval. No vehicle is in two rows, so any sum is safe",
    ("site_id", "direction", "lane", "vehicle_class", "start_utc", "start_local"),
    (
        SITE_ID.as_label(),
        DIRECTION.as_label(),
        LANE.as_label(),
        VEHICLE_CLASS.as_label(),
        CLASS_LABEL.as_label(),
        START_LOCAL,
        START_UTC,
        INTERVAL,
        OBSERVED,
        Column("vehicles", "float", "As counted, or axles times the axle factor", "veh", minimum=0),
        Column("axles", "float", "Axles, where the counter counted those", nullable=True, minimum=0),
        Column(
            "occupancy", "float", "Share of the time that the loop was covered", nullable=True, minimum=0, maximum=1
        ),
        Column("speed_kmh", "float", "Mean speed in the interval", "km/h", nullable=True, above=0, maximum=400),
        Column(
            "flag",
            "label",
            "Comma-separated: clock_change (the counter ignored one), imputed (by the publisher), "
            "joined (from the files of one log), offset (straddles a clock hour), restricted (by the publisher)",
            nullable=True,
        ),
        *ORIGIN,
        LOG_FROM,
    ),
    month_of="start_local",
)

# Why classified rows were set aside for an unclassified count of the same vehicles. They still give the class mix.
CLASSES_ONLY = "the same vehicles as a finer count, so used for the class mix only"
CLASSES_ONLY_DIFFERING = "a finer count of the same time and place gives another number; used for the class mix only"
