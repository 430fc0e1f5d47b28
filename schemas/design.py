"""Columns that the tables of segments and of signals share."""

from roadstudy.schemas.columns import Column

LEVELS = ("A", "B", "C", "D", "E")


def amount(name: str, meaning: str, unit: str, *aka: str) -> Column:
    return Column(name, "float", meaning, unit, nullable=True, minimum=0, aka=aka)


def size(name: str, meaning: str, unit: str, *aka: str) -> Column:
    return Column(name, "float", meaning, unit, nullable=True, above=0, aka=aka)


def share(name: str, meaning: str, *aka: str, minimum: float = 0) -> Column:
    return Column(name, "float", meaning, nullable=True, minimum=minimum, maximum=1, aka=aka)


def whole(name: str, meaning: str, low: int, high: int, *aka: str) -> Column:
    return Column(name, "int", meaning, nullable=True, minimum=low, maximum=high, aka=aka)


def word(name: str, meaning: str, allowed: tuple[str, ...], *aka: str) -> Column:
    return Column(name, "text", meaning, nullable=True, allowed=allowed, aka=aka)


def signed(name: str, meaning: str, unit: str = "", *aka: str) -> Column:
    return Column(name, "float", meaning, unit, nullable=True, aka=aka)


GRADE = Column(
    "grade_percent",
    "float",
    "Uphill is positive",
    "%",
    True,
    -30,
    30,
    aka=("grade", "grade pct", "slope", "شیب", "الميل"),
)
TRUCK_SHARE = share(
    "truck_share", "Trucks, of all vehicles", "trucks", "heavy share", "heavy vehicles", "hv", "hgv", "سهم کامیون"
)
BUS_SHARE = share("bus_share", "Buses, of all vehicles", "buses", "سهم اتوبوس")
PHF = share("phf", "Peak-hour factor", "peak hour factor", "ضریب ساعت اوج", "معامل ساعة الذروة", minimum=0.25)
PCES = tuple(
    size(f"{vehicle}_pce", f"Passenger cars per {vehicle}, in place of the table's", "", f"pce {vehicle}")
    for vehicle in ("truck", "bus", "rv")
)
INCOMPLETE = Column("incomplete", "bool", "A row that belongs with this one was quarantined", nullable=True)
LOS = word("los", "Level of service", (*LEVELS, "F"))
STAND_IN = Column("stand_in", "bool", "Rests on a value that stands in for one lost from the source")
INPUT_ORIGINS = (
    word("inputs_measured", "Inputs taken from surveys, comma-separated", ()),
    word("inputs_given", "Inputs taken from the upload", ()),
    word("inputs_default", "Inputs that were assumed", ()),
)
FACTOR_COLUMNS = (
    Column("name", "text", "The input or factor; its name carries its unit"),
    signed("value", "If it is a number"),
    word("text", "If it is a word", ()),
    Column("origin", "text", "Where it came from", allowed=("measured", "given", "default", "table", "computed")),
    word("source", "The survey, table or formula", ()),
    STAND_IN,
)
