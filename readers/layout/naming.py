"""Which of our columns each header means, and in what unit."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from roadstudy.readers.layout.synonyms import DATE, SYNONYMS, WEEKDAY
from roadstudy.readers.values.labels import compass_of
from roadstudy.readers.values.text import key, words
from roadstudy.readers.values.units import is_unit, split_unit, stored_unit, unit_written
from roadstudy.schemas.columns import ORIGIN, Column, Table
from roadstudy.schemas.units import Unit

_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_WITH_DIRECTION = (
    re.compile(r"(?P<way>[^\W\d_]+)[ _:-]+(?P<rest>.+)"),
    re.compile(r"(?P<rest>.+)[ _]\(?(?P<way>[^\W\d_]+)\)?"),
)
_HOURLY_RATES = ("vph", "vphpl", "pcuh", "pcph", "pcphpl")
_GIVEN, _STEM, _AKA, _SYNONYM, _REMARK_DROPPED = -1, 1, 2, 500, 1000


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
    across: Mapping[str, Callable[[str], bool]] = field(default_factory=dict)
    private: tuple[str, ...] = ()
    ragged: bool = False
    """Lines longer than the header are the kind's to judge, not quarantined."""

    @classmethod
    def of(
        cls,
        table: Table,
        required: tuple[str | tuple[str, ...], ...] = (),
        extra: tuple[Column, ...] = (),
        across: Mapping[str, Callable[[str], bool]] | None = None,
    ) -> "Layout":
        """A table's own columns, those in `extra`, and a date where the study's year is wanted."""
        columns = {c.name: c for c in table.columns if c not in ORIGIN and c.name != "class_label"}
        if "study" in columns:
            columns.setdefault("date", DATE)
        columns |= {column.name: column for column in extra}
        return cls(tuple(columns.values()), required, across or {}, table.private)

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
        found = self._lookup(words(header)) or self._lookup(words(header.replace("#", " no ")))
        if remarks := " ".join(_BRACKETS.findall(header)):
            for meaning in self._lookup(words(_BRACKETS.sub(" ", header))):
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


@dataclass(frozen=True)
class Header:
    headers: list[str]
    upper: list[str]
    repeats: dict[str, list[int]]
    across: dict[str, list[int]]
    units: dict[int, Unit]
    """By column index, where the header states one."""
    rows: int = 1

    @property
    def present(self) -> set[str]:
        return {*self.repeats, *self.across}

    @property
    def score(self) -> int:
        return len(self.repeats) + sum(min(len(indexes), 3) for indexes in self.across.values())


class Namer:
    """A layout's vocabulary, with the `[columns]` of one upload before it."""

    def __init__(self, layout: Layout, given: Mapping[str, str]) -> None:
        self.layout, self.vocabulary = layout, layout.vocabulary
        self.given: dict[str, list[Meaning]] = {}
        for ours, theirs in given.items():
            meanings = self.vocabulary.meanings(ours)
            if meanings:
                best = min(meanings, key=lambda meaning: meaning.rank)
                last_words = " ".join(_BRACKETS.findall(theirs))
                stated = self.vocabulary.unit_in(last_words, best.name) or self._ending_unit(theirs, best.name)
                # `speed_kmh = "V"` names the column; only `speed_mph = "V"` says anything of its unit.
                unit = stated or (best.unit if ours != best.name else None)
                self.given.setdefault(key(theirs) or theirs, []).append(Meaning(_GIVEN, best.name, unit))

    def _ending_unit(self, header: str, name: str) -> Unit | None:
        stored = self.vocabulary.units.get(name)
        return stored and (split_unit(words(header), stored.quantity)[1] or unit_written(header, stored.quantity))

    def meanings(self, header: str) -> Sequence[Meaning]:
        if not header:
            return ()
        if self.given and (given := self.given.get(key(header) or header)):
            return given
        return () if header[0].isdigit() and not header[-1].isalpha() else self.vocabulary.meanings(header)

    def header(self, row: Sequence[str], above: Sequence[str] = ()) -> Header:
        """Name the columns of a row, taking the row above into account where that gives them a meaning."""
        upper = fill_rightwards(above) if above else [""] * len(row)
        headers = [self._joined(*texts) for texts in zip(row, above or upper, upper, strict=True)]
        two_rows = headers != list(row)
        headers, upper = self._directions_lifted(headers, upper)
        claims = [(meaning, index) for index, text in enumerate(headers) for meaning in self.meanings(text)]
        repeats: dict[str, list[int]] = {}
        units, taken = {}, set()
        for meaning, index in sorted(claims, key=lambda claim: (claim[0].rank, claim[1], claim[0].unit is None)):
            holders = repeats.get(meaning.name, [])
            free = index not in taken or meaning.rank == _GIVEN
            if free and index not in holders and (not holders or key(headers[holders[0]]) == key(headers[index])):
                repeats[meaning.name] = [*holders, index]
                taken.add(index)
                if meaning.unit:
                    units[index] = meaning.unit
        across = {}
        for name, fits in self.layout.across.items():
            if indexes := [index for index, text in enumerate(headers) if text and index not in taken and fits(text)]:
                across[name] = indexes
                taken.update(indexes)
        figures = sum(text[:1].isdigit() for index, text in enumerate(headers) if index not in taken)
        spread = sum(map(len, across.values()))
        if 2 * figures > spread or (spread < 3 and any(text.endswith(":") for text in headers)):
            # A time among numbers is a row of data, and one after "Start:" is a title.
            across = {}
        return Header(headers, upper, repeats, across, units, 1 + two_rows)

    def _directions_lifted(self, headers: list[str], upper: list[str]) -> tuple[list[str], list[str]]:
        """`NB time` beside `SB time` is `time` twice, each under its direction."""
        if "direction" not in self.layout.by_name or self.layout.across:
            return headers, upper
        lifted = {}
        for index, text in enumerate(headers):
            for found in () if self.meanings(text) else (form.fullmatch(text) for form in _WITH_DIRECTION):
                if found and compass_of(found["way"]) and self.meanings(found["rest"]):
                    lifted[index] = found["rest"], found["way"]
        if not lifted or len(lifted) < 2 * len({key(rest) for rest, _ in lifted.values()}):
            return headers, upper
        pairs = [lifted.get(index, pair) for index, pair in enumerate(zip(headers, upper, strict=True))]
        return [text for text, _ in pairs], [way for _, way in pairs]

    def _joined(self, text: str, above: str, spanning: str) -> str:
        if not text:
            return above if self.meanings(above) else ""
        if spanning and not text[0].isdigit():
            if self.meanings(f"{spanning} {text}") and (above or not self.meanings(text)):
                return f"{spanning} {text}"
            if above and (is_unit(text) or re.fullmatch(r"[(\[].*|(veh|pc|pcu)/.*", text)) and self.meanings(above):
                return f"{above} ({text.strip('()[]')})"
        return text


def fill_rightwards(row: Sequence[str]) -> list[str]:
    """A heading over several columns stands in the first of them."""
    filled, last = [], ""
    for text in row:
        last = text or last
        filled.append(last)
    return filled
