"""Sheets with position down and cycle across, or the other way round."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from roadstudy.readers.block import Block
from roadstudy.readers.field_notes import group_numbers, take_from_title
from roadstudy.readers.headways.classes import tick_columns, ticked
from roadstudy.readers.headways.layouts import CLASS_LETTERS, LONG, number_in
from roadstudy.readers.rows import Rows
from roadstudy.readers.values.labels import known_class
from roadstudy.readers.values.numbers import duration_s
from roadstudy.readers.values.text import as_texts, key, map_distinct

_CELL = re.compile(r"(\D*?)[ (:]*(-?\d[\d.,:/]*)(?: ?(?:s|sec)\b)?(\D*)")
_LANE = re.compile(r"(?:lane|خط|لاین|الحارة) ?(\w+)", re.IGNORECASE)
_RISING_STEPS = 3


def is_wide(block: Block) -> bool:
    """Whether the numbers across are a header, and not the first vehicle of a long log."""
    headers = [block.headers[index] for index in block.across.get("cell", ())]
    numbers = [number_in(header) or 0 for header in headers]
    if len(numbers) == 1 and "headway_s" in block.named:
        return False
    counting = all(later == earlier + 1 for earlier, later in pairwise(numbers))
    return (
        bool(numbers)
        and (counting or block.section.header.rows == 1)
        and len(block.named.keys() & {"position", "cycle"}) == 1
    )


def unfold(block: Block) -> Rows:
    """A row per filled cell. A cell may name its class, as `3.9 bus` or `3.9 B`; `*` marks the last queued vehicle."""
    indexes = block.across["cell"]
    across = "cycle" if "position" in block.named else "position"
    rows = block.unfold(indexes, "cell", **{across: [number_in(block.headers[index]) for index in indexes]})
    rows.texts["position"] = map_distinct(lambda text: str(number_in(text) or text), rows.texts["position"])
    if classes := _class_columns(block):
        rows.texts["vehicle_class"] = block.column(classes)
    elif len(ticks := tick_columns(block)) == len(indexes):
        rows.texts["vehicle_class"] = ticked(block, ticks, "car")
    lanes = [_LANE.fullmatch(block.upper[index]) for index in indexes]
    if all(lanes):
        rows.texts["lane"] = np.tile(as_texts([lane[1] for lane in lanes if lane]), len(block))
    for name in ("site_id", "direction", "lane", "date", "study"):
        if name in rows:
            rows.texts[name] = rows.filled_down(name)
    rows = rows.take(np.flatnonzero(~rows.blank("cell")))
    rows.layout = LONG
    cells, marks = rows.texts.pop("cell"), {*CLASS_LETTERS, *map(key, rows.source.classes)}
    values = map_distinct(lambda cell: _split(cell, marks)[0], cells)
    labels = map_distinct(lambda cell: _split(cell, marks)[1], cells)
    if (labels != "").any():
        rows.texts["vehicle_class"] = as_texts(np.where(labels == "", rows.texts.get("vehicle_class", "car"), labels))
    rows.texts["last_queued"] = map_distinct(lambda cell: "yes" * ("*" in cell), cells)
    rows.texts.pop("crossing_s", None)
    rows.texts.pop("headway_s", None)
    rows.texts[_timing(rows, values)] = values
    return rows


def _split(cell: str, marks: set[str]) -> tuple[str, str]:
    """The number and the class. Words that name no class stay with the number, which is then refused."""
    text = cell.replace("*", "").strip()
    found = _CELL.fullmatch(text)
    value, label = (found[2], (found[1] + found[3]).strip(" ()[]-")) if found else ("", text)
    return (value, label) if not label or known_class(label) or key(label) in marks else (text, "")


def _class_columns(block: Block) -> list[int]:
    """A column of classes beside each column of times, headed `Class` or `Class 3`."""
    meanings = LONG.vocabulary.meanings
    numbered = [
        index
        for index in block.others
        if any(meaning.name == "vehicle_class" for meaning in meanings(re.sub(r"\d", "", block.headers[index])))
    ]
    found = sorted([*block.repeats.get("vehicle_class", ()), *numbered])
    return found if len(found) == len(block.across["cell"]) else []


def _timing(rows: Rows, values: np.ndarray) -> str:
    """Headways rise and fall along a queue. Crossing times and frame numbers only rise."""
    numbers = pd.to_numeric(pd.Series(values).str.replace(r"[,/]", ".", regex=True), errors="coerce")
    numbers = numbers.fillna(pd.Series(map_distinct(duration_s, values, float)))
    queues = group_numbers(*(rows.text(name) for name in ("site_id", "direction", "lane", "date", "cycle")))
    steps = numbers.groupby(queues).diff().dropna()
    rising = (steps > 0).mean() > 0.85 and len(steps) >= _RISING_STEPS and steps.median() > 1
    if not rising:
        return "headway_s"
    take_from_title(rows, "frame_rate")
    # No queue discharges at one vehicle in ten seconds, so such steps are frames.
    frames = (numbers.dropna() % 1 == 0).all() and steps.median() > 10
    rows.intake.note(
        f"the cells rise along each queue, so they were read as {'frames' if frames else 'crossing times'}"
    )
    return "frame" if frames else "crossing_s"
