"""When each row was observed, on the file's own clock."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.texts import TextRows
from roadstudy.readers.intake import Intake
from roadstudy.readers.values.clock import Times, past_midnight, seconds
from roadstudy.readers.values.date_order import reading, reads_one_way, unswapped
from roadstudy.readers.values.dates import dates_within, parse_day, split_stamp
from roadstudy.readers.values.groups import Array, group_numbers
from roadstudy.readers.values.numbers import PLACEHOLDERS_AS_WRITTEN, Floats
from roadstudy.readers.values.stamp_parts import StampParts, stamp_parts
from roadstudy.readers.values.text import Mask, Texts, clean, distinct, shown
from roadstudy.schemas.calendars import DAY_S, HOUR_S
from roadstudy.schemas.errors import UnreadableUpload

NO_DATE = np.datetime64("1900-01-01", "us")
"""The day of times in a file that has no date."""
_NAT = np.datetime64("NaT", "us")


class Stamps(NamedTuple):
    local: Times
    end: Times
    """NaT unless the cell is a range."""
    offset_s: Floats
    """From UTC; NaN unless the cell states it."""
    dated: bool
    clock_s: Floats
    """The time as written, in seconds: 24:00 is 86,400. NaN for a date alone."""


def read_stamps(
    rows: TextRows, time: str | None, date: str, need_date: bool, series: Sequence[Any], overnight: bool
) -> Stamps:
    """Refuses unreadable rows, and rows without a time or a date if that is required."""
    has_time = time is not None and time in rows
    parts = stamp_parts(_present(rows, time or "")) if has_time else None
    of_date = stamp_parts(_present(rows, date, fill=True), dates_only=True) if date in rows or not parts else None
    parts = parts or of_date
    assert parts is not None
    name = time if time and has_time else date
    own_day = parts.day != ""
    days = parts.day if of_date is None else np.where(own_day, parts.day, of_date.day)
    timed = ~np.isnan(parts.start)
    rows.refuse(parts.unread, name, "not a time")

    written = days != ""
    dates = read_dates(rows.block, rows.intake, days, rows.lines)
    bad = written & np.isnat(dates)
    rows.refuse(bad & own_day, name, "not a date or time" if has_time else "not a date")
    rows.refuse(bad, date, "not a date")
    start, dated = _round_labels(parts.start), True
    if not np.isnat(dates).all():
        if need_date or has_time:
            rows.refuse(~written & (timed | need_date), date if date in rows else name, "no date")
    elif not written.any() or timed[~written].any():
        default = _default_date(rows, need_date)
        dated = default is not None
        dates = np.where(written, _NAT, default if default is not None else NO_DATE if has_time else _NAT)
        start = _run_on(rows, start, parts, _series(rows, name, series), over_midnight=True)
    if has_time:
        if dated and written.any():
            start = _run_on(rows, start, parts, [*_series(rows, name, series), dates], over_midnight=False)
        absent = ~timed & ~own_day
        dates = np.where(absent, _NAT, dates)
        if any(time in choice for choice in rows.layout.choices) or time in rows.labels:
            rows.refuse(absent, name, "no time")
    local = dates + seconds(np.nan_to_num(start))
    if overnight and has_time and written.any() and not rows.labels:
        groups = group_numbers(np.zeros(len(rows)), *_series(rows, name, series))
        local = local + overnight_days(local.view(np.int64), groups, rows.intake).astype("timedelta64[D]")
    return Stamps(local, local + seconds(parts.end - parts.start), parts.offset, dated, parts.start)


def overnight_days(times: Array, series: Array, intake: Intake) -> Array:
    """The days to add to each time, in microseconds, where a count runs past midnight and its date stays."""
    days = (
        np.zeros(len(times), int)
        if intake.recipe.overnight is False
        else past_midnight(times, series, bool(intake.recipe.overnight))
    )
    if days.any() and intake.recipe.overnight is None:
        intake.note(
            "times that run on past midnight under one date were put on the next day; `overnight = false` keeps them"
        )
    return days


def read_dates(block: Block, intake: Intake, texts: Texts, lines: ArrayLike) -> Times:
    """Dates without times, in the block's order of day and month. NaT if unreadable."""
    codes, written = distinct(texts)
    days = [parse_day(text, intake.jalali) for text in written]
    if block.formats.dates_swapped and (mended := unswapped(days)):
        days = mended
        intake.note("a spreadsheet had swapped day and month in the dates up to the 12th; they were swapped back")
    doubtful = next((index for index, day in enumerate(days) if day and not reads_one_way(day)), None)
    if doubtful is not None and not block.formats.date_order:
        line = np.asarray(lines)[np.argmax(codes == doubtful)]
        raise _no_order(f"{block.grid.place(line)}: {shown(written[doubtful].replace('·', ''))}")
    order = block.formats.date_order or "dmy"
    return np.asarray(np.array([day and reading(day, order) for day in days], "datetime64[us]")[codes])


def date_in(block: Block, intake: Intake, text: str, only_year_needed: bool = False) -> datetime.date | None:
    """The date in a title cell."""
    written = (dates_within(text) or [split_stamp(text)[0]])[0]
    day = parse_day(written, intake.jalali)
    if day and not (reads_one_way(day) or block.formats.date_order or only_year_needed):
        raise _no_order(f"the date {shown(written)}")
    return day and reading(day, block.formats.date_order or "dmy")


def _no_order(what: str) -> UnreadableUpload:
    return UnreadableUpload(
        f"{what} may be day first or month first, and the file does not show which. "
        'Say so in source.toml: date_order = "dmy" or "mdy" ("ymd" for a two-digit year first).',
        'date_order = "dmy"  # or "mdy"\n',
    )


def _present(rows: TextRows, name: str, fill: bool = False) -> Texts:
    cells = rows.filled_down(name) if fill else rows.text(name)
    blank = np.fromiter(map(PLACEHOLDERS_AS_WRITTEN.__contains__, cells), bool, len(cells))
    return np.where(blank, "", cells) if blank.any() else cells


def _round_labels(start: Floats) -> Floats:
    """A spreadsheet's 10:00 may be 09:59:59.995. Times of single vehicles keep their fractions."""
    minutes = np.round(start / 60) * 60
    return start if (np.abs(start - minutes) > 0.6).any() else np.asarray(minutes)


def _default_date(rows: TextRows, need_date: bool) -> np.datetime64 | None:
    intake, grid = rows.intake, rows.grid
    if rows.recipe.date is not None:
        intake.how["date"] = f"{rows.recipe.date}, from the recipe"
        return np.datetime64(rows.recipe.date, "us")
    file_name = clean(grid.member or intake.upload.path.name)
    for origin, found in (
        ("the title", rows.facts.dates),
        ("the sheet's name", dates_within(grid.sheet)),
        ("the file's name", dates_within(file_name)),
    ):
        if found and (date := date_in(rows.block, intake, found[0], only_year_needed=not need_date)):
            intake.how["date"] = f"{date}, from {origin}"
            return np.datetime64(date, "us")
    if need_date:
        raise UnreadableUpload(
            f"{grid.place(rows.lines[0])}: the rows have no date. Add a date column, or give the day in source.toml, "
            "as date = 2024-05-14.",
            "date = YYYY-MM-DD\n",
        )
    return None


def _series(rows: TextRows, name: str, given: Sequence[Any]) -> list[Any]:
    """Times that were headers run along each line; others run down the rows of a site and its parts."""
    if name in rows.labels:
        return [rows.lines]
    return [*given, *(rows.text(part) for part in ("site_id", "direction", "lane", *rows.labels) if part in rows)]


def _run_on(rows: TextRows, start: Floats, parts: StampParts, series: list[Any], over_midnight: bool) -> Floats:
    """Carry times on where 12:45 is followed by 1:00, or 23:45 by 0:00."""
    timed = ~np.isnan(start)
    known = start[timed]
    half_day = bool(len(known)) and not parts.twelve_hour.any() and known.min() >= HOUR_S and known.max() < 13 * HOUR_S
    if not (half_day or over_midnight) or not (np.diff(known) < 0).any():
        return start
    groups = [np.asarray(part)[timed] for part in series] or [np.zeros(len(known))]
    times = pd.Series(known)

    def running(steps: Mask) -> Floats:
        return np.asarray(pd.Series(steps).groupby(groups, dropna=False).cumsum(), float)

    before = times.groupby(groups, dropna=False).shift().to_numpy()
    if half_day:
        first = times.groupby(groups, dropna=False).transform("first").to_numpy()
        turns = (before >= 11 * HOUR_S) & (known < 3 * HOUR_S)
        # A morning count followed by an evening one: 8:45, then 4:00.
        evening = (before - known >= 2 * HOUR_S) & (first >= 6 * HOUR_S) & (known <= first - HOUR_S)
        falls = running(before - known > HOUR_S)
        if falls.max() == 1 and (running((before > known) & ~(before - known > HOUR_S)) <= 0.1 * len(known)).all():
            turns |= evening & (known >= 2 * HOUR_S) & (known < 6 * HOUR_S)
        shift = running(turns) * (DAY_S // 2)
        if shift.any():
            # A day that starts at 12:00 and passes 12 again started at midnight.
            laps = pd.Series(shift).groupby(groups, dropna=False).transform("max").to_numpy()
            shift -= np.where((first >= 12 * HOUR_S) & (laps >= DAY_S), DAY_S // 2, 0)
            rows.intake.note("times without am or pm were taken to run on into the afternoon, by their order")
    else:
        shift = running(known + DAY_S - before <= 3 * HOUR_S) * DAY_S
    carried = start.copy()
    carried[timed] += shift
    return carried
