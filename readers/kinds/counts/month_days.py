"""Days of the month, 1 to 31, across or down a sheet. The month is in a column, source.toml, the title or a name."""

import re

import numpy as np

from roadstudy.readers.apply.stamps import date_in
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.cells import NO_TIME, SECOND
from roadstudy.readers.values.dates import dates_within, parse_day
from roadstudy.readers.values.groups import Array
from roadstudy.readers.values.text import clean, shown
from roadstudy.schemas.calendars import DAY_S, Calendar, month_number, month_start
from roadstudy.schemas.errors import UnreadableUpload

_YEAR = re.compile(r"(?<!\d)(?:1[349]|20)\d\d(?!\d)")
_BEFORE = re.compile(r"(?:([^\W\d]+)(?: ماه)?[ ,._-]+|(?<![\d/.-])(\d\d?)[ /.-])$")
_AFTER = re.compile(r"[/._-](\d\d?)(?![/._-]?\d)")

Month = tuple[int, int]
"""Its first day and that of the next, in days since 1970."""


def days_of_month(body: Body, days: list[str]) -> Array:
    """Midnight of each cell's day (rows by columns); NO_TIME for 30 February, and in a row without a month."""
    first, after = (edge[:, None] for edge in _months(body).T)
    dates = first + np.array([int(day or 1) - 1 for day in days])
    return np.where(dates < after, dates * DAY_S * SECOND, NO_TIME)


def dates_down(body: Body) -> Array:
    """Each row's date as text, from its day of the month. A day that the month lacks stays as it is written."""
    days = body.grid.values[body.filled_down("day_of_month")]
    first, after = _months(body).T
    dates = first + np.array([int(day) - 1 if day.isdecimal() and len(day) < 3 else -1 for day in days])
    return np.where((dates >= first) & (dates < after), dates.astype("datetime64[D]").astype(str).astype(object), days)


def _months(body: Body) -> Array:
    name = next((name for name in ("month", "date") if name in body), None)
    if name is None:
        return np.array([_month_of_sheet(body)])
    cells = body.grid.values[body.filled_down(name)]
    years = body.grid.values[body.filled_down("year")] if "year" in body else [_year_of_sheet(body)] * len(cells)
    texts = [cell if _YEAR.search(cell) else f"{cell} {year}" for cell, year in zip(cells, years, strict=True)]
    found = {text: _month_in(body, text) for text in set(texts)}
    if not any(found.values()):
        raise UnreadableUpload(
            f"{body.grid.place(body.block.lines[0])}: {shown(cells[0])} is not a month with its year. Write it as "
            "2024-05, add a year column, or give any day of that year in source.toml, as date = 2024-05-01.",
            "date = YYYY-MM-DD\n",
        )
    body.refuse(np.array([found[text] is None for text in texts]), name, "not a month")
    return np.array([found[text] or (0, 0) for text in texts])


def _year_of_sheet(body: Body) -> str:
    if body.recipe.date:
        return str(month_number(np.array([body.recipe.date], "datetime64[D]"), body.settings.calendar)[0] // 12)
    years = set(_YEAR.findall(body.facts.get("year", "سال") or _loose_title(body)))
    return years.pop() if len(years) == 1 else ""


def _loose_title(body: Body) -> str:
    """Without labelled facts: `Site: 2010` and `Printed: June 2024` do not date the counts."""
    return "\n".join(value for label, value in body.facts.pairs if not label)


def _month_of_sheet(body: Body) -> Month:
    if body.recipe.date:
        return _month_around(body.recipe.date, body.settings.calendar)
    year, sheet = _year_of_sheet(body), body.grid.sheet
    labelled = body.facts.get("month", "ماه", "period", "date") or ""
    named = f"{sheet} {year}" if sheet.isalpha() else sheet
    file_name = clean(body.grid.member or body.intake.upload.path.name)
    for text in (labelled, f"{labelled} {year}", _loose_title(body), named, *body.facts.dates[:1], file_name):
        if month := _month_in(body, text):
            return month
    raise UnreadableUpload(
        f"{body.grid.place(body.block.header_line or 1)} has the days of a month, but nothing says which month. Add "
        "a title such as 'Month: May 2024', or give any day of it in source.toml, as date = 2024-05-01.",
        "date = YYYY-MM-DD\n",
    )


def _month_in(body: Body, text: str) -> Month | None:
    """`May 2024`, `5/2024`, `1403-02`, or a whole date."""
    for year in _YEAR.finditer(text):
        before, after = _BEFORE.search(text[: year.start()]), _AFTER.match(text, year.end())
        for month in filter(None, (*(before.groups() if before else ()), after and after[1])):
            whole_date = month.isalpha() and dates_within(text)
            day = parse_day(f"{year[0]}-{month}-1" if month.isdigit() else f"1 {month} {year[0]}")
            if day and not whole_date:
                return _month_around(day.readings[""], _calendar_of(year[0]))
    if (written := dates_within(text)) and (date := date_in(body.block, body.intake, written[0])):
        stated = _YEAR.search(written[0])
        return _month_around(date, _calendar_of(stated[0]) if stated else body.settings.calendar)
    return None


def _calendar_of(year: str) -> Calendar:
    return "jalali" if year < "1500" else "gregorian"


def _month_around(date: object, calendar: Calendar) -> Month:
    number = month_number(np.array([date], "datetime64[D]"), calendar)
    first, after = month_start(number + np.arange(2), calendar).astype("datetime64[D]").astype(int)
    return int(first), int(after)
