"""Signal sheets: a row for each lane group."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.kinds.design_sheets import layout_of, read_design
from roadstudy.readers.values.labels import compass_of, direction_of
from roadstudy.readers.values.text import as_texts, words
from roadstudy.schemas.signals import SIGNAL_GROUPS

LAYOUT = layout_of(SIGNAL_GROUPS, "phase", ("lane_group", "approach", "flow_pcuh", "volume_vph"))
_MOVEMENT_WORDS = {
    **dict.fromkeys(("left", "چپ", "یسار"), "L"),
    **dict.fromkeys(("through", "thru", "straight", "ahead", "مستقیم"), "T"),
    **dict.fromkeys(("right", "راست", "یمین"), "R"),
    "all": "LTR",
}
_FILLERS = ("and", "turn", "only", "و", "گردش", "به", "+", "&", "/")
_JOINED = re.compile(r"((?:[ns][ew]?|[ew])b?)([ltr]+)")


def read(upload: Upload) -> Iterator[Reading]:
    return read_design(upload, "signals", SIGNAL_GROUPS, LAYOUT, _derive, "site_id")


def _derive(rows: Rows) -> dict[str, Any]:
    """A group's name, such as `NB left` or `EBTR`, gives the approach and movements that the row leaves blank."""
    phases = np.array([text.removesuffix(".0") for text in rows.filled_down("phase")], object)
    rows.refuse(phases == "", "phase", "no value")
    names, approaches, movements = [], [], []
    for name, approach, turns in zip(*map(rows.text, ("lane_group", "approach", "movements")), strict=True):
        heading, named_turns = _split(name)
        rest, given_turns = _split(turns)
        names.append(name or f"{approach} {turns}".strip() or "all")
        approaches.append(direction_of(approach) if approach else compass_of(heading))
        movements.append(
            (turns if rest else given_turns) or (named_turns if compass_of(heading) or not heading else None)
        )
    return {
        "phase": phases,
        "lane_group": as_texts(names),
        "approach": np.array(approaches, object),
        "movements": np.array(movements, object),
    }


def _split(name: str) -> tuple[str, str | None]:
    """The words that name no movement, and the movements in the order LTR."""
    rest, turns = [], ""
    for word in words(name):
        if joined := _JOINED.fullmatch(word):
            rest.append(joined[1])
            turns += joined[2].upper()
        elif word in _MOVEMENT_WORDS or set(word) <= set("ltr"):
            turns += _MOVEMENT_WORDS.get(word, word.upper())
        elif word not in _FILLERS:
            rest.append(word)
    return " ".join(rest), "".join(turn for turn in "LTR" if turn in turns) or None
