"""Parking surveys and their results."""

from pydantic import Field

from roadstudy.schemas.columns import DATE, NOTE, ORIGIN, SITE_ID, Column, Table
from roadstudy.schemas.sections import Section

MOST_SPACES = 50_000
PARKED, UNREAD, EMPTY, MISSED = "parked", "unread", "empty", "missed"
PARTIAL, SLIP = "partial", "slip"
CAME, LEFT = "in", "out"
EVENTS = "events"


def _count(name: str, meaning: str, *aka: str) -> Column:
    return Column(name, "int", meaning, "veh", nullable=True, minimum=0, maximum=MOST_SPACES, aka=aka)


def _figure(name: str, meaning: str, unit: str = "") -> Column:
    return Column(name, "float", meaning, unit, nullable=True, minimum=0)


def _tally(name: str, meaning: str) -> Column:
    return Column(name, "int", meaning, nullable=True, minimum=0)


SPACES = Column(
    "spaces", "int", "Parking spaces", nullable=True, minimum=1, maximum=MOST_SPACES,
    aka=("parking spaces", "total spaces", "number of spaces", "capacity", "supply", "bays", "number of bays", "stalls",
         "ظرفیت", "ظرفیت پارکینگ", "تعداد جای پارک", "السعة", "عدد المواقف"),
)  # fmt: skip
INITIAL = _count(
    "initial_parked", "Vehicles inside when an in-out count begins",
    "initial", "initial count", "initial accumulation", "parked at start", "opening count", "موجودی اولیه",
    "initial occupancy", "initial vehicles", "initially parked", "vehicles parked at start", "vehicles at start",
    "cars at start", "at start", "start count", "starting count", "already parked", "opening balance",
    "تعداد اولیه", "العدد الأولي",
)  # fmt: skip
KERB_LENGTH = Column(
    "kerb_length_m", "float", "Kerb open to parallel parking", "m", above=0,
    aka=("kerb length", "curb length", "طول حاشیه", "طول الرصيف"),
)  # fmt: skip
TIME_LIMIT = Column(
    "time_limit_min", "float", "Longest stay allowed", "min", above=0,
    aka=("time limit", "max stay", "maximum stay", "مدت مجاز", "المدة المسموحة"),
)  # fmt: skip
SITE_FACTS: tuple[Column, ...] = (SPACES, KERB_LENGTH, TIME_LIMIT, INITIAL)


class ParkingSettings(Section):
    busy_occupancy: float = Field(0.85, gt=0, description="Time above this occupancy is `busy_min`")
    kerb_space_m: float = Field(6.0, gt=0, description="Kerb that one parallel space takes")
    max_missed_rounds: int = Field(2, ge=0, description="A stay bridges so many missed rounds; more end the survey")
    join_slips: bool = Field(False, description="Count plates one character apart, in consecutive rounds, as one stay")
    empty_marks: tuple[str, ...] = Field((), description="Further marks for an empty bay, such as `x`")
    ditto_marks: tuple[str, ...] = Field((), description="Further marks for 'the same vehicle as last round'")


BLOCK = Column(
    "block", "text", "Block, level or gate within the site; 'unknown' if not split. Hashed if it could be a plate",
    aka=("zone", "level", "floor", "gate", "side", "beat", "block face", "street", "خیابان", "الشارع",
         "بلوک", "طبقه", "درب", "الطابق", "البوابة"),
)  # fmt: skip
BAY = Column(
    "bay", "text", "The marked bay, or 'unknown'. Hashed if it could be a plate",
    aka=("bay no", "bay number", "bay id", "space", "space no", "space number", "space id", "stall", "stall no", "slot",
         "spot", "bay #", "space #", "stall #", "stall number", "slot no", "parking space", "parking bay",
         "bay/time", "space/time",
         "جای پارک", "شماره جای پارک", "جایگاه", "شماره جایگاه", "الموقف", "رقم الموقف"),
)  # fmt: skip
_TIME = Column("time_local", "local", "Time of the patrol or count, on the local clock")
_HASH = Column("plate_hash", "text", "Keyed hash of the plate as written, whatever its case or spacing", nullable=True)
_PLACE = (SITE_ID, BLOCK, BAY)

PARKING_SIGHTINGS = Table(
    "parking_sightings",
    "What a patrol saw in one bay, or one vehicle where bays are unmarked",
    ("site_id", "block", "bay", "time_local", "slot"),
    (
        *_PLACE,
        _TIME,
        Column("slot", "text", "Tells apart the vehicles of one bay or block in one round"),
        Column(
            "state", "text", "unread: a vehicle without its plate; missed: the patrol did not look",
            allowed=(PARKED, UNREAD, EMPTY, MISSED),
        ),
        _HASH,
        SPACES,
        *ORIGIN,
    ),
    private=("block", "bay", "slot", "plate_hash", "spaces"),
)  # fmt: skip

PLATE_MATCHES = Table(
    "plate_matches",
    "A plate that resembles one which was in the same place a round earlier, and is now gone",
    (),
    (
        *_PLACE,
        _TIME,
        _HASH,
        Column("earlier_hash", "text", "The plate of the round before"),
        Column("match", "text", "partial: one is part of the other; slip: one character off", allowed=(PARTIAL, SLIP)),
        *ORIGIN,
    ),
    private=("block", "bay", "plate_hash", "earlier_hash"),
)

COUNTED = (
    _count(
        "parked", "Vehicles parked", "occupied", "occupied spaces", "vehicles parked", "parked vehicles", "cars parked",
        "accumulation", "occupancy", "vehicles", "cars", "count", "پارک شده", "تعداد پارک شده", "تعداد خودرو", "تعداد",
        "number of parked vehicles", "number of vehicles parked", "no of vehicles", "number of vehicles", "no parked",
        "المركبات المتوقفة", "عدد المركبات",
    ),
    _count(
        "entered", "Vehicles that came in during the interval", "in", "entries", "entering", "entry", "arrivals",
        "vehicles in", "cars in", "inflow", "vehicles entering", "no of vehicles entering",
        "number of vehicles entering", "arrived", "تعداد ورودی", "تعداد ورود", "المركبات الداخلة",
        "ورود", "ورودی", "دخول", "الدخول",
    ),
    _count(
        "exited", "Vehicles that left during the interval", "out", "exits", "exiting", "exit", "departures", "left",
        "leaving", "vehicles out", "cars out", "outflow", "vehicles leaving", "vehicles exiting",
        "no of vehicles leaving", "number of vehicles leaving", "departed", "تعداد خروجی", "تعداد خروج",
        "المركبات الخارجة", "خروج", "خروجی", "الخروج",
    ),
    INITIAL,
    SPACES,
)  # fmt: skip

FREE = Column(
    "free", "int", "Empty spaces, where the upload gives those and not the number of spaces", nullable=True,
    minimum=0, maximum=MOST_SPACES,
    aka=("free spaces", "available", "available spaces", "vacant", "empty", "empty spaces", "frei", "libres",
         "surplus", "remaining", "freie plätze", "plazas libres", "places libres", "vrij", "خالی",
         "الشاغرة"),
)  # fmt: skip

PARKING_COUNTS = Table(
    "parking_counts",
    "A count of parked vehicles at one time, or of those that came and went in the interval that ends then",
    ("site_id", "block", "time_local"),
    (SITE_ID, BLOCK, _TIME, *COUNTED, FREE, *ORIGIN),
    private=("block", "free", *(column.name for column in COUNTED)),
)

PARKING_EVENTS = Table(
    "parking_events",
    "A ticket, or one vehicle passing a barrier, or a bay's sensor reporting",
    (),
    (
        *_PLACE,
        Column("time_local", "local", "When the vehicle came or left, on the local clock"),
        Column("event", "text", "Which of the two", allowed=(CAME, LEFT)),
        Column("until_local", "local", "When it left, where the same row says so", nullable=True),
        Column("vehicle_hash", "text", "Keyed hash of its ticket, else of its plate", nullable=True),
        *ORIGIN,
    ),
    private=("block", "bay", "vehicle_hash"),
)

_METHOD = Column("method", "text", "The sort of survey", allowed=("patrol", EVENTS, "in_out", "count"))
_SUPPLY = _tally("spaces", "Spaces: from the upload, else the site's spaces, its marked bays or its kerb length")

PARKING_ACCUMULATION = Table(
    "parking_accumulation",
    "Vehicles parked at one site and time. A missed round has no row",
    ("site_id", "time_local"),
    (
        SITE_ID,
        _TIME,
        _METHOD,
        _tally("parked", "Vehicles parked"),
        _SUPPLY,
        _figure("occupancy", "Parked over spaces; may exceed 1"),
        Column("net_entered", "int", "In-out counts: in less out since the count began", "veh", nullable=True),
        NOTE,
    ),
)

PARKING_STAYS = Table(
    "parking_stays",
    "One vehicle's run of consecutive patrols in one bay or block, or its time from entry to exit",
    ("site_id", "first_local", "stay"),
    (
        *_PLACE,
        Column("first_local", "local", "The round that first saw it"),
        Column("stay", "int", "Numbers the stays that begin in that round", minimum=1),
        Column("last_local", "local", "The round that last saw it"),
        Column("patrols", "int", "Rounds that saw it; null for tickets and events", nullable=True, minimum=1),
        _figure("duration_min", "Rounds from first to last, missed ones included, times the interval", "min"),
        Column("censored_start", "bool", "Already there at the first round, so it may be longer"),
        Column("censored_end", "bool", "Still there at the last round, so it may be longer"),
        Column("likely_slip", "bool", "One of its plates is a character off the plate seen there a round earlier"),
        Column("overstay", "bool", "Seen to stay beyond the site's time limit", nullable=True),
    ),
)

PARKING_DURATIONS = Table(
    "parking_durations",
    "The stays of one duration that began at one site and date",
    ("site_id", "date", "duration_min"),
    (
        SITE_ID,
        DATE,
        Column(
            "duration_min",
            "float",
            "As seen by the patrol; of tickets and events, rounded up to a quarter hour",
            "min",
            above=0,
        ),
        _tally("stays", "Stays of this duration"),
        _tally("censored_stays", "Those of them that touch the first or last round"),
        _figure("share", "Share of the date's stays"),
        _figure("cumulative_share", "Share that are this long or shorter"),
    ),
)

PARKING_SUMMARY = Table(
    "parking_summary",
    "One site's parking on one date. A stay belongs to the date on which it was first seen",
    ("site_id", "date"),
    (
        SITE_ID,
        DATE,
        _METHOD,
        _tally("rounds", "Patrols, counts, or moments at which the number parked changed"),
        _tally("rounds_missed", "Rounds that the interval calls for between those, but which were not made"),
        _figure("interval_min", "Median time between rounds", "min"),
        _SUPPLY,
        _tally("peak_parked", "Most vehicles parked"),
        Column("peak_local", "local", "First time of the peak", nullable=True),
        _figure("peak_occupancy", "Highest occupancy"),
        _figure("mean_occupancy", "Mean occupancy over the time observed"),
        _figure("busy_min", "Time observed above `parking.busy_occupancy`", "min"),
        _figure("load_veh_h", "Parked times interval, summed over the rounds made", "veh h"),
        _tally("stays", "Stays seen; for an in-out count, vehicles inside at the start and those that entered"),
        _figure("turnover", "Stays over spaces"),
        _figure("mean_duration_min", "Mean stay as seen, censored ones included; in-out: load over stays", "min"),
        _figure("median_duration_min", "Median stay as seen", "min"),
        _tally("censored_stays", "Stays that touch the first or last round"),
        _tally("overstays", "Stays that were seen to last beyond the site's time limit"),
        _tally("likely_slips", "Sightings that are one character off the plate seen there a round earlier"),
        _figure("retention", "r: the share of parked vehicles still there one interval later"),
        _figure("corrected_duration_min", "Mean stay as -interval / ln r, which assumes exponential stays", "min"),
        _figure("corrected_stays", "Stays with those that came and went between rounds, on that assumption"),
        _figure("corrected_turnover", "Corrected stays over spaces"),
        NOTE,
    ),
)
