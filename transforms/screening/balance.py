"""Days on which the two directions of a road differ too much."""

import numpy as np

from roadstudy.schemas.quality import ScreeningSettings
from roadstudy.schemas.vocabulary import BOTH, COMPASS, UNKNOWN
from roadstudy.transforms.screening.arrays import Array, divide
from roadstudy.transforms.screening.flags import Found, describe
from roadstudy.transforms.screening.history import History, Spells


def opposite_rows(history: History) -> Array:
    """The row of the opposite direction, or -1. Two approaches of a junction are not opposite."""
    direction, partner = history.labels["direction"], history.partner
    point = direction.map(dict(zip(COMPASS, range(8), strict=True))).to_numpy(float, na_value=np.nan)
    one_way = ~direction.isin((BOTH, UNKNOWN)).to_numpy()
    opposed = ~(np.abs(np.abs(point - point[partner]) - 4) > 1)
    return np.where((partner >= 0) & one_way & one_way[partner] & opposed, partner, -1)


def lopsided_days(history: History, volumes: Array, rules: ScreeningSettings) -> Found:
    """TMAS's 60/40 check, flagged on the lighter direction. Holiday roads fail it honestly, so it only warns."""
    opposite = opposite_rows(history)
    rows = np.flatnonzero(opposite >= 0)
    own, other = volumes[rows], volumes[opposite[rows]]
    total = own + other
    # Two standard deviations of an even split spare the quiet roads.
    spells = Spells.of((own > 0) & (other > rules.max_direction_share * total + np.sqrt(total)))
    share = divide(spells.mean(own), spells.mean(total))
    evidence = describe("{:.0%} of the two-way traffic for {} day(s)", share, spells.size)
    return spells.flags(history.labels.iloc[rows], history.days, "directional_split", False, evidence)
