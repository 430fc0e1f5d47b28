"""Groups of things that are linked, directly or through others."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def linked_groups(things: int, these: ArrayLike, those: ArrayLike) -> NDArray[np.int64]:
    """The group of each of so many things, given the numbers of the two ends of each link."""
    ends = np.asarray([these, those], dtype=np.int64)
    links = coo_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(things, things))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)
