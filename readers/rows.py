"""Observations as columns of text, parsed one column at a time. A fault costs its row."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.facts import Facts
from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.quantities import read_quantity
from roadstudy.readers.stamps import Stamps, read_stamps
from roadstudy.readers.values import clock
from roadstudy.readers.values.dates import dates_within, weekday_of
from roadstudy.readers.values.labels import class_of, direction_of, is_total, known_class
from roadstudy.readers.values.numbers import truth
from roadstudy.readers.values.text import (
    Mask,
    Texts,
    as_texts,
    clean,
    identifier,
    key,
    map_distinct,
    without_float_points,
)
from roadstudy.schemas.calendars import year_and_month
from roadstudy.schemas.columns import Column, Table
from roadstudy.schemas.units import Unit
from roadstudy.schemas.vocabulary import ALL, BOTH, COMPASS, UNDATED, UNKNOWN

if TYPE_CHECKING:
    from roadstudy.readers.block import Block
    from roadstudy.readers.intake import Intake


class Rows:
    block: "Block"

    def __init__(
        self,
        intake: "Intake",
        grid: Grid,
        layout: Layout,
        texts: Mapping[str, ArrayLike],
        lines: ArrayLike,
        facts: Facts | None = None,
    ) -> None:
        self.intake, self.grid, self.layout, self.facts = intake, grid, layout, facts or Facts()
        self.source, self.settings = intake.upload.source, intake.upload.settings
        self.texts = {name: as_texts(cells) for name, cells in texts.items()}
        self.lines = np.asarray(lines, np.int64)
        self.headers: dict[str, str] = {}
        self.units: dict[str, Unit] = {}
        self.labels: tuple[str, ...] = ()
        """The columns that were headers before unfolding."""
        self.ok = np.ones(len(self.lines), bool)
        self._faults: list[tuple[Mask, str | None, str]] = []
        self._present: dict[str, Texts] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return name in self.texts

    def take(self, positions: NDArray[Any]) -> "Rows":
        """Some of the rows, with their faults. The others are not counted."""
        texts = {name: cells[positions] for name, cells in self.texts.items()}
        taken = Rows(self.intake, self.grid, self.layout, texts, self.lines[positions], self.facts)
        taken.headers, taken.units, taken.labels, taken.ok = self.headers, self.units, self.labels, self.ok[positions]
        taken._faults = [(mask[positions], name, reason) for mask, name, reason in self._faults]
        if hasattr(self, "block"):
            taken.block = self.block
        return taken

    def refuse(self, mask: ArrayLike, name: str | None, reason: str) -> None:
        """Quarantine rows for a fault in a column. A row's first fault is the one reported."""
        fresh = np.asarray(mask, bool) & self.ok
        if fresh.any():
            self._faults.append((fresh, name, reason))
            self.ok = self.ok & ~fresh

    def drop(self, mask: ArrayLike) -> None:
        """Leave out rows that are no observations, such as the empty cells of a wide sheet."""
        kept = ~np.asarray(mask, bool)
        self.ok = self.ok & kept
        self._faults = [(faulty & kept, name, reason) for faulty, name, reason in self._faults]

    def constant(self, value: str | None) -> Texts:
        return np.full(len(self), value, object)

    def text(self, name: str) -> Texts:
        if name not in self.texts:
            return self.constant("")
        if name not in self._present:
            cells, missing = self.texts[name], self.intake.missing
            # A sentinel such as 0 or -1 stands for a measurement; it may well be a real lane or direction.
            numeric = self._column(name).type in ("int", "float") and name not in self.labels
            blank = map_distinct(lambda text: missing(text, numeric), cells, bool) if self.source.missing else None
            if self._column(name).type in ("text", "label") and name not in self.layout.across:
                cells = without_float_points(cells)
            self._present[name] = cells if blank is None else np.where(blank, "", cells)
        return self._present[name]

    def value(self, name: str) -> NDArray[Any]:
        column = self._column(name)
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

    def blank(self, name: str) -> Mask:
        """Blank, a sentinel, or a placeholder such as `n/a`."""
        return map_distinct(self.intake.placeholder, self.text(name), bool)

    def _column(self, name: str) -> Column:
        return self.layout.by_name.get(name) or Column(name, "text", name)

    def _word(self, text: str, column: Column) -> str | None:
        if column.allowed:
            if self.intake.placeholder(text) and text not in column.allowed:
                return None
            return next((word for word in column.allowed if key(word) == key(text)), text)
        return self._name(text) or None

    def _name(self, text: str) -> str:
        return identifier(text, self.settings.calendar == "jalali")

    def filled_down(self, name: str) -> Texts:
        """A column in which each value is written once, above the blanks that share it, as merged cells are."""
        cells = self.text(name)
        written = cells != ""
        if written.all() or not written[:1].all():
            return cells
        by_line = np.r_[True, self.lines[1:] != self.lines[:-1]]
        heads = cells[written & by_line]
        if 2 * len(heads) > by_line.sum() or (len(heads) > 2 and (heads[1:] == heads[:-1]).mean() > 0.5):
            return cells
        self.intake.how[f"blank {name}"] = "as in the row above"
        return as_texts(cells[np.maximum.accumulate(np.where(written, np.arange(len(cells)), 0))])

    def sites(self, name: str = "site_id") -> Texts:
        """From source.toml, else the column, else the title, else the file's name."""
        if self.source.site_id is None and (self.text(name) != "").any():
            sites = map_distinct(self._name, self.filled_down(name))
            self.refuse(sites == "", name, "no site")
            return sites
        stem = PurePosixPath((self.grid.member or self.intake.upload.path.name).removesuffix(".gz")).stem
        options = (("source.toml", self.source.site_id), ("the title", self.facts.site), ("the file's name", stem))
        origin, site = next(((origin, site) for origin, site in options if site), options[-1])
        if site == stem and _may_name_a_site(self.grid.sheet):
            sheets = self.intake.sheets_without_site.setdefault(stem, set())
            sheets.add(self.grid.sheet)
            if len(sheets) > 1:
                self.intake.note("its sheets name no site, so all are of one; if they are not, add a site_id column")
        self.intake.how["site"] = f"{clean(site)}, from {origin}"
        return self.constant(self._name(clean(site)))

    def directions(self, name: str = "direction") -> Texts:
        if self.source.direction is not None:
            return self.constant(direction_of(clean(self.source.direction)))
        if (self.text(name) != "").any():
            return map_distinct(lambda text: self._name(direction_of(text)), self.filled_down(name))
        of_sheet = direction_of(self.grid.sheet)
        return self.constant(self.facts.direction or (of_sheet if of_sheet in (*COMPASS, BOTH) else UNKNOWN))

    def lanes(self, name: str = "lane") -> Texts:
        def lane(text: str) -> str:
            return ALL if is_total(text) else text.removesuffix(".0") or self.facts.get("lane") or UNKNOWN

        return map_distinct(lane, self.text(name))

    def classes(self, name: str = "vehicle_class", fhwa: bool = False) -> tuple[Texts, Texts]:
        """Our classes, and the file's labels. Without a column, a sheet may be named after its class."""
        labels = self.text(name)
        if name not in self and (known_class(self.grid.sheet) or self.grid.sheet in self.source.classes):
            labels = self.constant(self.grid.sheet)
        classes = map_distinct(lambda label: self._name(class_of(label, self.source.classes, fhwa)), labels)
        return classes, np.where(labels == "", self.constant(None), labels)

    def dates(self, name: str = "date", need_date: bool = False) -> clock.Times:
        """From the column, else source.toml, else the title. NaT if there is none."""
        stamps = read_stamps(self, None, name, need_date, ())
        return stamps.local.astype("datetime64[D]").astype("datetime64[us]")

    def studies(self, times: clock.Times | None = None) -> Texts:
        """From source.toml, else the column, else the year of `times` or of the rows' dates."""
        if self.source.study is not None:
            return self.constant(self.source.study)
        studies = np.array(self.text("study"))
        if (lacking := studies == "").any():
            studies[lacking] = self.facts.get("study id", "study") or UNDATED
            if times is None:
                clocks = [name for name in self.texts if self._column(name).type == "local"]
                times = self.stamps(clocks[0], need_date=False).local if clocks else self.dates()
            times = np.asarray(times)
            dated = lacking & ~np.isnat(times) & (times >= np.datetime64("1930")) & (studies == UNDATED)
            years, places = np.unique(year_and_month(times[dated], self.settings.calendar)[0], return_inverse=True)
            studies[dated] = as_texts([str(year) for year in years])[places]
        return studies

    def stamps(self, name: str, need_date: bool = True, series: Sequence[Any] = ()) -> Stamps:
        """Times without a date of their own run on past noon and midnight within each of the `series`."""
        return read_stamps(self, name, "date", need_date, series)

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
            file_zone=self.source.timezone if stamps.dated else None,
            offsets_s=stamps.offset_s,
            series=series,
            identity=identity,
            events=events,
        )

    def frame(self, **columns: Any) -> pd.DataFrame:
        """The good rows, with their origin. The refused go to the quarantine, the first time."""
        for mask, name, reason in self._faults:
            secret = name in self.layout.private or name not in self.texts
            # Where a line has slipped sideways, any of its cells may be a plate.
            values = None if secret or self.layout.private else self.texts[name or ""][mask]
            column = name if self.layout.private else self.headers.get(name or "", name)
            self.intake.quarantine(self.grid, self.lines[mask], column, values, reason)
        self._faults = []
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
