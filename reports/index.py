"""The front page: what came in, what needs attention, and the way to every other page."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from duckdb import DuckDBPyConnection
from markupsafe import Markup

from roadstudy.reports.charts.axes import Axis
from roadstudy.reports.charts.plot import Plot
from roadstudy.reports.content import Block, Figure, Listing, Page, Row, column, fields
from roadstudy.reports.display import Display, Field, counted, isolated
from roadstudy.reports.html import LINK, render
from roadstudy.reports.pages import FACILITY_PAGES, MODEL_PAGES, PANEL_PAGES, SITE_PAGES, records
from roadstudy.reports.site_list import placed
from roadstudy.reports.subjects.models import variables
from roadstudy.schemas.ledger import UPLOADS

GEOJSON = "sites.geojson"
_NIGHT = datetime.timedelta(hours=18)
_RECENT_FAULT_DAYS = 30

_ARRIVED = fields(
    UPLOADS,
    path="Upload",
    status="Status",
    rows_accepted="Accepted",
    rows_duplicate="Duplicate",
    rows_quarantined="Quarantined",
    message="Remark",
)
_SITES = [
    *(Field(name, name.capitalize()) for name in ("name", "road", "city", "surveys")),
    Field("count_year", "Counted"),
    Field("adt", "ADT", "veh/day"),
    Field("aadt", "AADT", "veh/day"),
    Field("p85_kmh", "p85", "km/h"),
    Field("psr", "PSR"),
]
_PATH = Field("path", "Upload")
_QUARANTINED = """select path, count(*) as rows, min(line) as line, arg_min(reason, (line, reason)) as reason
    from quarantine group by path order by rows desc, path"""
_FAULTS = f"""select site_id, count(*) as periods, max(end_local) as until,
        string_agg(distinct rule, ', ' order by rule) as rules
    from quality_flags where outcome in ('excluded', 'partly_accepted') and rule <> 'review'
        and end_local > (select max(date) from volume_daily) - {_RECENT_FAULT_DAYS}
    group by site_id order by until desc, site_id"""


@dataclass(frozen=True)
class Operations:
    """What the pipeline knows and the tables do not."""

    workspace: str
    runs: Sequence[Row]
    """Entries of the log of runs, newest first."""
    silent: Sequence[tuple[Any, ...]]
    failed_pages: Sequence[str]


def index_html(connection: DuckDBPyConnection, sites: list[Row], operations: Operations, display: Display) -> bytes:
    arrivals, news = _arrivals(connection, operations.runs, display)
    attention = [listing for listing in _attention(connection, operations) if listing.rows]
    problems = sum(len(listing.rows) for listing in attention)
    page = Page(operations.workspace, f"Traffic surveys. {news}")
    page.headline = [
        (Field("sites", "Sites"), len(sites)),
        (Field("uploads", "Uploads"), records(connection, "select count(*) as n from uploads")[0]["n"]),
        (Field("new", "In the last delivery"), len(arrivals.rows)),
        (Field("problems", "Need attention"), problems),
    ]
    rows = [site | {LINK: site["page"]} for site in sites]
    listed = Listing("", [Field("site_id", "Site"), *_SITES], rows, shown=len(rows))
    sections: dict[str, Sequence[Block]] = {
        "What came in": [arrivals],
        "Needs attention": attention,
        "Models and facilities": list(_other_pages(connection)),
        "Sites": [*_positions([site for site in sites if placed(site)], len(sites)), listed],
    }
    for title, blocks in sections.items():
        if kept := [block for block in blocks if isinstance(block, Figure) or block.rows]:
            page.sections[title] = kept
    rest = "the rest are in the tables uploads, quarantine and quality_flags, and in roadstudy status --all"
    return render(page, display, "index.html", ("GeoJSON", GEOJSON), rest, listed if rows else None)


def _arrivals(connection: DuckDBPyConnection, runs: Sequence[Row], display: Display) -> tuple[Listing, str]:
    """The uploads of the last run that brought any, and of the other runs of that night or day."""
    zone = ZoneInfo(display.settings.timezone)
    times = [datetime.datetime.fromisoformat(run["started"]) for run in runs]
    fruitful = [(time, run) for time, run in zip(times, runs, strict=True) if run["uploads"]]

    def when(time: datetime.datetime) -> str:
        return display.text(Field("", ""), time.astimezone(zone))

    news = f"Last run {when(times[0])}: {runs[0]['outcome']}." if runs else "No run is on record."
    if not fruitful:
        return Listing("", _ARRIVED, []), news
    latest = fruitful[0][0]
    paths = sorted({path for time, run in fruitful if latest - time < _NIGHT for path in run["uploads"]})
    sql = "from uploads where path in (select unnest(?)) order by status = 'ingested', message is null, path"
    rows = records(connection, sql, [paths])
    accepted = counted(sum(row["rows_accepted"] for row in rows if row["status"] != "rejected"), "row")
    title = f"{when(latest)}: {counted(len(rows), 'upload')}, {accepted} accepted"
    return Listing(title, _ARRIVED, rows, shown=10), news


def _linked(rows: list[Row]) -> list[Row]:
    return [row | {LINK: f"{SITE_PAGES.stem(row['site_id'])}.html"} for row in rows]


def _attention(connection: DuckDBPyConnection, operations: Operations) -> Iterator[Listing]:
    last = operations.runs[0] if operations.runs else {}
    failures = [{"text": text} for text in (*last.get("failures", ()), *operations.failed_pages)]
    yield Listing("Failures", [Field("text", "What failed")], failures)
    rejected = records(connection, "select path, message from uploads where status = 'rejected' order by path")
    yield Listing("Rejected uploads", [_PATH, Field("message", "Why, and what to do")], rejected, shown=20)
    yield Listing("Still being copied", [_PATH], [{"path": path} for path in last.get("waiting", ())], shown=10)
    silent = [Field("site_id", "Site"), Field("direction", "Direction"), Field("last", "Last counted")]
    silent.append(Field("behind", "Behind the newest counts", "days"))
    rows = [dict(zip((field.name for field in silent), row, strict=True)) for row in operations.silent]
    yield Listing("Silent stations", silent, _linked(rows), shown=20)
    faults = [Field("site_id", "Site"), Field("periods", "Periods"), Field("until", "Until"), Field("rules", "Rules")]
    method = f"Excluded from the averages, within {_RECENT_FAULT_DAYS} days of the newest counts."
    yield Listing("Recent counter faults", faults, _linked(records(connection, _FAULTS)), method, shown=30)
    quarantined = [_PATH, Field("rows", "Rows"), Field("line", "First line"), Field("reason", "Its fault")]
    yield Listing("Quarantined rows", quarantined, records(connection, _QUARANTINED), shown=10)
    gone = records(connection, "select path from uploads where not present and status <> 'withdrawn' order by path")
    yield Listing("Gone from raw/", [_PATH], gone, "Their rows stay until they are withdrawn.", shown=10)


def _other_pages(connection: DuckDBPyConnection) -> Iterator[Listing]:
    fits = records(
        connection,
        f"""select {MODEL_PAGES.key} as page, model, city, form, n, r2, status from model_fits qualify row_number()
            over (partition by model, city order by status <> 'fitted', n desc, cv_rank, form) = 1
            order by city <> 'all', page""",
    )
    rows = [
        fit | {"title": variables(fit["model"]).title, LINK: f"{MODEL_PAGES.stem(fit['page'])}.html"} for fit in fits
    ]
    shown = [Field("title", "Model"), Field("city", "City"), Field("form", "Best form"), Field("n", "Points")]
    yield Listing("Models", [*shown, Field("r2", "R²"), Field("status", "Status")], rows, shown=len(rows))
    facilities = records(
        connection,
        f"""select {FACILITY_PAGES.key} as page, count(*) as segments, max(vc_ratio) as vc_ratio, max(los) as los
            from segment_los group by page order by page = '', page""",
    )
    rows = [
        row | {"title": row["page"] or "Single segments", LINK: f"{FACILITY_PAGES.stem(row['page'])}.html"}
        for row in facilities
    ]
    shown = [Field("title", "Facility"), Field("segments", "Segments"), Field("vc_ratio", "Highest v/c")]
    yield Listing("Facilities", [*shown, Field("los", "Worst LOS")], rows, shown=len(rows))
    panels = records(connection, "select study, count(*) as raters from rater_bias group by study order by study")
    rows = [row | {LINK: f"{PANEL_PAGES.stem(row['study'])}.html"} for row in panels]
    yield Listing("Ride panels", [Field("study", "Study"), Field("raters", "Raters")], rows, shown=len(rows))


def _positions(sites: list[Row], listed: int) -> Iterator[Figure]:
    if not sites:
        return
    (east, width), (north, height) = (_middle_and_span(column(sites, name)) for name in ("longitude", "latitude"))
    # A degree of longitude shrinks towards the poles; the plot keeps distances true in both directions.
    shrink, aspect = max(math.cos(math.radians(north)), 0.05), 1.6
    height = 1.15 * max(height, width * shrink / aspect, 0.01)
    width = height * aspect / shrink
    plot = Plot(
        Axis("Longitude (degrees)", low=east - width / 2, high=east + width / 2),
        Axis("Latitude (degrees)", low=north - height / 2, high=north + height / 2),
        aspect=aspect,
    )
    for site in sites:
        title = " ".join(isolated(part) for part in (site["site_id"], site["name"]) if part)
        plot.link(site["longitude"], site["latitude"], site["page"], title)
    chart = Markup('<div class="map">{}</div>').format(plot.html())
    sample = f"{len(sites):,} of {counted(listed, 'site')} have a position"
    yield Figure("Positions", chart, sample, "WGS 84, to one scale in both directions. A point opens its site.", True)


def _middle_and_span(values: list[float]) -> tuple[float, float]:
    return (min(values) + max(values)) / 2, max(values) - min(values)
