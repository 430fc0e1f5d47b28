"""Look-ups in the printed tables under data/. They interpolate, never extrapolate, and report doubtful cells."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.working import Factor, Working

Key = float | str


@dataclass(frozen=True, eq=False)
class Cell:
    keys: Mapping[str, Key]
    value: float | None
    status: str
    flag: str
    suggested: float | None


@dataclass(frozen=True, eq=False)
class Printed:
    """A table, or the part of it that is left after choosing some keys."""

    title: str
    cells: tuple[Cell, ...]

    def where(self, **keys: Key) -> "Printed":
        part = self
        for name, wanted in keys.items():
            parts = _split(part, name)
            if wanted not in parts:
                covered = ", ".join(map(_shown, parts))
                raise OutOfRange(f"{name} {_shown(wanted)} is outside {self.title}, which covers {covered}.")
            part = parts[wanted]
        return part

    def axis(self, name: str) -> list[float]:
        return sorted(key for key in _split(self, name) if not isinstance(key, str))

    def band(self, upper_bound: str, value: float) -> "Printed":
        """The first band that reaches `value`. A band without an upper bound is open."""
        return self.where(**{upper_bound: next((top for top in self.axis(upper_bound) if value <= top), "")})

    def read(self, working: Working, name: str, los: str = ALL, **axes: float) -> float | None:
        """Interpolate along `axes` and record the factor. None where the table prints no number on purpose."""
        weighted = self._around(axes)
        values = [cell.suggested if cell.status == "illegible" else cell.value for cell, _ in weighted]
        if None in values:
            return None
        total = sum((value or 0) * weight for value, (_, weight) in zip(values, weighted, strict=True))
        for cell, _ in weighted:
            self._warn(working, cell)
        stand_in = any(cell.status == "illegible" for cell, _ in weighted)
        repaired = any(cell.flag in ("digit", "shifted") for cell, _ in weighted)
        source = self.title + (", interpolated" if len(weighted) > 1 else "") + (", repaired cell" if repaired else "")
        working.add(Factor(name, total, "table", source, los, stand_in))
        return total

    def need(self, working: Working, name: str, los: str = ALL, **axes: float) -> float:
        value = self.read(working, name, los, **axes)
        if value is None:
            raise OutOfRange(f"{self.title} has no value at {_place(self._around(axes)[-1][0])}.")
        return value

    def number(self) -> float:
        return self.need(Working(), "")

    def _around(self, axes: Mapping[str, float]) -> list[tuple[Cell, float]]:
        if not axes:
            (cell,) = self.cells
            return [(cell, 1.0)]
        (name, given), *rest = axes.items()
        # A converted unit must still hit its own row, and not touch a lost cell beside it.
        value, points = round(given, 9), self.axis(name)
        if not points[0] <= value <= points[-1]:
            raise OutOfRange(f"{name} {value:g} is outside {self.title}, which covers {points[0]:g} to {points[-1]:g}.")
        low, high = max(p for p in points if p <= value), min(p for p in points if p >= value)
        ends = {low: 1.0} if low == high else {low: (high - value) / (high - low), high: (value - low) / (high - low)}
        return [
            (cell, weight * inner)
            for point, weight in ends.items()
            for cell, inner in self.where(**{name: point})._around(dict(rest))
        ]

    def _warn(self, working: Working, cell: Cell) -> None:
        if cell.status == "illegible":
            working.note(f"{self.title} is illegible at {_place(cell)}: the stand-in {cell.suggested:g} is used.")
        elif cell.flag == "suspect":
            other = f"; it may be {cell.suggested:g}" if cell.suggested not in (None, cell.value) else ""
            working.note(f"{self.title} is doubtful at {_place(cell)}: {cell.value:g} is used as printed{other}.")


@cache
def table(stem: str) -> Printed:
    """`table("t4_01_freeway_service_flow")`."""
    text = (files(__package__) / "data" / f"{stem}.csv").read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    at = header.index("status")
    cells = tuple(
        Cell(
            {name: _key(key) for name, key in zip(header[: at - 1], row, strict=False)},
            float(row[at - 1]) if row[at - 1] else None,
            row[at],
            row[at + 1],
            float(row[at + 3]) if row[at + 3] else None,
        )
        for row in rows
    )
    chapter, number = stem.split("_")[:2]
    title = f"table {chapter[1:]}-{number.lstrip('0').rstrip('b')}" if stem[0] == "t" else "section 6-7-2"
    return Printed(f"Zandi {title}", cells)


@cache
def _split(part: Printed, name: str) -> dict[Key, Printed]:
    groups: dict[Key, list[Cell]] = {}
    for cell in part.cells:
        groups.setdefault(cell.keys[name], []).append(cell)
    return {key: Printed(part.title, tuple(cells)) for key, cells in groups.items()}


def _key(text: str) -> Key:
    return float(text) if text.replace(".", "").isdigit() else text


def _shown(key: Key) -> str:
    return key if isinstance(key, str) else f"{key:g}"


def _place(cell: Cell) -> str:
    return ", ".join(f"{name} {_shown(key)}" for name, key in cell.keys.items() if key != "")
