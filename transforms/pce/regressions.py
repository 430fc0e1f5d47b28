"""Passenger-car equivalents fitted to the counts of many saturated greens (Kharrazian 2019, chapter 2).

Every fit needs only sums over the greens, so one call can fit all the resamples of a bootstrap.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roadstudy.schemas.errors import UsageError
from roadstudy.transforms.delay.arguments import Floats, not_negative, positive

LOWEST_PCE = 0.1
HIGHEST_PCE = 15.0
_MAX_SWEEPS = 2000


@dataclass(frozen=True)
class Greens:
    """Each fit gives an array of resamples by classes, NaN where a resample cannot tell."""

    cars: Floats
    others: Floats
    """Greens by classes."""
    duration_s: Floats
    total: Callable[[Floats], Floats]
    """A value per green to its sum in each resample."""

    def webster(self) -> Floats:
        # As rates, which changes nothing for Webster's equal greens and lets unequal ones be compared.
        rates = self.others / self.duration_s[:, None]
        return self._regress(np.ones(len(self.cars)), rates, self.cars / self.duration_s)

    def branston(self) -> Floats:
        return self._regress(self.duration_s, self.others, self.cars)

    def radhakrishnan(self, base_flow_vph: ArrayLike, lowest: float = LOWEST_PCE) -> Floats:
        base = np.asarray(base_flow_vph) / 3600

        def target(mean: Floats, square: Floats) -> Floats:
            # Where Theil's U = error/(base + size) is flat, the flows are a least-squares fit to this level.
            error_squared, size = np.maximum(square - 2 * base * mean + base**2, 0), np.sqrt(square)
            return np.asarray(base / np.maximum(1 - error_squared / ((base + size) * size), 1e-6))

        return self._level(np.ones(self.others.shape[1]), target, lowest, np.inf)

    def queue_clearance(
        self, relative_widths: Floats, lowest: float = LOWEST_PCE, highest: float = HIGHEST_PCE
    ) -> Floats:
        # The coefficient of variation is flat where the flows are a least-squares fit to E[x²]/E[x].
        return self._level(1 / relative_widths, lambda mean, square: square / mean, lowest, highest)

    def _moments(self, columns: Floats) -> Floats:
        size = columns.shape[1]
        sums = {(i, j): self.total(columns[:, i] * columns[:, j]) for i in range(size) for j in range(i + 1)}
        return np.array([[sums[max(i, j), min(i, j)] for j in range(size)] for i in range(size)]).T

    def _regress(self, lead: Floats, others: Floats, response: Floats) -> Floats:
        moments = self._moments(np.column_stack([lead, others, response]))
        gram, known = _invertible(moments[:, :-1, :-1])
        return np.where(known, -np.linalg.solve(gram, moments[:, :-1, -1:])[..., 0], np.nan)[:, 1:]

    def _level(
        self, scale: Floats, target: Callable[[Floats, Floats], Floats], lowest: float, highest: float
    ) -> Floats:
        """Bounded coordinate descent that brings every green's PCE-weighted flow near `target`, with cars at 1."""
        rates = np.column_stack([self.cars, self.others * scale]) / self.duration_s[:, None]
        moments = self._moments(np.column_stack([rates, np.ones(len(rates))]))
        with np.errstate(divide="ignore", invalid="ignore"):
            means = moments[:, :-1, -1] / moments[:, -1:, -1]
            gram, known = _invertible(moments[:, :-1, :-1] / moments[:, -1:, -1:])
            start = np.linalg.solve(gram, means[..., None])[..., 0]
            pce = np.where(start[:, :1] > 0, np.clip(start / start[:, :1], lowest, highest), 1)
            pce[:, 0] = 1
            for _ in range(_MAX_SWEEPS):
                before = pce.copy()
                level = target((means * pce).sum(1), np.einsum("bi,bij,bj->b", pce, gram * known[..., None], pce))
                for j in range(1, pce.shape[1]):
                    step = (level * means[:, j] - (gram[:, j] * pce).sum(1)) / gram[:, j, j]
                    pce[:, j] = np.clip(pce[:, j] + step, lowest, highest)
                if not (np.abs(pce - before)[known] > 1e-8).any():
                    break
        return np.where(known & known[:, :1], pce, np.nan)[:, 1:]


def _invertible(gram: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Matrices that can be solved, and which unknowns they determine: none that is absent, and none if collinear."""
    identity = np.eye(gram.shape[-1])
    gram = np.nan_to_num(gram)
    present = np.einsum("bii->bi", gram) > 0
    gram = gram + identity * ~present[:, None]
    size = np.sqrt(np.einsum("bii->bi", gram))
    regular = np.linalg.eigvalsh(gram / size[:, None] / size[..., None])[:, 0] > 1e-10
    return np.where(regular[:, None, None], gram, identity), present & regular[:, None]


def webster_pce(*, cars: ArrayLike, others: Mapping[str, ArrayLike]) -> dict[str, float]:
    """Minus the slope of cars on each other class, over saturated greens of one length (section 2-1-3).

    `others` maps a class to its count in each green. A class whose PCE the counts cannot tell gets NaN.
    """
    return _by_class(others, _greens(cars, others, 1).webster())


def branston_pce(*, cars: ArrayLike, others: Mapping[str, ArrayLike], duration_s: ArrayLike) -> dict[str, float]:
    """Least squares on cars = s T - Σ PCE n, over saturated periods of any length T (eq. 2-4)."""
    return _by_class(others, _greens(cars, others, duration_s).branston())


def radhakrishnan_pce(
    *,
    cars: ArrayLike,
    others: Mapping[str, ArrayLike],
    duration_s: ArrayLike,
    base_flow_vph: float,
    lowest_pce: float = LOWEST_PCE,
) -> dict[str, float]:
    """The PCEs that minimise Theil's U between the all-car saturation flow and the weighted flows (eq. 2-6)."""
    greens = _greens(cars, others, duration_s)
    return _by_class(others, greens.radhakrishnan(positive("base_flow_vph", base_flow_vph), lowest_pce))


def queue_clearance_pce(
    *,
    cars: ArrayLike,
    others: Mapping[str, ArrayLike],
    duration_s: ArrayLike,
    widths_m: Mapping[str, float],
    lowest_pce: float = LOWEST_PCE,
    highest_pce: float = HIGHEST_PCE,
) -> dict[str, float]:
    """The PCEs that make Σ n (W_car/W) PCE / T vary least over queues (Mohan; eq. 2-9). `widths_m` includes `car`."""
    if missing := sorted({"car", *others} - set(widths_m)):
        raise UsageError(f"widths_m lacks {', '.join(missing)}.")
    widths = positive("widths_m", [widths_m[name] for name in ("car", *others)])
    greens = _greens(cars, others, duration_s)
    return _by_class(others, greens.queue_clearance(widths[1:] / widths[0], lowest_pce, highest_pce))


def _greens(cars: ArrayLike, others: Mapping[str, ArrayLike], duration_s: ArrayLike) -> Greens:
    counts = [not_negative("cars", cars), *(not_negative(name, count) for name, count in others.items())]
    duration = positive("duration_s", duration_s)
    shape = counts[0].shape
    if not others or len(shape) != 1 or any(c.shape != shape for c in counts) or duration.shape not in ((), shape):
        raise UsageError("Give `cars`, each class of `others` and `duration_s` as lists with one number per green.")
    table = np.column_stack([*counts, np.broadcast_to(duration, shape)])
    table = table[~np.isnan(table).any(axis=1)]
    return Greens(table[:, 0], table[:, 1:-1], table[:, -1], lambda values: values.sum(keepdims=True))


def _by_class(others: Mapping[str, ArrayLike], fitted: Floats) -> dict[str, float]:
    return dict(zip(others, fitted[0].tolist(), strict=True))
