"""A bus's PCE from the field, from simulation and from the model, side by side."""

from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts.axes import Axis, categories
from roadstudy.reports.charts.plot import Plot, colour
from roadstudy.reports.content import Block, Data, Figure, Listing, Row, Subject, column, fields, rows_of
from roadstudy.reports.display import Display, counted
from roadstudy.schemas.fits import BUS_PCE_COMPARISON

_SOURCES = {"field": "Field", "simulated": "Simulated", "modelled": "Modelled"}
_DRAWN = 20
_FIELDS = fields(
    BUS_PCE_COMPARISON,
    site_id="Site",
    study="Study",
    bus_percent=("Buses", 1),
    field_pce="Field PCE",
    simulated_pce="Simulated",
    simulated_se="Its error",
    modelled_pce="Modelled",
    f_hv_field=("fHV, field", 3),
    f_hv_simulated=("simulated", 3),
    f_hv_modelled=("modelled", 3),
    f_hv_hcm=("HCM", 3),
    note="Note",
)


def _draw(data: Data, display: Display) -> Iterator[Block]:
    rows = data["compared"]
    yield Listing("Field, simulated and modelled", _FIELDS, rows)
    drawn = [row for row in rows if any(row[f"{name}_pce"] is not None for name in _SOURCES)][:_DRAWN]
    if drawn:
        pces = {f"{name}_pce": label for name, label in _SOURCES.items()}
        method = "PCE by delay. Near capacity, the field figure lacks the delay in later cycles."
        yield _figure("Bus PCE three ways", drawn, pces, Axis("PCE (cars)"), method)
        factors = {f"f_hv_{name}": label for name, label in _SOURCES.items()} | {"f_hv_hcm": "HCM's PCE of 2"}
        method = "1 / (1 + share (PCE − 1)), at each survey's share of buses."
        yield _figure("fHV against HCM's", drawn, factors, Axis("fHV", zero=False), method)


def _figure(title: str, rows: list[Row], series: dict[str, str], across: Axis, method: str) -> Figure:
    name = "site_id" if len(set(column(rows, "site_id"))) > 1 else "study"
    plot = Plot(across, categories(column(rows, name), downward=True), max(40 * len(rows), 70))
    for number, (figure, label) in enumerate(series.items()):
        plot.dots(column(rows, figure), 0.24 - 0.16 * number - np.arange(len(rows)), colour(number), label)
    return Figure(title, plot.html(), counted(len(rows), "survey"), method)


OF_SITE = Subject("Bus PCE compared", {"compared": rows_of(BUS_PCE_COMPARISON)}, _draw)
OF_MODEL = Subject(
    "Surveyed sites",
    {"compared": f"select 'bus_pce' as model, 'all' as city, * from ({rows_of(BUS_PCE_COMPARISON)})"},
    _draw,
)
