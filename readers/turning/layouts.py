"""The columns of turning-count sheets."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.layout.synonyms import DATE, END, START, SYNONYMS
from roadstudy.readers.turning.headings import heading_of
from roadstudy.readers.values.dates import is_time
from roadstudy.readers.values.text import key
from roadstudy.schemas.columns import SITE_ID, VEHICLE_CLASS, Column


def _column(name: str, aka: str) -> Column:
    return Column(name, "text", name, aka=tuple(aka.split(", ")))


_TIMES = (
    replace(START, aka=("time interval", "interval", "15 min", "15 minutes", "count period", "time beginning")),
    replace(END, aka=("period ending", "time ending", "interval ending")),
    Column("interval_s", "float", "Length of the interval", "s", aka=("duration", "interval length")),
)
_SHARED = (
    replace(SITE_ID, aka=("intersection id", "int id", "intersection name", "junction id", "signal id", "node")),
    DATE,
    *_TIMES,
    VEHICLE_CLASS,
    _column("approach", f"approach direction, direction, {', '.join(SYNONYMS['direction'])}, رویکرد"),
    _column("leg", "from leg, entry leg, approach leg, from arm, arm, entry, origin, ضلع, ورودی, مبدا, المدخل"),
    _column("movement", "turn, turning movement, mvmt, mvt, manoeuvre, maneuver, mouvement, حرکت, گردش, الحرکة"),
)
_VEHICLES = Column(
    "vehicles",
    "float",
    "Vehicles in the interval",
    "veh",
    aka=("count", "volume", "vehicle count", "veh", "flow", "number", "total", "تعداد", "حجم", "العدد", "عدد المرکبات"),
)
_EXIT = _column("exit", "to leg, exit leg, to arm, destination, خروجی, مقصد, المخرج")
SPREAD = "vehicles across"
_WHEN = ("start", "end")


@lru_cache(maxsize=16)
def layouts(class_labels: tuple[str, ...]) -> tuple[Layout, ...]:
    """In the order to try: movements across, classes across, long, from leg to leg, times across."""
    given = set(map(key, class_labels))

    def is_movement(header: str) -> bool:
        return bool(heading_of(header).movement)

    def is_class(header: str) -> bool:
        return key(header) in given or bool(heading_of(header).label)

    # Beside a time, From and To are legs; without one they are the interval.
    legs = tuple(replace(c, aka=(*c.aka, {"leg": "from", "exit": "to"}[c.name])) for c in (_SHARED[-2], _EXIT))
    return (
        _wide(_SHARED, (_WHEN,), is_movement),
        _wide((*_SHARED, _EXIT), (_WHEN,), is_class),
        Layout((*_SHARED, _VEHICLES), (_WHEN, "vehicles", "movement")),
        Layout((*_SHARED[:-2], *legs, _VEHICLES), (_WHEN, "vehicles", "exit")),
        _wide((*_SHARED, _EXIT), (("movement", "exit"),), is_time),
    )


def _wide(columns: tuple[Column, ...], required: tuple[tuple[str, ...], ...], fits: Callable[[str], bool]) -> Layout:
    """Its counts have a name that no header has, so that a plain `vehicles` column does not make a sheet wide."""
    spread = replace(_VEHICLES, name=SPREAD, aka=())
    return Layout((*columns, spread), (SPREAD, *required), {SPREAD: fits})
