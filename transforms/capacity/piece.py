"""One segment to analyse: what its row gives, and what was found for it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from roadstudy.transforms.handbook.checks import OutOfRange
from roadstudy.transforms.handbook.inputs import Found, Inputs
from roadstudy.transforms.handbook.working import Row, Working

Survey = Callable[[Mapping[str, Any], Working], dict[str, Found]]
"""What the surveys say about a row's site."""

UNSPLIT_TYPES = ("two_lane", "ramp")
"""D plays no part: a two-lane road's flows cover both directions, and a ramp has only one."""
MIX = ("truck_share", "bus_share", "rv_share")
CARRIED = ("phf", "driver_factor", "k_factor", "d_factor", "growth_factor")
"""With the mix, what holds for the traffic as it moves from one segment to the next."""


@dataclass
class Piece:
    given: Row
    found: dict[str, Found] = field(default_factory=dict)
    working: Working = field(default_factory=Working)
    fault: str | None = None

    def inputs(self) -> Inputs:
        if self.fault:
            raise OutOfRange(self.fault)
        return Inputs(self.given, self.found, self.working)

    def value(self, name: str) -> Any:
        return self.given[name] if name in self.given else self.found[name].value if name in self.found else None


def surveyed(row: Row, survey: Survey) -> Piece:
    piece = Piece(row)
    piece.found = survey(row, piece.working)
    _add_design_volume(piece)
    return piece


def _add_design_volume(piece: Piece) -> None:
    """AADT x K x D, the inverse of the daily service volume. Like any input of the row, it wins over a count."""
    if "aadt" not in piece.given or "volume_vph" in piece.given:
        return
    piece.found.pop("volume_vph", None)
    names = ("aadt", "k_factor", *(() if piece.given.get("type") in UNSPLIT_TYPES else ("d_factor",)))
    if lacking := [name for name in names if piece.value(name) is None]:
        piece.working.note(f"A volume from aadt needs {' and '.join(lacking)}.")
        return
    try:
        inputs = piece.inputs()
        piece.found["volume_vph"] = Found(math.prod(map(inputs.get, names)), " x ".join(names), "computed")
    except OutOfRange as error:
        piece.fault = str(error)
