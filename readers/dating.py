"""The order of day and month in one upload: the setting, else the file's evidence, else a refusal."""

import datetime
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from roadstudy.readers.contract import Upload
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.facts import Facts
from roadstudy.readers.values.clock import Times
from roadstudy.readers.values.date_order import order_shown, reading, reads_one_way, unswapped
from roadstudy.readers.values.dates import Day, dates_within, parse_day, split_stamp, weekday_of
from roadstudy.readers.values.text import Texts, clean, distinct, shown
from roadstudy.schemas.errors import UnreadableUpload

_CELLS_SEARCHED = 3000


class Dating:
    def __init__(self, upload: Upload, how: dict[str, str], note: Callable[[str], None]) -> None:
        self.upload, self.how, self.note = upload, how, note
        self.jalali = upload.settings.calendar == "jalali"
        self.settled: str | None = None

    def dates(self, texts: Texts, grid: Grid, lines: NDArray[np.int64], facts: Facts, weekdays: Texts | None) -> Times:
        codes, written = distinct(texts)
        days = [parse_day(text, self.jalali) for text in written]
        if grid.typed and (mended := unswapped(days)):
            days = mended
            self.note("a spreadsheet had swapped day and month in the dates up to the 12th; they were swapped back")
        order = "dmy"
        if doubtful := [index for index, day in enumerate(days) if day and not reads_one_way(day)]:
            first = np.unique(codes, return_index=True)[1]
            if weekdays is not None:
                days = [day and _on_weekday(day, weekdays[row]) for day, row in zip(days, first, strict=True)]
            known = [day for day in days if day]
            place = grid.place(lines[first[doubtful[0]]])
            order = self._order(known, grid, facts) or self._refuse(f"{place}: {shown(written[doubtful[0]])}")
        return np.asarray(np.array([day and reading(day, order) for day in days], "datetime64[us]")[codes])

    def date(self, text: str, grid: Grid, facts: Facts, only_year_needed: bool) -> datetime.date | None:
        found = dates_within(text) or [split_stamp(text)[0]]
        day = parse_day(found[0], self.jalali)
        if day is None:
            return None
        order = "dmy"
        if not reads_one_way(day):
            day = _on_weekday(day, facts.get("day", "weekday", "day of week", "روز") or "")
            fallback = "dmy" if only_year_needed else None
            order = self._order([day], grid, facts) or fallback or self._refuse(f"the date {shown(found[0])}")
        return reading(day, order)

    def _order(self, days: Sequence[Day], grid: Grid, facts: Facts) -> str | None:
        source = self.upload.source
        found: tuple[str, str] | None = (source.date_order, "source.toml") if source.date_order else None
        found = found or order_shown(days, self.jalali)
        if not found and not any(len({"dmy", "mdy"} & day.readings.keys()) == 1 for day in days):
            found = self._shown_elsewhere(days, grid)
            if not found and self.upload.settings.units == "us":
                found = "mdy", 'units = "us"'
        if found:
            self.settled = found[0]
            self.how["date order"] = "{}, from {}".format(*found)
        return found[0] if found else None

    def _shown_elsewhere(self, days: Sequence[Day], grid: Grid) -> tuple[str, str] | None:
        if self.settled:
            return self.settled, "earlier rows"
        texts = [*grid.values[:_CELLS_SEARCHED], grid.sheet, clean(grid.member or self.upload.path.name)]
        written = dict.fromkeys(day for text in texts if len(text) > 5 for day in dates_within(text))
        others = [day for text in written if (day := parse_day(text, self.jalali))]
        # A date that is also spelled out, or that source.toml gives, shows how its figures are to be read.
        plain = {day.readings.get("") for day in others} | {self.upload.source.date}
        matched = [order for order in ("dmy", "mdy") if any(_is_among(day, order, plain) for day in days)]
        if len(matched) == 1:
            return matched[0], "the same date written in full"
        found = order_shown([*days, *others], self.jalali)
        return found and (found[0], f"{found[1]} elsewhere in the file")

    def _refuse(self, what: str) -> str:
        raise UnreadableUpload(
            f"{what} may be day first or month first, and the file does not show which. "
            'Say so in source.toml: date_order = "dmy" or "mdy" ("ymd" for a two-digit year first).',
            'date_order = "dmy"  # or "mdy"\n',
        )


def _on_weekday(day: Day, name: str) -> Day:
    return day if day.weekday is not None else day._replace(weekday=weekday_of(name))


def _is_among(day: Day, order: str, dates: set[datetime.date | None]) -> bool:
    return not reads_one_way(day) and order in day.readings and day.readings[order] in dates
