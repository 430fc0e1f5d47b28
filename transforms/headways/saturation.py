"""Saturation flow, capacity and the base delay of one site."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from roadstudy.transforms import delay
from roadstudy.transforms.delay.arguments import Floats
from roadstudy.transforms.headways.survey import Survey
from roadstudy.transforms.pce.classes import note_of

MEASURED = "measured"
_PLAUSIBLE_HEADWAY_S = (1.0, 4.0)


class Approach:
    """The signal's side of a survey. Estimates have an item per resample, since capacity follows the headway."""

    def __init__(self, survey: Survey) -> None:
        self._survey, facts = survey, survey.facts
        self.saturation_flow_vphpl = 3600 / survey.saturation_headway_s
        self._timing_fault = "The site's green_s must be below its cycle_s." * (facts["green_s"] >= facts["cycle_s"])
        self._timing = {"cycle_s": facts["cycle_s"], "green_s": np.nan if self._timing_fault else facts["green_s"]}
        self.capacity_vphpl: Floats = (
            delay.signal_capacity_vph(saturation_flow_vph=self.saturation_flow_vphpl, **self._timing)
            if np.isnan(facts["capacity_vphpl"])
            else np.full_like(self.saturation_flow_vphpl, facts["capacity_vphpl"])
        )
        self.degree = float(facts["flow_vphpl"] / self.capacity_vphpl[0])
        self.delays_s = self._delays()
        self.method = MEASURED if MEASURED in self.delays_s else survey.rules.delay_method
        self.base_delay_s = self.delays_s[self.method]

    def _delays(self) -> dict[str, Floats]:
        facts, period = self._survey.facts, self._survey.rules.analysis_period_h
        formulas: dict[str, Callable[..., Floats]] = {
            "hcm2010": partial(delay.hcm2010_delay_s, period_h=period),
            "nassiri": delay.nassiri_delay_s,
            "webster": delay.webster_delay_s,
            "akcelik": partial(delay.akcelik_delay_s, period_h=period),
            "canadian": partial(delay.canadian_delay_s, period_h=period),
        }
        given = {**self._timing, "flow_vph": facts["flow_vphpl"], "capacity_vph": self.capacity_vphpl}
        delays = {name: formula(**given) for name, formula in formulas.items()}
        if not np.isnan(facts["base_delay_s"]):
            delays[MEASURED] = np.full_like(self.capacity_vphpl, facts["base_delay_s"])
        return {name: np.where(values > 0, values, np.nan) for name, values in delays.items()}

    def no_delay(self, method: str) -> str:
        """Why this method gives no base delay, or "" if it gives one."""
        if np.isfinite(self.delays_s[method][0]):
            return ""
        if missing := self._missing("cycle_s", "green_s", "flow_vphpl"):
            return f"No base delay: give the site's {missing} in raw/sites, or a measured base_delay_s."
        if np.isnan(self.capacity_vphpl[0]) or self._timing_fault:
            return self._timing_fault or self._survey.no_saturation_headway
        return f"Webster's formula does not hold at X = {self.degree:.2f}: choose another headways.delay_method."

    def _missing(self, *names: str) -> str:
        return ", ".join(name for name in names if np.isnan(self._survey.facts[name]))

    def delay_rows(self) -> list[dict[str, Any]]:
        return [
            {"method": method, "base_delay_s": values[0], "note": self.no_delay(method) or None}
            for method, values in self.delays_s.items()
        ]

    def summary(self) -> dict[str, Any]:
        survey = self._survey
        headway = survey.saturation_headway_s[0]
        startup = survey.base_headways_s[0, : survey.rules.saturated_from - 1]
        low, high, no_interval = survey.bootstrap.interval(self.saturation_flow_vphpl, survey.saturation_rows)
        untimed = ", ".join(map(str, np.flatnonzero(np.isnan(startup)) + 1))
        no_degree = (
            np.isnan(self.degree) and self.method == MEASURED and self._missing("cycle_s", "green_s", "flow_vphpl")
        )
        remarks = [
            survey.no_saturation_headway or no_interval,
            untimed and f"No start-up lost time: no timed car without a heavy vehicle ahead at position {untimed}.",
            self._timing_fault,
            self.no_delay(self.method),
            f"No degree of saturation: give the site's {no_degree} in raw/sites." if no_degree else "",
            *self._warnings(),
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
            "capacity_vphpl": self.capacity_vphpl[0],
            "degree_of_saturation": self.degree,
            "regime": self._regime(),
            "base_delay_s": self.base_delay_s[0],
            "base_delay_method": None if self.no_delay(self.method) else self.method,
            "note": note_of(remarks),
        }

    def _regime(self) -> str | None:
        if np.isnan(self.degree):
            return None
        if self.oversaturated:
            return "oversaturated"
        return "saturated" if self.degree >= self._survey.rules.saturated_above else "undersaturated"

    @property
    def oversaturated(self) -> bool:
        return round(self.degree, 9) > 1

    def _warnings(self) -> list[str]:
        survey, warnings = self._survey, []
        lowest, highest = _PLAUSIBLE_HEADWAY_S
        if survey.saturation_headway_s[0] < lowest or survey.saturation_headway_s[0] > highest:
            warnings.append("The saturation headway is unusual for one lane: check the lanes and the frame rate.")
        if late := survey.log["late"].sum():
            warnings.append(f"Leaves out {late} first headway(s) above headways.max_first_headway_s.")
        if (directions := survey.log["direction"].nunique()) > 1:
            warnings.append(f"Pools {directions} directions: give each approach its own site_id to part them.")
        return warnings
