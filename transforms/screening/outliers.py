"""Days far above or below a direction's usual."""

import numpy as np

from roadstudy.schemas.settings import Settings
from roadstudy.transforms.screening.arrays import DAY, quantile
from roadstudy.transforms.screening.flags import Found, describe, flag
from roadstudy.transforms.screening.peers import Departures
from roadstudy.transforms.volume.day_types import is_holiday

_MOST_SLACK = 1.7
"""An erratic direction gets a wider margin, but not so wide that a failing detector hides in its own noise."""


def spikes_and_drops(departures: Departures, settings: Settings) -> Found:
    rules, history = settings.screening, departures.history
    least = np.log(rules.warning_ratio)
    doubtful = np.clip(3.5 * departures.noise, least, _MOST_SLACK * least)
    row, column = np.nonzero(np.abs(departures.from_both_sides) > doubtful[:, None])
    if not len(row):
        return []
    change, level = departures.from_both_sides[row, column].astype(float), departures.level[row, column]
    counted, usual = np.exp(level), np.exp(level - change)
    verdict = departures.judge(departures.from_usual, row, column, change)
    day = history.days[column]
    festive = is_holiday(day - 1, settings) | is_holiday(day, settings) | is_holiday(day + 1, settings)
    beyond_chance = np.abs(counted - usual) > np.maximum(rules.zero_expected_vehicles, 5 * np.sqrt(usual))
    shown = beyond_chance & (verdict.unexplained > np.where(festive, 2.5 * least, doubtful[row]))

    ratio = np.where(verdict.witnessed & ~festive, rules.fault_ratio, rules.lone_fault_ratio)
    # A sound day between two faulty spells stands out too, but not against the whole year.
    rows, member_of = np.unique(row, return_inverse=True)
    from_year = (level - quantile(departures.level[rows])[member_of]) * np.sign(change)
    fault = (verdict.alone > np.maximum(np.log(ratio), 5 * departures.noise[row])) & (from_year > np.log(ratio) / 2)

    context = np.where(verdict.witnessed, "; other counters were as usual", "")
    evidence = describe("{:,.0f} vehicles against a usual {:,.0f}{}", counted[shown], usual[shown], context[shown])
    start, rule = day[shown] * DAY, np.where(change[shown] > 0, "spike", "drop")
    return flag(history.labels, row[shown], (start, start + DAY), rule, fault[shown], evidence)
