"""Distances between nearby points of the WGS 84 ellipsoid."""

import numpy as np
from numpy.typing import ArrayLike

from roadstudy.transforms.delay.arguments import Floats

_EQUATOR_M = 6378137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


def offsets_m(
    from_latitude: ArrayLike, from_longitude: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> tuple[Floats, Floats]:
    """Metres east and north, by the radii of curvature midway: good to 0.01% over 100 km."""
    middle = np.radians(np.add(from_latitude, latitude) / 2)
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(middle) ** 2
    east = np.radians((np.subtract(longitude, from_longitude) + 180) % 360 - 180)
    north = np.radians(np.subtract(latitude, from_latitude))
    return (
        east * np.cos(middle) * _EQUATOR_M / np.sqrt(flattening),
        north * _EQUATOR_M * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5,
    )


def steps_m(latitude: Floats, longitude: Floats) -> Floats:
    """The distance from each point to the next."""
    return np.asarray(np.hypot(*offsets_m(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:])))


def heading(latitude: Floats, longitude: Floats) -> str:
    """N, E, S or W from the first point to the last. Four points, so that runs on one road seldom part."""
    east, north = offsets_m(latitude[0], longitude[0], latitude[-1], longitude[-1])
    return "NESW"[round(float(np.degrees(np.arctan2(east, north))) / 90) % 4]
