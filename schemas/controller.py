"""High-resolution logs of signal controllers, and the headways that their stop-line detectors give."""

from roadstudy.schemas.columns import DATE, DIRECTION, NOTE, ORIGIN, SITE_ID, STUDY, Column, Table
from roadstudy.schemas.headways import HEADWAYS

BEGIN_GREEN, END_GREEN, BEGIN_AMBER, DETECTOR_ON = 1, 7, 8, 82
"""Codes of the Indiana Traffic Signal Hi Resolution Data Logger Enumerations."""

_PHASE = Column("phase", "int", "The signal phase", minimum=1, maximum=255)
_DETECTOR = Column("detector", "int", "The detector's channel", minimum=1, maximum=65535)

CONTROLLER_EVENTS = Table(
    "controller_events",
    "A green beginning or ending, or a detector coming on, at one controller",
    ("site_id", "time_local", "time_utc", "event", "parameter"),
    (
        SITE_ID.as_label(),
        Column("time_local", "local", "When it was logged"),
        Column("time_utc", "utc", "The same instant in UTC"),
        Column("event", "int", "1 green begins, 7 green ends, 8 amber begins, 82 detector on", minimum=1, maximum=82),
        Column("parameter", "int", "The phase, or for event 82 the detector's channel", minimum=1, maximum=65535),
        STUDY.as_label(),
        *ORIGIN,
    ),
    month_of="time_local",
)

DETECTOR_MAP = Table(
    "detector_map",
    "What one detector of a controller serves",
    ("site_id", "detector", "phase", "function"),
    (
        SITE_ID,
        _DETECTOR,
        _PHASE,
        Column("function", "text", "As the upload writes it, such as `stop bar count`; else 'unknown'"),
        DIRECTION,
        *ORIGIN,
    ),
)

DETECTOR_HEADWAYS = Table(
    "detector_headways",
    "One actuation of a stop-line detector in a green. The site is a controller's phase, and the lane the detector",
    HEADWAYS.key,
    HEADWAYS.columns,
    month_of="date",
)

CONTROLLER_DETECTORS = Table(
    "controller_detectors",
    "One detector on one day, and whether it gave headways",
    ("site_id", "date", "detector", "phase"),
    (
        SITE_ID,
        DATE,
        _DETECTOR,
        _PHASE.optional(),
        Column("actuations", "int", "Times that it came on", minimum=0),
        Column("green_share", "float", "Of those, the share in a green of its phase", nullable=True),
        Column("used", "bool", "Whether it is in detector_headways"),
        NOTE,
    ),
    month_of="date",
)
