"""Design sheets: road segments, a row each, and what they share with the sheets of signals."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.intake import Intake
from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.plain import table_columns
from roadstudy.readers.rows import Rows
from roadstudy.readers.values.labels import direction_of
from roadstudy.readers.values.text import key, map_distinct, shown
from roadstudy.schemas.capacity import INCOMPLETE, SEGMENTS
from roadstudy.schemas.columns import Column, Table

_REMARKS = {"name", "note", "notes", "comment", "comments", "remark", "remarks", "description", "توضیحات"}
_WORDS = {
    "method": {"hcm1985": "1985, hcm85", "hcm2010": "2010, hcm10"},
    "type": {
        "basic": "freeway, basic freeway, basic segment, آزادراه, أساسي",
        "merge": "merging, اندماج",
        "diverge": "diverging, افتراق",
        "weaving": "weave, بهم بافته, تماوج",
        "multilane": "multilane highway, چند خطه",
        "two_lane": "2 lane, two lane highway, two lane grade, two lane road, دو خطه",
        "ramp": "ramp roadway, رابط",
        "on_ramp": "on, entrance, entry, ورودی",
        "off_ramp": "off, exit, خروجی",
    },
    "terrain": {
        "level": "flat, دشت, مسطح",
        "rolling": "hilly, تپه ماهوری, تپه ماهور",
        "mountainous": "mountain, کوهستانی",
    },
    "median": {"divided": "yes, جدا شده", "undivided": "no, جدا نشده"},
    "environment": {"rural": "برون شهری", "suburban": "حومه شهری"},
    "auxiliary_lane": {"yes": "y, true, 1, بله", "no": "n, false, 0, خیر"},
    "upstream_ramp": {"on": "on ramp", "off": "off ramp"},
    "downstream_ramp": {"on": "on ramp", "off": "off ramp"},
}


def layout_of(table: Table, *required: str | tuple[str, ...]) -> Layout:
    layout = Layout.of(table, required)
    return replace(layout, columns=tuple(column for column in layout.columns if column != INCOMPLETE))


LAYOUT = layout_of(SEGMENTS, "segment_id")


def read(upload: Upload) -> Iterator[Reading]:
    return read_design(upload, SEGMENTS, LAYOUT, _derive, "facility")


def read_design(
    upload: Upload, table: Table, layout: Layout, derive: Callable[[Rows], dict[str, Any]], whole: str
) -> Iterator[Reading]:
    """Rows that share `whole` are analysed together, so each is marked if one of the others is refused."""
    intake = Intake(upload)
    for block in intake.blocks(layout):
        # A default would silently take the place of a column that was not recognised.
        if ignored := [block.headers[n] for n in block.others if key(block.headers[n]) not in {"", *_REMARKS}]:
            intake.note(
                f"columns not used: {', '.join(map(shown, ignored[:10]))}. `roadstudy tables {table.name}` lists ours"
            )
        rows = block.rows()
        columns = table_columns(rows, table, derive(rows))
        if whole in columns:
            columns[INCOMPLETE.name] = _beside_a_fault(rows, table, columns, whole)
        rows.add(table, **columns)
    yield intake.reading()


def known_words(rows: Rows, name: str, words: Mapping[str, str]) -> Any:
    ours = {key(theirs): word for word, synonyms in words.items() for theirs in synonyms.split(",")}
    return map_distinct(lambda text: ours.get(key(text), text), _texts(rows, name))


def _texts(rows: Rows, name: str) -> Any:
    values = rows.value(name)
    return np.where(pd.isna(values), "", values)


def _derive(rows: Rows) -> dict[str, Any]:
    """A site and a direction are optional here, so blanks stay blank."""
    given = {name: known_words(rows, name, words) for name, words in _WORDS.items() if name in rows}
    site, direction = rows.source.site_id, rows.source.direction
    given["site_id"] = rows.constant(site) if site else _texts(rows, "site_id")
    given["direction"] = map_distinct(
        lambda text: text and direction_of(text), rows.constant(direction) if direction else _texts(rows, "direction")
    )
    return {name: np.where(values == "", rows.constant(None), values) for name, values in given.items()}


def _beside_a_fault(rows: Rows, table: Table, columns: Mapping[str, Any], whole: str) -> Any:
    frame = pd.DataFrame(columns)
    bad = ~rows.ok | (frame.duplicated([name for name in table.key if name in frame]) & ~frame.duplicated())
    for name in frame:
        bad |= _outside(frame[name], table[name])
    return (frame[whole].isin(frame[whole][bad]) & frame[whole].notna()).to_numpy()


def _outside(values: pd.Series, column: Column) -> Any:
    """What the pipeline's schema check will refuse."""
    if column.type == "text":
        return values.notna() & ~values.isin(column.allowed) if column.allowed else False
    limits = ((values.lt, column.minimum), (values.gt, column.maximum), (values.le, column.above))
    return np.any([beyond(limit) for beyond, limit in limits if limit is not None], axis=0)
