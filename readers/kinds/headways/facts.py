"""The signal's timing and demand, where a log states them for its own study."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.kinds.side_facts import side_fact
from roadstudy.schemas.headways import STUDY_FACTS

# Under `Cycle` or `Green time`, a log may as well have a cycle's number or a reading of its clock.
_PLAUSIBLE_S = {"cycle_s": (20, 400), "green_s": (3, 300)}


def signal_facts(rows: Rows, queues: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
    facts = {}
    for column in STUDY_FACTS:
        values = side_fact(rows, column)
        if values is None:
            continue
        low, high = _PLAUSIBLE_S.get(column.name, (0, np.inf))
        varies = pd.Series(values).groupby(queues).nunique().max() > 1
        if varies or ((values < low) | (values > high)).any():
            rows.intake.note(f"what it gives as {column.name} cannot be that of a signal, and was left out")
        else:
            facts[column.name] = values
    return facts
