"""Groups of stations with like patterns, by k-means. A run has no time to import scikit-learn for this."""

import numpy as np

from roadstudy.transforms.screening.arrays import Array, group_sums

_SMALLEST_GROUP = 3
_LEAST_SILHOUETTE = 0.4


def cluster(patterns: Array, most: int) -> Array:
    """Each row's group, from 0 for the largest. Splits are along principal axes, so no chance is involved."""
    group = best = np.zeros(len(patterns), np.int64)
    best_score = _LEAST_SILHOUETTE
    for count in range(2, min(most, len(patterns) // _SMALLEST_GROUP) + 1):
        group, distances = _settle(patterns, _split_widest(patterns, group), count)
        sizes = np.bincount(group, minlength=count)
        if not sizes.all():
            break
        # The simplified silhouette, which measures to the centres.
        own, other = np.sort(distances, axis=1)[:, :2].T
        score = float(np.mean(1 - own / np.maximum(other, 1e-9)))
        if sizes.min() >= _SMALLEST_GROUP and score > best_score and other.mean() > 0.05:
            best, best_score = group, score
    return np.asarray(np.argsort(np.argsort(-np.bincount(best), kind="stable"))[best])


def _centres(patterns: Array, group: Array, count: int) -> Array:
    return np.asarray(group_sums(patterns, group, count) / np.maximum(np.bincount(group, minlength=count), 1)[:, None])


def _split_widest(patterns: Array, group: Array) -> Array:
    count = int(group.max()) + 1
    offsets = patterns - _centres(patterns, group, count)[group]
    members = group == np.bincount(group, (offsets**2).sum(axis=1)).argmax()
    axis = np.linalg.eigh(offsets[members].T @ offsets[members])[1][:, -1]
    return np.where(members & (offsets @ axis * np.sign(axis[np.abs(axis).argmax()]) > 0), count, group)


def _settle(patterns: Array, group: Array, count: int) -> tuple[Array, Array]:
    """Lloyd's iterations: the groups, and each row's distance to each centre."""
    lengths = (patterns**2).sum(axis=1, keepdims=True)
    for _ in range(25):
        centres = _centres(patterns, group, count)
        squares = np.maximum(lengths - 2 * patterns @ centres.T + (centres**2).sum(axis=1), 0)
        group, before = squares.argmin(axis=1), group
        if np.array_equal(group, before):
            break
    return group, np.sqrt(squares)
