"""Letters joined into words, phrases and lines. Gaps are measured in the size of the type."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from roadstudy.readers.values.text import clean

if TYPE_CHECKING:
    from roadstudy.readers.files.pdf.letters import Letter

LINES_TO_A_PAGE = 1000
"""Line 2014 is the fourteenth of page 2."""
_SAME_BASELINE = 0.35
_WORD_GAP = 0.15
_PHRASE_GAP = 0.42
_FIGURE = re.compile(r"[-+<>(]?[.,]?\d|[-*–]+$")
_RIGHT_TO_LEFT = re.compile("[\u05d0-\u05ea\u0620-\u064a\u066e-\u06d3\ufb1d-\ufefc]")


@dataclass(frozen=True)
class Phrase:
    text: str
    left: float
    right: float

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2

    @property
    def is_figure(self) -> bool:
        """A number, a date, a time, or the dash that stands for one."""
        return bool(_FIGURE.match(self.text))


@dataclass(frozen=True)
class Line:
    number: int
    baseline: float
    size: float
    words: list[Phrase]
    phrases: list[Phrase]

    @property
    def page(self) -> int:
        return self.number // LINES_TO_A_PAGE

    @property
    def text(self) -> str:
        return " ".join(phrase.text for phrase in self.phrases)


def page_lines(letters: Sequence["Letter"], page: int) -> list[Line]:
    """Of the text that runs the way most of the page does."""
    turns = Counter(letter.quarter_turns for letter in letters).most_common(1)
    upright = [letter for letter in letters if letter.quarter_turns == turns[0][0]]
    rows: list[list[Letter]] = []
    for letter in sorted(upright, key=lambda letter: letter.baseline):
        if not rows or letter.baseline - rows[-1][0].baseline > _SAME_BASELINE * letter.size:
            rows.append([])
        rows[-1].append(letter)
    lines = []
    for number, row in enumerate(rows, page * LINES_TO_A_PAGE + 1):
        size = max(letter.size for letter in row)
        words = list(_words(sorted(row, key=lambda letter: letter.left)))
        lines.append(Line(number, row[0].baseline, size, words, _phrases(words, min(own.size for own in row))))
    return lines


def _words(letters: list["Letter"]) -> Iterator[Phrase]:
    word = [letters[0]]
    for letter in letters[1:]:
        last = word[-1]
        if letter.text == last.text and letter.left - last.left < 0.3 * (last.right - last.left):
            continue  # Bold type is sometimes the same letter drawn twice.
        if letter.left - last.right > _WORD_GAP * letter.size:
            yield _word(word)
            word = []
        word.append(letter)
    yield _word(word)


def _word(letters: list["Letter"]) -> Phrase:
    parts = [letter.text for letter in letters]
    text = "".join(parts)
    if _RIGHT_TO_LEFT.search(text):
        # Letters run from the right, but the digits of a number from the left.
        text = re.sub(r"\d+([./:]\d+)*", lambda digits: digits[0][::-1], "".join(reversed(parts)))
    return Phrase(clean(text), letters[0].left, letters[-1].right)


def _phrases(words: list[Phrase], size: float) -> list[Phrase]:
    """Two figures stay apart however close they stand, unless they are a date and its time."""
    groups = [[words[0]]]
    for word in words[1:]:
        last = groups[-1][-1]
        stamp = ":" in word.text and re.fullmatch(r"\d+[-/.]\w+[-/.]\d+", last.text)
        apart = re.search(r"\d", last.text) and re.search(r"\d", word.text) and last.is_figure and word.is_figure
        if word.left - last.right > _PHRASE_GAP * size or (apart and not stamp):
            groups.append([])
        groups[-1].append(word)
    return [joined(group) for group in groups]


def joined(words: Sequence[Phrase]) -> Phrase:
    texts = [word.text for word in words]
    if any(map(_RIGHT_TO_LEFT.search, texts)):
        texts.reverse()
    return Phrase(" ".join(texts), words[0].left, words[-1].right)
