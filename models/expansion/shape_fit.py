"""What a count's shape says of its factor: a robust ridge regression, and the leftover of the nearest shapes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from roadstudy.transforms.screening.arrays import Array

PENALTY = 0.002
_ROUNDS = 4
_FURTHEST = 4.0
"""In typical lengths. An odder shape counts as this odd, since a straight line says little out there."""
_NEAREST_SHARE = 0.02
_FEWEST_NEIGHBOURS = 5


@dataclass(frozen=True)
class ShapeFit:
    """Shapes and logarithms of factors are both taken less the stations' median on the same dates."""

    typical_length: float
    coefficients: Array
    shapes: Array
    leftover: Array
    weight: Array

    @classmethod
    def of(cls, shapes: Array, log_factors: Array, weight: Array, penalty: float = PENALTY) -> Self:
        """Least relative error, by reweighted least squares."""
        typical = float(np.median(np.linalg.norm(shapes, axis=1))) or 1.0
        terms = _terms(shapes, typical)
        ridge = penalty * np.diag(np.append(np.ones(shapes.shape[1]), 0.1))
        pull = weight
        for _ in range(_ROUNDS):
            pull = pull / pull.sum()
            coefficients = np.linalg.solve((terms.T * pull) @ terms + ridge, terms.T @ (pull * log_factors))
            leftover = log_factors - terms @ coefficients
            floor = np.median(abs(leftover)) / 2 + 1e-6
            # An estimate too high costs more than one as much too low.
            pull = weight * np.exp(-leftover.clip(-1, 1)) / np.maximum(abs(leftover), floor)
        return cls(typical, coefficients, terms, leftover, weight)

    def predict(self, shapes: Array) -> tuple[Array, Array]:
        """The logarithm of each factor, and the size of error to expect in it."""
        terms = _terms(shapes, self.typical_length)
        squares = (terms**2).sum(axis=1)[:, None] - 2 * terms @ self.shapes.T + (self.shapes**2).sum(axis=1)
        rank = min(max(_FEWEST_NEIGHBOURS, int(_NEAREST_SHARE * len(self.shapes))), len(self.shapes) - 1)
        reach = np.partition(squares, rank, axis=1)[:, [rank]].clip(1e-9)
        nearness = self.weight * np.exp(-2 * squares.clip(0) / reach)
        size = abs(self.leftover)
        usual = np.median(size) + 1e-6
        pull = nearness / np.maximum(size, usual)
        near_leftover = pull @ self.leftover / pull.sum(axis=1)
        near_size = nearness @ size / nearness.sum(axis=1)
        oddness = np.linalg.norm(shapes, axis=1) / self.typical_length
        spread = (near_size + np.average(size, weights=self.weight)) / 2 * np.sqrt((1 + oddness) / 2)
        # Half, since the nearest shapes are those of a few stations only.
        return terms @ self.coefficients + near_leftover / 2, spread


def _terms(shapes: Array, typical_length: float) -> Array:
    lengths = np.linalg.norm(shapes, axis=1, keepdims=True)
    return np.column_stack([shapes / np.maximum(typical_length, lengths / _FURTHEST), np.ones(len(shapes))])
