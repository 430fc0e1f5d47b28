"""The sheets of a parking survey."""

import re
from collections.abc import Callable
from dataclasses import replace

from roadstudy.readers.draft.plain import Form, Proposal
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import BY_HEADER, Value
from roadstudy.readers.values.dates import is_date, is_time
from roadstudy.readers.values.labels import is_aside, is_summary, says_total
from roadstudy.readers.values.numbers import is_placeholder
from roadstudy.readers.values.synonyms import DATE, END, START, TIME
from roadstudy.readers.values.text import key, keys
from roadstudy.schemas.columns import SITE_ID, Column
from roadstudy.schemas.parking import BAY, BLOCK, CAME, COUNTED, FREE, LEFT, SPACES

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
_SITE = replace(
    SITE_ID,
    aka=(
        "site",
        "car park",
        "car park id",
        "parking",
        "lot",
        "parking lot",
        "facility",
        "garage",
        "parkhaus",
        "پارکینگ",
    ),
)
_PLACE = (_SITE, DATE, BLOCK, BAY, SPACES)
MINUTES = re.compile(r"(\d{1,3})(?: ?(?:-|to) ?(\d{1,3}))?( ?min\w*)?")
LAST_HOUR = 24
_TIME_IN_FIGURES = re.compile(r"([01]?\d|2[0-4])\.?([0-5][05])")
_NUMBERED_ROUND = re.compile(r"(?i)(?:round|patrol|نوبت|دور|الجولة) ?\d{1,2}[ (:-]+(\d{1,2}:\d\d[ apm]*)\)?")
_BAY_HEADER = re.compile(r"(bay|space|stall|slot|spot|جایگاه|جایپارک|موقف)?#?\d{1,3}")


def is_bare_range(text: str) -> bool:
    found = MINUTES.fullmatch(text)
    return bool(found and found[2] and (int(found[2]) - int(found[1]) in (5, 10, 15, 20, 30, 60) or is_hour(text)))


def is_hour(text: str) -> bool:
    found = re.fullmatch(r"(\d\d?) ?- ?(\d\d?)", text)
    return bool(found and int(found[1]) < LAST_HOUR and int(found[2]) - int(found[1]) in (1, -11, -23))


def without_round_number(text: str) -> str:
    """`Round 2 (09:15)` as 09:15."""
    found = _NUMBERED_ROUND.fullmatch(text)
    return found[1] if found else text


def is_round_time(text: str) -> bool:
    text = without_round_number(text)
    return is_time(text) or (":" in text and is_date(text))


def with_colon(text: str) -> str:
    """0915 and 9.15 as 09:15 and 9:15."""
    figures = _TIME_IN_FIGURES.fullmatch(text)
    return f"{figures[1]}:{figures[2]}" if figures else text


# Any cell of a parking upload may turn out to be a plate.
_PRIVATE = ("plate",)
_PLATES = Layout((*_PLACE, TIME, _ROUND, PLATE, *COUNTED[1:3]), ("plate", ("time", "round")), _PRIVATE, "plates")
_GRID = replace(_PLATES, columns=(*_PLACE, TIME, PLATE))
_FIGURES = ("parked", "entered", "free")
COUNTS = Layout(
    (_SITE, DATE, BLOCK, TIME, START, END, *COUNTED, FREE),
    (_FIGURES, ("time", "start", "end", "date")),
    _PRIVATE,
    "counts",
)
_ONE_VISIT = replace(COUNTS, required=(_FIGURES, "site_id"))
_TICKET = Column(
    "ticket", "text", "A ticket, card or transaction",
    aka=("ticket no", "ticket number", "ticket id", "card", "card no", "card id", "transaction", "transaction id"),
)  # fmt: skip
_ENTRY = Column(
    "entry_time", "local", "When the vehicle came",
    aka=("time in", "in time", "arrival time", "arrival", "entry date time", "entered at", "check in", "entry", "in",
         "entered", "arrived", "einfahrt", "زمان ورود", "ساعت ورود", "وقت الدخول"),
)  # fmt: skip
_EXIT = Column(
    "exit_time", "local", "When it left",
    aka=("time out", "out time", "departure time", "departure", "exit date time", "exited at", "check out", "exit",
         "out", "exited", "departed", "left", "ausfahrt", "زمان خروج", "ساعت خروج", "وقت الخروج"),
)  # fmt: skip
_ENTRY_DATE = replace(DATE, aka=(*DATE.aka, "entry date", "date in", "arrival date"))
_EXIT_DATE = Column("exit_date", "date", "The date on which it left", aka=("date out", "departure date"))
_EVENT = Column(
    "event", "text", "Whether the vehicle came or left",
    aka=("direction", "in/out", "event type", "type", "action", "movement", "status", "state", "جهت", "الاتجاه"),
)  # fmt: skip
TICKETS = Layout(
    (_SITE, _ENTRY_DATE, BLOCK, BAY, SPACES, PLATE, _TICKET, _ENTRY, _EXIT, _EXIT_DATE),
    (("entry_time", "exit_time"),),
    _PRIVATE,
    "tickets",
)
EVENT_LOG = Layout((*_PLACE, TIME, PLATE, _TICKET, _EVENT), ("time", "event"), _PRIVATE, "events")
_WAYS = {
    CAME: keys("in, entry, enter, entered, inbound, arrival, arrive, occupied, present, einfahrt, entrée, ورود, دخول"),
    LEFT: keys("out, exit, exited, outbound, departure, depart, vacant, free, unoccupied, ausfahrt, sortie, خروج"),
}
SHEETS = (
    "Give a plate and a time column; or a bay column and a column for each round, headed by its time; or a time "
    "column with parked, or with entered and exited; or an entry time and an exit time."
)


def way_of(text: str) -> str:
    return next((way for way, names in _WAYS.items() if key(text) in names), "")


def _of_tickets(proposal: Proposal) -> Proposal | None:
    """`In` and `Out` may as well head counts."""
    columns = [proposal.plan.keys.get(name) for name in ("entry_time", "exit_time")]
    stated = all(name in proposal.recipe.fields for name in ("entry_time", "exit_time"))
    timed = all(index is not None and proposal.sample.mostly(index, _is_a_moment) for index in columns)
    return proposal if stated or timed else None


def _is_a_moment(text: str) -> bool:
    return ":" in text and is_round_time(text)


def _of_events(proposal: Proposal) -> Proposal | None:
    """A count by direction has a column for its number."""
    if "event" in proposal.recipe.fields:
        return proposal
    keys, sample = proposal.plan.keys, proposal.sample
    if "event" not in keys or "time" not in keys or not sample.mostly(keys["event"], way_of):
        return None
    counted = any(COUNTS.vocabulary.meanings(proposal.headers[index]) for index in proposal.free)
    return None if counted else proposal


def _with_total(proposal: Proposal) -> Proposal:
    """Beside free spaces, `total` is all of them."""
    totals = [index for index in proposal.free if says_total(proposal.headers[index])]
    if "free" in proposal and "spaces" not in proposal and len(totals) == 1:
        return proposal.naming("spaces", totals[0], BY_HEADER)
    return proposal


def _sites_across(proposal: Proposal) -> Proposal | None:
    """Such as `Mill Lane occupied` beside `Quay Street occupied`."""
    values = {}
    for index in proposal.free:
        site, _, last = proposal.headers[index].replace("_", " ").rpartition(" ")
        meant = [own.name for own in COUNTS.vocabulary.meanings(last) if own.name in (*_FIGURES, "exited", "spaces")]
        if site and meant and not is_aside(site) and not is_summary(site, loosely=True):
            values[index] = Value(meant[0], {"site_id": site.strip(" -:,")})
    several = len({value.labels["site_id"] for value in values.values()}) > 1
    return proposal.across(values) if several and "site_id" not in proposal else None


def _rounds(proposal: Proposal, columns: list[int], name: str, clock: Callable[[str], str] = str) -> Proposal:
    times = {index: clock(without_round_number(proposal.headers[index])) for index in columns}
    return proposal.across({index: Value(name, {"time": time}) for index, time in times.items()}, without=["time"])


def _counts_across(proposal: Proposal) -> Proposal | None:
    """Numbers under times, with one line for each site or block, are counts: plates would take many lines."""
    columns, cells = proposal.spread(is_round_time), proposal.sample.first_stretch().cells
    places = [index for name, index in proposal.plan.keys.items() if name in ("site_id", "block", "date")]
    bays = any(own.name == "bay" for text in proposal.headers for own in _GRID.vocabulary.meanings(text))
    if not columns or not places or bays:
        return None
    written = [text for text in set(cells[:, columns].ravel()) if not is_placeholder(text)]
    one_each = len(set(map(tuple, cells[:, places].tolist()))) == len(cells) and (cells[:, places[0]] != "").all()
    return (
        _rounds(proposal, columns, "parked") if one_each and 2 * sum(map(str.isdigit, written)) > len(written) else None
    )


def _bays_across(proposal: Proposal) -> Proposal | None:
    columns = proposal.spread(lambda text: ":" not in text and _BAY_HEADER.fullmatch(key(text)))
    values = {index: Value("plate", {"bay": proposal.headers[index]}) for index in columns}
    return proposal.across(values, without=["bay"]) if len(columns) > 1 and _holds_plates(proposal, columns) else None


def _rounds_across(proposal: Proposal) -> Proposal | None:
    columns = proposal.spread(is_round_time)
    if len(columns) > ("bay" not in proposal) and _holds_plates(proposal, columns):
        found = _rounds(proposal, columns, "plate")
        return (
            found if "bay" in proposal else found.noting("no column is headed bay, so bays were taken to be unmarked")
        )
    # Without a bay column, a line of numeric plates could pass for a header of figures.
    for fits in (_TIME_IN_FIGURES.fullmatch, is_bare_range) if "bay" in proposal else ():
        columns = proposal.spread(fits)
        if columns and not any(proposal.headers[index][0].isdigit() for index in proposal.free if index not in columns):
            return _rounds(proposal, columns, "plate", with_colon)
    return None


def _holds_plates(proposal: Proposal, columns: list[int]) -> bool:
    """Under a row of times, more times show a log without its header."""
    cells = [text for index in columns for text in proposal.sample.first_stretch().texts(index)]
    if "bay" not in proposal and cells and all(text.isdigit() and len(text) < 4 for text in cells):
        # Without bays, nothing but small numbers may as well be counts.
        return any(text.startswith("0") and len(text) > 1 for text in cells) or len(set(map(len, cells))) == 1
    return 2 * sum(map(is_round_time, cells)) <= len(cells)


FORMS = (
    Form(TICKETS, _of_tickets),
    Form(EVENT_LOG, _of_events),
    Form(_PLATES),
    Form(COUNTS, _with_total),
    Form(COUNTS, _sites_across),
    Form(COUNTS, _counts_across),
    Form(_GRID, _bays_across),
    Form(_GRID, _rounds_across),
    Form(_ONE_VISIT, _with_total),
)
