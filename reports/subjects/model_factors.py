"""The design factors that follow from a fitted model: F_D and fHV."""

from collections.abc import Iterator

import numpy as np

from roadstudy.reports.charts.axes import Axis
from roadstudy.reports.charts.plot import Plot, colour
from roadstudy.reports.content import Block, Data, Figure, Listing, Row, Subject, column, grouped, having, known
from roadstudy.reports.display import SHARE, Display, Field, counted
from roadstudy.reports.words import in_words
from roadstudy.transforms.pce.formulas import HCM_PCE, heavy_vehicle_factor

_QUERIES = {
    "pavement": """select model, city, form, psr, chosen, free_speed_kmh, f_d, f_d_low, f_d_high, extrapolated, n,
            published_f_d, pavement_factors.note
        from pavement_factors join model_fits using (city, form) where model = 'psr_speed'""",
    "buses": """select model, city, form, lanes, cycle_s, green_ratio, volume_vph, bus_percent, pce, f_hv,
            f_hv_low, f_hv_high, extrapolated, n, cv_rank
        from bus_pce_lookup join model_fits using (city, form) where model = 'bus_pce'""",
}


def _draw(data: Data, display: Display) -> Iterator[Block]:
    if factors := known(data["pavement"], "f_d"):
        yield _pavement_factor(factors, display)
        shown = [Field("form", "Form"), Field("psr", "PSR"), Field("free_speed_kmh", "Free speed", "km/h")]
        shown += [Field("f_d", "F_D", "", 3), Field("f_d_low", "Interval from", "", 3), Field("f_d_high", "to", "", 3)]
        shown += [Field("published_f_d", "Published line", "", 3), Field("extrapolated", "Extrapolated")]
        shown.append(Field("note", "Note"))
        design = [row for row in having(factors, chosen=True) if row["psr"] % 1 == 0]
        method = "The simplest form within one standard error of the best, unless models.psr_speed.form names one."
        yield Listing("F_D for design", shown, design, method)
        yield Listing("Pavement factor", [*shown, Field("chosen", "For design")], factors, shown=0)
    if data["buses"]:
        best = min(data["buses"], key=lambda row: (-row["n"], row["cv_rank"] or np.inf))
        # The approach most like the data is drawn; the workbook has the others.
        approaches = grouped(having(data["buses"], form=best["form"], cycle_s=best["cycle_s"]), "lanes").values()
        lookup = max(approaches, key=lambda rows: len(having(rows, extrapolated=False)))
        up = Axis("fHV (vehicles per car equivalent)", low=np.floor(min(column(lookup, "f_hv")) * 10) / 10, zero=False)
        for rows in grouped(lookup, "green_ratio").values():
            yield _heavy_vehicle_factor(rows, up, display)
        shown = [Field("form", "Form"), Field("lanes", "Lanes"), Field("cycle_s", "Cycle", "s", 0)]
        shown += [
            Field("green_ratio", "g/C"),
            Field("volume_vph", "Volume", "veh/h"),
            Field("bus_percent", "Buses", "%"),
        ]
        shown += [Field("pce", "PCE"), Field("f_hv", "fHV", "", 3), Field("extrapolated", "Extrapolated")]
        yield Listing("Heavy-vehicle factor", shown, data["buses"], shown=0)


def _beyond_dashed(plot: Plot, rows: list[Row], x: str, y: str, style: str, label: str) -> None:
    within = [None if row["extrapolated"] else row[y] for row in rows]
    plot.line(column(rows, x), column(rows, y), f"{style} thin dashed", "" if any(within) else label)
    plot.line(column(rows, x), within, style, label)


def _pavement_factor(factors: list[Row], display: Display) -> Figure:
    plot = Plot(Axis("PSR, 0 to 5", low=0, high=5), Axis("F_D (share of the speed at PSR 5)", low=0, high=1.2), 260)
    level = display.amount(display.settings.models.confidence, SHARE, 0)
    chosen = having(factors, chosen=True)
    psr, low, high = (column(chosen, name) for name in ("psr", "f_d_low", "f_d_high"))
    plot.band(psr, low, high, "grey faint", f"{level} interval")
    for number, (form, rows) in enumerate(grouped(factors, "form").items()):
        label = f"{in_words(form)} (for design)" if rows[0]["chosen"] else in_words(form)
        _beyond_dashed(plot, rows, "psr", "f_d", colour(number), label)
    line = having(factors, form=factors[0]["form"])
    plot.line(column(line, "psr"), column(line, "published_f_d"), "ink dashed", "Published line")
    method = "Fitted free speed over that at PSR 5; dashed beyond the range of the data."
    return Figure("Pavement factor F_D", plot.html(), counted(factors[0]["n"], "point"), method, wide=True)


def _heavy_vehicle_factor(rows: list[Row], up: Axis, display: Display) -> Figure:
    plot, first = (
        Plot(Axis("Buses in the volume (%)"), up),
        rows[0],
    )
    volumes = list(grouped(rows, "volume_vph").items())
    for number, (volume, series) in enumerate(volumes[:: -(-len(volumes) // 6)]):
        _beyond_dashed(plot, series, "bus_percent", "f_hv", colour(number), display.amount(volume, "veh/h"))
    percents = sorted(set(column(rows, "bus_percent")))
    by_hcm = [float(heavy_vehicle_factor(share=own / 100, pce=HCM_PCE)) for own in percents]
    plot.line(percents, by_hcm, "ink dashed", "HCM's PCE of 2")
    method = (
        f"1 / (1 + share (PCE − 1)) by the form {first['form']}, for {counted(first['lanes'], 'lane')} and a cycle of "
        f"{first['cycle_s']:g} s; dashed beyond the range of the data. It is a factor of delay, not of capacity."
    )
    return Figure(
        f"fHV at a green ratio of {first['green_ratio']:g}", plot.html(), counted(first["n"], "point"), method
    )


FACTORS = Subject("Design factors", _QUERIES, _draw)
