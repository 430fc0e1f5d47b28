"""The kinds of page, and how each gets its rows."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from roadstudy.reports.content import Data, Figure, Page, Row, Subject, figure_of
from roadstudy.reports.display import Display, isolated
from roadstudy.reports.filenames import file_stem
from roadstudy.reports.subjects import (
    bus_comparison,
    changes,
    counts,
    floating_car,
    headways,
    model_factors,
    models,
    parking,
    pavement,
    planning,
    segments,
    signals,
    sources,
    speeds,
    turning,
)
from roadstudy.schemas.calendars import year_and_month
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import ALL, WEEKDAYS
from roadstudy.transforms.volume.day_types import is_holiday

PageData = Mapping[str, Data]
"""By the subject's title."""


@dataclass(frozen=True)
class PageKind:
    folder: str
    key: str
    """SQL for the page that a query's row belongs to."""
    subjects: tuple[Subject, ...]
    titles: Callable[[str, PageData], tuple[str, str]]

    def stem(self, key: str) -> str:
        """The page's path within the report, without a suffix."""
        return f"{self.folder}/{file_stem(key)}"

    def fingerprints(self, connection: DuckDBPyConnection) -> dict[str, list[tuple[str, str, int]]]:
        """For each page that has rows, a value that changes when they do."""
        found = defaultdict(list)
        for subject in self.subjects:
            for name, sql in subject.queries.items():
                summed = f"select {self.key} as page, sum(hash(q)) from ({sql}) q where page is not null group by page"
                for key, total in connection.execute(summed).fetchall():
                    found[key].append((subject.title, name, total))
        return dict(sorted(found.items()))

    def fetch(self, connection: DuckDBPyConnection, keys: Sequence[str]) -> dict[str, PageData]:
        pages = {key: {s.title: {name: list[Row]() for name in s.queries} for s in self.subjects} for key in keys}
        for subject in self.subjects:
            for name, sql in subject.queries.items():
                chosen = (
                    f"select {self.key} as page, * from ({sql}) where page between ? and ? and page in ? order by all"
                )
                for row in records(connection, chosen, [min(keys), max(keys), list(keys)]):
                    pages[row["page"]][subject.title][name].append(row)
        return dict(pages)

    def page(self, key: str, data: PageData, display: Display) -> Page:
        page = Page(*self.titles(key, data))
        for subject in self.subjects:
            rows = data[subject.title]
            for row in rows.get("headline", ()):
                figures = [(field, figure_of(row, field.name)) for field in subject.headline]
                page.headline += [(field, value) for field, value in figures if value is not None]
            drawn = subject.draw(rows, display) if any(rows.values()) else ()
            if blocks := [block for block in drawn if isinstance(block, Figure) or block.rows]:
                page.sections[subject.title] = blocks
        return page


def records(connection: DuckDBPyConnection, sql: str, parameters: Sequence[object] = ()) -> list[Row]:
    rows = connection.execute(sql, parameters).fetchall()
    names = [described[0] for described in connection.description]
    return [dict(zip(names, row, strict=True)) for row in rows]


def add_calendar(connection: DuckDBPyConnection, settings: Settings) -> None:
    """`calendar_days`: each counted date with its year and its type, which SQL cannot tell in the Jalali calendar."""
    counted = connection.execute("select distinct date from volume_daily").fetchall()
    dates: list[datetime.date] = [date for (date,) in counted]
    days = {
        "date": pa.array(dates, pa.date32()),
        "year": pa.array(year_and_month(np.array(dates, "datetime64[D]"), settings.calendar)[0], pa.int64()),
        "weekday": pa.array([date.weekday() for date in dates], pa.int8()),
        "weekend": pa.array([WEEKDAYS[date.weekday()] in settings.weekend for date in dates], pa.bool_()),
        "holiday": pa.array(is_holiday(np.array(dates, "datetime64[D]"), settings), pa.bool_()),
    }
    connection.from_arrow(pa.table(days)).create("calendar_days")


def _joined(parts: Iterable[object]) -> str:
    return " · ".join(isolated(part) for part in parts if part)


def _site_titles(site_id: str, data: PageData) -> tuple[str, str]:
    facts = next(iter(data[sources.SOURCES.title]["facts"]), {})
    name = facts.get("name")
    return name or site_id, _joined(
        [f"Site {isolated(site_id)}" if name else "Site", facts.get("road"), facts.get("city")]
    )


def _model_titles(key: str, data: PageData) -> tuple[str, str]:
    model, city = key.split("-", 1)
    return models.variables(model).title, _joined([f"Model {model}", "all sites pooled" if city == ALL else city])


def _facility_titles(facility: str, data: PageData) -> tuple[str, str]:
    return (facility, "Facility") if facility else ("Single segments", "Segments that are part of no facility")


SURVEYS = (
    counts.COUNTS,
    turning.TURNING,
    speeds.SPEEDS,
    floating_car.FLOATING_CAR,
    headways.HEADWAYS,
    parking.PARKING,
    pavement.PAVEMENT,
    segments.SEGMENTS,
    signals.SIGNALS,
)
SITE_PAGES = PageKind(
    "sites", "site_id", (*SURVEYS, bus_comparison.OF_SITE, changes.CHANGES, sources.SOURCES), _site_titles
)
MODEL_PAGES = PageKind(
    "models", "model || '-' || city", (models.FITS, model_factors.FACTORS, bus_comparison.OF_MODEL), _model_titles
)
FACILITY_PAGES = PageKind("facilities", "coalesce(facility, '')", (segments.FACILITY,), _facility_titles)
PANEL_PAGES = PageKind(
    "panels", "study", (pavement.PANELS,), lambda study, _: ("Ride panels", f"Study {isolated(study)}")
)
PLANNING_PAGES = PageKind(
    "planning",
    "year::varchar",
    (planning.PLANNING,),
    lambda year, _: ("Planning a count", f"By the stations of {year}"),
)
KINDS = (SITE_PAGES, MODEL_PAGES, FACILITY_PAGES, PANEL_PAGES, PLANNING_PAGES)
