"""Cells as the frames of the observation tables and of the quarantine."""

from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.kinds.counts.cells import FLAGS, NO_TIME, Cells
from roadstudy.readers.values.groups import Array, is_constant, look_up
from roadstudy.schemas.calendars import year_and_month
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.vocabulary import UNDATED, UNKNOWN

_FLAG_TEXTS = [",".join(flag for bit, flag in enumerate(FLAGS) if bits >> bit & 1) for bits in range(1 << len(FLAGS))]
_UTC = pd.DatetimeTZDtype("us", "UTC")


def counts_frame(cells: Cells) -> pd.DataFrame:
    length, observed, factor = cells["length"], cells["observed"], cells["axle_factor"]
    columns = _stream(cells) | _interval(cells) | {"interval_s": length.astype(np.int64)}
    columns["observed_s"] = np.where(np.isnan(observed), length, observed) if "observed" in cells else _own(length)
    columns["vehicles"] = _own(cells["value"])
    if _any_known(factor):
        columns["vehicles"] = cells["value"] * np.where(np.isnan(factor), 1, factor)
        columns["axles"] = np.where(np.isnan(factor), np.nan, cells["value"])
    for name, field in (("occupancy", "occupancy"), ("speed_kmh", "speed"), ("log_from_s", "log_from")):
        if _any_known(cells[field]):
            columns[name] = _own(cells[field])
    if "flags" in cells and cells["flags"].any():
        columns["flag"] = cells.words.labels(look_up(cells.words.codes(_FLAG_TEXTS), cells["flags"]))
    return _frame(cells, columns)


def bins_frame(cells: Cells, settings: Settings) -> pd.DataFrame:
    columns = _stream(cells) | _interval(cells) | {"study": _studies(cells, settings)}
    columns["interval_s"] = pd.array(np.where(cells["start"] == NO_TIME, np.nan, np.round(cells["length"])), "Int64")
    columns |= {"low_kmh": _own(cells["low"]), "high_kmh": _own(cells["high"]), "vehicles": _own(cells["value"])}
    return _frame(cells, columns | _limit(cells))


def speeds_frame(cells: Cells, settings: Settings) -> pd.DataFrame:
    columns = _stream(cells) | {"study": _studies(cells, settings), "speed_kmh": _own(cells["speed"])}
    return _frame(cells, columns | _limit(cells) | {"time_local": _own(cells["start"]).view("datetime64[us]")})


def quarantine_frame(cells: Cells) -> pd.DataFrame:
    names = {"sheet": "sheet", "column": "column", "value": "text", "reason": "reason"}
    texts = {name: cells.words.labels(cells[field]) for name, field in names.items()}
    frame = pd.DataFrame(texts).astype("str").assign(line=cells["line"])
    return frame[["sheet", "line", "column", "value", "reason"]].sort_values("line", kind="stable", ignore_index=True)


def _stream(cells: Cells) -> dict[str, Any]:
    labels = cells.words.labels
    columns = {"site_id": labels(cells["site"])}
    columns |= {name: labels(cells[name], UNKNOWN) for name in ("direction", "lane", "vehicle_class")}
    return columns | ({"class_label": labels(cells["label"])} if "label" in cells and cells["label"].any() else {})


def _interval(cells: Cells) -> dict[str, Any]:
    utc = pd.DatetimeIndex(_own(cells["utc"]), dtype=_UTC, copy=False).array
    return {"start_local": _own(cells["start"]).view("datetime64[us]"), "start_utc": utc}


def _limit(cells: Cells) -> dict[str, Any]:
    return {"speed_limit_kmh": _own(cells["limit"])} if _any_known(cells["limit"]) else {}


def _studies(cells: Cells, settings: Settings) -> pd.Categorical:
    studies = np.array(cells["study"])
    dated = (studies == 0) & (cells["start"] != NO_TIME)
    if dated.any():
        years = year_and_month(cells["start"][dated].view("datetime64[us]"), settings.calendar)[0]
        names, which = np.unique(years, return_inverse=True)
        studies[dated] = cells.words.codes(map(str, names))[which]
    return cells.words.labels(studies, UNDATED)


def _frame(cells: Cells, columns: dict[str, Any]) -> pd.DataFrame:
    columns["line"] = _own(cells["line"])
    if cells["sheet"].any():
        columns["sheet"] = cells.words.labels(cells["sheet"])
    if "derived" in cells and cells["derived"].any():
        columns["derived"] = _own(cells["derived"])
    return pd.DataFrame(columns, copy=False)


def _own(values: Array) -> Array:
    return np.require(values, requirements=["C", "W"])


def _any_known(values: Array) -> bool:
    return not np.isnan(values[:1] if is_constant(values) else values).all()
