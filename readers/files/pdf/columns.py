"""The columns of one table, from where its figures and its headers stand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from roadstudy.readers.files import limits
from roadstudy.readers.files.pdf.lines import Line, Phrase, joined


@dataclass
class Column:
    left: float
    right: float
    lines: set[int]
    """Those that have something in it."""

    def overlap(self, phrase: Phrase) -> float:
        """Negative, it is the distance between them."""
        return min(self.right, phrase.right) - max(self.left, phrase.left)


class Columns:
    def __init__(self, body: Sequence[Line]) -> None:
        self.all: list[Column] = []
        for line in sorted(body, key=lambda line: -len(line.phrases)):
            self.add(line.phrases, line.number)

    def __len__(self) -> int:
        return len(self.all)

    def under(self, phrase: Phrase) -> list[int]:
        return [index for index, column in enumerate(self.all) if column.overlap(phrase) > 0]

    def nearest(self, phrase: Phrase) -> int:
        return max(range(len(self.all)), key=lambda index: self.all[index].overlap(phrase))

    def add(self, phrases: Iterable[Phrase], line: int) -> None:
        """A phrase that reaches over several columns does not join them."""
        for phrase in phrases:
            under = self.under(phrase)
            if not under:
                self.all.append(Column(phrase.left, phrase.right, {line}))
                self.all.sort(key=lambda column: column.left)
                limits.check_count(len(self.all), limits.MAX_PDF_COLUMNS, "columns on a page")
            elif len(under) == 1:
                column = self.all[under[0]]
                column.left, column.right = min(column.left, phrase.left), max(column.right, phrase.right)
                column.lines.add(line)
            else:
                self.all[self.nearest(phrase)].lines.add(line)

    def parted(self, header: Line) -> list[Phrase]:
        """Its phrases, cut where the headers of narrow columns stand no further apart than words."""
        parts = []
        for phrase in header.phrases:
            words = [word for word in header.words if phrase.left <= word.left < phrase.right]
            if len(self.under(phrase)) > 1:
                parts += [joined(list(group)) for _, group in groupby(words, self.nearest)]
            else:
                parts.append(phrase)
        return parts

    def pair_up(self) -> None:
        """Join neighbours that no line fills both of, such as a header on the left and its figures on the right.

        As many pairs as can be, then the closest: figures may stand nearer to the next header than to their own.
        """
        # For the first n columns, the best score and the left one of each pair.
        best: list[tuple[tuple[int, float], list[int]]] = [((0, 0.0), [])] * 2
        for index, (left, right) in enumerate(pairwise(self.all)):
            options = [best[-1]]
            if left.lines.isdisjoint(right.lines):
                (pairs, closeness), firsts = best[-2]
                options.append(((pairs + 1, closeness - (right.left - left.right)), [*firsts, index]))
            best.append(max(options))
        for index in reversed(best[-1][1]):
            left, right = self.all[index : index + 2]
            self.all[index : index + 2] = [Column(left.left, right.right, left.lines | right.lines)]

    def cells(self, phrases: Iterable[Phrase]) -> list[str]:
        """A label that reaches over several columns goes in the first."""
        cells = [""] * len(self.all)
        for phrase in phrases:
            under = self.under(phrase)
            index = under[0] if under and not phrase.is_figure else self.nearest(phrase)
            cells[index] = f"{cells[index]} {phrase.text}".lstrip()
        return cells
