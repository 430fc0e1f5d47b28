"""Classes that are ticked in a column, or written into the cells of a grid."""

import re

import numpy as np

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.draft.headways import CLASS_LETTERS, TICKED, TIMINGS, number_in, tick
from roadstudy.readers.values.labels import known_class
from roadstudy.readers.values.text import as_texts, key, map_distinct

_CELL = re.compile(r"(\D*?)[ (:]*(-?\d[\d.,:/]*)(?: ?(?:s|sec)\b)?(\D*)")


def with_ticked_classes(rows: Rows) -> Rows:
    for name in [name for name in rows.texts if name.startswith(TICKED)]:
        ticks = map_distinct(tick, rows.text(name), float)
        rows.refuse(np.isnan(ticks), name, "neither a tick nor a blank")
        others = rows.texts.get("vehicle_class", "car")
        rows.texts["vehicle_class"] = as_texts(np.where(ticks == 1, name.removeprefix(TICKED), others))
    return rows


def from_grid(rows: Rows) -> Rows:
    """A row per filled cell. A cell may name its class, as `3.9 bus` or `3.9 B`; `*` marks the last queued vehicle."""
    timing = next(name for name in TIMINGS if name in rows)
    if "position" in rows:
        rows.texts["position"] = map_distinct(lambda text: str(number_in(text) or text), rows.texts["position"])
    for name in rows.texts.keys() & {"site_id", "direction", "lane", "date", "study"}:
        rows.texts[name] = rows.filled_down(name)
    rows = rows.take(np.flatnonzero(~rows.blank(timing)))
    cells, marks = rows.texts[timing], {*CLASS_LETTERS, *map(key, rows.recipe.classes)}
    labels = map_distinct(lambda cell: _split(cell, marks)[1], cells)
    if (labels != "").any():
        rows.texts["vehicle_class"] = as_texts(np.where(labels == "", rows.texts.get("vehicle_class", "car"), labels))
    rows.texts["last_queued"] = map_distinct(lambda cell: "yes" if "*" in cell else "", cells)
    rows.texts[timing] = map_distinct(lambda cell: _split(cell, marks)[0], cells)
    return rows


def _split(cell: str, marks: set[str]) -> tuple[str, str]:
    """The number and the class. Words that name no class stay with the number, which is then refused."""
    text = cell.replace("*", "").strip()
    found = _CELL.fullmatch(text)
    value, label = (found[2], (found[1] + found[3]).strip(" ()[]-")) if found else ("", text)
    return (value, label) if not label or known_class(label) or key(label) in marks else (text, "")
