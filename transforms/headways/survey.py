"""One site's log, and the all-car discharge that its other vehicles are measured against."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from roadstudy.schemas.headways import HeadwaySettings
from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.headways.bootstrap import Bootstrap, Indexes, ratio
from roadstudy.transforms.headways.facts import SignalFacts


class Survey:
    """Arrays named for a column have an item per row of the log. Estimates have one per resample (see `Bootstrap`)."""

    def __init__(self, log: pd.DataFrame, facts: SignalFacts, rules: HeadwaySettings) -> None:
        """`log` comes from `mark_queues`."""
        self.log, self.facts, self.rules = log, facts, rules
        self.position = log["position"].to_numpy(np.intp)
        self.headway_s = log["headway_s"].to_numpy(float)
        self.queue = (log["queue"] - log["queue"].iloc[0]).to_numpy(np.intp)
        self.queues = int(self.queue[-1]) + 1
        self.car, self.heavy = log["car"].to_numpy(bool), log["heavy"].to_numpy(bool)
        self.queued = log["queued"].to_numpy(bool)
        self.timed = self.queued & ~np.isnan(self.headway_s)
        self.saturated = self.timed & (self.position >= rules.saturated_from)
        self.classes: dict[str, Indexes] = dict(sorted(log.groupby("vehicle_class", observed=True).indices.items()))
        cycles = log.groupby(["cycle", "repeat"], observed=True).ngroup()
        self.bootstrap = Bootstrap(cycles.to_numpy(np.intp), rules)

        base = np.flatnonzero(log["base"])
        self.saturation_rows = base[self.saturated[base]]
        self.positions = max(int(self.position.max()), rules.saturated_from)
        self.saturation_headway_s, self.base_headways_s = self._base(base)

    def _base(self, rows: Indexes) -> tuple[Floats, Floats]:
        sums, counts = self.by_position(rows, self.headway_s[rows]), self.by_position(rows, 1.0)
        first = self.rules.saturated_from - 1
        saturation = ratio(sums[:, first:].sum(axis=1), counts[:, first:].sum(axis=1))
        saturation = np.where(saturation > 0, saturation, np.nan)
        means = ratio(sums, counts)
        # Deep in a queue, a position that no all-car queue reached discharges at the saturation headway.
        means[:, first:] = np.where(np.isnan(means[:, first:]), saturation[:, None], means[:, first:])
        return saturation, np.where(np.isnan(means), means[0], means)

    def by_position(self, rows: Indexes, values: ArrayLike) -> Floats:
        return self.bootstrap.totals(rows, values, self.position[rows] - 1, self.positions)

    def by_queue(self, rows: Indexes, values: ArrayLike = 1.0) -> Floats:
        return np.bincount(self.queue[rows], np.broadcast_to(values, len(rows)), self.queues).astype(float)

    def excess_s(self, rows: Indexes, weights: ArrayLike) -> Floats:
        """The weighted sum of these headways' excess over the base at their positions, the base being resampled too."""
        expected = (self.by_position(rows, weights) * np.nan_to_num(self.base_headways_s)).sum(axis=1)
        return np.asarray(self.bootstrap.total(rows, self.headway_s[rows] * np.asarray(weights)) - expected)

    def mixed_excess(self) -> Floats:
        """The share by which the queues, as mixed, take longer to discharge than as many cars would."""
        rows = np.flatnonzero(self.timed & ~np.isnan(self.base_headways_s[0, self.position - 1]))
        return ratio(self.excess_s(rows, np.ones(len(rows))), self.bootstrap.total(rows)) / self.saturation_headway_s

    @property
    def no_saturation_headway(self) -> str:
        """The reason, or "" if there is one."""
        if np.isfinite(self.saturation_headway_s[0]):
            return ""
        first = self.rules.saturated_from
        return f"No saturation headway: it needs queued cars from position {first} on, with no heavy vehicle ahead."
