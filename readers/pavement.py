"""Ride panels, long or across, and figures for whole sections."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from roadstudy.readers.block import Block
from roadstudy.readers.contract import Reading, Upload
from roadstudy.readers.intake import Intake
from roadstudy.readers.layout.naming import Layout
from roadstudy.readers.layout.synonyms import DATE
from roadstudy.readers.rows import Rows
from roadstudy.readers.side_facts import add_site_facts
from roadstudy.readers.values.labels import is_summary
from roadstudy.readers.values.numbers import Floats, number
from roadstudy.readers.values.text import Texts, key, keys, map_distinct, shown, words
from roadstudy.schemas import pavement
from roadstudy.schemas.columns import DIRECTION, SITE_ID, STUDY, Column
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.pavement import MEASURES, PANEL_RATINGS, PAVEMENT_MEASURES, PSR, RATER, RATING
from roadstudy.schemas.sites import SITES

_RATER_HEADER = re.compile(
    r"(r|p|panel+ist|judge|observer|member|rating|score|psr|#)?\d{1,2}|(rater|ارزیاب|المقیم|مقیم).+"
)
_NOT_NAMES = keys(
    "no, id, #, row, n, lane, width, from, to, start, end, km, chainage, grade, slope, age, psi, pci, sd, std, cv, "
    "range, rank, variance, class, type, code, x, y, lat, lon, ردیف, عرض, شیب"
)
_RIDE_SPEED = keys("speed, سرعت, السرعة")
_DISTRESS_PARTS = (
    Column("cracking", "float", "Per 1000 square feet", minimum=0, aka=("cracks", "ترک", "ترک خوردگی", "التشققات")),
    Column("patching", "float", "Per 1000 square feet", minimum=0, aka=("patches", "وصله", "الترقیع")),
)
_RUN = Column("run", "text", "A repeat ride", aka=("ride", "pass", "trial", "repeat", "run no", "نوبت", "تکرار"))
_FACTS = tuple(SITES[name] for name in ("city", "road", "lanes", "length_km", "surface"))
_SECTION = replace(
    SITE_ID,
    aka=("section id", "section", "section no", "section number", "section name", "road section", "test section",
         "pavement section", "segment", "segment id", "road segment", "قطعه", "شماره قطعه", "نام قطعه", "رقم المقطع"),
)  # fmt: skip
_COLUMNS = (_SECTION, STUDY, DATE, DIRECTION, _RUN, RATER, RATING, *MEASURES, *_DISTRESS_PARTS, *_FACTS)


def _could_be_name(header: str) -> bool:
    return not is_summary(header, loosely=True) and not _NOT_NAMES.intersection(words(header))


_RATERS = {"rating": lambda header: bool(_RATER_HEADER.fullmatch(key(header))) and "." not in header}
_NAMES = {"rating": _could_be_name}
_LAYOUTS = (
    Layout(_COLUMNS, required=("rating",)),
    Layout(_COLUMNS, required=("site_id", "rating"), across=_RATERS),
    Layout(_COLUMNS, required=(tuple(column.name for column in MEASURES if column.name != "raters"),)),
    Layout(_COLUMNS, required=(("site_id", "rater"), "rating"), across=_NAMES),
)


def read_pavement(upload: Upload) -> Iterator[Reading]:
    intake = Intake(upload)
    for block in intake.blocks(*_LAYOUTS):
        ratings = _ratings(block)
        if ratings is not None:
            _add_ratings(ratings)
        for column in MEASURES:
            if not _is_about_the_ride(block, column, rated=ratings is not None):
                _add_measure(block, column)
    yield intake.reading()


def _ratings(block: Block) -> Rows | None:
    """A row for each rating: from a column of them, from raters across, or from sections across."""
    if "rating" in block.named:
        return block.rows()
    if "rater" in block.named and "psr" in block.named:
        return block.unfold([block.named["psr"]], "rating")
    columns = _rating_columns(block)
    if not columns:
        return None
    label = "site_id" if "rater" in block.named and "site_id" not in block.named else "rater"
    headers = [block.headers[index] for index in columns]
    if label in block.named or len(set(headers)) < len(headers):
        raise UnreadableUpload(
            f"the columns {', '.join(map(shown, headers[:12]))} look like ratings, but do not say whose. "
            "Keep one column headed rating, or head each with its own rater."
        )
    block.intake.how[f"{label} across"] = ", ".join(headers[:30])
    return block.unfold(columns, "rating", **{label: headers})


def _rating_columns(block: Block) -> list[int]:
    """Columns headed as raters; else two or more headed by any name, if they hold ratings."""
    across = block.across.get("rating", [])
    if across and block.layout.across is _RATERS:
        return across
    unnamed = [index for index in (*across, *block.others) if _could_be_name(block.headers[index])]
    values = {index: map_distinct(number, block.column(index), float) for index in unnamed}
    columns = [index for index, cells in values.items() if 2 * (cells <= 5).sum() > np.isfinite(cells).sum()]
    if len(columns) < 2:
        return []
    if "psr" in block.named:
        means = pd.DataFrame(values)[columns].mean(axis=1)
        printed = map_distinct(number, block.column(block.named["psr"]), float)
        return columns if ((means - printed).abs() < 0.06).mean() > 0.5 else []
    block.intake.note(f"{', '.join(shown(block.headers[index]) for index in columns[:12])} were read as ratings")
    return columns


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
    add_site_facts(rows, sites, _FACTS)


def _is_about_the_ride(block: Block, column: Column, rated: bool) -> bool:
    """Beside a rater, `psr` is that rater's rating; beside ratings, a bare `speed` is the test car's."""
    if column is PSR:
        return "rater" in block.named and "rating" not in block.named
    index = block.named.get(column.name)
    return rated and index is not None and words(block.headers[index])[0] in _RIDE_SPEED


def _add_measure(block: Block, column: Column) -> None:
    parts = [column] if column.name in block.named else []
    if not parts and column.name == "cracking_patching":
        parts = [part for part in _DISTRESS_PARTS if part.name in block.named]
    if not parts:
        return
    rows = block.rows()
    rows.drop(np.logical_and.reduce([rows.blank(part.name) for part in parts]))
    value = np.sum([_within_range(rows, part) for part in parts], axis=0)
    sites: Texts = rows.sites()
    rows.add(PAVEMENT_MEASURES, site_id=sites, study=rows.studies(), measure=column.name, value=value)
    add_site_facts(rows, sites, _FACTS)


def _within_range(rows: Rows, column: Column) -> Floats:
    values: Floats = rows.value(column.name)
    low, high = column.minimum or 0, column.maximum or np.inf
    rows.refuse(np.isnan(values), column.name, "no value")
    rows.refuse(values < low, column.name, f"must be at least {low:g}")
    rows.refuse(values == column.above, column.name, f"must be above {low:g}")
    rows.refuse(values > high, column.name, f"must be at most {high:g} {column.unit}".strip())
    return values
