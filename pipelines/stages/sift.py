"""A reader's rows through pandera: those that break a rule go to the quarantine, by line."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from roadstudy.readers.contract import Reading
from roadstudy.schemas.columns import Table
from roadstudy.schemas.frames import conform, constant_label, stack
from roadstudy.schemas.ledger import QUARANTINE
from roadstudy.schemas.validation import faulty_rows
from roadstudy.transforms.reconcile.repeats import is_derived
from roadstudy.transforms.reconcile.years import mistyped_years

_PLAUSIBLE_TIMES = (np.datetime64("1900-01-01"), np.datetime64("2200-01-01"))


def with_path(reading: Reading, path: str, tables: Mapping[str, Table]) -> dict[str, pd.DataFrame]:
    """A reading's frames, its quarantine among them, conformed and marked with their upload."""
    frames = {name: (frame, tables[name]) for name, frame in reading.tables.items()}
    frames[QUARANTINE.name] = (reading.quarantine, QUARANTINE)
    return {
        name: conform(frame.assign(path=constant_label(path, len(frame))), table)
        for name, (frame, table) in frames.items()
        if len(frame)
    }


def sift(rows: pd.DataFrame, table: Table) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The good rows of a conformed frame, and quarantine rows for the others."""
    faults = stack([faulty_rows(rows, table), _implausible_times(rows, table)]).drop_duplicates("row")
    if not len(faults):
        return rows, pd.DataFrame()
    good = conform(rows.drop(index=faults["row"]), table)
    faults = faults[~is_derived(rows)[faults["row"]]]
    bad = rows.take(faults["row"]).reset_index(drop=True)
    column = faults["column"].astype("str").reset_index(drop=True)
    value = pd.Series(pd.NA, index=bad.index, dtype="str")
    for name in set(column) - set(table.private):
        value = value.mask(column == name, bad[name].astype("str").str.removesuffix(".0"))
    reason = column + " " + faults["reason"].astype("str").reset_index(drop=True)
    return good, conform(
        bad.filter(["path", "sheet", "line"]).assign(column=column, value=value, reason=reason), QUARANTINE
    )


def _implausible_times(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    if table.month_of not in rows:
        return pd.DataFrame()
    times = rows[table.month_of].to_numpy()
    wrong = np.flatnonzero((times < _PLAUSIBLE_TIMES[0]) | (times >= _PLAUSIBLE_TIMES[1]))
    mistyped = mistyped_years(rows, str(table.month_of))
    reasons = ["must be between 1900 and 2199"] * len(wrong)
    reasons += ["is in another year than the rows around it, which it would fit. Correct the year"] * len(mistyped)
    return pd.DataFrame({"row": np.concatenate([wrong, mistyped]), "column": table.month_of, "reason": reasons})
