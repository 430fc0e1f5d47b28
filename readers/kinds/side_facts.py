"""Facts about a site that a survey sheet gives in passing, in a column or in its title."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.recipes.layout import Layout
from roadstudy.readers.values.text import Texts
from roadstudy.schemas.columns import Column
from roadstudy.schemas.sites import SITES


def side_fact(rows: Rows, column: Column) -> NDArray[Any] | None:
    """A value for each row, or None if the sheet has none. One that cannot be read is missing, and costs no row."""
    name, layout = column.name, Layout((column,), private=rows.layout.private)
    if name in rows:
        texts, lines, unit = rows.text(name), rows.lines, rows.units.get(name)
    else:
        stated = [
            (value, found[0]) for label, value in rows.facts.pairs if (found := layout.vocabulary.meanings(label))
        ]
        if not stated:
            return None
        texts, lines, unit = np.array([stated[0][0]], object), np.zeros(1, np.int64), stated[0][1].unit
    apart = Rows(rows.intake, rows.block, {name: texts}, lines, layout)
    apart.units = {name: unit} if unit else {}
    values = apart.value(name)
    if column.type != "text":
        outside = (values < (column.minimum or 0)) | (values > (column.maximum or np.inf)) | (values == column.above)
        apart.refuse(outside, name, "out of range")
        values = np.where(apart.ok, values, np.nan)
    if not apart.ok.all():
        rows.intake.note(f"a value of {name} could not be used, and was left out")
    return np.broadcast_to(values, len(rows))


def add_site_facts(rows: Rows, sites: Texts, columns: Iterable[Column]) -> None:
    """As derived rows of `sites`, which an upload in raw/sites outranks."""
    facts = {column.name: values for column in columns if (values := side_fact(rows, column)) is not None}
    if facts:
        given = pd.DataFrame({"site_id": sites, "line": rows.lines, **facts})[rows.ok]
        given = given.dropna(how="all", subset=list(facts)).groupby("site_id", as_index=False).first()
        rows.intake.add(SITES, given.assign(sheet=rows.grid.name, derived=True))
