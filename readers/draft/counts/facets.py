"""What one header cell says of the numbers under it: `Class #3 - Westbound`, `Lane 1 Flow (Veh/Hour)`, `7:15`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from typing import Any

from roadstudy.readers.draft.counts.fields import MEASURES
from roadstudy.readers.recipes.plan import Value
from roadstudy.readers.values.bins import Range, find_range
from roadstudy.readers.values.dates import as_clock, is_date, is_time, split_stamp, weekday_of, with_year
from roadstudy.readers.values.labels import NOT_COUNTS, compass_of, direction_of, is_total, known_class
from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.text import key, keys, quoted, words
from roadstudy.readers.values.units import unit_written
from roadstudy.schemas.calendars import DAY_S
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.units import UNITS, Unit
from roadstudy.schemas.vocabulary import BOTH, COMPASS, WEEKDAYS

_MEASURES = {
    "vehicles": keys(
        "vehicles, veh, vehs, volume, volumes, vol, count, counts, counted, flow, traffic, number, frequency, freq, "
        "qty, quantity, véhicules, débit, comptage, nombre, passages, anzahl, kfz, fahrzeuge, verkehrsstärke,  "
        "vehículos, veículos, volumen, aforo, تعداد, حجم, تردد, فراوانی, عدد, العدد, الحجم, المرکبات, التکرار"
    ),
    "axles": keys("axles, axle, hits, pulses, essieux, achsen, محورها, المحاور"),
    "speed": keys("speed, speeds, spd, velocity, vitesse, geschwindigkeit, velocidad, velocidade, سرعت, السرعة, سرعة"),
    "occupancy": keys("occupancy, occ, occupation, belegung, ocupación, اشغال, الاشغال"),
}
_NUMBERED = {
    "lane": keys(
        "lane, ln, l, channel, ch, chan, detector, det, loop, sensor, voie, spur, fahrstreifen, carril, faixa, "
        "خط, لاین, باند, حارة"
    ),
    "label": keys("class, cls, cl, c, cat, category, fhwa, fwha, f, type, classe, klasse, clase, کلاس, فئة, الفئة"),
    "direction": keys("direction, dir, sens, richtung, sentido, جهت, اتجاه"),
    "site": keys("site, station, counter, ایستگاه"),
}
_NAMED_DIRECTIONS = keys(
    "inbound, outbound, in, out, pos, neg, positive, negative, ab, ba, approaching, receding, incoming, outgoing, "
    "lft, rgt, رفت, برگشت, ورودی, خروجی, ذهاب, إياب, الذهاب, الإياب"
)
_LANE_NAMES = keys(
    "left, middle, centre, center, right, inner, outer, slow, fast, nearside, offside, kerb, curb, "
    "اول, دوم, سوم, چهارم, کندرو, تندرو, وسط, سبقت"
)
_TOWARDS = re.compile(r"(?:towards?|[A-Z] to|به (?:سمت|طرف)|باتجاه) [^\W\d][^\d()]*", re.IGNORECASE)
_WHEELERS = re.compile(r"[2-4] ?-?w", re.IGNORECASE)
_TOTALS = keys("total, totals, tot, sum, all, combined, road, roadway, gesamt, summe, کل, جمع, مجموع, اجمالی")
_OTHERS = keys("other, others, misc, autres, sonstige, otros, سایر, دیگر, متفرقه, اخری")
_MEANS = keys("mean, average, avg, ave, moyenne, mittlere, media, متوسط, میانگین")
_FILLERS = keys(
    "of, the, spot, no, #, value, motor, motorised, motorized, vehicle, carriageway, hourly, daily, raw, observed, "
    "measured, length, toward, towards, de, وسیله, وسایل, نقلیه, خودرو, خودروها, ترافیک, عبوری, لحظه, ای, المرور"
)
_PERIOD = re.compile(
    r"(?:/|\bper\b|در|بر) ?(\d*)[ -]?(h|hr|hour|min|mins|minutes?|day|ساعت)\b|(?<![a-z])(vph|vphpl|rate)(?![a-z])"
    r"|(?<![\d.])(\d+)[ _-]?(min|mins|minutes?|h|hr|hour)(?![a-z])",
    re.IGNORECASE,
)
_HALVES = {"am": keys("am, morning, صبح"), "pm": keys("pm, afternoon, عصر")}
_QUARTERS = {"1st": 0, "2nd": 15, "3rd": 30, "4th": 45}
_LONGEST_PHRASE = 4


@dataclass(frozen=True)
class Heading:
    measure: str = ""
    site: str = ""
    direction: str = ""
    lane: str = ""
    label: str = ""
    bin: Range | None = None
    day: str = ""
    """A date, with or without its year, or only the day of the month."""
    weekday: int | None = None
    clock: str = ""
    half: str = ""
    """`am` or `pm`, beside times that do not say."""
    minute: int | None = None
    """Past the hour that the row gives."""
    total: bool = False
    mean: bool = False
    unit: Unit | None = None
    percent: bool = False
    period_s: int = 0
    """As in `Veh/5 Minutes`."""
    per_hour: bool = False
    rest: tuple[str, ...] = ()
    """Words that mean nothing here."""

    def under(self, upper: "Heading") -> "Heading":
        """With what the cell above adds."""
        lacking = [part.name for part in fields(self) if getattr(self, part.name) is part.default]
        # Road is a total of both directions, but Abbey Road is none.
        left = ("rest", "total") if upper.rest else ("rest",)
        return replace(self, **{name: getattr(upper, name) for name in lacking if name not in left})

    @property
    def stream(self) -> tuple[str, str, str, str]:
        return self.site, self.direction, self.lane, self.label

    @property
    def when(self) -> tuple[Any, ...]:
        return self.day, None if self.day else self.weekday, self.clock, self.half, self.minute

    @property
    def timed(self) -> bool:
        return any(part not in ("", None) for part in self.when)

    @property
    def says_something(self) -> bool:
        return bool(self.measure or any(self.stream) or self.bin or self.timed or self.total)

    @property
    def sure(self) -> bool:
        return self.says_something and not self.rest

    @property
    def vetoed(self) -> bool:
        """A statistic or a code, whatever else the header says."""
        averaged = self.mean and self.measure not in ("speed", "occupancy")
        percentile = self.rest[:1] in (("v",), ("p",)) and self.rest[1:] in (("15",), ("50",), ("85",), ("95",))
        return averaged or percentile or any(word in NOT_COUNTS for word in self.rest)


def spelled_out(label: str) -> str:
    """JAMAR shortens the names of FHWA's classes: `<5 Axl Double`."""
    return re.sub(r"\baxl\b", "axle", label, flags=re.IGNORECASE)


@lru_cache(maxsize=1 << 12)
def heading_of(text: str) -> Heading:
    if not text or len(text) > 120:
        return Heading()
    if known_class(text) or known_class(spelled_out(text)) or _WHEELERS.fullmatch(text):
        return Heading(label=text)
    if _TOWARDS.fullmatch(text) and not _from_words(words(text)[1:], {}).says_something:
        return Heading(direction=text)
    if direction_of(text) == BOTH:
        return Heading(direction=BOTH, total=True)
    if timed := _when(text):
        return timed
    found: dict[str, Any] = {}
    if span := find_range(text):
        before, _, after = text.partition(span.text)
        is_class = span.is_length or key(before) in _NUMBERED["label"] or "axl" in after.lower()
        found |= {"label": span.text if span.is_length else text} if is_class else {"bin": span}
        text = "" if is_class and not span.is_length else f"{before} {after}"
        found["unit"] = None if is_class else unit_written(span.unit, "speed")
    if not re.search(r"(km|mi|miles|کیلومتر) ?(/|per|بر|در)", text, re.IGNORECASE) and (per := _PERIOD.search(text)):
        seconds = int(per[1] or per[4] or 1) * {"d": 86400, "m": 60}.get((per[2] or per[5] or "h")[0].lower(), 3600)
        rate = seconds == 3600 and not per[4]
        found |= {"per_hour": rate, "period_s": 0 if rate else seconds} | ({"measure": "vehicles"} if rate else {})
        text = text.replace(per[0], " ")
    return _from_words(words(text), found)


def _when(text: str) -> Heading | None:
    if is_time(text):
        return Heading(clock=text)
    if is_date(text) or is_date(text.replace("/ ", "/")):
        day, clock = split_stamp(text)
        return Heading(day=day, clock="" if re.fullmatch(r"[0:]*", clock) else clock)
    if is_date(with_year(text, 2024)):
        return Heading(day=text)
    if (minute := re.fullmatch(r":(\d\d)(?: ?- ?:\d\d)?", text)) or text in _QUARTERS:
        return Heading(minute=int(minute[1]) if minute else _QUARTERS[text])
    if len(text) > 2 and (weekday := weekday_of(text)) is not None:
        return Heading(weekday=weekday)
    return next((Heading(half=half) for half, names in _HALVES.items() if key(text) in names), None)


def _from_words(parts: tuple[str, ...], found: dict[str, Any]) -> Heading:
    rest: list[str] = []
    at = 0
    while at < len(parts):
        for size in range(min(_LONGEST_PHRASE, len(parts) - at), 0, -1):
            facts = _phrase(parts[at : at + size], alone=len(parts) <= 3 and at == 0)
            if facts is not None:
                # "Vehicle speed" is a speed; "number of axles" counts axles.
                if "label" in facts and "label" in found:
                    rest += parts[at : at + size]
                elif facts.get("measure") != "vehicles" or "measure" not in found:
                    found |= facts
                break
        else:
            rest.append(parts[at])
        at += size
    if rest and not any(
        compass_of(word) for at, word in enumerate(parts) if len(word) > 1 or at in (0, len(parts) - 1)
    ):
        # Among unknown words, a lone letter in the middle is no compass point: Others (e.g. tractors).
        found = {name: own for name, own in found.items() if name != "direction" or own not in COMPASS}
    if found.get("measure") == "occupancy":
        found["percent"] = bool({"%", "percent", "pct", "درصد"} & set(rest))
        rest = [word for word in rest if word not in ("%", "percent", "pct", "درصد")]
    if found.get("bin") and found.get("measure") == "speed":
        found["measure"] = "vehicles"
    elif found.get("unit") and not found.get("bin"):
        found["measure"] = "speed"
    return Heading(**found, rest=tuple(rest))


def _phrase(parts: Sequence[str], alone: bool) -> dict[str, Any] | None:
    """What a run of words says, or None if it is not one phrase."""
    text, first = " ".join(parts), parts[0]
    if unit := unit_written(text, "speed"):
        return {"unit": unit}
    if len(parts) == 2 and first == "#" and parts[1].isdigit():
        return {"label": f"class {int(parts[1])}"}
    if len(parts) in (2, 3) and parts[1:-1] in ((), ("#",), ("no",)) and (parts[-1].isdigit() or len(parts[-1]) == 1):
        for facet, names in _NUMBERED.items():
            if first in names and (parts[-1].isdigit() or (facet != "site" and not compass_of(parts[-1]))):
                return {facet: _numbered(facet, first, parts[-1])}
    if len(parts) == 2 and len(first) == 2 and first.endswith("b") and parts[1].isdigit() and compass_of(first):
        return {"direction": compass_of(first), "lane": str(int(parts[1]))} if len(parts[1]) == 1 else None
    for lane, name in (parts, parts[::-1]) if len(parts) == 2 else ():
        if lane in ("lane", "خط", "لاین", "باند") and name in _LANE_NAMES:
            return {"lane": name}
    if known_class(text):
        return {"label": text}
    if point := compass_of(text) if len(parts) < 4 else None:
        return {"direction": point}
    return _word(first, alone) if len(parts) == 1 else {"total": True} if direction_of(text) == BOTH else None


def _numbered(facet: str, name: str, number: str) -> str:
    number = str(int(number)) if number.isdigit() and facet != "site" else number.upper()
    if facet == "label":
        return f"{'FHWA' if name in ('fhwa', 'fwha', 'f') else 'class'} {number}"
    return number


def _word(word: str, alone: bool) -> dict[str, Any] | None:
    if measure := next((measure for measure, names in _MEASURES.items() if word in names), None):
        return {"measure": measure}
    if word in _TOTALS or is_total(word) or direction_of(word) == BOTH:
        return {"total": True}
    if word in _OTHERS:
        return {"label": word}
    if word in _MEANS:
        return {"mean": True}
    if word in _NAMED_DIRECTIONS and (alone or word != "in"):
        return {"direction": word}
    return {} if word in _FILLERS or word == "in" else None


def as_value(heading: Heading, evidence: str) -> Value:
    """In the words of a recipe."""
    labels = {
        "site_id": heading.site,
        "direction": heading.direction,
        "lane": heading.lane,
        "vehicle_class": heading.label,
        "speed_bin": heading.bin.text if heading.bin else "",
        "date": heading.day,
        "weekday": "" if heading.weekday is None else WEEKDAYS[heading.weekday],
        "start": heading.clock,
        "half_day": heading.half,
        "minute": "" if heading.minute is None else str(heading.minute),
        "interval_s": str(heading.period_s or ""),
    }
    unit = UNITS["percent"] if heading.percent else heading.unit
    stated = {name: text for name, text in labels.items() if text}
    return Value(MEASURES[heading.measure].name, stated, unit, heading.per_hour, heading.total, evidence=evidence)


def as_heading(value: Value) -> Heading:
    """Refuses what a recipe says of a column if it cannot be that."""
    labels = dict(value.labels)

    def read(name: str, parse: Callable[[str], Any], example: str) -> Any:
        if name not in labels:
            return None
        if (found := parse(text := labels.pop(name))) is None:
            raise UnreadableUpload(f"its recipe gives {quoted(text)} as a {name}. Write it as {example}.")
        return found

    def whole(text: str) -> int | None:
        return int(number(text.lstrip(":"))) if 0 <= number(text.lstrip(":")) <= DAY_S else None

    measure = next((measure for measure, column in MEASURES.items() if column.name == value.name), None)
    when = read("start", _clock_or_stamp, "07:00, with a `format` if need be") or Heading()
    percent = value.unit is UNITS["percent"]
    heading = Heading(
        measure or "",
        site=labels.pop("site_id", ""),
        direction=labels.pop("direction", ""),
        lane=labels.pop("lane", ""),
        label=labels.pop("vehicle_class", ""),
        bin=read("speed_bin", find_range, "30-40, or give the edges in `bins`"),
        day=split_stamp(labels.pop("date", ""))[0] or labels.pop("day_of_month", "") or when.day,
        weekday=read("weekday", weekday_of, "Monday"),
        clock=when.clock,
        half=read("half_day", lambda text: (_when(text) or Heading()).half or None, "am or pm") or "",
        minute=read("minute", whole, "15"),
        total=value.total,
        unit=None if percent else value.unit,
        percent=percent,
        period_s=read("interval_s", whole, "900") or 0,
        per_hour=value.per_hour,
    )
    if measure is None or labels:
        raise UnreadableUpload(
            f"in its recipe, {min(labels, default=value.name)} cannot stand across. Move it to [fields]."
        )
    return heading


def _clock_or_stamp(text: str) -> Heading | None:
    if text.isdigit() and int(text) <= 24:
        return Heading(clock=f"{int(text)}:00")
    day, clock = split_stamp(as_clock(text))
    return Heading(day=day, clock=clock) if is_time(clock) or is_date(day) else None
