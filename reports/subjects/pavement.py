"""Ride ratings: of a section, and of the panels that gave them."""

from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts.axes import Axis, categories
from roadstudy.reports.charts.plot import Plot
from roadstudy.reports.content import (
    Block,
    Data,
    Figure,
    Listing,
    Row,
    Subject,
    column,
    fields,
    grouped,
    having,
    known,
    naturally,
    newest,
    rows_of,
)
from roadstudy.reports.display import SHARE, Display, counted, isolated
from roadstudy.schemas.pavement import PANEL_AGREEMENT, PANEL_RATINGS, PSR_SECTIONS, RATER_BIAS

_QUERIES = {
    "sections": rows_of(PSR_SECTIONS),
    "ratings": "select site_id, study, rater, run, rating from panel_ratings",
    "headline": """select site_id, psr, iri_m_km from psr_sections
        qualify row_number() over (partition by site_id order by study = 'undated', study desc) = 1""",
}
_SECTIONS = fields(
    PSR_SECTIONS,
    study="Study",
    psr="PSR",
    psr_method="From",
    raters="Raters",
    psr_ci_low="Interval from",
    psr_ci_high="to",
    psr_adjusted="Without rater bias",
    sms_kmh="Free speed",
    iri_m_km="IRI",
    rut_depth_mm="Rut depth",
    psi="PSI",
    note="Note",
)
_AGREEMENT = fields(
    PANEL_AGREEMENT,
    panel="Panel",
    raters="Raters",
    sections="Sections",
    icc_single="One rater, ICC(2,1)",
    icc_mean="Panel mean, ICC(2,k)",
    icc_consistency="Bias aside, ICC(3,1)",
    note="Note",
)
_RATERS = fields(RATER_BIAS, panel="Panel", rater="Rater", sections="Sections", mean_rating="Mean", bias="Bias")


def _draw(data: Data, display: Display) -> Iterator[Block]:
    method = "PSR is the panel's mean, from 0 (very poor) to 5 (very good). PSI is by the AASHO Road Test equation."
    yield Listing("Serviceability", _SECTIONS, data["sections"], method)
    for study, ratings in newest(data["ratings"], "study"):
        yield _ratings(study, ratings, known(having(data["sections"], study=study), "psr"), display)
    shown = fields(PANEL_RATINGS, study="Study", rater="Rater", run="Run", rating=("Rating", 1))
    yield Listing("Panel ratings", shown, data["ratings"], shown=0)


def _by_rater(x: Axis, rows: list[Row]) -> tuple[Plot, list[int]]:
    """A plot with a line for each rater, and each row's place on it."""
    raters = sorted(grouped(rows, "rater"), key=naturally)
    plot = Plot(x, categories(raters, "Rater", downward=True), max(18 * len(raters), 60))
    return plot, [-raters.index(row["rater"]) for row in rows]


def _ratings(study: str, ratings: list[Row], sections: list[Row], display: Display) -> Figure:
    plot, places = _by_rater(Axis("Rating (0 very poor, 5 very good)", low=0, high=5), ratings)
    level = display.amount(display.settings.pavement.confidence, SHARE, 0)
    for section in sections:
        plot.shade([section["psr_ci_low"]], [section["psr_ci_high"]], "grey faint", f"{level} interval")
        plot.upright(section["psr"], "ink", f"PSR {section['psr']:.2f}")
    plot.dots(column(ratings, "rating"), places, "c0", "Rating")
    sample = f"{counted(len(ratings), 'rating')} by {counted(len(set(places)), 'rater')}"
    return Figure(
        f"Panel ratings, {isolated(study)}", plot.html(), sample, "The mean of raters, with Student's interval."
    )


def _draw_panels(data: Data, display: Display) -> Iterator[Block]:
    yield Listing("Agreement", _AGREEMENT, data["panels"], "Intraclass correlations of Shrout and Fleiss.")
    for panel, raters in grouped(known(data["raters"], "bias"), "panel").items():
        plot, places = _by_rater(Axis("Bias (rating points; above 0 is lenient)"), raters)
        plot.boxes((0, column(raters, "bias")), (np.array(places) - 0.35, np.array(places) + 0.35))
        sample = f"{counted(len(raters), 'rater')}, up to {counted(max(column(raters, 'sections')), 'section')} each"
        method = "The rater's effect in a least-squares fit of rating = section + rater."
        yield Figure(f"Rater bias, panel {isolated(panel)}", plot.html(), sample, method)
    yield Listing(
        "Raters", _RATERS, sorted(data["raters"], key=lambda row: (row["panel"], naturally(row["rater"]))), shown=60
    )


PAVEMENT = Subject("Pavement", _QUERIES, _draw, fields(PSR_SECTIONS, psr="PSR", iri_m_km="IRI"))
PANELS = Subject("Panels", {"panels": rows_of(PANEL_AGREEMENT), "raters": rows_of(RATER_BIAS)}, _draw_panels)
