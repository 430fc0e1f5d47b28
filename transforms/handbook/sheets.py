"""The rows of a design sheet, from its observation table."""

import pandas as pd

from roadstudy.schemas.columns import Table
from roadstudy.schemas.design import INCOMPLETE
from roadstudy.transforms.handbook.working import Row


def given_rows(frame: pd.DataFrame) -> list[Row]:
    """An upload's rows in their own order, without blanks."""
    ordered = frame.astype({"path": "str", "sheet": "str"}).sort_values(["path", "sheet", "line"], kind="stable")
    cells = ordered.drop(columns=["path", "sheet", "line", "derived"]).dropna(axis="columns", how="all")
    return [{name: value for name, value in row.items() if pd.notna(value)} for row in cells.to_dict("records")]


def marked_rows(kept: pd.DataFrame, aside: pd.DataFrame, table: Table, *wholes: str) -> list[Row]:
    """Rows that share one of `wholes` with a row that a conflict took out altogether are marked incomplete."""
    rows = given_rows(kept)
    keys = {tuple(map(row.get, table.key)) for row in rows}
    lost = [row for row in given_rows(aside) if tuple(map(row.get, table.key)) not in keys]
    broken = {(name, row[name]) for row in lost for name in wholes if name in row}
    return [row | {INCOMPLETE.name: True} if broken.intersection(row.items()) else row for row in rows]
