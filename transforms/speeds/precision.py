"""How precisely a study fixes its mean speed, its 85th percentile and its share over the limit."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from roadstudy.schemas import changes
from roadstudy.schemas.calendars import DAY_S, HOUR_S
from roadstudy.transforms.changes.variance import FEWEST_WEEKS, as_bits, calendar_of, grouped_variance
from roadstudy.transforms.speeds.distribution import Distribution, Floats, closed_edges, share_over_limit
from roadstudy.transforms.speeds.samples import Sample
from roadstudy.transforms.speeds.statistics import SpeedStatistics

_SHARE = 0.85
# With fewer, the variation between them is too poorly known to give an interval of any use.
_FEWEST_DAYS, _FEWEST_INTERVALS = 3, 6


@dataclass(frozen=True)
class _Noise:
    """The groups in which a sample's vehicles are taken to vary together."""

    basis: str
    groups: Floats | None

    def variance(self, values: Floats, vehicles: Floats, of_one_vehicle: float) -> tuple[float, float]:
        """Of the mean of the values, with its degrees of freedom. Never below that of independent vehicles."""
        n = vehicles.sum()
        if n < 2:
            return math.nan, math.nan
        if self.groups is not None:
            variance, freedom = grouped_variance(values, vehicles, self.groups)
            if not math.isnan(variance):
                return max(variance, of_one_vehicle / n), freedom
        return of_one_vehicle / n, n - 1


def study_figures(sample: Sample, figures: SpeedStatistics, unit: float) -> list[dict[str, Any]]:
    """Rows of `_study_figures`."""
    noise, speeds = _noise_of(sample), sample.speeds
    low, high = closed_edges(sample.low, sample.high)
    timed = sample.start_s[(sample.vehicles > 0) & ~np.isnan(sample.start_s)] % DAY_S
    shared = {name: sample.key[name] for name in ("site_id", "direction", "study")}
    shared |= calendar_of(sample.days.astype(np.int64).astype("datetime64[D]"))
    shared |= {"n": figures.n, "basis": noise.basis, "method": speeds.method}
    # Bins of whole days say nothing of the hours.
    shared["hours"] = as_bits(timed // HOUR_S) if timed.any() else None

    def row(measure: str, value: float, spread: tuple[float, float], **more: Any) -> dict[str, Any]:
        return shared | {"measure": measure, "value": value, "variance": spread[0], "freedom": spread[1]} | more

    of_mean = noise.variance((low + high) / 2, sample.vehicles, figures.sd_kmh**2)
    of_slower = noise.variance(_below(figures.p85_kmh, low, high), sample.vehicles, _SHARE * (1 - _SHARE))
    of_p85 = _p85_variance(speeds, figures, of_slower)
    rows = [
        row(changes.MEAN_SPEED, figures.tms_kmh, of_mean, caveat=_open_bin_caveat(speeds, figures.tms_kmh)),
        row(changes.P85_SPEED, figures.p85_kmh, of_p85, caveat=_open_bin_caveat(speeds, figures.p85_kmh, share=1)),
    ]
    share = sample.over_limit_share(unit)
    if not math.isnan(share):
        limited = sample.vehicles * ~np.isnan(sample.limit)
        # Agresti and Caffo (2000): a vehicle more on each side keeps the interval honest near 0 and 1.
        smoothed = (share * limited.sum() + 1) / (limited.sum() + 2)
        over = share_over_limit(sample.limit, low, high)
        of_share = noise.variance(over, limited, smoothed * (1 - smoothed))
        rows.append(row(changes.OVER_LIMIT, share, of_share, yardstick=sample.limits.mean()))
    return rows


def _noise_of(sample: Sample) -> _Noise:
    """The widest groups of which the study has enough."""
    starts = sample.start_s[sample.vehicles > 0]
    if not np.isnan(starts).any():
        since_s = sample.start_s - starts.min() // DAY_S * DAY_S
        for basis, length_s, fewest in (
            (changes.WEEKS, 7 * DAY_S, FEWEST_WEEKS),
            (changes.DAYS, DAY_S, _FEWEST_DAYS),
            (changes.INTERVALS, 1, _FEWEST_INTERVALS),
        ):
            groups = since_s // length_s
            if len(np.unique(groups[sample.vehicles > 0])) >= fewest:
                return _Noise(basis, groups)
    return _Noise(changes.VEHICLES, None)


def _below(speed: float, low: Floats, high: Floats) -> Floats:
    """The share of each tally that is no faster than a speed."""
    shares: Floats = np.divide(speed - low, high - low, out=(low <= speed).astype(float), where=high > low)
    return shares.clip(0, 1)


def _p85_variance(speeds: Distribution, figures: SpeedStatistics, of_share: tuple[float, float]) -> tuple[float, float]:
    """Woodruff (1952): the interval of the share below the percentile, carried through the cumulative curve."""
    variance, freedom = of_share
    if math.isnan(variance) or not speeds.open_below <= figures.p85_kmh <= speeds.open_from:
        return math.nan, math.nan
    reach = float(stdtrit(max(freedom, 10), (1 + changes.CONFIDENCE) / 2)) * math.sqrt(variance)
    shares = np.array([max(_SHARE - reach, 0.5), min(_SHARE + reach, 0.99)])
    slower, faster = speeds.percentiles(shares)
    # In normal scores the curve is nearly straight, so its slope there holds at the percentile itself.
    score = ndtri(_SHARE)
    slope = (faster - slower) / np.ptp(ndtri(shares)) * math.sqrt(2 * math.pi) * math.exp(score**2 / 2)
    sampling, recording = slope**2 * variance, _recording_variance(speeds, figures)
    if not sampling:
        return recording, freedom
    return sampling + recording, min(freedom * (1 + recording / sampling) ** 2, figures.n - 1)


def _recording_variance(speeds: Distribution, figures: SpeedStatistics) -> float:
    """What no sample removes: a percentile of rounded speeds moves in steps, and one of bins cuts a corner."""
    if speeds.method == "single":
        steps = np.diff(speeds.speeds)
        return float(steps.min() ** 2 / 12) if len(steps) else 0.0
    holding = (speeds.low <= figures.p85_kmh) & (figures.p85_kmh <= speeds.high)
    width = (speeds.high - speeds.low)[holding].max(initial=0)
    # A chord across a normal curve lies up to width² × z / (8 × sd) from it.
    furthest = min(width**2 * ndtri(_SHARE) / (8 * figures.sd_kmh), width) if figures.sd_kmh else width
    return float(furthest**2 / 8)


def _open_bin_caveat(speeds: Distribution, value: float, share: float = 0.05) -> str | None:
    """If the value lies in an open bin, or more than this share of the vehicles do."""
    in_open_bins = speeds.in_bin[(speeds.low >= speeds.open_from) | (speeds.high <= speeds.open_below)].sum()
    if in_open_bins > share * speeds.n or not speeds.open_below <= value <= speeds.open_from:
        return "it rests on the width taken for an open speed bin"
    return None
