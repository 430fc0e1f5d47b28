"""Angled spaces and the layout of a car park, with the sizes of Zandi 5-6."""

import math
from typing import NamedTuple

from roadstudy.transforms.handbook.checks import OutOfRange, one_of, positive

_AISLES_M = {1: 6.0, 2: 7.5}
"""Between rows at right angles, one-way and two-way."""


class ParkingRow(NamedTuple):
    spaces: int
    depth_m: float
    """From the kerb."""
    kerb_per_space_m: float


def angled_spaces(
    *, kerb_length_m: float, angle_deg: float = 90, stall_length_m: float = 5.0, stall_width_m: float = 2.5
) -> ParkingRow:
    """Whole rectangular stalls in one row."""
    positive(kerb_length_m=kerb_length_m, stall_length_m=stall_length_m, stall_width_m=stall_width_m)
    if not 30 <= angle_deg <= 90:
        raise OutOfRange(f"angle_deg is {angle_deg:g}; give 30 to 90, or use kerb-spaces for parallel parking.")
    sine, cosine = math.sin(math.radians(angle_deg)), math.cos(math.radians(angle_deg))
    first_m, each_m = stall_length_m * cosine + stall_width_m * sine, stall_width_m / sine
    spaces = max(0, math.floor((kerb_length_m - first_m) / each_m + 1e-9) + 1)
    return ParkingRow(spaces, stall_length_m * sine + stall_width_m * cosine, each_m)


def car_park_spaces(
    *,
    length_m: float,
    width_m: float,
    angle_deg: float = 90,
    aisle_ways: int = 2,
    aisle_m: float | None = None,
    stall_length_m: float = 5.0,
    stall_width_m: float = 2.5,
) -> int:
    """On a rectangle, with rows along its better side. Several aisles are joined by one across each end."""
    one_of(tuple(_AISLES_M), aisle_ways=aisle_ways)
    positive(length_m=length_m, width_m=width_m, aisle_m=aisle_m)
    aisle = aisle_m or _AISLES_M[aisle_ways]

    def row(kerb_m: float) -> ParkingRow:
        stall = {"stall_length_m": stall_length_m, "stall_width_m": stall_width_m}
        return angled_spaces(kerb_length_m=max(kerb_m, 1e-6), angle_deg=angle_deg, **stall)

    def spaces(along_m: float, across_m: float) -> int:
        depth = row(along_m).depth_m
        pairs, left_m = divmod(across_m + 1e-9, 2 * depth + aisle)
        rows = 2 * int(pairs) + (left_m >= depth + aisle)
        outer = min(rows, 2) * row(along_m).spaces
        return outer + max(rows - 2, 0) * row(along_m - 2 * aisle).spaces

    return max(spaces(length_m, width_m), spaces(width_m, length_m))
