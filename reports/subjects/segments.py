"""Level of service of segments, and along a facility."""

from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts.axes import Axis, categories, measure
from roadstudy.reports.charts.plot import Plot
from roadstudy.reports.content import Block, Data, Figure, Listing, Row, Subject, column, fields, grouped, having, known
from roadstudy.reports.display import Display, Field, counted
from roadstudy.reports.subjects.named_units import factor_rows
from roadstudy.schemas.capacity import FACILITY_LOS, SEGMENT_FACTORS, SEGMENT_LOS, SERVICE_VOLUMES

_OWNER = "select site_id, facility, segment_id, t.* exclude (segment_id) from {} t join segment_los using (segment_id)"
_QUERIES = {
    "segments": "from segment_los",
    "service": _OWNER.format("service_volumes"),
    "factors": _OWNER.format("segment_factors"),
}
_FACILITY_QUERIES = {
    "periods": "from facility_los",
    "cells": "from facility_segments where scenario = 'base'",
}
_SEGMENTS = fields(
    SEGMENT_LOS,
    segment_id="Segment",
    type="Type",
    method="Method",
    lanes="Lanes",
    start_km="Starts at",
    length_km="Length",
    flow_rate_vph="Flow rate",
    capacity_vph="Capacity",
    vc_ratio="v/c",
    speed_kmh="Speed",
    density_pc_km_ln="Density",
    los="LOS",
    lanes_needed="Lanes needed",
    note="Note",
)
_SERVICE = fields(
    SERVICE_VOLUMES,
    segment_id="Segment",
    los="LOS",
    service_flow_vph="Service flow",
    service_volume_vph="Service volume",
    daily_service_volume_vpd="Daily",
    lanes_needed="Lanes needed",
    note="Note",
)
_FACTORS = fields(
    SEGMENT_FACTORS,
    segment_id="Segment",
    los="LOS",
    name="Input or factor",
    value=("Value", 3),
    text="Text",
    origin="Origin",
    source="Source",
)
_PERIODS = fields(
    FACILITY_LOS,
    scenario="Scenario",
    metered="Metered",
    period="Period",
    density_pc_km_ln="Density",
    los="LOS",
    critical_segment_id="Critical segment",
    demand_ratio="Demand / capacity",
    queue_veh="Queue",
    queue_length_km="Queue length",
    ramp_queue_veh="On ramps",
    note="Note",
)


def _draw(data: Data, display: Display) -> Iterator[Block]:
    segments = sorted(data["segments"], key=lambda row: (row["sequence"] or 0, row["segment_id"]))
    method = "Each segment on its own, at its design-hour demand. The workbook gives every input and its origin."
    yield Listing("Level of service", _SEGMENTS, segments, method, shown=100)
    yield Listing("Service volumes", _SERVICE, data["service"], shown=0)
    yield Listing("Segment inputs", _FACTORS, factor_rows(data["factors"], display), "Each name gives its unit.", 0)


def _draw_facility(data: Data, display: Display) -> Iterator[Block]:
    chain = sorted(known(known(data["segments"], "facility"), "sequence"), key=lambda row: row["sequence"])
    if known(chain, "vc_ratio"):
        yield _along(chain, display)
    for metered, cells in grouped(known(data["cells"], "los"), "metered").items():
        yield _by_period(cells, metered, display)
    yield from _draw(data, display)
    periods = sorted(data["periods"], key=lambda row: row["scenario"] != "base")
    yield Listing("Facility by period", _PERIODS, periods, "Density is weighted by length and lanes (HCM 2010).", 40)


def _extents(rows: list[Row], display: Display) -> tuple[Axis, np.ndarray, np.ndarray]:
    """To scale if every segment has a length; else one step each."""
    if all(row["start_km"] is not None and row["length_km"] for row in rows):
        starts = np.array(column(rows, "start_km"))
        ends = starts + column(rows, "length_km")
        return measure(display, "Along the facility", "km").between(starts.min(), ends.max()), starts, ends
    places = np.array(column(rows, "sequence"), float)
    axis = Axis("Segment, in order of travel", low=0.5, high=places.max() + 0.5, whole=True, grid=False)
    return axis, places - 0.5, places + 0.5


def _graded(plot: Plot, rows: list[Row], x: tuple[np.ndarray, np.ndarray], y: tuple[np.ndarray, np.ndarray]) -> None:
    levels = np.array([row["los"] or "" for row in rows])
    for level in sorted(set(levels)):
        chosen = levels == level
        style, label = (f"los-{level}", f"LOS {level}") if level else ("grey", "No LOS")
        plot.boxes((x[0][chosen], x[1][chosen]), (y[0][chosen], y[1][chosen]), f"tiled {style}", label)
    roomy = (x[1] - x[0]) * 40 >= x[1].max() - x[0].min()
    for row in np.flatnonzero(roomy & np.isfinite(y[1])):
        plot.text((x[0][row] + x[1][row]) / 2, (y[0][row] + y[1][row]) / 2, levels[row])


def _along(segments: list[Row], display: Display) -> Figure:
    across, starts, ends = _extents(segments, display)
    plot, ratios = Plot(across, Axis("Flow rate over capacity (v/c)")), np.array(column(segments, "vc_ratio"), float)
    _graded(plot, segments, (starts, ends), (np.zeros(len(ratios)), ratios))
    plot.level(1, "ink thin dashed", "Capacity")
    manuals = " and ".join(sorted({row["method"].replace("hcm", "HCM ") for row in segments}))
    method = f"Each segment on its own at its design-hour demand, by {manuals}."
    return Figure("LOS along the facility", plot.html(), counted(len(segments), "segment"), method, wide=True)


def _by_period(cells: list[Row], metered: bool, display: Display) -> Figure:
    across, starts, ends = _extents(cells, display)
    periods = sorted(grouped(cells, "period"))
    title = f"Period ({display.settings.capacity.period_min:g} min)"
    plot = Plot(across, categories([str(period) for period in periods], title, downward=True), 28 * len(periods))
    places = -np.searchsorted(periods, column(cells, "period"))
    _graded(plot, cells, (starts, ends), (places - 0.5, places + 0.5))
    sample = f"{counted(len(having(cells, period=periods[0])), 'segment')}, {counted(len(periods), 'period')}"
    method = "At the flow that bottlenecks upstream let through, with the queues behind them, before any growth."
    return Figure("LOS by period" + ", ramps metered" * metered, plot.html(), sample, method, wide=True)


SEGMENTS = Subject(
    "Capacity",
    _QUERIES
    | {
        "headline": """select site_id, max(los) as segment_los, max(vc_ratio) as vc_ratio from segment_los
            where site_id is not null group by all"""
    },
    _draw,
    [Field("segment_los", "Worst segment LOS")],
)
FACILITY = Subject("Capacity", _QUERIES | _FACILITY_QUERIES, _draw_facility)
