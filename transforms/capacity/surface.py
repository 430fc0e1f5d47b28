"""The pavement and rain factors (Behbahani and Abtahi)."""

import numpy as np

from roadstudy.schemas.fits import PUBLISHED_SPEED_LINE
from roadstudy.transforms.handbook.checks import OutOfRange, not_negative, positive, shares
from roadstudy.transforms.handbook.tables import table


def pavement_factor(*, psr: float) -> float:
    """F_D = Sf(PSR)/Sf(5), with the published line Sf = 53.075 + 8.454 PSR."""
    if not 0 <= psr <= 5:
        raise OutOfRange(f"psr is {psr:g}; the rating runs from 0 to 5.")
    intercept, slope = PUBLISHED_SPEED_LINE
    return (intercept + slope * psr) / (intercept + slope * 5)


def lane_width_loss_m(pavement_factor: float) -> float | None:
    """How much narrower lanes would cost a four-lane freeway as much (Zandi table 4-2). None beyond the table."""
    rows = table("t4_02_freeway_width_clearance_factor").where(lanes_per_direction=2, obstruction_sides=2)
    rows = rows.where(clearance_m=rows.axis("clearance_m")[-1])
    widths = rows.axis("lane_width_m")
    factors = [rows.where(lane_width_m=width).number() for width in widths]
    return None if pavement_factor < factors[0] else widths[-1] - float(np.interp(pavement_factor, factors, widths))


def rain_factor(*, rain_mmh: float) -> float:
    """F_R = 0.92 - 0.006 R/0.25 when it rains, else 1."""
    not_negative(rain_mmh=rain_mmh)
    factor = 0.92 - 0.006 * rain_mmh / 0.25 if rain_mmh else 1.0
    if factor <= 0:
        raise OutOfRange(f"Rain of {rain_mmh:g} mm/h is beyond the rain factor, which reaches 0 at 38.3 mm/h.")
    return factor


def resurfacing_gain_vph(*, capacity_vph: float, pavement_factor: float) -> float:
    """What a PSR of 5 would add to `capacity_vph`, today's capacity."""
    not_negative(capacity_vph=capacity_vph)
    positive(pavement_factor=pavement_factor)
    shares(pavement_factor=pavement_factor)
    return capacity_vph / pavement_factor - capacity_vph
