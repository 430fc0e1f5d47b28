"""What each heavy vehicle costs its queue (Kharrazian 2019, chapter 3)."""

import numpy as np
import pandas as pd

from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.headways.bootstrap import Indexes, ratio
from roadstudy.transforms.headways.saturation import Approach
from roadstudy.transforms.headways.survey import Survey
from roadstudy.transforms.pce.classes import note_of
from roadstudy.transforms.pce.formulas import d_pce

NO_BASE = "No all-car headway to compare with at a position in the queue."
_UNTIMED = "It was not timed, or led its queue and crossed long after green."
_GAPS = "Vehicles behind it that were not timed or are light count as cars at the base headway."
_KEPT = ["site_id", "study", "lane", "position", "direction", "vehicle_class", "queue_length", "heavy_vehicles"]


class Events:
    """A headway's excess over the base holds up its own vehicle and each one behind it.

    So the double sum of eq. 3-22 is one sum, of excess times the vehicles from there to the end of the queue. A heavy
    vehicle owns the terms from itself up to the next one.
    """

    def __init__(self, survey: Survey, approach: Approach) -> None:
        self._survey, self._approach, log = survey, approach, survey.log
        self.rows = np.flatnonzero(survey.heavy & survey.queued)
        # A motorcycle's or van's headway differs from a car's for reasons of its own.
        self._terms = np.flatnonzero(log["affected"].to_numpy() & survey.timed & (survey.car | survey.heavy))
        self._owner = np.searchsorted(self.rows, self._terms, side="right") - 1
        self._behind = (log["queue_length"].to_numpy() - survey.position + 1).astype(float)

        given = survey.facts.carryover_delay_s
        residual = log["residual_queue"].fillna(survey.facts.residual_queue).to_numpy(float)
        self._carryover_known = ~np.isnan(residual) | ~np.isnan(given)
        self._residual = np.nan_to_num(residual) * np.isnan(given)
        self._given_s = float(np.nan_to_num(given))

        self._excess_s = survey.headway_s - survey.base_headways_s[0, survey.position - 1]
        self._usable = survey.timed[self.rows] & ~np.isnan(self._owned(self._excess_s))

    def usable(self, rows: Indexes) -> Indexes:
        """Those of these heavy vehicles whose extra delay is known."""
        return np.intersect1d(rows, self.rows[self._usable])

    def lower_bound(self, rows: Indexes) -> bool:
        return bool(self._approach.carries_over) and not self._carryover_known[rows].all()

    def about_later_cycles(self, rows: Indexes) -> str:
        if self.lower_bound(rows):
            return self._lower_bound_note
        if np.isnan(self._approach.degree) and not self._carryover_known[rows].all():
            return "It leaves out any delay in later cycles: without X, whether there is some is unknown."
        if self._residual[rows].any():
            return "Its delay in later cycles is that of the residual queue, and not of vehicles that join it later."
        return ""

    @property
    def _lower_bound_note(self) -> str:
        return (
            f"A lower bound: {self._approach.carries_over}, so delay carries into later cycles. "
            "Give carryover_delay_s or residual_queue."
        )

    def mean_extra_delay_s(self, rows: Indexes) -> Floats:
        return self._mean_owned(rows, self._behind + self._residual) + self._given_s

    def mean_extra_discharge_s(self, rows: Indexes) -> Floats:
        return self._mean_owned(rows, np.ones(len(self._behind)))

    def _mean_owned(self, rows: Indexes, weights: Floats) -> Floats:
        terms = self._terms[np.isin(self.rows[self._owner], rows)]
        return ratio(self._survey.excess_s(terms, weights[terms]), self._survey.bootstrap.total(rows))

    def _owned(self, values: Floats) -> Floats:
        """For each heavy vehicle, the sum over its terms."""
        return np.bincount(self._owner, values[self._terms], len(self.rows)).astype(float)

    def frame(self) -> pd.DataFrame:
        rows, approach = self.rows, self._approach
        log = self._survey.log.iloc[rows]
        discharge = np.where(self._usable, self._owned(self._excess_s), np.nan)
        in_queue = np.where(self._usable, self._owned(self._excess_s * self._behind), np.nan)
        carryover = discharge * self._residual[rows] + self._given_s
        lower_bound = bool(approach.carries_over) & ~self._carryover_known[rows]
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
        behind = pd.Series(self._behind[self.rows])
        span = behind - behind.groupby(self._survey.queue[self.rows]).shift(-1, fill_value=0)
        gaps = self._owned(np.ones(len(self._behind))) < span.to_numpy()
        state = np.select([~self._survey.timed[self.rows], ~self._usable, gaps], [1, 2, 3], 0)
        no_delay = self._approach.no_delay(self._approach.method)
        bounds = ("", self._lower_bound_note)
        notes = [note_of([own, no_delay, bound]) for own in ("", _UNTIMED, NO_BASE, _GAPS) for bound in bounds]
        return np.asarray(np.array(notes, object)[2 * state + lower_bound.astype(int)])
