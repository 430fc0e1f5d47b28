"""Samples that need no random numbers."""

import numpy as np
from numpy.typing import NDArray


def evenly(size: int, most: int) -> NDArray[np.intp]:
    """The positions of a systematic sample: the middle of each of `most` equal parts."""
    return np.arange(size) if size <= most else ((np.arange(most) + 0.5) * size / most).astype(np.intp)
