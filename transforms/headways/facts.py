"""The signal facts of one study: those that its log states, else the site's."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from roadstudy.schemas.headways import STUDY_FACTS

_TIMING_AND_DEMAND = ("cycle_s", "green_s", "flow_vphpl")


@dataclass(frozen=True)
class SignalFacts:
    """NaN where a fact is unknown."""

    lanes: float
    cycle_s: float
    green_s: float
    flow_vphpl: float
    capacity_vphpl: float
    base_delay_s: float
    carryover_delay_s: float
    residual_queue: float
    remarks: tuple[str, ...]

    @property
    def missing(self) -> str:
        """Those that a delay formula needs and lacks."""
        return ", ".join(name for name in _TIMING_AND_DEMAND if np.isnan(getattr(self, name)))


def signal_facts(log: pd.DataFrame, site: Mapping[Hashable, float], studies: int) -> SignalFacts:
    """`log` is one study of a site that has so many `studies`. A fact that varies is averaged over the queues."""
    values, remarks, borrowed = {}, [], []
    for name in (fact.name for fact in STUDY_FACTS):
        values[name] = site.get(name, np.nan)
        if log[name].notna().any():
            by_queue = _by_queue(log, name).fillna(values[name])
            values[name] = by_queue.mean()
            if by_queue.nunique() > 1:
                remarks.append(
                    f"{name} runs from {by_queue.min():g} to {by_queue.max():g} in this study, and its mean is used: "
                    "give unlike periods each their own `study`."
                )
        elif name != "lanes" and not np.isnan(values[name]):
            borrowed.append(name)
    if borrowed and studies > 1:
        remarks.append(f"The site's {', '.join(borrowed)} may not hold for each of its studies: state them in the log.")
    if np.isnan(values["lanes"]):
        values["lanes"] = log.groupby("direction", observed=True)["lane"].nunique().max()
        if not np.isnan(values["flow_vphpl"]) and np.isnan(values["base_delay_s"]):
            remarks.append(f"Without `lanes`, the base delay is for the {values['lanes']} lane(s) of the log.")
    return SignalFacts(**values, residual_queue=site.get("residual_queue", np.nan), remarks=tuple(remarks))


def _by_queue(log: pd.DataFrame, name: str) -> pd.Series:
    """A queue that states no value has that of its sheet."""
    stated = log[name].astype(float)
    of_sheet = stated.groupby([log["path"], log["sheet"]], observed=True, dropna=False).transform("mean")
    return stated.groupby(log["queue"]).mean().fillna(of_sheet.groupby(log["queue"]).first())
