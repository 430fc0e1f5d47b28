"""Walkways (Zandi 7-2)."""

from roadstudy.schemas.design import LEVELS
from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, one_of, positive
from roadstudy.transforms.handbook.levels import level_within
from roadstudy.transforms.handbook.tables import table

WALL_MARGIN_M = 0.45
"""People keep this far from a wall."""
_FLOW = "max_flow_ped_min_m"


def walkway_los(*, people_per_min: float, width_m: float, walls: int = 0, wall_margin_m: float = WALL_MARGIN_M) -> str:
    """By the flow per metre of effective width (table 7-2)."""
    not_negative(people_per_min=people_per_min)
    return level_within(people_per_min / effective_width_m(width_m, walls, wall_margin_m), _limits(_FLOW))


def walkway_los_by_space(*, space_m2: float) -> str:
    """By the area that each pedestrian has (table 7-2)."""
    positive(space_m2=space_m2)
    return level_within(1 / space_m2, [1 / least for least in _limits("min_space_m2_per_ped")])


def walkway_los_by_speed(*, speed_m_per_min: float) -> str:
    """By the mean walking speed (table 7-2)."""
    positive(speed_m_per_min=speed_m_per_min)
    return level_within(1 / speed_m_per_min, [1 / least for least in _limits("min_speed_m_min")])


def walkway_width_m(
    *,
    people_per_min: float,
    los: str = "B",
    people_per_min_m: float | None = None,
    walls: int = 0,
    wall_margin_m: float = WALL_MARGIN_M,
) -> float:
    """Flow over the design flow per metre, plus the margins. The default design flow is the middle of the level."""
    not_negative(people_per_min=people_per_min)
    positive(people_per_min_m=people_per_min_m)
    return people_per_min / (people_per_min_m or design_flow(los)) + _margins_m(walls, wall_margin_m)


def design_flow(los: str) -> float:
    """Midway between the level's limits, as in the worked example; for A, its limit."""
    one_of(LEVELS, los=los)
    limits, at = _limits(_FLOW), LEVELS.index(los)
    return (limits[max(at - 1, 0)] + limits[at]) / 2


def effective_width_m(width_m: float, walls: int, wall_margin_m: float) -> float:
    width = width_m - _margins_m(walls, wall_margin_m)
    if not width > 1e-9:
        raise OutOfRange(f"A walkway of {width_m:g} m has no width left after the margins by its walls.")
    return width


def _margins_m(walls: int, wall_margin_m: float) -> float:
    one_of((0, 1, 2), walls=walls)
    not_negative(wall_margin_m=wall_margin_m)
    return walls * wall_margin_m


def _limits(quantity: str) -> list[float]:
    rows = table("t7_2_walkway_los").where(quantity=quantity)
    return [rows.where(los=level).number() for level in LEVELS]
