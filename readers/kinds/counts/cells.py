"""The form that every layout unfolds to: one entry per counted cell, as plain arrays.

Texts are held as codes into the upload's `Words`, and a field that is the same for every entry takes no memory,
so the same stages serve a sheet of thirty rows and a batch of a million.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.intake import Intake
from roadstudy.readers.values.groups import Array, constant, distinct_codes, group_ids, is_constant, look_up

NO_TIME = np.iinfo(np.int64).min
SECOND = 1_000_000
FLAGS = ("clock_change", "imputed", "offset", "restricted")
CLOCK_CHANGE, IMPUTED, OFFSET, RESTRICTED = (np.int8(1 << bit) for bit in range(len(FLAGS)))

TOTAL, METER = 1, 2
_WORD, _TIME, _NUMBER, _NO = np.int32(0), np.int64(NO_TIME), np.float64("nan"), np.False_
DEFAULTS: dict[str, Any] = {
    "line": np.int64(0),
    "sheet": _WORD,
    "site": _WORD,
    "study": _WORD,
    "direction": _WORD,  # "" in these three: not split that way
    "lane": _WORD,
    "label": _WORD,
    "vehicle_class": _WORD,
    "unlabelled": _NO,  # not split only because a label cell is blank
    "start": _TIME,  # microseconds on the file's clock
    "offset": _NUMBER,  # seconds from UTC, where the stamp states it
    "utc": _TIME,
    "ends": _NO,  # `start` still holds the label of the interval's end
    "length": _NUMBER,  # seconds
    "likely_length": _NUMBER,  # what a title or header says, for when the stamps do not
    "observed": _NUMBER,
    "log_from": _NUMBER,  # seconds into the interval
    "value": _NUMBER,  # vehicles or axles
    "per_hour": _NO,  # `value` is a flow rate
    "running": np.int8(0),  # `value` adds up over time: TOTAL or METER
    "axle_factor": _NUMBER,
    "speed": _NUMBER,
    "occupancy": _NUMBER,
    "low": _NUMBER,  # edges of a speed bin in km/h
    "high": _NUMBER,
    "limit": _NUMBER,  # km/h, as the row or the title states it
    "flags": np.int8(0),
    "derived": _NO,
    "single": _NO,  # one vehicle, not a count
    "reason": _WORD,  # why the entry is refused, with the `column` and `text` at fault
    "column": _WORD,
    "text": _WORD,
}


class Words:
    """The distinct texts of one upload. Code 0 is the blank."""

    def __init__(self) -> None:
        self._codes = {"": 0}
        self.texts = [""]

    def code(self, text: str | None) -> np.int32:
        text = text or ""
        if text not in self._codes:
            self._codes[text] = len(self.texts)
            self.texts.append(text)
        return np.int32(self._codes[text])

    def codes(self, texts: Iterable[str | None]) -> Array:
        return np.array([self.code(text) for text in texts], np.int32)

    def labels(self, codes: Array, blank: str | None = None) -> pd.Categorical:
        """The texts as categories, sorted, with `blank` for code 0."""
        used = distinct_codes(codes)
        texts = [self.texts[code] or blank for code in used]
        names = sorted({text for text in texts if text is not None})
        position = {name: index for index, name in enumerate(names)}
        lookup = np.zeros(used.max(initial=0) + 1, np.int8 if len(names) < 127 else np.int32)
        lookup[used] = [-1 if text is None else position[text] for text in texts]
        dtype = pd.CategoricalDtype(pd.Index(names, dtype="str"))
        return pd.Categorical.from_codes(np.array(look_up(lookup, codes)), dtype=dtype, validate=False)


class Cells:
    def __init__(self, words: Words, size: int, **fields: Any) -> None:
        self.words, self.size = words, size
        self.fields: dict[str, Array] = {}
        for name, values in fields.items():
            self[name] = values

    def __len__(self) -> int:
        return self.size

    def __contains__(self, name: str) -> bool:
        return name in self.fields

    def __getitem__(self, name: str) -> Array:
        return self.fields[name] if name in self.fields else constant(DEFAULTS[name], self.size)

    def __setitem__(self, name: str, values: Any) -> None:
        array = np.asarray(values, DEFAULTS[name].dtype)
        self.fields[name] = array if array.ndim else constant(array, self.size)

    def take(self, rows: Array) -> "Cells":
        """The entries at these positions, or where this mask is true."""
        if rows.dtype == bool:
            if rows.all():
                return Cells(self.words, self.size, **self.fields)
            rows = np.flatnonzero(rows)
        taken = {name: values[0] if is_constant(values) else values[rows] for name, values in self.fields.items()}
        return Cells(self.words, len(rows), **taken)

    def put(self, name: str, where: Array, values: Any) -> None:
        if where.any():
            self[name] = np.where(where, values, self[name])

    def refuse(self, where: Array, reason: str, column: Any = None, text: Any = None) -> None:
        """Mark entries for the quarantine; an entry keeps its first fault. `column` and `text` are word codes."""
        if where.any():
            where = where & self.ok
            self.put("reason", where, self.words.code(reason))
            for name, codes in (("column", column), ("text", text)):
                if codes is not None:
                    self.put(name, where, codes)

    @property
    def ok(self) -> Array:
        return np.asarray(self["reason"] == 0)

    def flag(self, where: Array, flag: np.int8) -> None:
        self.put("flags", where, self["flags"] | flag)

    def groups(self, *names: str) -> Array:
        return group_ids(self.size, *(self[name] for name in names))


def join(parts: Sequence[Cells]) -> Cells:
    parts = [part for part in parts if len(part)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    joined = Cells(parts[0].words, sum(map(len, parts)))
    for name in {name for part in parts for name in part.fields}:
        pieces = [part[name] for part in parts]
        same = all(is_constant(piece) and piece[:1].tobytes() == pieces[0][:1].tobytes() for piece in pieces)
        joined[name] = pieces[0][0] if same else np.concatenate(pieces)
    return joined


def tally(intake: Intake, finding: str, cells: Cells, where: Array, example: str = "") -> None:
    """A note on many entries. `example` is about the first of them."""
    if where.any():
        first = int(where.argmax())
        intake.tally(
            finding, int(where.sum()), cells.words.texts[cells["sheet"][first]], int(cells["line"][first]), example
        )
