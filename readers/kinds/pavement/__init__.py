"""Ride panels, long or across, figures for whole sections, and the output of profilers."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.unfolding import by_line, unfold
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.draft.pavement import FACTS, FORMS
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.pavement.measures import measured
from roadstudy.readers.kinds.pavement.profiles import add_profile, is_profile, sources
from roadstudy.readers.kinds.plain import read_forms
from roadstudy.readers.kinds.side_facts import add_site_facts
from roadstudy.schemas import pavement
from roadstudy.schemas.columns import Column
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.pavement import PANEL_RATINGS, PAVEMENT_MEASURES


def read_pavement(upload: Upload) -> Iterator[Reading]:
    return read_forms(upload, "pavement", FORMS, _build, "rating", options=("repeats",))


def _build(intake: Intake, blocks: Sequence[Block]) -> None:
    figures = []
    for block in blocks:
        if is_profile(block, intake):
            add_profile(block, intake)
            continue
        across = {value.name for value in block.plan.values.values()}
        if "rating" in block.plan.names:
            _add_ratings(unfold(block, intake) if "rating" in across else by_line(block, intake))
        for source in sources(block.plan.names):
            rows = unfold(block, intake) if source.parts[0].name in across else by_line(block, intake)
            figures.append(_measure(rows, source.measure, source.parts))
    if figures:
        intake.add(PAVEMENT_MEASURES, _with_repeats(pd.concat(figures, ignore_index=True), intake))


def _with_repeats(figures: pd.DataFrame, intake: Intake) -> pd.DataFrame:
    """Each repeat takes the mean, so that one is kept and the others count as its duplicates."""
    if intake.recipe.repeats != "mean" or figures.empty:
        return figures
    return figures.assign(value=figures.groupby(["site_id", "study", "measure"])["value"].transform("mean"))


def _add_ratings(rows: Rows) -> None:
    rows.drop(rows.blank("rating") & bool(rows.labels))
    ratings = rows.value("rating")
    rows.refuse(np.isnan(ratings), "rating", "no value")
    if (over := (ratings > 5).sum()) > max(2, 0.3 * rows.ok.sum()):
        raise UnreadableUpload(f"{over} ratings are above 5, so this is another scale. Convert them to 0 to 5.")
    sites, dates = rows.sites(), rows.dates()
    raters = rows.filled_down("rater")
    unnamed = f"{pavement.UNNAMED_RATER}{rows.grid.name or rows.intake.upload.path.stem}:"
    raters = np.where(raters == "", unnamed + np.arange(1, len(rows) + 1).astype(str).astype(object), raters)
    parts = pd.DataFrame({"date": pd.Series(dates).dt.strftime("%Y-%m-%d").fillna(""), "run": rows.text("run")})
    runs = (parts["date"] + " " + rows.text("direction") + " " + parts["run"]).str.split().str.join(" ")
    study = rows.studies(dates)
    rows.add(PANEL_RATINGS, site_id=sites, study=study, rater=raters, run=runs.replace("", "1"), rating=ratings)
    add_site_facts(rows, sites, FACTS)


def _measure(rows: Rows, name: str, parts: list[Column]) -> pd.DataFrame:
    value, sites = measured(rows, parts), rows.sites()
    figures = rows.frame(site_id=sites, study=rows.studies(), measure=name, value=value)
    add_site_facts(rows, sites, FACTS)
    return figures
