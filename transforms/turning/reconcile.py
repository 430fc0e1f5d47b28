"""Repeats and overlaps among turning counts."""

import pandas as pd

from roadstudy.schemas.columns import Table
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.frames import stack
from roadstudy.schemas.vocabulary import NON_MOTOR_CLASSES
from roadstudy.transforms.reconcile import Settled
from roadstudy.transforms.reconcile.counts import settle_intervals
from roadstudy.transforms.reconcile.log_pieces import join_logs

_AS_COUNTS = {"approach": "direction", "movement": "lane"}
_BACK = {theirs: ours for ours, theirs in _AS_COUNTS.items()}


def settle_turning(rows: pd.DataFrame, table: Table) -> Settled:
    """The rules of counts hold, with an approach for a direction and a movement for a lane.

    Bicycles and pedestrians are in no total of vehicles, so they are settled apart.
    """
    counts = rows.rename(columns=_AS_COUNTS).assign(observed_s=_of_logs(rows).fillna(rows["interval_s"].astype(float)))
    counts, parts = join_logs(counts)
    motor = ~counts["vehicle_class"].isin(NON_MOTOR_CLASSES)
    settled = [settle_intervals(counts[part], COUNTS) for part in (motor, ~motor) if part.any()]
    kept, aside = stack(own.kept for own in settled), stack([*(own.aside for own in settled), parts])
    return Settled(*(frame.assign(observed_s=_of_logs(frame)).rename(columns=_BACK) for frame in (kept, aside)))


def _of_logs(rows: pd.DataFrame) -> pd.Series:
    """The time observed, which only a log states."""
    stated = rows.reindex(columns=["observed_s", "log_from_s"]).astype(float)
    return stated["observed_s"].where(stated["log_from_s"].notna())
