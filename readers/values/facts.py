"""What the lines above a table say: `Site: 12`, a label with its value in the next cell, or labels over values."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from roadstudy.readers.values.dates import dates_within
from roadstudy.readers.values.labels import direction_of, names_a_site
from roadstudy.readers.values.synonyms import SYNONYMS
from roadstudy.readers.values.text import key, keys, words
from roadstudy.schemas.vocabulary import BOTH, COMPASS

TITLE_ROWS = 200
"""How far down the first header may stand."""
SECTION = "name of the section"
"""The label under which a text that stands alone above some rows is kept."""
SITE_LABELS = ("site id", "site names", *SYNONYMS["site_id"], "place", "lieu", "ort", "street", "road", "خیابان")
DATE_LABELS = ("date", *SYNONYMS["date"], "date time", "date of survey", "date of count", "start", "start time")
DIRECTION_LABELS = ("direction", *SYNONYMS["direction"], "heading")
_KNOWN = frozenset(map(key, (*SITE_LABELS, *DATE_LABELS, *DIRECTION_LABELS, "study", "lane")))
_NOT_THE_SURVEY = keys(
    "printed, print, created, generated, exported, export, downloaded, saved, modified, updated, revised, issued, "
    "processed, version, file, filename, fichier, end, چاپ, گزارش, الطباعة"
)
_EQUIPMENT = frozenset({"detector", "sensor", "device", "counter", "compteur", "address"})
_PAGE = re.compile(r"\b(page|seite|página|صفحه)\b", re.IGNORECASE)
_LABELLED = re.compile(r"([^:=]*[^\W\d][^:=\d]*|[^\W\d][^:=]* \d ?)[:=] ?(.*)")


@dataclass(frozen=True)
class Facts:
    pairs: tuple[tuple[str, str], ...] = ()
    """Label and value, the nearest section's first. Text without a label has a blank one."""

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]]) -> "Facts":
        stacked = {index for index, pair in enumerate(pairwise(rows)) if _labels_over_values(*pair)}
        pairs: list[tuple[str, str]] = []
        for index, row in enumerate(rows):
            if index in stacked:
                pairs += [(label, value) for label, value in zip(row, rows[index + 1], strict=False) if value]
            elif index - 1 not in stacked:
                pairs += _pairs([cell for cell in row if cell])
        return cls(tuple(pairs))

    def over(self, earlier: "Facts") -> "Facts":
        """These facts, and those of an earlier section that they do not restate."""
        said = tuple(pair for pair in self.pairs if not _PAGE.search(" ".join(pair)))
        restated = {key(label) for label, _ in self.pairs} - {""}
        for labels, stated in ((DATE_LABELS, self.dates), (DIRECTION_LABELS, self.direction)):
            if stated:
                restated |= set(map(key, labels))
        kept = [pair for pair in earlier.pairs if key(pair[0]) not in restated and pair not in said]
        return Facts((*said, *kept[:200]))

    def get(self, *labels: str) -> str | None:
        """The value of the first of these labels that has one."""
        values = {key(label): value for label, value in reversed(self.pairs) if label and value}
        return next((values[wanted] for wanted in map(key, labels) if wanted in values), None)

    def after(self, label: str) -> str | None:
        """What follows a label that a recipe names: in its cell, or in the next."""
        wanted, start = words(label), label.rstrip(": ")
        for (own, value), following in pairwise((*self.pairs, ("", ""))):
            if own and words(own) == wanted:
                return value
            if not own and words(value) == wanted:
                return following[1]
        for own, value in self.pairs:
            if not own and value.lower().startswith(start.lower()) and words(value)[: len(wanted)] == wanted:
                return value[len(start) :].strip(" :=-")
        return None

    @property
    def text(self) -> str:
        return "\n".join(f"{label}: {value}" if label else value for label, value in self.pairs)

    @property
    def site(self) -> str | None:
        value = self.get(*SITE_LABELS) or self.get(*(label for label, _ in self.pairs if _is_site_label(label)))
        coded = re.match(r"\[(\w+)\]|(\d+),", value or "")
        return coded[1] or coded[2] if coded else value

    @property
    def direction(self) -> str | None:
        if stated := self.get(*DIRECTION_LABELS):
            return direction_of(stated)
        alone = (
            direction_of(value) for label, value in self.pairs if not label and (len(value) > 1 or value in COMPASS)
        )
        return next((direction for direction in alone if direction in (*COMPASS, BOTH)), None)

    @property
    def dates(self) -> list[str]:
        """The survey's dates as written, the labelled first. The day of printing is not among them."""
        labelled = (self.get(label) for label in DATE_LABELS) if self.pairs else ()
        others = (value for label, value in self.pairs if not _NOT_THE_SURVEY.intersection(words(f"{label} {value}")))
        return list(dict.fromkeys(day for text in (*labelled, *others) if text for day in dates_within(text)))


def _is_site_label(label: str) -> bool:
    return names_a_site(label) and _EQUIPMENT.isdisjoint(words(label))


def names_a_fact(text: str) -> bool:
    """Whether the text is, or starts with, the label of a site, date or direction."""
    labelled = _LABELLED.fullmatch(text[:200])
    return key(labelled[1] if labelled else text) in _KNOWN


def _labels_over_values(row: Sequence[str], below: Sequence[str]) -> bool:
    labels = [cell for cell in row if cell]
    known = [key(cell) in _KNOWN and not cell.endswith(":") for cell in labels[:2]]
    return known == [True, True] and not any(key(cell) in _KNOWN for cell in below if cell)


def _pairs(cells: list[str]) -> Iterator[tuple[str, str]]:
    index = 0
    while index < len(cells):
        cell, following = cells[index].lstrip("# ")[:300], cells[index + 1 : index + 2]
        labelled = _LABELLED.fullmatch(cell)
        is_label = bool(labelled) or key(cell) in _KNOWN or (len(cells) == 2 and not index and cell[:1].isalpha())
        index += 1
        if labelled and labelled[2]:
            yield from _inline_pairs(cell)
        elif is_label and following and not _is_label(following[0]):
            yield (labelled[1].strip() if labelled else cell), following[0]
            index += 1
        elif not labelled:
            yield "", cell


def _is_label(cell: str) -> bool:
    labelled = _LABELLED.fullmatch(cell[:300])
    return bool(labelled and (not labelled[2] or key(labelled[1]) in _KNOWN))


def _inline_pairs(cell: str) -> Iterator[tuple[str, str]]:
    """`Site: A Date: 2024-05-14` holds two."""
    starts = [0]
    for label in re.finditer(r"(?=(?<= )((?:[^\W\d]+ )?[^\W\d]+) ?:)", cell):
        if key(label[1]) in _KNOWN and ":" in cell[starts[-1] : label.start()]:
            starts.append(label.start())
    for start, end in pairwise([*starts, len(cell)]):
        if labelled := _LABELLED.fullmatch(cell[start:end]):
            yield labelled[1].strip(), labelled[2].strip(" ,;|-،")
