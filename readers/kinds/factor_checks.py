"""Factors that cannot be right under their stated convention, one by one or as a set."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from roadstudy.readers.apply.rows import Rows

_MULTIPLIERS = {"hour": (1, 10_000), "axle": (0.1, 1), "growth": (0.6, 1.45)}
_OTHER_MULTIPLIERS = (0.1, 10)
# The textbooks' daily factor, a week over a day, is about 7. Only a whole week that adds up vouches for so quiet a day.
_LONE_WEEKDAY_MULTIPLIER = 4
_CONVENTION = "check multiply or divide"
_WEEK_OVER_DAY = "if they are a week's traffic over a day's, divide them by 7"


class _Cycle(NamedTuple):
    """One over a multiplier is the period's traffic, in average days. Over a whole cycle those have a known sum."""

    periods: int
    days: int
    tolerance: float
    reason: str


# Monthly factors are often for working days only, or have an axle correction in them.
_CYCLES = {
    "hour": _Cycle(24, 1, 1.1, f"the hours' shares do not add up to a day; {_CONVENTION}"),
    "weekday": _Cycle(7, 7, 1.5, f"the weekdays do not average to an average day; {_CONVENTION}, or {_WEEK_OVER_DAY}"),
    "month": _Cycle(12, 12, 1.5, f"the months do not average to the year; {_CONVENTION}"),
    "month_weekday": _Cycle(84, 84, 1.5, f"the days do not average to the year; {_CONVENTION}, or {_WEEK_OVER_DAY}"),
}


def refuse_impossible(rows: Rows, factors: pd.DataFrame) -> None:
    """`factors` holds the columns of `agency_factors` for these rows."""
    kind, factor = factors["kind"], factors["factor"].where(factors["factor"] > 0)
    multiplier = factor.mask(factors["convention"] == "divide", 1 / factor)
    low, high = np.array([_MULTIPLIERS.get(name, _OTHER_MULTIPLIERS) for name in kind]).reshape(-1, 2).T
    implausible = (multiplier < low) | (multiplier > high)
    reason = f"not a plausible factor; write a ratio such as 1.08, not a percentage, and {_CONVENTION}"
    rows.refuse(implausible.to_numpy(), "factor", reason)

    whole_set = np.zeros(len(factors), bool)
    for name, cycle in _CYCLES.items():
        usable = (kind == name) & ~implausible
        periods, days = _sums(factors.assign(days=1 / multiplier.where(usable)), by_date=name == "hour")
        whole = usable & (periods == cycle.periods)
        too_much = usable & (days > cycle.days * cycle.tolerance)
        too_little = whole & (days < cycle.days / cycle.tolerance)
        rows.refuse((too_much | too_little).to_numpy(), "factor", cycle.reason)
        whole_set |= whole.to_numpy()

    lone = ((kind == "weekday") & (multiplier > _LONE_WEEKDAY_MULTIPLIER)).to_numpy() & ~whole_set
    rows.refuse(lone, "factor", f"too large for a weekday's factor; {_CONVENTION}, or {_WEEK_OVER_DAY}")


def _sums(factors: pd.DataFrame, *, by_date: bool) -> tuple[pd.Series, pd.Series]:
    """For each row: how many periods its set has, and their days. A repeated row counts once."""
    owner = ["site_id", "factor_group", "year"]
    repeated = factors.duplicated([*owner, "kind", "applies_to"])
    if by_date:
        owner += ["month", "weekday"]
    sets = factors.assign(days=factors["days"].mask(repeated)).groupby(owner, dropna=False)["days"]
    return sets.transform("count"), sets.transform("sum")
