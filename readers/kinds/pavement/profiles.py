"""A profiler's output: readings by interval, wheel path and run."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from roadstudy.readers.apply.block import Block
from roadstudy.readers.apply.rows import Rows
from roadstudy.readers.apply.unfolding import by_line, unfold
from roadstudy.readers.draft.pavement import FACTS
from roadstudy.readers.draft.profiler import WHEEL_PATHS, side_of
from roadstudy.readers.intake import Intake
from roadstudy.readers.kinds.pavement.measures import measured, parts_of
from roadstudy.readers.kinds.side_facts import add_site_facts
from roadstudy.readers.values.groups import group_numbers
from roadstudy.readers.values.numbers import Floats
from roadstudy.readers.values.text import as_texts, map_distinct
from roadstudy.schemas.columns import Column
from roadstudy.schemas.pavement import MEASURES, PAVEMENT_INTERVALS
from roadstudy.schemas.units import UNITS

_PASS = ("date", "direction", "lane", "run", "wheel_path")
_LENGTHS = ("from_km", "to_km", "length_km", "distance_km")
_STATION = re.compile(r"[A-Za-z]{0,2} ?(\d+) ?\+ ?(\d{2,3})([.,]\d+)?")
_LONGEST_INTERVAL = 5
"""In km or miles. Unlabelled intervals that are longer are in metres or feet."""


class Source(NamedTuple):
    """Where a table has the readings of one measure in one wheel path."""

    measure: str
    parts: list[Column]
    side: str | None = None


def sources(names: set[str]) -> list[Source]:
    """A mean beside its wheel paths is left out, since it restates them."""
    found = []
    for measure in MEASURES:
        sides = {side: own for side, own in WHEEL_PATHS.get(measure.name, {}).items() if own.name in names}
        parts = parts_of(measure, names)
        if parts and len(sides) < 2:
            found.append(Source(measure.name, parts))
        else:
            found += [Source(measure.name, [own], side) for side, own in sides.items()]
    return found


def is_profile(block: Block, intake: Intake) -> bool:
    """Whether rows of one section are readings to average, rather than versions of one figure."""
    names, rows = block.plan.names, by_line(block, intake)
    if "rating" in names:
        return False
    by_side = any(source.side for source in sources(names))
    if "site_id" not in names and not (intake.recipe.site_id or block.facts.site):
        return _along_one_road(rows) or (by_side and len(rows) == 1)
    if by_side or not names.isdisjoint({"run", "wheel_path", "from_km", "to_km"}):
        return True
    repeats = pd.Series(group_numbers(rows.sites(), rows.studies())).duplicated().any()
    return bool(repeats) and not names.isdisjoint({"direction", "lane", *_LENGTHS})


def _along_one_road(rows: Rows) -> bool:
    """Only the file's name gives the section, so the rows must show that they are not of several."""
    passes = [rows.text(name) for name in _PASS]
    start, length = _places(rows)
    if not np.isnan(start).all():
        return not pd.Series(group_numbers(start, *passes))[~np.isnan(start)].duplicated().any()
    if not np.isnan(length).all():
        return len(rows) > 1 and bool((np.abs(length / np.nanmedian(length) - 1) < 0.25).mean() > 0.7)
    return len(rows) > 1 and not pd.Series(group_numbers(*passes)).duplicated().any()


def add_profile(block: Block, intake: Intake) -> None:
    across = {value.name for value in block.plan.values.values()}
    for source in sources(block.plan.names):
        rows = unfold(block, intake) if source.parts[0].name in across else by_line(block, intake)
        sites, dates = rows.sites(), rows.dates()
        start, length = _places(rows)
        rows.refuse(length == 0, None, "its stretch has no length")
        rows.refuse(length < 0, None, "its length is negative")
        values = measured(rows, source.parts)
        paths = rows.constant(source.side) if source.side else map_distinct(side_of, rows.text("wheel_path"))
        rows.add(
            PAVEMENT_INTERVALS,
            site_id=sites,
            study=rows.studies(dates),
            date=dates,
            direction=rows.directions(),
            lane=rows.lanes(),
            run=np.where(rows.blank("run"), rows.constant(None), rows.text("run")),
            wheel_path=np.where(paths == "", rows.constant(None), paths),
            from_km=start,
            length_km=length,
            measure=source.measure,
            value=values,
        )
        # A stretch's length is the section's only if the section has no other.
        whole = pd.Series(start).groupby(sites).nunique().max() <= 1 and "run" not in rows
        whole = whole and not pd.Series(rows.lines).groupby(sites).nunique().max() > 1
        add_site_facts(rows, sites, [fact for fact in FACTS if whole or fact.name != "length_km"])


def _places(rows: Rows) -> tuple[Floats, Floats]:
    """Where each stretch begins, and its length, in km. NaN where the table does not say."""
    for name in _LENGTHS:
        _spell_out_stations(rows, name)
    start, end, length, distance = (rows.value(name) for name in _LENGTHS)
    start_name, length_name = "from_km", "length_km"
    if _is_chainage(distance) and "from_km" not in rows:
        start, start_name = distance, "distance_km"
    elif "length_km" not in rows and not _is_chainage(distance):
        length, length_name = distance, "distance_km"
    if "from_km" not in rows and np.isnan(start).all():
        start, end, start_name = end, start, "to_km"
    steps = np.abs(np.diff(start) if np.isnan(end).all() else end - start)
    scale = _scale(rows, start_name, steps)
    length = np.where(np.isnan(end - start), length * _scale(rows, length_name, length), np.abs(end - start) * scale)
    return np.round(np.fmin(start, end) * scale, 6), length


def _is_chainage(distance: Floats) -> bool:
    """Under `Distance`, a length goes up and down, and a chainage runs on."""
    steps = np.diff(distance[~np.isnan(distance)])
    if len(steps) < 2:
        return False
    usual = np.median(steps)
    return bool(usual and (np.abs(steps / usual - 1) < 0.25).mean() > 0.7)


def _spell_out_stations(rows: Rows, name: str) -> None:
    """`12+340` is 12,340 m, and `12+34` is 1,234 ft."""
    found = [_STATION.fullmatch(text) for text in rows.texts.get(name, ())]
    if first := next(filter(None, found), None):
        written = (
            f"{own[1]}{own[2]}{own[3] or ''}" if own else text
            for own, text in zip(found, rows.texts[name], strict=True)
        )
        rows.texts[name] = as_texts([text.replace(",", ".") for text in written])
        rows.units = rows.units | {name: UNITS["m" if len(first[2]) == 3 else "ft"]}


def _scale(rows: Rows, name: str, intervals: Floats) -> float:
    """Profilers seldom label their lengths. The unit changes no mean within one file."""
    if name in rows.units or rows.recipe.length_unit or not pd.Series(intervals).median() >= _LONGEST_INTERVAL:
        return 1
    large, small = ("mi", "ft") if rows.settings.units == "us" else ("km", "m")
    rows.intake.how[f"unit of {name}"] = f"{small}, by the size of its intervals"
    return UNITS[small].size / UNITS[large].size
