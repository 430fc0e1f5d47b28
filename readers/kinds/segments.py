"""Segment sheets: a row for each road segment."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.kinds.design_sheets import layout_of, read_design
from roadstudy.readers.values.labels import direction_of
from roadstudy.readers.values.text import key, map_distinct
from roadstudy.schemas.capacity import SEGMENTS

LAYOUT = layout_of(SEGMENTS, "segment_id")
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
    "median": {"divided": "yes, y, true, 1, جدا شده", "undivided": "no, n, false, 0, جدا نشده"},
    "environment": {"rural": "برون شهری", "suburban": "حومه شهری"},
    "auxiliary_lane": {"yes": "y, true, 1, بله", "no": "n, false, 0, خیر"},
    "upstream_ramp": {"on": "on ramp", "off": "off ramp"},
    "downstream_ramp": {"on": "on ramp", "off": "off ramp"},
}
_SIDES = {"0": "none, neither, no", "1": "one, one side, left, right, یک طرف", "2": "two, both, both sides, دو طرف"}
_SPLIT = re.compile(r"(\d+) ?[/:-] ?(\d+)")


def read(upload: Upload) -> Iterator[Reading]:
    return read_design(upload, "segments", SEGMENTS, LAYOUT, _derive, "facility")


def _known_words(texts: Any, words: Mapping[str, str]) -> Any:
    ours = {key(theirs): word for word, synonyms in words.items() for theirs in synonyms.split(",")}
    return map_distinct(lambda text: ours.get(key(text), text), texts)


def _texts(rows: Rows, name: str) -> Any:
    values = rows.value(name)
    return np.where(pd.isna(values), "", values)


def _derive(rows: Rows) -> dict[str, Any]:
    """A site and a direction are optional here, so blanks stay blank."""
    _spell_in_figures(rows)
    given = {name: _known_words(_texts(rows, name), words) for name, words in _WORDS.items() if name in rows}
    site, direction = rows.recipe.site_id, rows.recipe.direction
    given["site_id"] = rows.constant(site) if site else _texts(rows, "site_id")
    given["direction"] = map_distinct(
        lambda text: text and direction_of(text), rows.constant(direction) if direction else _texts(rows, "direction")
    )
    return {name: np.where(values == "", rows.constant(None), values) for name, values in given.items()}


def _spell_in_figures(rows: Rows) -> None:
    """Cells of numeric columns that custom writes otherwise: `both` sides, a split of `60/40`."""
    if "obstruction_sides" in rows:
        rows.texts["obstruction_sides"] = _known_words(rows.texts["obstruction_sides"], _SIDES)
    if "d_factor" in rows:
        rows.texts["d_factor"] = map_distinct(_heavier_share, rows.texts["d_factor"])


def _heavier_share(text: str) -> str:
    parts = [int(part) for part in split.groups()] if (split := _SPLIT.fullmatch(text)) else []
    return f"{max(parts)}%" if sum(parts) == 100 else text
