"""Notes on many entries at once: each is said once for the upload, with a tally and the first place."""

from roadstudy.readers.counts.cells import Array, Cells


class Remarks:
    def __init__(self) -> None:
        self._tallies: dict[str, int] = {}
        self._firsts: dict[str, tuple[int, str]] = {}

    def count(self, finding: str, cells: Cells, where: Array, example: str = "") -> None:
        """`finding` starts with a plural noun; `example` is about the first entry of `where`."""
        if where.any():
            first = int(where.argmax())
            sheet = cells.words.texts[cells["sheet"][first]]
            self.add(finding, int(where.sum()), sheet, int(cells["line"][first]), example)

    def add(self, finding: str, tally: int, sheet: str | None, line: int, example: str = "") -> None:
        place = f"{f'{sheet}, ' if sheet else ''}line {line}{f': {example}' if example else ''}"
        self._tallies[finding] = self._tallies.get(finding, 0) + tally
        self._firsts[finding] = min(self._firsts.get(finding, (line, place)), (line, place))

    def notes(self) -> list[str]:
        return [
            f"{finding[0].upper()}{finding[1:]} ({tally:,}, as on {self._firsts[finding][1]})."
            for finding, tally in self._tallies.items()
        ]
