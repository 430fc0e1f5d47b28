"""Readers of `flow` and `bus_pce` uploads."""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.kinds.plain import read_table
from roadstudy.readers.recipes.layout import Layout
from roadstudy.schemas.columns import Column
from roadstudy.schemas.model_inputs import BUS_PCE_RUNS, FLOW
from roadstudy.transforms.pce import d_pce_from_means

_STREAM = ("flow_vph", "speed_kmh", "density_vpkm")
_SMALLEST = 1e-6
_MINUTES = re.compile(r"(\d+)[ _-]*min", re.IGNORECASE)
_HOURLY = re.compile(r"vph|hour|/ ?h", re.IGNORECASE)
_DELAYS = (
    Column("base_delay_s", "float", "Mean delay with cars alone", "s", aka=("base delay", "d0", "تاخیر پایه")),
    Column("mixed_delay_s", "float", "Mean delay with the buses", "s", aka=("mixed delay", "dt", "تاخیر مختلط")),
)
# One of each pair is the same as two of the three.
_FLOW = Layout.of(FLOW, required=tuple(combinations(_STREAM, 2)))
_GRID = Layout.of(
    BUS_PCE_RUNS,
    required=("green_ratio", "bus_percent", "volume_vph", *(("pce", delay.name) for delay in _DELAYS)),
    extra=_DELAYS,
)


def read_flow(upload: Upload) -> Iterator[Reading]:
    return read_table(upload, "flow", FLOW, _FLOW, derive=_stream)


def read_bus_pce(upload: Upload) -> Iterator[Reading]:
    return read_table(upload, "bus_pce", BUS_PCE_RUNS, _GRID, derive=_pce)


def _stream(rows: Rows) -> dict[str, Any]:
    """Whichever of flow, speed and density is missing, from flow = speed times density."""
    flow, speed, density = given = np.array([rows.value(name) for name in _STREAM])
    flow *= _intervals_per_hour(rows)
    missing = np.isnan(given)
    for name, values in zip(_STREAM, given, strict=True):
        rows.refuse(values < 0, name, "below 0")
        rows.refuse((values > 0) & (values < _SMALLEST), name, "too near 0 to be a measurement")
    rows.refuse(missing.sum(axis=0) > 1, None, "needs two of flow, speed and density")
    rows.refuse((speed == 0) & (flow > 0), "speed_kmh", "speed 0 with traffic: the speed is missing")
    rows.refuse((density == 0) | ((flow == 0) & missing[2]), None, "no traffic, so no point of speed against density")
    with np.errstate(all="ignore"):
        implied = np.array([speed * density, flow / density, flow / speed])
        ratios = (flow / implied[0])[rows.ok & (flow > 0) & ~missing.any(axis=0)]
    if len(ratios) and not 0.8 < (ratio := np.median(ratios)) < 1.25:
        rows.intake.note(
            f"flow is typically {ratio:.3g} times speed x density, not 1: check the units, and that flow and density "
            "cover the same lanes"
        )
    computed = np.where(missing.any(axis=0), np.array(_STREAM, object)[missing.argmax(axis=0)], rows.constant(None))
    return {**dict(zip(_STREAM, np.where(missing, implied, given), strict=True)), "computed": computed}


def _intervals_per_hour(rows: Rows) -> float:
    header = rows.headers.get("flow_vph", "")
    if not header or _HOURLY.search(header):
        return 1
    minutes = _MINUTES.search(header)
    seconds = rows.recipe.interval_s or (minutes and 60 * int(minutes[1]))
    if seconds:
        rows.intake.how["flow"] = f"vehicles in {seconds} s"
        return 3600 / seconds
    if not all(name in rows for name in _STREAM):
        rows.intake.note("flow was read as veh/h; if it is a count per interval, give interval_s in source.toml")
    return 1


def _pce(rows: Rows) -> dict[str, Any]:
    percent, pce = rows.value("bus_percent"), rows.value("pce")
    base, mixed = (rows.value(delay.name) for delay in _DELAYS)
    rows.refuse(~((percent > _SMALLEST) & (percent <= 100)), "bus_percent", "must be above 0 and at most 100")
    rows.refuse(
        np.isnan(pce) & ~((base > _SMALLEST) & (mixed > 0)), "pce", "needs a PCE, or base and mixed delays above 0"
    )
    if rows.ok.any() and percent[rows.ok].max() <= 0.5:
        rows.intake.note("bus_percent is never above 0.5, which was read as half of one percent; write 5 for 5%")
    wanted = rows.ok & np.isnan(pce)
    pce[wanted] = d_pce_from_means(
        mixed_delay_s=mixed[wanted], base_delay_s=base[wanted], heavy_share=percent[wanted] / 100
    )
    return {"bus_percent": percent, "pce": pce}
