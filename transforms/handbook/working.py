"""The record of a calculation: each input and factor, where it came from, and what to beware of."""

from dataclasses import dataclass, field
from typing import Any, Literal

from roadstudy.schemas.vocabulary import ALL

Row = dict[str, Any]
"""A row of an upload or of a result, without its blanks."""
Origin = Literal["measured", "given", "default", "table", "computed"]


@dataclass(frozen=True)
class Factor:
    name: str
    value: float | str
    origin: Origin
    source: str = ""
    los: str = ALL
    stand_in: bool = False

    def row(self) -> dict[str, float | str | None]:
        value = {"text" if isinstance(self.value, str) else "value": self.value}
        return {
            "name": self.name,
            **value,
            "origin": self.origin,
            "source": self.source or None,
            "stand_in": self.stand_in,
        }


@dataclass
class Working:
    factors: dict[tuple[str, str], Factor] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, factor: Factor) -> None:
        self.factors.setdefault((factor.name, factor.los), factor)

    def computed(self, name: str, value: float, source: str = "", los: str = ALL) -> float:
        self.add(Factor(name, value, "computed", source, los))
        return value

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def include(self, other: "Working") -> None:
        for factor in other.factors.values():
            self.add(factor)
        for text in other.notes:
            self.note(text)

    def value(self, name: str, los: str = ALL) -> float:
        return float(self.factors[name, los].value)

    def uses_stand_in(self, los: str | None = None) -> bool:
        return any(f.stand_in and (los is None or f.los in (ALL, los)) for f in self.factors.values())

    def origins(self) -> dict[str, str | None]:
        """The columns that say which inputs were measured, given and assumed, and the note."""
        names = {
            f"inputs_{origin}": ", ".join(sorted({f.name for f in self.factors.values() if f.origin == origin}))
            for origin in ("measured", "given", "default")
        }
        return {name: text or None for name, text in (names | {"note": " ".join(self.notes)}).items()}
