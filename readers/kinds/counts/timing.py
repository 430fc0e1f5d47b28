"""When each row was counted, and for how long."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from roadstudy.readers.apply.stamps import Stamps
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.cells import NO_TIME, SECOND
from roadstudy.readers.kinds.counts.month_days import dates_down
from roadstudy.readers.values.dates import FIRST_YEAR, LAST_YEAR, as_clock, is_date, parse_day, weekday_of
from roadstudy.readers.values.groups import Array, first_places, group_ids
from roadstudy.readers.values.numbers import duration_s
from roadstudy.readers.values.stamp_parts import six_digit_dates
from roadstudy.readers.values.text import as_texts, map_distinct, shown, words
from roadstudy.schemas.calendars import DAY_S, HOUR_S
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.units import UNITS

DAY = DAY_S * SECOND
ANY_DAY = "1970-01-01"
"""The date of times whose day a header gives: it adds nothing."""
_MANY_ROWS = 2000
_PARTS = ("start", "end", "date", "end_date", "year", "month", "day_of_month")
_CUT_STAMP = re.compile(r"([0-5]?\d):[0-5]\d(\.\d+)?")
_LATEST_HOUR = 30
_MEAN_MONTH_DAYS = range(28, 32)


class RowTimes(NamedTuple):
    has_clock: bool
    has_date: bool


def read_row_times(body: Body, need_date: bool = True) -> RowTimes:
    """Set each row's `start` and what it says of its length."""
    _refuse_cut_stamps(body)
    rows = np.arange(len(body.base))
    if len(rows) > _MANY_ROWS and _stands_alone(body):
        ids = group_ids(len(rows), *(body.codes(name) for name in _PARTS if name in body))
        first = first_places(ids, int(ids.max()) + 1)
        picked = np.sort(first[first >= 0])
        position = np.zeros(len(first), np.int32)
        position[ids[picked]] = np.arange(len(picked))
        return _read(body, picked, position.take(ids), need_date)
    return _read(body, rows, None, need_date)


def _refuse_cut_stamps(body: Body) -> None:
    """A spreadsheet shows a stamp with fractions as 07:12.3, and saves it so. Minutes must not pass for hours."""
    texts = body.grid.values[body.codes("start")[:_MANY_ROWS]].tolist() if "start" in body else []
    if not any(map(_CUT_STAMP.fullmatch, texts[:1])):
        return
    cut = [match for match in map(_CUT_STAMP.fullmatch, texts) if match]
    fractions = sum(bool(match[2]) for match in cut)
    late = sum(int(match[1]) > _LATEST_HOUR for match in cut) * body.single
    if 2 * fractions > len(texts) or late > max(1, len(texts) // 10):
        raise UnreadableUpload(
            f"{body.grid.place(body.block.lines[0])}: times such as {shown(texts[0])} are minutes and seconds, without "
            "their date and hour. Upload the original file, or save it with the format yyyy-mm-dd hh:mm:ss.0."
            + " To use the speeds alone, delete the column and put the file in raw/speeds."
            * body.single
        )


def _stands_alone(body: Body) -> bool:
    """Whether a row's time can be read without the rows above it: it has its date, and a 24-hour clock."""
    if "start" in body:
        written = body.grid.values[body.codes("start")[:_MANY_ROWS]]
        if all(is_date(text) or not text for text in written[:: _MANY_ROWS // 8]):
            return True
    return any(name in body and body.codes(name).all() for name in ("date", "day_of_month"))


def _read(body: Body, picked: Array, spread: Array | None, need_date: bool) -> RowTimes:
    def per_row(values: Array) -> Array:
        return values if spread is None else values.take(spread)

    base, across = body.base, body.headings.values()
    texts = _texts(body, picked)
    clocks_across = any(heading.clock for heading in across)
    if clocks_across and "date" not in texts and "start" in texts:
        texts["date"] = texts["start"]
    if any(heading.day for heading in across) and (body.days_of_month or not _has_dates(texts)):
        texts["date"] = np.full(len(picked), ANY_DAY, object)
    name = next((name for name in ("start", "end", "date") if name in texts and not clocks_across), None)
    stamps = _stamps(body, texts, name, picked, spread, need_date)
    written = stamps.clock_s[~np.isnan(stamps.clock_s)]
    if spread is not None and len(written) and written.min() >= HOUR_S and written.max() < 13 * HOUR_S:
        # Perhaps a 12-hour clock, which only the order of the rows can tell.
        return _read(body, np.arange(len(base)), None, need_date)

    if stamps.dated and body.grid.sheet and "date" not in texts and not _has_dates(texts):
        stamps = _on_day_of_sheet(body, stamps)
    base["start"] = per_row(stamps.local.astype("datetime64[us]").view(np.int64))
    if not np.isnan(stamps.offset_s).all():
        base["offset"] = per_row(stamps.offset_s)
    length = (stamps.end - stamps.local) / np.timedelta64(1, "s")
    if name == "start" and "end" in texts:
        length = _until(stamps, _stamps(body, texts, "end", picked, spread, need_date))
    if not np.isnan(length).all():
        base["length"] = per_row(whole_length(length))
    elif len(written):
        base["ends"] = marks_ends(body, stamps.clock_s, name == "end")
        if not (body.block.partial or body.single or body.recipe.interval_label == "start"):
            closing = _closing_midnights(stamps, bool(base["ends"][0]))
            base.put("start", per_row(closing), base["start"] + DAY)
    return RowTimes(len(written) > 0, stamps.dated)


def _on_day_of_sheet(body: Body, stamps: Stamps) -> Stamps:
    """Sheets named by their day may all repeat the title of the first."""
    known = stamps.local[~np.isnat(stamps.local)]
    if not len(known):
        return stamps
    first = known.min().astype("datetime64[D]")
    day, weekday = parse_day(body.grid.sheet), weekday_of(body.grid.sheet)
    if day and "" in day.readings and not body.recipe.date:
        shift = np.datetime64(day.readings[""]) - first
    elif weekday is not None and len(body.grid.sheet) > 2:
        shift = np.timedelta64((weekday - first.item().weekday()) % 7, "D")
    else:
        return stamps
    if shift:
        body.intake.note("sheets that are named after a day were dated by their names")
    return stamps._replace(local=stamps.local + shift, end=stamps.end + shift)


def _closing_midnights(stamps: Stamps, ends: bool) -> Array:
    """End labels may write 24:00 as 00:00 under the date of the day that it closes."""
    clock_s, days = stamps.clock_s, stamps.local.astype("datetime64[D]")
    written = clock_s[~np.isnan(clock_s)]
    if not written[0] or not (ends or (written[0] <= HOUR_S and not written[-1])):
        return np.zeros(len(days), bool)
    before = np.maximum.accumulate(np.where(clock_s > 0, np.arange(len(days)), 0))
    return np.asarray((clock_s == 0) & (days == days[before]) & (clock_s[before] >= DAY_S - HOUR_S))


def _texts(body: Body, picked: Array) -> dict[str, Array]:
    texts = {name: body.grid.values[body.codes(name)[picked]] for name in _PARTS if name in body}
    if "day_of_month" in texts and not (body.single or "date" in texts or _has_dates(texts)):
        texts["date"] = as_texts(dates_down(body)[picked].tolist())
    if "start" in texts and len(texts["start"][0]) < 9:
        texts["start"] = map_distinct(as_clock, texts["start"])
    return texts


def _has_dates(texts: dict[str, Array]) -> bool:
    return any(is_date(text) for name in ("date", "start", "end") for text in texts.get(name, ())[:5])


def _stamps(
    body: Body, texts: dict[str, Array], name: str | None, picked: Array, spread: Array | None, need_date: bool
) -> Stamps:
    if name and name != "date" and spread is not None and (stamps := _all_iso(texts[name])):
        return stamps
    if name == "date":
        texts = texts | {"date": as_texts(six_digit_dates(texts["date"].tolist()))}
    date = "end_date" if name == "end" and "end_date" in texts else "date"
    wanted = {"start": name, "date": date if name != "date" else None}
    rows = body.rows(
        {ours: texts[theirs] for ours, theirs in wanted.items() if theirs in texts}, body.base["line"][picked]
    )
    if name == "date":
        rows.texts["start"] = rows.filled_down("start")
        rows = rows.take(np.arange(len(rows)))
    series = [] if spread is not None else [body.base.groups("site", "direction", "lane", "label")]
    stamps = rows.stamps("start", need_date, series, overnight=False)
    if name is None:
        stamps = stamps._replace(local=rows.dates(need_date=need_date))
    elif need_date and (name == "start" or "start" not in texts) and not body.single:
        rows.refuse(np.isnat(stamps.local), "start", "no time")
    for mask, column, reason in rows.faults:
        at_fault = (name or "date") if column == "start" else date
        body.refuse(mask if spread is None else mask[spread], at_fault, reason)
    return stamps._replace(local=np.where(rows.ok, stamps.local, np.datetime64("NaT")))


def _all_iso(texts: Array) -> Stamps | None:
    """Many stamps at once, if each is a Gregorian date and a time in ISO's form, without a zone."""
    written = pa.array(texts, pa.string())
    if pc.min(pc.binary_length(written)).as_py() < len("2024-05-14 08:00"):
        return None
    try:
        local = written.cast(pa.timestamp("s")).to_numpy().astype("datetime64[us]")
    except pa.ArrowInvalid:
        return None
    if local.min() < np.datetime64(str(FIRST_YEAR)) or local.max() > np.datetime64(str(LAST_YEAR)):
        return None
    nothing = np.full(len(local), np.nan)
    return Stamps(local, nothing.astype("datetime64[us]"), nothing, True, local.view(np.int64) % DAY / SECOND)


def _until(start: Stamps, end: Stamps) -> Array:
    length = (end.local - start.local) / np.timedelta64(1, "s") - np.nan_to_num(end.offset_s - start.offset_s)
    # An end without a date of its own may be past midnight, or past noon on a 12-hour clock.
    length = np.where((length == 0) & (np.nan_to_num(start.clock_s) == 0), DAY_S, length)
    twelve_hour = np.nan_to_num([start.clock_s, end.clock_s]).max(initial=0) < 13 * HOUR_S
    wrapped = (length < -HOUR_S) & (length > -DAY_S)
    return np.asarray(np.where(wrapped, length % (DAY_S // 2 if twelve_hour else DAY_S), length))


def whole_length(length: Array) -> Array:
    """11:00-11:59 is an hour where that is the sheet's habit, and 00:00-23:59 a day. One 14-minute count stays so."""
    length = np.round(length)
    lacking = np.select([length % 60 == 59, length % 300 == 240], [1, 60], 0)
    habit = 2 * np.count_nonzero(lacking) > np.count_nonzero(~np.isnan(length))
    return np.asarray(length + lacking * (habit | (length + lacking == DAY_S)))


def marks_ends(body: Body, clock_s: Array, headed_end: bool) -> bool:
    """By the setting, else the header, else labels that run to 24:00 and have no 0:00."""
    if body.recipe.interval_label:
        return body.recipe.interval_label == "end"
    ends = headed_end or bool(np.nanmax(clock_s) == DAY_S and np.nanmin(clock_s) > 0)
    if ends:
        body.intake.how["times mark"] = "the end of each interval"
    return ends


def read_lengths(body: Body, times: RowTimes | None) -> None:
    """What columns, settings and the title say of the interval and of the time observed."""
    base, across = body.base, body.headings.values()
    if "interval_s" in body and body.unit("interval_s"):
        base["length"] = np.where(np.isnan(given := body.key_numbers("interval_s")), base["length"], given)
    elif "interval_s" in body:
        given = body.numbers("interval_s", body.codes("interval_s"), "interval", UNITS["s"])[0]
        base["likely_length"] = np.where(given <= 60, given * 60, given)
    else:
        base["likely_length"] = next((h.period_s for h in across if h.period_s), None) or _titled_length(body)
    if body.recipe.interval_s:
        base.put("length", np.isnan(base["length"]), body.recipe.interval_s)
    elif times and not times.has_clock and not any(heading.clock for heading in across):
        _refuse_months(body)
        base.put("length", np.isnan(base["length"]), DAY_S)
    if "observed_s" in body:
        base["observed"] = body.key_numbers("observed_s", UNITS["min"])
        body.refuse(base["observed"] <= 0, "observed_s", "the counter did not run")


def _titled_length(body: Body) -> float:
    stated = body.facts.get("interval", "interval length", "time interval", "granularity", "bin size") or ""
    length = duration_s(re.sub(r"^hour(ly)?$", "1 h", stated.lower()))
    if np.isnan(length):
        hourly = any(heading.per_hour for heading in body.headings.values())
        return HOUR_S if hourly and "hour" in words(body.header("start")) else np.nan
    return length


def _refuse_months(body: Body) -> None:
    days = np.unique(body.base["start"][body.base["start"] != NO_TIME]).view("datetime64[us]").astype("datetime64[D]")
    if len(days) > 2 and all(step in _MEAN_MONTH_DAYS for step in np.diff(days).astype(int)):
        raise UnreadableUpload(
            "the rows are a month apart, so they may be monthly totals, which are not read. "
            "If each is one day's count, say so in source.toml: interval_s = 86400.",
            "interval_s = 86400\n",
        )
