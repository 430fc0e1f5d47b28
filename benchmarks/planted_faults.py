"""Faults to plant in real counts. Each takes one direction's rows from a midnight on, and changes some of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_FEWEST_VEHICLES = 100


@dataclass(frozen=True)
class Ground:
    rows: pd.DataFrame
    midnight: pd.Timestamp
    two_way: bool
    random: np.random.Generator

    def span(self, start: pd.Timestamp, length: pd.Timedelta) -> pd.DataFrame:
        """The rows of a period, or none unless nine tenths of it were observed and it has some traffic."""
        rows = self.rows[(self.rows["start_local"] >= start) & (self.rows["start_local"] < start + length)]
        observed = rows.drop_duplicates("start_utc")["observed_s"].sum()
        usable = observed >= 0.9 * length.total_seconds() and rows["vehicles"].sum() >= _FEWEST_VEHICLES
        return rows if usable else rows.iloc[:0]

    def days(self, least: int, most: int) -> pd.DataFrame:
        return self.span(self.midnight, int(self.random.integers(least, most + 1)) * DAY)

    def hours(self, least: int, most: int) -> pd.DataFrame:
        start = self.midnight + int(self.random.integers(24)) * HOUR
        return by_the_hour(self.span(start, int(self.random.integers(least, most + 1)) * HOUR))

    def hours_or_days(self, hours: tuple[int, int], days: tuple[int, int]) -> pd.DataFrame:
        return self.hours(*hours) if self.rows["interval_s"].iloc[0] < 7200 else self.days(*days)

    def scaled(self, rows: pd.DataFrame, least: float, most: float) -> pd.DataFrame:
        return rows.assign(vehicles=(rows["vehicles"] * self.random.uniform(least, most)).round())

    def one_of(self, rows: pd.DataFrame, column: str) -> pd.DataFrame:
        """The rows of one lane or class among several, which has some traffic each day."""
        totals = rows.groupby(column)["vehicles"].sum()
        busy = totals.index[totals >= _FEWEST_VEHICLES * rows["start_local"].dt.normalize().nunique()]
        return rows[rows[column] == self.random.choice(busy)] if len(totals) > 1 and len(busy) else rows.iloc[:0]


def by_the_hour(rows: pd.DataFrame) -> pd.DataFrame:
    return rows if (rows["interval_s"] < 7200).all() else rows.iloc[:0]


def _stuck(ground: Ground) -> pd.DataFrame:
    rows = ground.hours_or_days((4, 24), (4, 7))
    held = rows.assign(vehicles=rows.groupby(["lane", "vehicle_class"])["vehicles"].transform("first"))
    return held if held["vehicles"].sum() >= _FEWEST_VEHICLES else rows.iloc[:0]


def _impossible(ground: Ground) -> pd.DataFrame:
    rows = ground.hours(1, 1)
    peak = ground.rows.groupby(ground.rows["start_local"].dt.floor("h"))["vehicles"].sum().head(168).max()
    target = max(4000 * rows["lane"].nunique(), peak * ground.random.uniform(5, 20))
    return rows.assign(vehicles=(rows["vehicles"] * target / max(rows["vehicles"].sum(), 1)).round())


def _with_occupancy(ground: Ground) -> pd.DataFrame:
    return ground.hours(2, 12).dropna(subset="occupancy")


def _uncovered(ground: Ground) -> pd.DataFrame:
    return _with_occupancy(ground).assign(occupancy=0.0)


def _clock(ground: Ground) -> pd.DataFrame:
    rows = by_the_hour(ground.days(1, 5))
    by_day = rows.groupby(["lane", "vehicle_class", rows["start_local"].dt.normalize()])["vehicles"]
    return rows.assign(vehicles=by_day.transform(lambda day: np.roll(day, len(day) // 2))) if len(rows) else rows


def _shift(ground: Ground) -> pd.DataFrame:
    return ground.scaled(ground.days(14, 42), *((0.3, 0.6) if ground.random.random() < 0.5 else (1.7, 3)))


def fade(ground: Ground) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A count of three to seven days, and its last one or two falling from 70% to between 10% and 40%."""
    count = by_the_hour(ground.days(3, 7))
    if count.empty:
        return count, count
    days, end = 1 if count["start_local"].max() - ground.midnight < 4 * DAY else 2, count["start_local"].max()
    left = ((end - count["start_local"]) / (days * DAY))[lambda share: share < 1]
    last = ground.random.uniform(0.1, 0.4)
    tail = count.loc[left.index]
    return count.drop(left.index), tail.assign(vehicles=(tail["vehicles"] * (last + (0.7 - last) * left)).round())


FAULTS: dict[str, Callable[[Ground], pd.DataFrame]] = {
    "zeros": lambda g: g.hours_or_days((2, 48), (1, 7)).assign(vehicles=0.0),
    "stuck": _stuck,
    "impossible": _impossible,
    "occupancy without flow": lambda g: _with_occupancy(g).assign(vehicles=0.0, occupancy=g.random.uniform(0.1, 1)),
    "flow without occupancy": _uncovered,
    "dead lane": lambda g: g.one_of(g.hours_or_days((6, 96), (1, 4)), "lane").assign(vehicles=0.0),
    "dead class": lambda g: g.one_of(g.days(1, 7), "vehicle_class").assign(vehicles=0.0),
    "dead direction": lambda g: g.days(1, 7).head(None if g.two_way else 0).assign(vehicles=0.0),
    "lopsided": lambda g: g.scaled(g.days(1, 7).head(None if g.two_way else 0), 0.4, 0.6),
    "clock": _clock,
    "spike": lambda g: g.scaled(g.days(1, 1), 2.5, 6),
    "drop": lambda g: g.scaled(g.days(1, 1), 0.1, 0.4),
    "level shift": _shift,
}
