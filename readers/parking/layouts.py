"""The sheets of a parking survey."""

import re
from dataclasses import replace

from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.layout.synonyms import DATE, END, START, TIME
from roadstudy.readers.parking.elapsed import is_bare_range
from roadstudy.readers.values.dates import is_date, is_time
from roadstudy.readers.values.text import key
from roadstudy.schemas.columns import SITE_ID, Column
from roadstudy.schemas.parking import BAY, BLOCK, COUNTED, MOST_SPACES, SPACES

PLATE = Column(
    "plate", "text", "A number plate, or a mark in its place",
    aka=("plates", "plate no", "plate number", "number plate", "licence plate", "license plate", "licence", "license",
         "license plate number", "licence plate number", "registration", "registration no", "registration number",
         "license plate no", "licence plate no", "plate id", "vehicle plate", "vehicle registration",
         "reg", "reg no", "vrm", "vrn", "vehicle no", "vehicle number", "vehicle id", "tag", "kennzeichen",
         "immatriculation", "matrícula", "placa", "پلاک", "شماره پلاک", "پلاک خودرو", "اللوحة", "رقم اللوحة"),
)  # fmt: skip
_ROUND = Column(
    "round", "text", "The patrol, by number or by time",
    aka=("round time", "patrol time", "patrol", "round no", "patrol no", "sweep", "نوبت", "دور", "الجولة"),
)  # fmt: skip
_FREE = Column(
    "free", "int", "Empty spaces", minimum=0, maximum=MOST_SPACES,
    aka=("free spaces", "available", "available spaces", "vacant", "empty", "empty spaces", "خالی", "الشاغرة"),
)  # fmt: skip
_SITE = replace(SITE_ID, aka=("site", "car park", "car park id", "parking", "lot", "parking lot", "پارکینگ"))
_PLACE = (_SITE, DATE, BLOCK, BAY, SPACES)
_TIME_IN_FIGURES = re.compile(r"([01]?\d|2[0-4])\.?([0-5][05])")
_NUMBERED_ROUND = re.compile(r"(?i)(?:round|patrol|نوبت|دور|الجولة) ?\d{1,2}[ (:-]+(\d{1,2}:\d\d[ apm]*)\)?")
_BAY_HEADER = re.compile(r"(bay|space|stall|slot|spot|جایگاه|جایپارک|موقف)?#?\d{1,3}")


def without_round_number(text: str) -> str:
    """`Round 2 (09:15)` as 09:15."""
    found = _NUMBERED_ROUND.fullmatch(text)
    return found[1] if found else text


def is_round_time(text: str) -> bool:
    text = without_round_number(text)
    return is_time(text) or (":" in text and is_date(text))


def _is_time_in_figures(text: str) -> bool:
    return bool(_TIME_IN_FIGURES.fullmatch(text))


def with_colon(text: str) -> str:
    """0915 and 9.15 as 09:15 and 9:15."""
    figures = _TIME_IN_FIGURES.fullmatch(text)
    return f"{figures[1]}:{figures[2]}" if figures else text


# Any cell of a parking upload may turn out to be a plate.
_PRIVATE = ("plate",)
PLATE_LIST = Layout((*_PLACE, TIME, _ROUND, PLATE, *COUNTED[1:3]), ("plate", ("time", "round")), private=_PRIVATE)
COUNTS = Layout(
    (_SITE, DATE, BLOCK, TIME, START, END, *COUNTED, _FREE),
    (("parked", "entered", "free"), ("time", "start", "end", "date")),
    private=_PRIVATE,
)
TIMES_ACROSS = Layout((*_PLACE, PLATE), ("plate",), {"plate": is_round_time}, private=_PRIVATE)
# Without a bay column, a line of numeric plates could pass for such a header.
FIGURES_ACROSS = Layout((*_PLACE, PLATE), ("bay", "plate"), {"plate": _is_time_in_figures}, private=_PRIVATE)
RANGES_ACROSS = Layout((*_PLACE, PLATE), ("bay", "plate"), {"plate": is_bare_range}, private=_PRIVATE)
BAYS_ACROSS = Layout(
    (_SITE, DATE, BLOCK, TIME, PLATE),
    ("plate", "time"),
    {"plate": lambda text: ":" not in text and bool(_BAY_HEADER.fullmatch(key(text)))},
    private=_PRIVATE,
)
LAYOUTS = (PLATE_LIST, COUNTS, BAYS_ACROSS, TIMES_ACROSS, FIGURES_ACROSS, RANGES_ACROSS)
