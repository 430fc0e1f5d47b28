"""What each heavy vehicle costs its queue (Kharrazian 2019, chapter 3)."""

import numpy as np
import pandas as pd

from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.headways.bootstrap import Indexes, ratio
from roadstudy.transforms.headways.saturation import Approach
from roadstudy.transforms.headways.survey import Survey
from roadstudy.transforms.pce.classes import note_of
from roadstudy.transforms.pce.formulas import d_pce

LOWER_BOUND = "A lower bound: X is above 1. Give carryover_delay_s or residual_queue for the delay in later cycles."
NO_BASE = "No all-car headway to compare with at a position in the queue."
_UNTIMED = "A heavy vehicle of this queue was not timed, or led it and crossed long after green."
_GAPS = "Vehicles behind it that were not timed or are light count as cars at the base headway."
_KEPT = ["site_id", "study", "lane", "position", "direction", "vehicle_class", "queue_length", "heavy_vehicles"]


class Events:
    """A headway's excess over the base holds up its own vehicle and each one behind it.

    So the double sum of eq. 3-22 is one sum, of excess times the vehicles from there to the end of the queue.
    """

    def __init__(self, survey: Survey, approach: Approach) -> None:
        self._survey, self._approach, log = survey, approach, survey.log
        self.rows = np.flatnonzero(survey.heavy & survey.queued)
        # A motorcycle's or van's headway differs from a car's for reasons of its own.
        self._terms = np.flatnonzero(log["affected"].to_numpy() & survey.timed & (survey.car | survey.heavy))
        self._heavy_vehicles = survey.by_queue(self.rows)
        self._behind = (log["queue_length"].to_numpy() - survey.position + 1).astype(float)

        given = survey.facts["carryover_delay_s"]
        residual = log["residual_queue"].fillna(survey.facts["residual_queue"]).to_numpy(float)
        self._carryover_known = ~np.isnan(residual) | ~np.isnan(given)
        self._residual = np.nan_to_num(residual) * np.isnan(given)
        self._given_s = float(np.nan_to_num(given))

        self._excess_s = survey.headway_s - survey.base_headways_s[0, survey.position - 1]
        self._untimed = survey.by_queue(self.rows, ~survey.timed[self.rows]) > 0
        self._usable = ~self._untimed & ~np.isnan(survey.by_queue(self._terms, self._excess_s[self._terms]))

    def usable(self, rows: Indexes) -> Indexes:
        """Those of these heavy vehicles whose extra delay is known."""
        survey = self._survey
        return np.asarray(rows[survey.queued[rows] & self._usable[survey.queue[rows]]])

    def lower_bound(self, rows: Indexes) -> bool:
        return self._approach.oversaturated and not self._carryover_known[rows].all()

    def mean_extra_delay_s(self, rows: Indexes) -> Floats:
        return self._mean_share(rows, self._behind + self._residual) + self._given_s

    def mean_extra_discharge_s(self, rows: Indexes) -> Floats:
        return self._mean_share(rows, np.ones(len(self._behind)))

    def _mean_share(self, rows: Indexes, weights: Floats) -> Floats:
        survey = self._survey
        share = ratio(survey.by_queue(rows), self._heavy_vehicles)[survey.queue[self._terms]]
        terms = self._terms[share > 0]
        return ratio(survey.excess_s(terms, share[share > 0] * weights[terms]), survey.bootstrap.total(rows))

    def _own_share(self, values: Floats) -> Floats:
        sums = self._survey.by_queue(self._terms, values[self._terms])
        shares: Floats = np.where(self._usable, ratio(sums, self._heavy_vehicles), np.nan)
        return np.asarray(shares[self._survey.queue[self.rows]])

    def frame(self) -> pd.DataFrame:
        rows, approach = self.rows, self._approach
        log = self._survey.log.iloc[rows]
        discharge, in_queue = self._own_share(self._excess_s), self._own_share(self._excess_s * self._behind)
        carryover = discharge * self._residual[rows] + self._given_s
        lower_bound = approach.oversaturated & ~self._carryover_known[rows]
        cycle = log["cycle"].astype("str")
        return log[[*_KEPT, "headway_s", "path", "line"]].assign(
            cycle=cycle.where(log["repeat"] == 0, cycle + " #" + (log["repeat"] + 1).astype("str")),
            extra_discharge_s=discharge,
            queue_delay_s=in_queue,
            carryover_delay_s=np.where(self._carryover_known[rows], carryover, np.nan),
            extra_delay_s=in_queue + carryover,
            base_delay_s=approach.base_delay_s[0],
            d_pce=d_pce(extra_delay_s=in_queue + carryover, base_delay_s=approach.base_delay_s[0]),
            lower_bound=lower_bound,
            note=self._notes(lower_bound),
        )

    def _notes(self, lower_bound: Floats) -> np.ndarray:
        survey, queue = self._survey, self._survey.queue[self.rows]
        affected = np.zeros(survey.queues)
        np.maximum.at(affected, queue, self._behind[self.rows])
        gaps = (survey.by_queue(self._terms) < affected)[queue]
        state = np.select([self._untimed[queue], ~self._usable[queue], gaps], [1, 2, 3], 0)
        no_delay = self._approach.no_delay(self._approach.method)
        notes = [
            note_of([own, no_delay, bound]) for own in ("", _UNTIMED, NO_BASE, _GAPS) for bound in ("", LOWER_BOUND)
        ]
        return np.asarray(np.array(notes, object)[2 * state + lower_bound.astype(int)])
