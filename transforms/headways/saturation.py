"""Saturation flow, capacity and the base delay of one site."""

from functools import cached_property
from typing import Any

import numpy as np

from roadstudy.transforms import delay
from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.headways import cautions
from roadstudy.transforms.headways.bootstrap import ratio
from roadstudy.transforms.headways.survey import Survey
from roadstudy.transforms.pce.classes import note_of

MEASURED = "measured"
_SHARE_OF_FULL_GREENS = 0.25
_LATEST_AFTER_GREEN_S = 10
_LEAST_EXCESS = 1e-6


class Approach:
    """The signal's side of a survey. Estimates have an item per resample, since capacity follows the headway."""

    def __init__(self, survey: Survey) -> None:
        self._survey, facts = survey, survey.facts
        self.saturation_flow_vphpl = 3600 / survey.saturation_headway_s
        self._timing = {"cycle_s": facts.cycle_s, "green_s": facts.green_s}
        self._timing_fault = ""
        if facts.green_s >= facts.cycle_s:
            self._timing["green_s"] = np.nan
            self._timing_fault = "The signal's green_s must be below its cycle_s."
        self.capacity_vphpl: Floats = (
            delay.signal_capacity_vph(saturation_flow_vph=self.saturation_flow_vphpl, **self._timing)
            if np.isnan(facts.capacity_vphpl)
            else np.full_like(self.saturation_flow_vphpl, facts.capacity_vphpl)
        )
        self._excess = survey.mixed_excess()
        self._mixed_capacity_vphpl = float(ratio(self.capacity_vphpl, 1 + np.nan_to_num(self._excess))[0])
        self.degree = facts.flow_vphpl / self._mixed_capacity_vphpl
        self.delays_s = self._delays()
        self.method = MEASURED if MEASURED in self.delays_s else survey.rules.delay_method
        self.base_delay_s = self.delays_s[self.method]
        timed = np.flatnonzero(survey.timed)
        self._discharge_s = survey.by_queue(timed, survey.headway_s[timed])

    def _load(self, lanes: float, capacity_vphpl: Floats) -> dict[str, Any]:
        flow = self._survey.facts.flow_vphpl
        return {**self._timing, "flow_vph": flow * lanes, "capacity_vph": capacity_vphpl * lanes}

    def _delays(self) -> dict[str, Floats]:
        """Nassiri's formula is for one lane. The others take the lane group, whose lanes share their overflow."""
        facts, period = self._survey.facts, self._survey.rules.analysis_period_h
        group = self._load(facts.lanes, self.capacity_vphpl)
        delays = {
            "hcm2010": delay.hcm2010_delay_s(**group, period_h=period),
            "nassiri": delay.nassiri_delay_s(**self._load(1, self.capacity_vphpl)),
            "webster": delay.webster_delay_s(**group),
            "akcelik": delay.akcelik_delay_s(**group, period_h=period),
            "canadian": delay.canadian_delay_s(**group, period_h=period),
        }
        if not np.isnan(facts.base_delay_s):
            delays[MEASURED] = np.full_like(self.capacity_vphpl, facts.base_delay_s)
        return {name: np.where(values > 0, values, np.nan) for name, values in delays.items()}

    def modelled_pce(self, equivalent: Floats) -> Floats:
        """The D-PCE, by HCM's delay, of a class that uses the green time of so many cars.

        The delay that the whole mix adds is shared between classes by the green time that each adds.
        """
        excess = np.where(np.abs(self._excess) < _LEAST_EXCESS, _LEAST_EXCESS, self._excess)
        group = self._load(self._survey.facts.lanes, ratio(self.capacity_vphpl, 1 + excess))
        mixed = delay.hcm2010_delay_s(**group, period_h=self._survey.rules.analysis_period_h)
        base = self.delays_s["hcm2010"]
        return np.asarray(1 + (equivalent - 1) * (mixed - base) / (excess * base))

    def no_delay(self, method: str) -> str:
        """Why this method gives no base delay, or "" if it gives one."""
        if np.isfinite(self.delays_s[method][0]):
            return ""
        facts = self._survey.facts
        if facts.missing:
            instead = "" if MEASURED in self.delays_s else ", or a measured base_delay_s"
            return f"No base delay by formula: give {facts.missing} in the log or in raw/sites{instead}."
        if np.isnan(self.capacity_vphpl[0]) or self._timing_fault:
            return self._timing_fault or self._survey.no_saturation_headway
        degree = facts.flow_vphpl / self.capacity_vphpl[0]
        return f"Webster's formula does not hold at X = {degree:.2f}: choose another headways.delay_method."

    @cached_property
    def carries_over(self) -> str:
        """The evidence that queues outlast their green, or "" if there is none."""
        survey = self._survey
        if self.degree >= survey.rules.carries_over_above:
            return f"X is {self.degree:.2f}"
        full = self._discharge_s + survey.saturation_headway_s[0] > self._timing["green_s"]
        if full.mean() >= _SHARE_OF_FULL_GREENS:
            return f"{full.sum()} of {len(full)} queues use the whole green"
        if (survey.log["residual_queue"] > 0).any():
            return "the log has residual queues"
        return ""

    @property
    def doubts(self) -> list[str]:
        """About the facts behind the base delay."""
        doubts = list(self._survey.facts.remarks)
        green = self._timing["green_s"]
        if overlong := np.count_nonzero(self._discharge_s > green + _LATEST_AFTER_GREEN_S):
            doubts.append(f"{overlong} queue(s) discharge for far longer than the green_s of {green:g} s: check it.")
        return doubts

    def delay_rows(self) -> list[dict[str, Any]]:
        return [
            {"method": method, "base_delay_s": values[0], "note": self.no_delay(method) or None}
            for method, values in self.delays_s.items()
        ]

    def summary(self) -> dict[str, Any]:
        survey, facts = self._survey, self._survey.facts
        headway = survey.saturation_headway_s[0]
        startup = survey.base_headways_s[0, : survey.rules.saturated_from - 1]
        low, high, no_interval = survey.bootstrap.interval(self.saturation_flow_vphpl, survey.saturation_rows)
        untimed = ", ".join(map(str, np.flatnonzero(np.isnan(startup)) + 1))
        late = survey.log["late"].sum()
        no_degree = np.isnan(self.degree) and self.method == MEASURED and facts.missing
        remarks = [
            survey.no_saturation_headway or no_interval,
            untimed and f"No start-up lost time: no timed car without a heavy vehicle ahead at position {untimed}.",
            self._timing_fault,
            self.no_delay(self.method),
            f"No degree of saturation: give {no_degree} in the log or in raw/sites." if no_degree else "",
            f"Leaves out {late} first headway(s) above headways.max_first_headway_s." if late else "",
            *self.doubts,
            *cautions.about_discharge(survey),
            *cautions.about_queue_ends(survey),
        ]
        return {
            "cycles": survey.bootstrap.cycles,
            "queues": survey.queues,
            "vehicles": len(survey.log),
            "queued": survey.queued.sum(),
            "n": len(survey.saturation_rows),
            "saturation_headway_s": headway,
            "saturation_flow_vphpl": self.saturation_flow_vphpl[0],
            "ci_low_vphpl": low,
            "ci_high_vphpl": high,
            "startup_lost_time_s": (startup - headway).sum(),
            "heavy_share": survey.heavy.mean(),
            "lanes": facts.lanes,
            **self._timing,
            "flow_vphpl": facts.flow_vphpl,
            "capacity_vphpl": self.capacity_vphpl[0],
            "mixed_capacity_vphpl": self._mixed_capacity_vphpl,
            "degree_of_saturation": self.degree,
            "regime": self._regime(),
            "base_delay_s": self.base_delay_s[0],
            "base_delay_method": None if self.no_delay(self.method) else self.method,
            "note": note_of(remarks),
        }

    def _regime(self) -> str | None:
        if np.isnan(self.degree):
            return None
        if round(self.degree, 9) > 1:
            return "oversaturated"
        return "saturated" if self.degree >= self._survey.rules.saturated_above else "undersaturated"
