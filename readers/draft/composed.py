"""Fields that a sheet spreads over several columns: year, month and day; hour and minute; minutes and seconds."""

from roadstudy.readers.draft.naming import Naming
from roadstudy.readers.draft.sample import Sample
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.recipes.plan import BY_CELLS, Meanings, Origin
from roadstudy.readers.values.dates import is_date
from roadstudy.readers.values.numbers import number
from roadstudy.readers.values.text import key, keys, words

_PARTS = {
    "year": keys("year, yr, yyyy, année, jahr, año, ano, anno, jaar, vuosi, rok, سال, السنة, العام"),
    "month": keys("month, mon, mois, monat, mes, mese, maand, kuukausi, ماه, الشهر"),
    "day_of_month": keys("day, d, dd, day of month, jour, tag, día, giorno, dag, päivä, روز, الیوم"),
    "hour_of_day": keys("hour, hr, hh, heure, hora, stunde, ora, uur, tunti, ساعت, الساعة"),
    "minute": keys("minute, min, mm, minuto, minuut, دقیقه, الدقیقة"),
}
_CLOCKS = ("time", "start")
_INITIALS_OF_A_CLOCK = keys("t, ts, dt")
_MINUTES = keys("min, mins, minute, minutes, دقیقه, دقیقة")
_SECONDS = keys("s, sec, secs, second, seconds, ثانیه, ثانیة")


def composed(naming: Naming, layout: Layout, sample: Sample, stated: Meanings) -> dict[str, Origin]:
    """A column that the layout knows by another meaning is no part of anything."""
    owners = {index: name for name, found in naming.repeats.items() for index in found}
    at = _parts(naming, owners, stated)

    def figures(part: str) -> bool:
        return part in at and sample.mostly(at[part], lambda text: text.removesuffix(".0").isdigit())

    found = _durations(naming, layout, owners, sample)
    date = next((index for index in naming.repeats.get("date", ()) if index != at.get("day_of_month")), None)
    stamped = any(sample.mostly(naming.repeats[name][0], is_date) for name in _CLOCKS if name in naming.repeats)
    if "date" in layout.by_name and figures("year") and not stamped:
        year = sample.texts(at["year"])[0]
        if date is None and "month" in at and figures("day_of_month"):
            found["date"] = Origin.joined(
                (at["year"], at["month"], at["day_of_month"]), "%Y %m %d", sample.has_blanks(at["year"])
            )
        elif (
            date is None
            and "study" in layout.by_name
            and "study" not in naming.repeats
            and "year" not in layout.by_name
        ):
            found["study"] = Origin((at["year"],))
        elif date is not None and sample.mostly(date, lambda text: not is_date(text) and is_date(f"{text} {year}")):
            found["date"] = Origin.joined((date, at["year"]))
    # Beside `max`, `min` is a minimum.
    if figures("hour_of_day") and figures("minute") and "max" not in map(key, naming.headers):
        clock = next((name for name in _CLOCKS if name in layout.by_name), None)
        others = [name for name in _CLOCKS if name in naming.repeats and name != owners.get(at["hour_of_day"])]
        if clock and not others:
            found[clock] = Origin.joined(
                (at["hour_of_day"], at["minute"]), "%H %M", sample.has_blanks(at["hour_of_day"])
            )
    found = _stamp_under_an_initial(naming, layout, sample, stated) | found
    return {name: origin for name, origin in found.items() if name not in stated.fields}


def _stamp_under_an_initial(naming: Naming, layout: Layout, sample: Sample, stated: Meanings) -> dict[str, Origin]:
    """`t` may be a temperature or a through movement, so its cells must be dates with times."""
    clock = next((name for name in _CLOCKS if name in layout.by_name), None)
    if clock is None or {*_CLOCKS, "end"} & {*naming.repeats, *stated.names}:
        return {}
    for index, header in enumerate(naming.headers):
        initial = key(header) in _INITIALS_OF_A_CLOCK and index not in stated.taken
        if initial and sample.mostly(index, lambda text: ":" in text and is_date(text)):
            return {clock: Origin((index,), evidence=BY_CELLS)}
    return {}


def _parts(naming: Naming, owners: dict[int, str], stated: Meanings) -> dict[str, int]:
    taken = stated.taken
    free = [
        index
        for index in range(len(naming.headers))
        if index not in taken and owners.get(index, "date") in ("date", "weekday", *_CLOCKS, *_PARTS)
    ]
    at = {
        part: index
        for index in reversed(free)
        for part, labels in _PARTS.items()
        if key(naming.headers[index]) in labels
    }
    at |= {part: naming.repeats[part][0] for part in _PARTS if part in naming.repeats}
    at |= {part: index for part, index in stated.keys.items() if part in _PARTS}
    if "month" not in at and "year" in at and at.get("minute") in (at["year"] - 1, at["year"] + 1):
        at["month"] = at.pop("minute")  # YYYY, MM, DD
    return at


def _durations(naming: Naming, layout: Layout, owners: dict[int, str], sample: Sample) -> dict[str, Origin]:
    """Whole minutes beside seconds under 60. One time given in both units fails that test."""
    parts = [words(text) or ("",) for text in naming.headers]
    found = {}
    for left in range(len(parts) - 1):
        names = [owners[index] for index in (left, left + 1) if index in owners]
        if parts[left][-1] not in _MINUTES or parts[left + 1][-1] not in _SECONDS or len(names) != 1:
            continue
        same_stem = parts[left + 1][:-1] in ((), parts[left][:-1])
        if not same_stem or names[0] not in layout.vocabulary.units or len(naming.repeats[names[0]]) != 1:
            continue
        if sample.mostly(left, lambda text: number(text) % 1 == 0) and sample.mostly(
            left + 1, lambda text: number(text) < 60
        ):
            found[names[0]] = Origin.joined((left, left + 1), "%M %S")
    return found
