"""The `note` column of a result."""

import pandas as pd


def notes_where(index: pd.Index, *remarks: tuple[pd.Series, pd.Series | str]) -> pd.Series:
    """Each row's remarks whose condition holds, joined; null if none does."""
    note = pd.Series("", index=index, dtype="str")
    for condition, text in remarks:
        holds = condition.fillna(False).astype(bool)
        if holds.any():
            note = note.mask(holds, note + "; " + text)
    return note.str.removeprefix("; ").where(note != "")


def whole(numbers: pd.Series) -> pd.Series:
    """Numbers as text, for a remark."""
    return numbers.astype("float64").fillna(0).round().astype("int64").astype("str")
