"""Which field each header means, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from roadstudy.readers.recipes.header import Header, fill_rightwards
from roadstudy.readers.recipes.layout import BRACKETS, Layout, Meaning
from roadstudy.readers.recipes.plan import BY_HEADER, STATED, Meanings
from roadstudy.readers.values.labels import compass_of
from roadstudy.readers.values.text import key, words
from roadstudy.readers.values.units import is_unit, split_unit, unit_written
from roadstudy.schemas.units import Unit

_WITH_DIRECTION = (
    re.compile(r"(?P<way>[^\W\d_]+)[ _:-]+(?P<rest>.+)"),
    re.compile(r"(?P<rest>.+)[ _]\(?(?P<way>[^\W\d_]+)\)?"),
)
_GIVEN = -1


class Naming(NamedTuple):
    headers: list[str]
    upper: list[str]
    """The row above, filled rightwards."""
    repeats: dict[str, list[int]]
    """Each field's columns: several where its header repeats."""
    units: dict[int, Unit]
    two_rows: bool


class Namer:
    """A layout's vocabulary, with the `[columns]` of one upload before it."""

    def __init__(self, layout: Layout, given: Mapping[str, str]) -> None:
        self.layout = layout
        self.vocabulary = layout.vocabulary
        self.given: dict[str, list[Meaning]] = {}
        for ours, theirs in given.items():
            meanings = self.vocabulary.meanings(ours)
            if meanings:
                best = min(meanings, key=lambda meaning: meaning.rank)
                last_words = " ".join(BRACKETS.findall(theirs))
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

    def evidence(self, text: str, header: Header) -> str:
        return STATED if (key(text) or text) in self.given or not header.in_file else BY_HEADER

    def name(self, row: Sequence[str], above: Sequence[str], stated: Meanings | None = None) -> Naming:
        """Name the columns of a row, taking the row above into account where that gives them a meaning."""
        upper = fill_rightwards(above) if above else [""] * len(row)
        headers = [self._joined(*texts) for texts in zip(row, above or upper, upper, strict=True)]
        two_rows = headers != list(row)
        headers, upper = self._directions_lifted(headers, upper)
        closed, said = (stated.taken, stated.fields) if stated else (set(), {})
        free_headers = [(index, text) for index, text in enumerate(headers) if index not in closed]
        claims = [
            (meaning, at) for at, text in free_headers for meaning in self.meanings(text) if meaning.name not in said
        ]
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
        return Naming(headers, upper, repeats, units, two_rows)

    def _directions_lifted(self, headers: list[str], upper: list[str]) -> tuple[list[str], list[str]]:
        """`NB time` beside `SB time` is `time` twice, each under its direction."""
        if "direction" not in self.layout.by_name or self.layout.by_interval:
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
        if text == "-" and above:
            return above  # in a row of units
        if not text:
            return above if self.meanings(above) else ""
        if spanning and not text[0].isdigit():
            if self.meanings(f"{spanning} {text}") and (above or not self.meanings(text)):
                return f"{spanning} {text}"
            if above and (is_unit(text) or re.fullmatch(r"[(\[].*|(veh|pc|pcu)/.*", text)) and self.meanings(above):
                return f"{above} ({text.strip('()[]')})"
        return text
