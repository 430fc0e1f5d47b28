"""The columns of run sheets, checkpoint sheets and GPS logs."""

import re
from dataclasses import replace
from itertools import product
from typing import Any

from roadstudy.readers.draft.plain import Form, Proposal
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import Value
from roadstudy.readers.values.labels import compass_of
from roadstudy.readers.values.synonyms import DATE, END, START, TIME
from roadstudy.readers.values.text import key, keys
from roadstudy.schemas.columns import DIRECTION, SITE_ID, STUDY, Column

COUNTS = ("overtaking", "overtaken", "opposing")
_RUN = (
    "run no, run number, run id, trip, trip no, trip number, trip id, sample no, "
    " test run, run direction/number, اجرا, شماره اجرا, سفر, "
    "شماره سفر, دور, نوبت, الرحلة, رقم الرحلة, الجولة"
)
_RUN_WORDS = keys(f"run, r, {_RUN}") | {""}
_BEFORE_COUNT = (
    *("", "vehicles", "cars", "n", "no", "no of", "number of", "no of vehicles", "number of vehicles"),
    *("تعداد", "وسایل", "خودروهای", "تعداد وسایل", "تعداد خودروهای", "المرکبات", "عدد المرکبات"),
)
_AFTER_COUNT = ("", "vehicles", "traffic", "count", "test car", "test vehicle", "the test car", "the test vehicle")
_CHECKPOINT = (
    "control point, timing point, checkpoint name, to checkpoint, waypoint, landmark, cross street, node, to, "
    "segment, link, نقطه کنترل, نقطه کنترلی, نقطة التحکم, نقطة المراقبة"
)


def _column(name: str, kind: Any, aka: str, unit: str = "", maximum: float | None = None) -> Column:
    return Column(name, kind, name, unit, nullable=True, maximum=maximum, aka=tuple(aka.split(", ")))


def _count(name: str, phrases: str, symbols: str) -> Column:
    """Each phrase, with the words that crews put around it: `No. of vehicles` passed by `the test car`."""
    forms = product(_BEFORE_COUNT, phrases.split(", "), _AFTER_COUNT)
    headers = [" ".join(parts).strip() for parts in forms if len({part.isascii() for part in parts if part}) == 1]
    if name == "overtaken":
        # Vehicles that "passed the test car" were not passed by it.
        headers = [header for header in headers if not re.search(r"(passed|overtaken) (the|test)", header)]
    return _column(name, "float", ", ".join([*dict.fromkeys(headers), symbols]), "veh")


def run_and_direction(label: str) -> tuple[str, str | None] | None:
    """The number and direction in `Run 3`, `3N` or `NB run 3`."""
    found = re.fullmatch(r"(\D*)(\d{1,4})(\D*)", re.sub(r"\((s|sec|m+:ss|h+:mm:ss)\)", "", label))
    rest = [word for word in re.split(r"[\W_]+", f"{found[1]} {found[3]}") if word] if found else []
    if key(" ".join(rest)) in _RUN_WORDS:
        return (found[2], None) if found else None
    direction = compass_of(" ".join(word for word in rest if key(word) not in _RUN_WORDS))
    return (found[2], direction) if found and direction else None


_WHICH = (SITE_ID, STUDY, DATE, DIRECTION)
_STOPS = (
    _column(
        "stopped_time_s",
        "float",
        "stopped delay, total stopped delay, stop time, time stopped, stopped, stop delay, stop duration, "
        "زمان توقف, مدت توقف, تاخیر توقف, "
        "زمن التوقف",
    ),
    _column("stops", "float", "number of stops, no of stops, تعداد توقف, عدد التوقفات, عدد مرات التوقف", "veh"),
)
_TRAVEL_TIME = "journey time, trip time, duration, زمان سفر, زمان حرکت, مدت سفر, زمن الرحلة"
_RUN_COLUMNS = (
    *_WHICH,
    _column("run", "text", _RUN),
    _column(
        "length_km",
        "float",
        "distance, section length, route length, طول, طول مسیر, مسافت, الطول, المسافة",
        maximum=900,
    ),
    _column(
        "travel_time_s", "float", f"{_TRAVEL_TIME}, time with, time with stream, travel time with, tw, time, t, زمان"
    ),
    _column("time_against_s", "float", "time against stream, travel time against, ta"),
    _column("running_time_s", "float", "moving time, time in motion"),
    replace(START, aka=("departure", "departure time")),
    replace(END, aka=("arrival", "arrival time")),
    *_STOPS,
    _count(
        "overtaking",
        "overtaking, overtook, that overtook, which overtook, passing, that passed, passed test car, "
        "passed the test car, سبقت گرفته, سبقت گیرنده, "
        "سبقت از خودرو شناور, المتجاوزة, التي تجاوزت",
        "o, mo",
    ),
    _count(
        "overtaken",
        "overtaken, overtaken by, passed, passed by, سبقت گرفته شده, سبقت خودرو شناور, التي تم تجاوزها, المتجاوز عنها",
        "p, mp",
    ),
    _count(
        "opposing",
        "opposing, met, met by, met with, oncoming, opposite, opposite direction, opposing direction, against, "
        "in opposite direction, from opposite direction, met in opposite direction, traveling in opposite direction, "
        "travelling in opposite direction, جهت مخالف, در جهت مخالف, مقابل, جهت مقابل, روبرو, المعاکسة, المقابلة, "
        "الاتجاه المعاکس, في الاتجاه المعاکس",
        "m, ma",
    ),
)
RUNS = Layout(_RUN_COLUMNS, required=(("travel_time_s", "end"),), name="runs")
COUNTED_RUNS = Layout(_RUN_COLUMNS, required=(("travel_time_s", "end"), COUNTS), name="runs")


def _checkpoint_columns(names: str) -> tuple[Column, ...]:
    return (
        *_WHICH,
        _column("run", "text", _RUN),
        _column("checkpoint", "text", names),
        _column("from_checkpoint", "text", "from"),
        _column(
            "distance_km",
            "float",
            "cumulative distance, cum distance, chainage, odometer, milepost, km, فاصله, کیلومتر, مسافت, المسافة",
            maximum=900,
        ),
        _column(
            "segment_length_km", "float", "link length, segment distance, length, طول قطعه, طول, الطول", maximum=900
        ),
        _column("elapsed_s", "float", "elapsed time, cumulative time, cum time, cumulative travel time, زمان تجمعی"),
        _column("time_s", "float", "clock time, clock, passing time, arrival time, timestamp, زمان, ساعت, الوقت"),
        _column("segment_time_s", "float", f"link time, split, travel time, {_TRAVEL_TIME}"),
        *_STOPS,
    )


CHECKPOINT_TIMINGS = ("elapsed_s", "time_s", "segment_time_s")
_ALSO_SITES = f"{_CHECKPOINT}, point, intersection, location, station, تقاطع, ایستگاه, نقطه, محل, التقاطع, النقطة"
CHECKPOINTS = Layout(_checkpoint_columns(_CHECKPOINT), required=("checkpoint", CHECKPOINT_TIMINGS), name="checkpoints")
# `Location` heads the site on a run sheet, so it is a checkpoint only beside what no run sheet has.
PLACES = Layout(
    _checkpoint_columns(_ALSO_SITES),
    required=("checkpoint", ("elapsed_s", "time_s"), "distance_km"),
    name="checkpoints",
)
DISTANCE_MARKS = Layout(
    _checkpoint_columns(_CHECKPOINT), required=("elapsed_s", "distance_km", "run"), name="checkpoints"
)
RUNS_ACROSS = Layout(_checkpoint_columns(_ALSO_SITES), required=("checkpoint", CHECKPOINT_TIMINGS), name="checkpoints")

FIXES = Layout(
    (
        *_WHICH,
        _column("run", "text", f"{_RUN}, track name, track, track id"),
        _column("checkpoint", "text", f"{_CHECKPOINT}, name, point"),
        _column("latitude", "float", "lat, latitude deg, gps latitude, lat deg, عرض جغرافیایی, خط العرض", maximum=90),
        _column(
            "longitude",
            "float",
            "lon, lng, long, longitude deg, gps longitude, lon deg, طول جغرافیایی, خط الطول",
            maximum=180,
        ),
        Column(
            TIME.name,
            "local",
            "Time of the fix",
            aka=("time", "timestamp", "date time", "gps time", "utc", "time utc", "utc time"),
        ),
        _column("elapsed_s", "float", "elapsed time, seconds elapsed, time, t"),
        _column(
            "speed", "text", "speed kmh, speed km/h, speed mph, speed ms, speed m/s, speed mps, gps speed, سرعت, السرعة"
        ),
    ),
    required=("latitude", "longitude"),
    name="track",
)


def _runs_across(proposal: Proposal) -> Proposal | None:
    runs = {
        at: found for at in proposal.spread(run_and_direction) if (found := run_and_direction(proposal.headers[at]))
    }
    directed = all(way for _, way in runs.values())
    values = {
        index: Value("time_s", {"run": run, "direction": way} if directed and way else {"run": run})
        for index, (run, way) in runs.items()
    }
    # A column of stops beside several runs cannot be each run's.
    shared = ("stopped_time_s", "stops") if len(runs) > 1 else ()
    return proposal.across(values, without=(*CHECKPOINT_TIMINGS, *shared)) if runs else None


# The more that a form asks for, the earlier it is tried.
FORMS = (
    Form(COUNTED_RUNS),
    Form(CHECKPOINTS),
    Form(FIXES),
    Form(PLACES),
    Form(RUNS_ACROSS, _runs_across),
    Form(RUNS),
    Form(DISTANCE_MARKS),
)
