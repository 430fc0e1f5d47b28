"""Spot speeds."""

from collections.abc import Iterator

from roadstudy.reports.charts.axes import measure
from roadstudy.reports.charts.plot import Plot, colour
from roadstudy.reports.content import (
    Block,
    Data,
    Figure,
    Listing,
    Row,
    Subject,
    column,
    each_way_once,
    fields,
    grouped,
    having,
    newest,
    rows_of,
)
from roadstudy.reports.display import SHARE, Display, counted, isolated, way
from roadstudy.schemas.speeds import SPEED_HISTOGRAM, SPEED_SUMMARY
from roadstudy.schemas.vocabulary import ALL

_QUERIES = {
    "summary": rows_of(SPEED_SUMMARY),
    "bars": rows_of(SPEED_HISTOGRAM, "vehicle_class = 'all'"),
    "headline": """select site_id, study as speed_study, n as speed_n, tms_kmh, sms_kmh, p85_kmh, over_limit_share
        from speed_summary where direction = 'all' and vehicle_class = 'all'
        qualify row_number() over (partition by site_id order by study = 'undated', study desc) = 1""",
}
_SUMMARY = fields(
    SPEED_SUMMARY,
    study="Study",
    direction="Direction",
    vehicle_class="Class",
    n="Sample",
    tms_kmh="Time mean",
    sms_kmh="Space mean",
    sd_kmh="SD",
    p15_kmh="p15",
    p50_kmh="Median",
    p85_kmh="p85",
    pace_low_kmh="Pace from",
    pace_share="In pace",
    over_limit_share="Over limit",
    note="Note",
)
_BARS = fields(
    SPEED_HISTOGRAM,
    study="Study",
    direction="Direction",
    low_kmh="From",
    high_kmh="Below",
    vehicles="Vehicles",
    share="Share",
    cumulative_share="Cumulative",
)
_SOURCES = {"single": "single speeds", "binned": "the counter's bins", "pooled": "single speeds and bins together"}


def _draw(data: Data, display: Display) -> Iterator[Block]:
    for study, bars in newest(data["bars"], "study", 4):
        directions = grouped(bars, "direction")
        for total in having(data["summary"], study=study, direction=ALL, vehicle_class=ALL):
            yield _histogram(total, directions[ALL], display)
            yield _cumulative(total, directions, display)
    rows = sorted(
        each_way_once(data["summary"], "study"), key=lambda row: (row["vehicle_class"] != ALL, row["direction"] != ALL)
    )
    method = "The time mean is the arithmetic mean, and the space mean the harmonic mean. Class all is motor vehicles."
    yield Listing("Speed statistics", _SUMMARY, rows, method, shown=12)
    yield Listing("Speed distribution", _BARS, data["bars"], "Motor vehicles.", shown=0)


def _plot(total: Row, y_title: str, display: Display) -> Plot:
    plot = Plot(measure(display, "Speed", "km/h", zero=False), measure(display, y_title, SHARE))
    low, high = total["pace_low_kmh"], total["pace_high_kmh"]
    if low is not None:
        pace = f"{display.amount(low, 'km/h', 0).split()[0]}–{display.amount(high, 'km/h', 0)}"
        plot.shade(low, high, "c2 faint", f"Pace {pace} ({display.amount(total['pace_share'], SHARE, 0)})")
    return plot


def _mark(plot: Plot, total: Row, display: Display) -> None:
    plot.upright(total["p85_kmh"], "ink dashed", f"p85 {display.amount(total['p85_kmh'], 'km/h')}")
    plot.upright(total["speed_limit_kmh"], "bad", f"Limit {display.amount(total['speed_limit_kmh'], 'km/h', 0)}")


def _histogram(total: Row, bars: list[Row], display: Display) -> Figure:
    plot = _plot(total, "Share of vehicles", display)
    plot.boxes((column(bars, "low_kmh"), column(bars, "high_kmh")), (0, column(bars, "share")), "tiled c0")
    _mark(plot, total, display)
    method = f"All directions, from {_SOURCES[total['method']]}. The pace is the range that holds most vehicles."
    return Figure(f"Speeds, {isolated(total['study'])}", plot.html(), counted(total["n"], "vehicle"), method)


def _cumulative(total: Row, directions: dict[str, list[Row]], display: Display) -> Figure:
    plot = _plot(total, "Share slower", display)
    plot.y = plot.y.between(0, 1)
    plot.level(0.85, "grey thin dashed")
    for number, direction in enumerate(sorted(directions, key=lambda d: d != ALL) if len(directions) > 2 else [ALL]):
        bars = directions[direction]
        speeds, shares = [bars[0]["low_kmh"], *column(bars, "high_kmh")], [0, *column(bars, "cumulative_share")]
        plot.line(speeds, shares, colour(number) + " thin" * bool(number), way(direction) * (len(directions) > 2))
    _mark(plot, total, display)
    method = "Cumulative share at the edges of the histogram's bars; the level line is 85%."
    return Figure(f"Cumulative speeds, {isolated(total['study'])}", plot.html(), counted(total["n"], "vehicle"), method)


SPEEDS = Subject(
    "Speeds",
    _QUERIES,
    _draw,
    fields(SPEED_SUMMARY, tms_kmh="Mean speed", p85_kmh="85th percentile", over_limit_share="Over the limit"),
)
