"""The front page: the findings, the sites, what needs attention, and the way to every other page."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from duckdb import DuckDBPyConnection

from roadstudy.reports.content import Block, Figure, Listing, Page, Row, fields, figure_of
from roadstudy.reports.display import Display, Field, counted
from roadstudy.reports.findings import findings
from roadstudy.reports.html import LINK, render
from roadstudy.reports.pages import FACILITY_PAGES, MODEL_PAGES, PANEL_PAGES, PLANNING_PAGES, SITE_PAGES, records
from roadstudy.reports.positions import positions
from roadstudy.reports.subjects.models import variables
from roadstudy.schemas.ledger import UPLOADS

GEOJSON = "sites.geojson"
_NIGHT = datetime.timedelta(hours=18)
_RECENT_FAULT_DAYS = 30
_URGENT = ("Failures", "Rejected uploads", "Silent stations")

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
    measured = [site for site in sites if site.get("aadt") is not None and not site["aadt_estimated"]]
    page.headline = [
        (Field("sites", "Sites"), len(sites)),
        (Field("stations", "With a measured AADT"), len(measured)),
        (Field("estimated", "With an estimated AADT"), sum(bool(site.get("aadt_estimated")) for site in sites)),
    ]
    page.headline = [tile for tile in page.headline if tile[1] or tile[0].name == "sites"]
    if problems:
        page.headline.append((Field("problems", "Need attention"), problems))
    rows = [site | {LINK: site["page"], "aadt": figure_of(site, "aadt")} for site in sites]
    listed = Listing("", [Field("site_id", "Site"), *_SITES], rows, shown=len(rows))
    sections: dict[str, Sequence[Block]] = {
        "Findings": [findings(connection, sites, display)],
        "Sites": [*positions(sites, display), listed],
        "Models and facilities": list(_other_pages(connection)),
        "Needs attention": attention,
        "What came in": [arrivals],
    }
    if any(listing.title in _URGENT for listing in attention):
        sections = {"Needs attention": attention} | sections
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
    years = records(connection, "select distinct year from count_planning order by year desc")
    rows = [row | {LINK: f"{PLANNING_PAGES.stem(str(row['year']))}.html"} for row in years]
    yield Listing("Planning a count", [Field("year", "By the stations of")], rows)
