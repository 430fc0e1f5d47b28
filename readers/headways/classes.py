"""Classes under a header that we do not know, or as a tick under `HV` or `Bus`."""

import re

import numpy as np

from roadstudy.readers.block import Block
from roadstudy.readers.intake import Intake
from roadstudy.readers.rows import Rows
from roadstudy.readers.values.labels import known_class
from roadstudy.readers.values.numbers import truth
from roadstudy.readers.values.text import Texts, as_texts, map_distinct, shown


def long_rows(block: Block) -> Rows:
    """Without a class column, every vehicle would pass for a car."""
    rows = block.rows()
    if "vehicle_class" in rows or len(rows) != len(block):
        return rows
    for index in block.others:
        cells = block.column(index)
        if 2 * map_distinct(known_class, cells, bool).sum() > len(cells):
            block.intake.note(f"the column {shown(block.headers[index])} was read as vehicle_class")
            rows.texts["vehicle_class"] = cells
            return rows
    for index in tick_columns(block):
        rows.texts["vehicle_class"] = ticked(block, [index], rows.texts.get("vehicle_class", "car"))
    return rows


def tick_columns(block: Block) -> list[int]:
    """Columns headed by a class, that hold nothing but ticks, yes and no."""
    headed = (index for index in block.others if _class_in(block.headers[index]))
    return [index for index in headed if not np.isnan(map_distinct(_tick, block.column(index), float)).any()]


def ticked(block: Block, indexes: list[int], otherwise: Texts | str) -> Texts:
    """Row by row, the class of each ticked cell."""
    classes = np.tile(as_texts([_class_in(block.headers[index]) for index in indexes]), len(block))
    return as_texts(np.where(map_distinct(_tick, block.column(indexes), float) == 1, classes, otherwise))


def _class_in(header: str) -> str:
    return known_class(re.sub(r"(?i)^is[ _]|\(.*\)|\d", "", header)) or ""


def _tick(text: str) -> float:
    if Intake.placeholder(text):
        return 0
    return 1 if text.casefold() in ("x", "×", "*", "✓", "h", "hv") else truth(text)
