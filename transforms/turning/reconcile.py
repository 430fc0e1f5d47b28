"""Repeats and overlaps among turning counts."""

import pandas as pd

from roadstudy.schemas.columns import Table
from roadstudy.schemas.counts import COUNTS
from roadstudy.schemas.frames import stack
from roadstudy.schemas.vocabulary import NON_MOTOR_CLASSES
from roadstudy.transforms.reconcile import Settled
from roadstudy.transforms.reconcile.counts import settle_counts

_AS_COUNTS = {"approach": "direction", "movement": "lane"}
_BACK = {theirs: ours for ours, theirs in _AS_COUNTS.items()}


def settle_turning(rows: pd.DataFrame, table: Table) -> Settled:
    """The rules of counts hold, with an approach for a direction and a movement for a lane.

    Bicycles and pedestrians are in no total of vehicles, so they are settled apart.
    """
    counts = rows.rename(columns=_AS_COUNTS).assign(observed_s=rows["interval_s"].astype(float))
    motor = ~counts["vehicle_class"].isin(NON_MOTOR_CLASSES)
    settled = [settle_counts(counts[part], COUNTS) for part in (motor, ~motor) if part.any()]
    kept, aside = (stack(getattr(part, name) for part in settled) for name in ("kept", "aside"))
    return Settled(*(frame.drop(columns="observed_s").rename(columns=_BACK) for frame in (kept, aside)))
