"""The sites that stand out, for the top of the front page."""

from typing import NamedTuple

from duckdb import DuckDBPyConnection

from roadstudy.reports.content import Listing, Row, figure_of
from roadstudy.reports.display import SHARE, Display, Field, isolated
from roadstudy.reports.html import LINK
from roadstudy.reports.pages import records
from roadstudy.reports.subjects.changes import MEASURES


class _Extreme(NamedTuple):
    title: str
    field: Field
    lowest: bool = False


_EXTREMES = (
    _Extreme("Busiest road", Field("aadt", "AADT", "veh/day")),
    _Extreme("Busiest junction", Field("junction_peak_vph", "peak hour", "veh")),
    _Extreme("Most speeding", Field("over_limit_share", "over the limit:", SHARE)),
    _Extreme("Slowest journey", Field("journey_speed_kmh", "mean speed", "km/h"), lowest=True),
    _Extreme("Fullest car park", Field("peak_occupancy", "peak occupancy", SHARE)),
    _Extreme("Nearest to capacity", Field("vc_ratio", "v/c")),
    _Extreme("Longest signal delay", Field("signal_delay_s", "delay", "s")),
    _Extreme("Roughest pavement", Field("psr", "PSR"), lowest=True),
)
_CHANGES = """select site_id, measure, study_before, study_after, change from study_changes
    where significant and direction = 'all' order by date_after desc nulls last, site_id, measure limit 5"""
_FIELDS = [Field("site", "Site"), Field("finding", "Finding"), Field("figure", "Figure")]


def findings(connection: DuckDBPyConnection, sites: list[Row], display: Display) -> Listing:
    rows = []
    for title, field, lowest in _EXTREMES:
        if known := [site for site in sites if site.get(field.name) is not None]:
            site = (min if lowest else max)(known, key=lambda own: own[field.name])
            value = figure_of(site, field.name)
            figure = f"{field.heading} {display.text(field, value)} {display.unit(field.unit)[0]}".strip()
            figure = figure.replace(" %", "%")
            if caveat := display.caveat(field, value):
                figure += f" ({caveat})"
            rows.append(_row(site, title, figure))
    by_id = {site["site_id"]: site for site in sites}
    for change in records(connection, _CHANGES):
        title, unit = MEASURES[change["measure"]]
        size = display.amount(abs(change["change"]), unit).replace("%", " points")
        studies = f"from {isolated(change['study_before'])} to {isolated(change['study_after'])}"
        rows.append(
            _row(by_id[change["site_id"]], title, f"{'up' if change['change'] > 0 else 'down'} {size} {studies}")
        )
    return Listing("", _FIELDS, rows, "By each site's newest survey. A change is listed if it is more than noise.")


def _row(site: Row, finding: str, figure: str) -> Row:
    return {"site": site["name"] or site["site_id"], "finding": finding, "figure": figure, LINK: site["page"]}
