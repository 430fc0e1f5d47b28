"""Queue discharge and passenger-car equivalents."""

from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts.axes import Axis, categories, measure
from roadstudy.reports.charts.plot import Plot, colour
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
    newest,
    rows_of,
)
from roadstudy.reports.display import SHARE, Display, counted, isolated
from roadstudy.reports.words import in_words
from roadstudy.schemas.headways import HEADWAY_POSITIONS, PCE_BY_POSITION, PCE_ESTIMATES, SATURATION_FLOW
from roadstudy.schemas.vocabulary import ALL

_QUERIES = {
    "discharge": rows_of(SATURATION_FLOW),
    "positions": rows_of(HEADWAY_POSITIONS),
    "by_position": rows_of(PCE_BY_POSITION),
    "estimates": rows_of(PCE_ESTIMATES),
    "headline": """select site_id, saturation_flow_vphpl, startup_lost_time_s, pce as heavy_d_pce from saturation_flow
        left join (from pce_estimates where vehicle_class = 'all' and method = 'd_pce') using (site_id, study)
        qualify row_number() over (partition by site_id order by study = 'undated', study desc) = 1""",
}
_DISCHARGE = fields(
    SATURATION_FLOW,
    study="Study",
    cycles="Cycles",
    n="Car headways",
    saturation_headway_s=("Saturation headway", 2),
    saturation_flow_vphpl="Saturation flow",
    ci_low_vphpl="Interval from",
    ci_high_vphpl="to",
    startup_lost_time_s="Start-up loss",
    heavy_share="Heavy",
    base_delay_s="Base delay",
    degree_of_saturation="X, mixed flow",
    regime="Regime",
    note="Note",
)
_ESTIMATES = fields(
    PCE_ESTIMATES,
    study="Study",
    vehicle_class="Class",
    method="Method",
    n="Sample",
    pce="PCE",
    lower_bound="Lower bound",
    ci_low="Interval from",
    ci_high="to",
    f_hv=("fHV", 3),
    note="Note",
)
_PLACE = {"study": "Study", "vehicle_class": "Class", "position": "Position", "n": "Sample"}
_POSITION = Axis("Position in the queue", whole=True)


def _draw(data: Data, display: Display) -> Iterator[Block]:
    method = "The saturation headway is the mean of queued cars past the start-up, with no heavy vehicle ahead."
    yield Listing("Saturation flow", _DISCHARGE, data["discharge"], method)
    for study, _ in newest([*data["discharge"], *data["estimates"]], "study"):
        if positions := known(having(data["positions"], study=study), "headway_s"):
            yield _headways(study, positions, having(data["discharge"], study=study), display)
        if positions := known(having(data["by_position"], study=study), "d_pce"):
            yield _d_pce(study, positions)
        yield from _estimates(study, known(having(data["estimates"], study=study), "pce"), display)
    yield Listing("PCE by method", _ESTIMATES, data["estimates"], "Class all is the heavy classes together.", shown=0)
    by_position = fields(HEADWAY_POSITIONS, **_PLACE, headway_s=("Headway", 2), sd_s=("SD", 2))
    yield Listing("Headway by position", by_position, data["positions"], shown=0)
    by_position = fields(PCE_BY_POSITION, **_PLACE, extra_delay_s="Extra delay", d_pce="D-PCE", sd="SD")
    yield Listing("D-PCE by position", by_position, data["by_position"], shown=0)


def _classes(rows: list[Row]) -> dict[str, list[Row]]:
    """Without `all`, which only sums up the others, unless it is all there is."""
    classes = grouped(rows, "vehicle_class")
    return {name: found for name, found in classes.items() if name != ALL} or classes


def _headways(study: str, positions: list[Row], discharge: list[Row], display: Display) -> Figure:
    plot = Plot(_POSITION, measure(display, "Mean headway", "s"))
    for row in discharge:
        label = f"Saturation headway {display.amount(row['saturation_headway_s'], 's', 2)}"
        plot.level(row["saturation_headway_s"], "ink thin dashed", label)
    for number, (name, rows) in enumerate(sorted(_classes(positions).items(), key=lambda item: item[0] != "car")):
        if name == "car":
            plot.line(column(rows, "position"), column(rows, "headway_s"), colour(number))
        plot.dots(column(rows, "position"), column(rows, "headway_s"), colour(number), name)
    sample = counted(sum(row["n"] for rows in _classes(positions).values() for row in rows), "headway")
    method = "Queued vehicles at the stop line. Cars behind a heavy vehicle are left out."
    return Figure(f"Headway by position, {isolated(study)}", plot.html(), sample, method)


def _d_pce(study: str, positions: list[Row]) -> Figure:
    plot, classes = Plot(_POSITION, Axis("Mean D-PCE (cars)")), _classes(positions)
    plot.level(1, "grey thin dashed", "A car")
    for number, (name, rows) in enumerate(classes.items(), 1):
        plot.line(column(rows, "position"), column(rows, "d_pce"), f"thin {colour(number)}")
        plot.dots(column(rows, "position"), column(rows, "d_pce"), colour(number), name)
    sample = counted(sum(row["n"] for rows in classes.values() for row in rows), "vehicle")
    method = "D-PCE is 1 plus the delay that a vehicle adds to all others, over a car's base delay."
    return Figure(f"D-PCE by position, {isolated(study)}", plot.html(), sample, method)


def _method(row: Row) -> str:
    return in_words(row["method"])


def _estimates(study: str, estimates: list[Row], display: Display) -> Iterator[Figure]:
    """A figure of methods for each class; or, if there is only one method, a figure of classes."""
    classes = {"heavy vehicles" if name == ALL else name: rows for name, rows in _classes(estimates).items()}
    if len(grouped(estimates, "method")) == 1:
        rows = [found for (found,) in classes.values()]
        yield _intervals(f"PCE by class: {_method(rows[0])}, {isolated(study)}", rows, list(classes), display)
        return
    for name, rows in classes.items():
        yield _intervals(f"PCE methods: {isolated(name)}, {isolated(study)}", rows, list(map(_method, rows)), display)


def _intervals(title: str, estimates: list[Row], labels: list[str], display: Display) -> Figure:
    plot = Plot(Axis("PCE (cars)"), categories(labels, downward=True), max(30 * len(labels), 60))
    places, level = -np.arange(len(labels)), display.amount(display.settings.headways.confidence, SHARE, 0)
    plot.upright(1, "grey thin dashed", "A car")
    plot.strokes(
        (column(estimates, "ci_low"), column(estimates, "ci_high")), (places, places), "c0", f"{level} interval"
    )
    plot.dots(column(estimates, "pce"), places, "c0", "Estimate")
    for place, row in enumerate(estimates):
        at_least = "≥ " if row["lower_bound"] else ""
        plot.text(row["pce"], -place, f"{at_least}{row['pce']:.2f}", "above")
    fewest, most = min(column(estimates, "n")), max(column(estimates, "n"))
    return Figure(
        title,
        plot.html(),
        f"{fewest:,} to {counted(most, 'vehicle')}" if fewest < most else counted(most, "vehicle"),
        "D-PCE and the delay model count delay; for capacity and timing take Molina's. ≥ marks a lower bound, without "
        "the delay in later cycles. Intervals are from a bootstrap over cycles, or the delta method for speeds. The "
        "workbook gives each method's sample and notes.",
    )


HEADWAYS = Subject(
    "Headways and PCE",
    _QUERIES,
    _draw,
    fields(SATURATION_FLOW, saturation_flow_vphpl="Saturation flow", startup_lost_time_s="Start-up loss"),
)
