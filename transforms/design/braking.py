"""Skid marks and stopping distance (Zandi 2-2-2). An uphill grade is positive."""

import math

from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, positive
from roadstudy.transforms.handbook.tables import table
from roadstudy.transforms.handbook.working import Working


def wet_friction(*, speed_kmh: float) -> float:
    """The design coefficient of table 2-2, interpolated between 30 and 130 km/h."""
    rows = table("t2_2_friction_stopping_distance").where(quantity="friction_coefficient")
    try:
        return rows.need(Working(), "friction", design_speed_kmh=speed_kmh)
    except OutOfRange as error:
        raise OutOfRange(f"{error} Give the friction.") from None


def skid_distance_m(*, speed_kmh: float, friction: float, grade_percent: float = 0, end_speed_kmh: float = 0) -> float:
    """d = (u² - v²)/(254 (f ± g))."""
    not_negative(speed_kmh=speed_kmh, end_speed_kmh=end_speed_kmh)
    if end_speed_kmh > speed_kmh:
        raise OutOfRange("end_speed_kmh is above speed_kmh, but a skid slows a vehicle.")
    return (speed_kmh**2 - end_speed_kmh**2) / _braking(friction, grade_percent)


def speed_from_skid_kmh(*, skid_m: float, friction: float, grade_percent: float = 0, end_speed_kmh: float = 0) -> float:
    """u = √(254 (f ± g) d + v²), v being the speed at the marks' end, such as that of an impact."""
    not_negative(skid_m=skid_m, end_speed_kmh=end_speed_kmh)
    return math.sqrt(_braking(friction, grade_percent) * skid_m + end_speed_kmh**2)


def stopping_distance_m(
    *, speed_kmh: float, friction: float | None = None, grade_percent: float = 0, reaction_s: float = 2.5
) -> float:
    """0.28 u t + u²/(254 (f ± g)). Without `friction`, that of table 2-2."""
    not_negative(reaction_s=reaction_s)
    grip = wet_friction(speed_kmh=speed_kmh) if friction is None else friction
    return 0.28 * speed_kmh * reaction_s + skid_distance_m(
        speed_kmh=speed_kmh, friction=grip, grade_percent=grade_percent
    )


def _braking(friction: float, grade_percent: float) -> float:
    positive(friction=friction)
    grip = friction + grade_percent / 100
    if not grip > 1e-9:
        raise OutOfRange(f"With a friction of {friction:g}, a vehicle cannot stop on a grade of {grade_percent:g}%.")
    return 254 * grip
