"""When each column was counted, in a table with days or times across."""

import numpy as np

from roadstudy.readers.apply.stamps import read_dates
from roadstudy.readers.draft.counts.facets import Heading
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.cells import NO_TIME, SECOND
from roadstudy.readers.kinds.counts.month_days import days_of_month
from roadstudy.readers.kinds.counts.timing import ANY_DAY, DAY, marks_ends, whole_length
from roadstudy.readers.values.dates import is_date, with_year
from roadstudy.readers.values.groups import Array
from roadstudy.readers.values.text import as_texts
from roadstudy.schemas.calendars import DAY_S, year_and_month


def starts_across(body: Body, headings: list[Heading]) -> tuple[Array, Array, bool]:
    """The start of each cell (rows by columns), the length that each column's header gives, and if they mark ends."""
    start = body.base["start"][:, None]
    undated = start == NO_TIME
    lengths, ends = np.full(len(headings), np.nan), False
    if any(heading.half for heading in headings):
        noon = np.array([DAY // 2 * (heading.half == "pm") for heading in headings])
        day = (
            body.base["start"][body.base["start"] != NO_TIME].min(initial=0 if undated.all() else 1 << 62) // DAY * DAY
        )
        start = (start // DAY * DAY if "date" in body else day) + start % (DAY // 2) + noon
    if any(heading.day for heading in headings) and (start < 2 * DAY).all():
        dates = (days_of_month if body.days_of_month else _days)(body, [heading.day for heading in headings])
        start, undated = start + dates, undated | (dates == NO_TIME)
    elif any(heading.weekday is not None for heading in headings):
        own = (start // DAY + 3) % 7
        start = start + (np.array([heading.weekday or 0 for heading in headings]) - own) % 7 * DAY
    if any(heading.clock for heading in headings):
        seconds, lengths, ends = _clocks(body, [heading.clock for heading in headings])
        start = start + (seconds * SECOND).astype(np.int64)
    start = start + np.array([(heading.minute or 0) * 60 * SECOND for heading in headings])
    return np.where(undated, NO_TIME, start), lengths, ends


def _days(body: Body, days: list[str]) -> Array:
    """Days without a year are in that of the sheet's date, or in the next once they pass New Year."""
    lines = np.full(len(days), body.block.header_line or 0)
    if all(map(is_date, filter(None, days))):
        return read_dates(body.block, body.intake, as_texts(days), lines).view(np.int64)
    titled = body.one_row().dates(need_date=True)
    year = int(year_and_month(titled, body.settings.calendar)[0][0])
    this, following = (
        read_dates(body.block, body.intake, as_texts([with_year(day, own) for day in days]), lines)
        for own in (year, year + 1)
    )
    return np.where(this < titled - np.timedelta64(180, "D"), following, this).view(np.int64)


def _clocks(body: Body, clocks: list[str]) -> tuple[Array, Array, bool]:
    # On a 12-hour clock a label comes twice; only neighbouring columns share one.
    fresh = np.array([at == 0 or text != clocks[at - 1] for at, text in enumerate(clocks)])
    texts = as_texts(clocks)[fresh]
    rows = body.rows({"start": texts, "date": [ANY_DAY] * len(texts)}, np.zeros(len(texts)))
    stamps = rows.stamps("start", overnight=False)
    seconds = stamps.local.astype("datetime64[us]").view(np.int64) / SECOND
    lengths = whole_length((stamps.end - stamps.local) / np.timedelta64(1, "s"))
    if len(set(seconds)) == len(seconds):
        seconds += DAY_S * np.cumsum(np.diff(seconds, prepend=0) < -DAY_S // 2)
    column = np.cumsum(fresh) - 1
    return seconds[column], lengths[column], bool(np.isnan(lengths).all()) and marks_ends(body, stamps.clock_s, False)
