"""The fixes of a track, in time order, that a receiver got wrong."""

from typing import Any

import numpy as np

from roadstudy.readers.values.numbers import Floats
from roadstudy.readers.values.text import Mask
from roadstudy.schemas.floating_car import FASTEST_KMH
from roadstudy.transforms.floating_car.geometry import offsets_m, steps_m

_FIX_ERROR_M = 20
_FROZEN_M = 0.5
_HARDEST_START_M_S2 = 5
_WALKING_M_S = 2
_FIXES_AFTER = 10


def stalls(time: Floats, latitude: Floats, longitude: Floats) -> Mask:
    """A stalled receiver repeats its last position, then leaps to where the car has got to.

    After a real stop the car gathers speed, and after a wild fix the track comes back.
    """
    steps, seconds = steps_m(latitude, longitude), np.diff(time)
    frozen = steps < _FROZEN_M * np.minimum(seconds, 1)
    leaps = steps > _HARDEST_START_M_S2 / 2 * seconds**2 + _FIX_ERROR_M
    last_move = np.maximum.accumulate(np.where(frozen, -1, np.arange(len(steps))))
    stalled = np.zeros(len(time), bool)
    for last in np.flatnonzero(frozen[:-1] & leaps[1:]) + 1:
        first, after = last_move[last - 1] + 1, slice(last + 1, last + 1 + _FIXES_AFTER)
        elapsed = time[last + 1] - time[first]
        away = np.hypot(*offsets_m(latitude[last], longitude[last], latitude[after], longitude[after]))
        # A receiver that holds its position while parked lets go with a small leap.
        drove = steps[last] > min(_WALKING_M_S * elapsed, _reach_m(seconds[last]))
        if drove and steps[last] <= _reach_m(elapsed) and away.min() > steps[last] / 2:
            stalled[first + 1 : last + 1] = True
    return stalled


def jumps(time: Floats, latitude: Floats, longitude: Floats) -> Mask:
    """Cut the track where it moves impossibly, and keep the longest piece and those that a car could reach from it."""

    def impossible(one: Any, other: Any) -> Any:
        apart = np.hypot(*offsets_m(latitude[one], longitude[one], latitude[other], longitude[other]))
        return apart > _reach_m(np.abs(time[other] - time[one]))

    places = np.arange(len(time))
    pieces = np.split(places, np.flatnonzero(impossible(places[:-1], places[1:])) + 1)
    longest = max(range(len(pieces)), key=lambda index: len(pieces[index]))
    jumped = np.zeros(len(time), bool)
    for onward, near, far in ((pieces[longest + 1 :], 0, -1), (pieces[:longest][::-1], -1, 0)):
        reached = pieces[longest][far]
        for piece in onward:
            if impossible(reached, piece[near]):
                jumped[piece] = True
            else:
                reached = piece[far]
    return jumped


def _reach_m(seconds: Any) -> Any:
    return FASTEST_KMH / 3.6 * seconds + _FIX_ERROR_M
