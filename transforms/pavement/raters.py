"""The step from ratings to `rater_bias` and `panel_agreement`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.schemas.pavement import PANEL_AGREEMENT, RATER_BIAS, UNNAMED_RATER
from roadstudy.transforms.linking import linked_groups
from roadstudy.transforms.pavement.panel import Floats, fullest_block, rater_agreement, section_and_rater_effects

SECTION = ["site_id", "study"]
_CONTRARY_BELOW = -0.7


def assess_raters(panel_ratings: pd.DataFrame, **_: object) -> dict[str, pd.DataFrame]:
    biases, agreements = [], []
    for key, table in panels(one_rating_each(panel_ratings)):
        biases.append(_biases(table).assign(**key))
        agreements.append(key | _agreement(table.to_numpy()))
    if not biases:
        return {}
    return {RATER_BIAS.name: pd.concat(biases, ignore_index=True), PANEL_AGREEMENT.name: pd.DataFrame(agreements)}


def one_rating_each(panel_ratings: pd.DataFrame) -> pd.DataFrame:
    """A rater who rode a section twice still has one voice."""
    return panel_ratings.groupby([*SECTION, "rater"], as_index=False)["rating"].mean()


def panels(ratings: pd.DataFrame) -> Iterator[tuple[dict[str, str], pd.DataFrame]]:
    """Each panel's key, and its ratings as sections by raters. Raters who never met cannot be compared."""
    named = ratings[~ratings["rater"].str.startswith(UNNAMED_RATER)]
    sections = named.groupby(SECTION).ngroup().to_numpy()
    raters = named.groupby(["study", "rater"]).ngroup().to_numpy() + len(named)
    for _, rows in named.groupby(linked_groups(2 * len(named), sections, raters)[sections]):
        table = rows.pivot(index="site_id", columns="rater", values="rating")
        yield {"study": rows["study"].iloc[0], "panel": table.index[0]}, table


def _biases(table: pd.DataFrame) -> pd.DataFrame:
    sections, bias = section_and_rater_effects(table.to_numpy())
    residuals = (table - sections[:, None] - bias)[table.count(axis=1) > 1]
    alone = table.shape[1] < 2
    return pd.DataFrame(
        {
            "sections": table.count(),
            "mean_rating": table.mean(),
            "bias": math.nan if alone else bias,
            "residual_sd": np.sqrt((residuals**2).mean()).where(residuals.count() > 1),
            "note": "no bias: nobody else rated these sections" if alone else _contrary(table),
        }
    ).reset_index()


def _contrary(table: pd.DataFrame) -> pd.Series:
    notes = pd.Series(None, table.columns, "str")
    for rater in table.columns if table.shape[1] > 2 else ():
        both = pd.concat([table[rater], table.drop(columns=rater).mean(axis=1)], axis=1).dropna()
        if len(both) > 3 and both.corr().to_numpy()[0, 1] < _CONTRARY_BELOW:
            notes[rater] = "rates against the rest of the panel, and is in its PSR: the scale may be upside down"
    return notes


def _agreement(table: Floats) -> dict[str, Any]:
    block = fullest_block(table)
    if min(block.shape) < 2:
        return {"sections": 0, "raters": 0, "note": "no agreement: it takes two raters who rated the same two sections"}
    agreement = rater_agreement(ratings=block)
    notes = []
    if block.shape != table.shape:
        notes.append(f"from the part without gaps of {table.shape[0]} sections by {table.shape[1]} raters")
    if any(map(math.isnan, vars(agreement).values())):
        notes.append("the sections differ too little for a correlation")
    return {"sections": block.shape[0], "raters": block.shape[1], "note": "; ".join(notes) or None} | vars(agreement)
