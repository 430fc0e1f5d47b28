"""Repeats among speed bins."""

import pandas as pd

from roadstudy.schemas.columns import Table
from roadstudy.transforms.reconcile.repeats import Settled, Verdicts, settle_repeats


def settle_bins(rows: pd.DataFrame, table: Table) -> Settled:
    """Two exports of one bin agree although only one of them states the limit, and that one stays."""
    verdicts = Verdicts(rows)
    settle_repeats(verdicts, table.key, ["high_kmh", "vehicles"], prefer=["speed_limit_kmh"])
    return verdicts.settled()
