"""Observations as columns of text, parsed one column at a time. A fault costs its row."""

from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.quantities import read_quantity
from roadstudy.readers.apply.stamps import Stamps, read_stamps
from roadstudy.readers.apply.texts import TextRows
from roadstudy.readers.values import clock
from roadstudy.readers.values.dates import dates_within, weekday_of
from roadstudy.readers.values.labels import class_of, direction_of, is_total, known_class
from roadstudy.readers.values.numbers import is_placeholder, truth
from roadstudy.readers.values.text import (
    Texts,
    as_texts,
    clean,
    identifier,
    key,
    map_distinct,
)
from roadstudy.schemas.calendars import year_and_month
from roadstudy.schemas.columns import Column, Table
from roadstudy.schemas.vocabulary import ALL, BOTH, COMPASS, UNDATED, UNKNOWN


class Rows(TextRows):
    """Every result is an array with an item for each row. A field that the table lacks has its default."""

    def value(self, name: str) -> NDArray[Any]:
        column = self.column(name)
        if column.type == "date":
            return self.dates(name, need_date=name in self.layout.required)
        if column.type in ("local", "utc"):
            return self.instants(name).local
        if column.type in ("int", "float"):
            values = read_quantity(self, column) if name in self else np.full(len(self), np.nan)
        elif column.type == "bool":
            values = map_distinct(truth, self.text(name), float)
            self.refuse(np.isnan(values) & ~self.blank(name), name, "not yes or no")
        else:
            values = map_distinct(lambda text: self._word(text, column), self.text(name))
        if name in self.layout.required:
            self.refuse(pd.isna(values), name, "no value")
        return values

    def _word(self, text: str, column: Column) -> str | None:
        if column.allowed:
            if is_placeholder(text) and text not in column.allowed:
                return None
            return next((word for word in column.allowed if key(word) == key(text)), text)
        return self._name(text) or None

    def _name(self, text: str) -> str:
        return identifier(text, self.settings.calendar == "jalali")

    def sites(self, name: str = "site_id") -> Texts:
        """From the recipe, else the column, else the title, else the file's name."""
        if self.recipe.site_id is None and (self.text(name) != "").any():
            sites = map_distinct(self._name, self.filled_down(name))
            self.refuse(sites == "", name, "no site")
            return sites
        stem = PurePosixPath((self.grid.member or self.intake.upload.path.name).removesuffix(".gz")).stem
        options = (("the recipe", self.recipe.site_id), ("the title", self.facts.site), ("the file's name", stem))
        origin, site = next(((origin, site) for origin, site in options if site), options[-1])
        if site == stem and _may_name_a_site(self.grid.sheet):
            sheets = self.intake.sheets_without_site.setdefault(stem, set())
            sheets.add(self.grid.sheet)
            if len(sheets) > 1:
                self.intake.note("its sheets name no site, so all are of one; if they are not, add a site_id column")
        self.intake.how["site"] = f"{clean(site)}, from {origin}"
        return self.constant(self._name(clean(site)))

    def directions(self, name: str = "direction") -> Texts:
        if self.recipe.direction is not None:
            return self.constant(direction_of(clean(self.recipe.direction)))
        if (self.text(name) != "").any():
            return map_distinct(lambda text: self._name(direction_of(text)), self.filled_down(name))
        of_sheet = direction_of(self.grid.sheet)
        found = self.facts.direction or (of_sheet if of_sheet in (*COMPASS, BOTH) else UNKNOWN)
        if found != UNKNOWN and not self.layout.private:
            self.intake.how.setdefault("direction", f"{found}, from the {'title' if self.facts.direction else 'sheet'}")
        return self.constant(found)

    def lanes(self, name: str = "lane") -> Texts:
        def lane(text: str) -> str:
            return ALL if is_total(text) else text.removesuffix(".0") or self.facts.get("lane") or UNKNOWN

        return map_distinct(lane, self.text(name))

    def classes(self, name: str = "vehicle_class", fhwa: bool = False) -> tuple[Texts, Texts]:
        """Our classes, and the file's labels. Without a column, a sheet may be named after its class."""
        labels = self.text(name)
        if name not in self and (known_class(self.grid.sheet) or self.grid.sheet in self.recipe.classes):
            labels = self.constant(self.grid.sheet)
        classes = map_distinct(lambda label: self._name(class_of(label, self.recipe.classes, fhwa)), labels)
        return classes, np.where(labels == "", self.constant(None), labels)

    def dates(self, name: str = "date", need_date: bool = False) -> clock.Times:
        """From the column, else the recipe, else the title. NaT if there is none."""
        stamps = read_stamps(self, None, name, need_date, (), overnight=False)
        return stamps.local.astype("datetime64[D]").astype("datetime64[us]")

    def studies(self, times: clock.Times | None = None) -> Texts:
        """From the recipe, else the column, else the year of `times` or of the rows' dates."""
        if self.recipe.study is not None:
            return self.constant(self.recipe.study)
        studies = np.array(self.text("study"))
        if (lacking := studies == "").any():
            studies[lacking] = self.facts.get("study id", "study") or UNDATED
            if times is None:
                clocks = [name for name in self.texts if self.column(name).type == "local"]
                times = self.stamps(clocks[0], need_date=False).local if clocks else self.dates()
            times = np.asarray(times)
            dated = lacking & ~np.isnat(times) & (times >= np.datetime64("1930")) & (studies == UNDATED)
            years, places = np.unique(year_and_month(times[dated], self.settings.calendar)[0], return_inverse=True)
            studies[dated] = as_texts([str(year) for year in years])[places]
        return studies

    def stamps(self, name: str, need_date: bool = True, series: Sequence[Any] = (), overnight: bool = True) -> Stamps:
        """Times without a date of their own run on past noon and midnight within each of the `series`."""
        return read_stamps(self, name, "date", need_date, series, overnight)

    def instants(
        self,
        name: str,
        series: Sequence[Any] = (),
        identity: Sequence[Any] = (),
        need_date: bool = True,
        events: bool = False,
    ) -> clock.Instants:
        stamps = self.stamps(name, need_date, series)
        zone = self.settings.timezone if stamps.dated else "UTC"
        return clock.place(
            stamps.local,
            zone,
            file_zone=self.recipe.timezone if stamps.dated else None,
            offsets_s=stamps.offset_s,
            series=series,
            identity=identity,
            events=events,
        )

    def frame(self, **columns: Any) -> pd.DataFrame:
        """The good rows, with their origin. The refused go to the quarantine, the first time."""
        for mask, name, reason in self.faults:
            secret = name in self.layout.private or name not in self.texts
            # Where a line has slipped sideways, any of its cells may be a plate.
            values = None if secret or self.layout.private else self.texts[name or ""][mask]
            column = (
                (name if name in self.layout.by_name else None)
                if self.layout.private
                else self.headers.get(name or "", name)
            )
            self.intake.quarantine(self.grid, self.lines[mask], column, values, reason)
        self.faults = []
        keep = slice(None) if self.ok.all() else self.ok
        kept = {name: values if np.ndim(values) == 0 else _array(values)[keep] for name, values in columns.items()}
        origin = {"line": self.lines[keep]} | ({} if self.grid.name is None else {"sheet": self.grid.name})
        return pd.DataFrame(kept | origin, copy=False)

    def add(self, table: Table, /, **columns: Any) -> None:
        self.intake.add(table, self.frame(**columns))


def _array(values: Any) -> Any:
    return values.array if isinstance(values, pd.Series) else np.asarray(values) if isinstance(values, list) else values


def _may_name_a_site(sheet: str) -> bool:
    other = known_class(sheet) or direction_of(sheet) != sheet or weekday_of(sheet) is not None or dates_within(sheet)
    return bool(sheet) and not other
