"""Flags as frames, with times in seconds on the local clock until they are stored."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas.quality import FAULT, WARNING
from roadstudy.schemas.vocabulary import ALL
from roadstudy.transforms.runs import run_starts, seconds
from roadstudy.transforms.screening.arrays import DAY, Array

PLACE = ["site_id", "direction"]
CHANNEL = [*PLACE, "lane", "vehicle_class"]
_TYPES = {
    **dict.fromkeys((*CHANNEL, "rule", "evidence"), "str"),
    **dict.fromkeys(("start", "end"), "int64"),
    **dict.fromkeys(("fault", "tentative"), "bool"),
}
_NO_FLAGS = pd.DataFrame(columns=list(_TYPES)).astype(_TYPES)
Found = list[pd.DataFrame]


def flag(
    labels: pd.DataFrame, which: Array, period: tuple[Array, Array], rule: Any, fault: Any, evidence: Any, **more: Any
) -> Found:
    """A flag for each of these rows of `labels`. The other arguments hold one value, or one for each."""
    if not len(which):
        return []
    names = {name: labels[name].array.take(which) if name in labels else ALL for name in CHANNEL}
    facts = {"start": period[0], "end": period[1], "rule": rule, "fault": fault, "evidence": evidence}
    return [pd.DataFrame({**names, **facts, "tentative": False, **more})]


def describe(template: str, *values: Array) -> list[str]:
    return [template.format(*items) for items in zip(*(array.tolist() for array in values), strict=True)]


def gather(found: Iterable[pd.DataFrame]) -> pd.DataFrame:
    frames = [frame for frame in found if len(frame)]
    return pd.concat(frames, ignore_index=True) if frames else _NO_FLAGS.copy()


def to_table(flags: pd.DataFrame) -> pd.DataFrame:
    stored = flags.assign(
        start_local=flags["start"].to_numpy().astype("datetime64[s]"),
        end_local=flags["end"].to_numpy().astype("datetime64[s]"),
        severity=np.where(flags["fault"], FAULT, WARNING),
    )
    unique = stored.sort_values(["fault", "evidence"]).drop_duplicates([*CHANNEL, "start", "end", "rule"], keep="last")
    return unique.drop(columns=["start", "end", "fault"])


def from_table(stored: pd.DataFrame) -> pd.DataFrame:
    times = {"start": seconds(stored["start_local"]), "end": seconds(stored["end_local"])}
    return stored.assign(**times, fault=stored["severity"] == FAULT)[list(_TYPES)]


def merge(flags: pd.DataFrame) -> pd.DataFrame:
    """One flag for findings of one kind that touch. Warnings of flat readings, which recur, may be a weekend apart."""
    kind = [*CHANNEL, "rule", "fault"]
    flags = flags.sort_values([*kind, "start", "end", "evidence"], ignore_index=True)
    group = flags.groupby(kind, sort=False).ngroup().to_numpy()
    reach = flags["end"].groupby(group).cummax().to_numpy()
    slack = np.where((flags["rule"] == "stuck_value") & ~flags["fault"], 3 * DAY, 0)
    apart = flags["start"].to_numpy() > np.roll(reach, 1) + slack
    starts = run_starts(group, np.cumsum(apart))
    sizes = np.diff(starts, append=len(flags))
    more = pd.array(describe(" (the first of {} findings)", sizes), dtype="str")
    merged = flags.iloc[starts].assign(end=reach[starts + sizes - 1])
    return merged.assign(evidence=merged["evidence"].mask(sizes > 1, merged["evidence"] + more))
