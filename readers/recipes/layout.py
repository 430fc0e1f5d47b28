"""The fields of a kind of table, and the headers that mean them."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from roadstudy.readers.values.synonyms import DATE, SYNONYMS, WEEKDAY
from roadstudy.readers.values.text import key, words
from roadstudy.readers.values.units import split_unit, stored_unit, unit_written
from roadstudy.schemas.columns import ORIGIN, Column, Table
from roadstudy.schemas.units import Unit

BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_HOURLY_RATES = ("vph", "vphpl", "pcuh", "pcph", "pcphpl")
_STEM, _AKA, _SYNONYM, _REMARK_DROPPED = 1, 2, 500, 1000


class Meaning(NamedTuple):
    rank: int
    """Lower is surer."""
    name: str
    unit: Unit | None = None
    """The unit that the header states."""


@dataclass(frozen=True, eq=False)
class Layout:
    """The input columns of a kind of sheet."""

    columns: tuple[Column, ...]
    required: tuple[str | tuple[str, ...], ...] = ()
    private: tuple[str, ...] = ()
    name: str = ""
    """What a recipe calls it, where a survey kind has several."""
    by_interval: bool = False
    """Its rows are known by their time or bin, and any of its fields may stand across."""

    @classmethod
    def of(
        cls,
        table: Table,
        required: tuple[str | tuple[str, ...], ...] = (),
        extra: tuple[Column, ...] = (),
    ) -> "Layout":
        """A table's own columns, those in `extra`, and a date where the study's year is wanted."""
        columns = {c.name: c for c in table.columns if c not in ORIGIN and c.name != "class_label"}
        if "study" in columns:
            columns.setdefault("date", DATE)
        columns |= {column.name: column for column in extra}
        return cls(tuple(columns.values()), required, table.private)

    @cached_property
    def by_name(self) -> dict[str, Column]:
        named = {column.name: column for column in self.columns}
        return named | ({"weekday": WEEKDAY} if "date" in named and "weekday" not in named else {})

    @cached_property
    def vocabulary(self) -> "Vocabulary":
        return _vocabulary(tuple(self.by_name.values()))

    @cached_property
    def choices(self) -> list[tuple[str, ...]]:
        return [(need,) if isinstance(need, str) else need for need in self.required]

    def meaning_of(self, name: str) -> Meaning | None:
        """Of a name in a recipe. `speed_kmh` only names the field; `speed_mph` says its unit too."""
        if name in self.by_name:
            return Meaning(0, name)
        return min(self.vocabulary.meanings(name), key=lambda meaning: meaning.rank, default=None)

    def lacking(self, present: set[str]) -> list[tuple[str, ...]]:
        return [choice for choice in self.choices if not present.intersection(choice)]


class Vocabulary:
    """Every header that a set of columns answers to."""

    def __init__(self, columns: tuple[Column, ...]) -> None:
        self.columns = {column.name: column for column in columns}
        self.units = {column.name: unit for column in columns if (unit := stored_unit(column))}
        self.quantities = {unit.quantity for unit in self.units.values()}
        self.known: dict[str, dict[str, Meaning]] = {}
        for column in columns:
            for label, meaning in self._labels(column):
                self.known.setdefault(label, {}).setdefault(column.name, meaning)
        self.known.pop("", None)
        self.meanings = lru_cache(maxsize=1 << 12)(self._meanings)
        self.near_miss = lru_cache(maxsize=1 << 10)(self._near_miss)

    def _labels(self, column: Column) -> Iterator[tuple[str, Meaning]]:
        ranked = [(0, column.name), *enumerate(column.aka, _AKA), *enumerate(SYNONYMS.get(column.name, ()), _SYNONYM)]
        for rank, label in ranked:
            stem, unit = words(label), None
            if column.name in self.units:
                quantity = self.units[column.name].quantity
                stem, unit = split_unit(stem, quantity)
                unit = unit or unit_written(label, quantity)
            elif len(stem) > 1 and stem[-1] in _HOURLY_RATES:
                stem = stem[:-1]
            yield key(label), Meaning(rank, column.name, unit)
            yield "".join(stem), Meaning(max(rank, _STEM), column.name, unit if stem == words(label) else None)

    def _meanings(self, header: str) -> tuple[Meaning, ...]:
        if len(header) > 120:
            return ()
        # A unit that is said twice must not run together: width_m (m) is not in mm.
        header = re.sub(r"(?i)[ _]([a-z]+)[ (\[]+\1[)\]]?$", r" (\1)", header)
        found = self._lookup(words(header)) or self._lookup(words(header.replace("#", " no ")))
        if remarks := " ".join(BRACKETS.findall(header)):
            for meaning in self._lookup(words(BRACKETS.sub(" ", header))):
                per_hour = "/h" in self.columns[meaning.name].unit or meaning.name.endswith(_HOURLY_RATES)
                if not (per_hour and re.search(r"min|day|\bd\b", remarks, re.IGNORECASE)):
                    unit = self.unit_in(remarks, meaning.name) or meaning.unit
                    found.append(Meaning(meaning.rank + _REMARK_DROPPED, meaning.name, unit))
        return tuple(found)

    def _lookup(self, parts: tuple[str, ...]) -> list[Meaning]:
        found = list(self.known.get("".join(parts), {}).values())
        for quantity in sorted(self.quantities):
            stem, unit = split_unit(parts, quantity)
            for meaning in self.known.get("".join(stem), {}).values() if unit else ():
                if meaning.name in self.units and self.units[meaning.name].quantity == quantity:
                    found.append(Meaning(meaning.rank, meaning.name, unit))
        return found

    def unit_in(self, text: str, name: str) -> Unit | None:
        """The unit for this column that stands anywhere in the text."""
        if name not in self.units:
            return None
        parts = words(text)
        runs = (parts[at : at + size] for size in (4, 3, 2, 1) for at in reversed(range(len(parts) - size + 1)))
        units = (unit_written(" ".join(run), self.units[name].quantity) for run in runs if run != ("in",))
        return next(filter(None, units), None)

    def _near_miss(self, header: str) -> str | None:
        close = difflib.get_close_matches(key(header), self.known, n=1, cutoff=0.8) if len(key(header)) > 3 else []
        return min(self.known[close[0]].values(), key=lambda meaning: meaning.rank).name if close else None


@lru_cache(maxsize=64)
def _vocabulary(columns: tuple[Column, ...]) -> Vocabulary:
    return Vocabulary(columns)
