"""What a table of ratings, sections by raters, says about the raters."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Agreement:
    """Intraclass correlations: ICC(2,1), ICC(2,k) and ICC(3,1). NaN where the ratings do not vary."""

    icc_single: float
    icc_mean: float
    icc_consistency: float


def rater_agreement(*, ratings: ArrayLike) -> Agreement:
    """Shrout and Fleiss (1979), from a full table with a row for each section and a column for each rater."""
    table = np.asarray(ratings, dtype=np.float64)
    if table.ndim != 2 or min(table.shape) < 2 or not np.isfinite(table).all():
        raise ValueError("ratings needs two or more sections (rows) and raters (columns), and no gaps")
    sections, raters = table.shape
    by_section, by_rater = table.mean(axis=1), table.mean(axis=0)
    between_sections = raters * by_section.var(ddof=1)
    between_raters = sections * by_rater.var(ddof=1)
    error = ((table - by_section[:, None] - by_rater + table.mean()) ** 2).sum() / ((sections - 1) * (raters - 1))
    signal, bias = between_sections - error, (between_raters - error) / sections
    return Agreement(
        icc_single=_ratio(signal, between_sections + (raters - 1) * error + raters * bias),
        icc_mean=_ratio(signal, between_sections + bias),
        icc_consistency=_ratio(signal, between_sections + (raters - 1) * error),
    )


def section_and_rater_effects(table: Floats) -> tuple[Floats, Floats]:
    """Least squares for rating = section + rater, the rater effects summing to 0. Gaps are NaN.

    A plain difference from the panel's mean would blame a rater for the company that they happened to keep.
    """
    rated = ~np.isnan(table)
    shares = rated / rated.sum(axis=1, keepdims=True)
    deviations = np.nansum(table - np.nanmean(table, axis=1, keepdims=True), axis=0)
    # The normal equations with the sections eliminated; adding 1 to each term imposes the zero sum.
    bias = np.linalg.solve(np.diag(rated.sum(axis=0)) - rated.T @ shares + 1, deviations)
    return np.nanmean(table - bias, axis=1), np.asarray(bias, dtype=np.float64)


def fullest_block(table: Floats) -> Floats:
    """The most ratings without a gap that dropping the least active raters, then incomplete sections, can leave."""
    table = table[:, np.argsort(np.isnan(table).sum(axis=0), kind="stable")]
    complete = np.logical_and.accumulate(~np.isnan(table), axis=1)
    sections, raters = complete.sum(axis=0), np.arange(1, table.shape[1] + 1)
    last = int(np.argmax(sections * raters * ((sections >= 2) & (raters >= 2))))
    return table[complete[:, last], : last + 1]


def _ratio(numerator: float, denominator: float) -> float:
    return float(numerator / denominator) if denominator > 1e-12 else math.nan
