"""What a channel usually counts at each hour, from its other days in the month."""

from dataclasses import dataclass

import numpy as np

from roadstudy.transforms.screening.arrays import Array, group_medians
from roadstudy.transforms.screening.series import Days

_OTHER_DAY_TYPE = 0.1
"""A day off may carry this little of a working day's traffic at the same hour, and the reverse."""


@dataclass(frozen=True)
class Profile:
    """Each has a row for each row of `Days`."""

    usual: Array
    """The median of the days of its type (working, or off) that had any traffic; NaN without one."""
    expected: Array
    """The same, else a small part of the other type's, else zero."""
    live_days: Array
    """The channel's days with any traffic."""


def profile_of(days: Days, rate: Array, day_off: Array) -> Profile:
    live = days.vehicles > 0
    kind = days.channel * 2 + day_off
    channels = int(days.channel.max()) + 1
    medians = group_medians(rate[live], kind[live], channels * 2)
    other = medians[np.arange(len(medians)) ^ 1]
    expected = np.where(np.isnan(medians), other * _OTHER_DAY_TYPE, medians)
    live_days = np.bincount(days.channel[live], minlength=channels)[days.channel]
    return Profile(medians[kind], np.nan_to_num(expected)[kind], live_days)
