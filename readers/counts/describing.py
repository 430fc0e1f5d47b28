"""Telling the user how a sheet was read, or why it could not be."""

import json
from collections.abc import Sequence

import pandas as pd

from roadstudy.readers.counts.body import Body
from roadstudy.readers.counts.facets import Heading
from roadstudy.readers.counts.plan import Planner
from roadstudy.readers.counts.splitters import unread_splitters
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.layout.blocks import TITLE_ROWS
from roadstudy.readers.values.text import key, shown
from roadstudy.schemas.errors import UnreadableUpload

_LISTED = 6
_FACETS = {"site": "sites", "direction": "directions", "lane": "lanes", "label": "classes", "bin": "speed bins"}
_USUAL_KEYS = ("site_id", "direction", "lane", "vehicle_class", "date", "end")


def describe(body: Body) -> None:
    plan, how, line = body.plan, body.intake.how, body.block.header_line
    for note in plan.notes:
        body.intake.note(note)
    if not body.block.partial and (splitters := unread_splitters(plan, body.block.codes)):
        body.intake.note(splitters)
    if "header" in how:
        return
    how["header"] = "from source.toml" if line is None else body.grid.place(line)
    for name in plan.keys:
        how[f"column {name}"] = body.header(name)
    for measure in dict.fromkeys(heading.measure for heading in plan.values.values()):
        how[f"column {measure}"] = _listed([plan.headers[index] for index in plan.columns(measure)])
    if spread := _spread(list(plan.values.values())):
        how["across"] = ", ".join(spread)
    used = {*plan.keys.values(), *plan.values}
    if ignored := [text for index, text in enumerate(plan.headers) if text and index not in used]:
        how["columns ignored"] = _listed(ignored, 30)
    if len(body.block.total_lines):
        how["totals left out"] = "line " + _listed(list(map(str, body.block.total_lines)))
    headers = set(map(key, plan.headers))
    for ours, theirs in body.source.columns.items():
        if key(theirs) not in headers:
            body.intake.note(f"[columns] has {ours} = {shown(theirs)}, but no column has that header")


def _listed(texts: list[str], most: int = _LISTED) -> str:
    return ", ".join(texts) if len(texts) <= most else f"{', '.join(texts[:2])}, ..., {texts[-1]} ({len(texts)})"


def _spread(headings: list[Heading]) -> list[str]:
    facets = [name for facet, name in _FACETS.items() if any(getattr(heading, facet) for heading in headings)]
    return facets + ["times or days"] * any(heading.timed for heading in headings)


def no_table(grids: Sequence[Grid], planner: Planner) -> UnreadableUpload:
    """Name the row that comes nearest to a header, and what it lacks."""
    candidates = [(grid, index) for grid in grids for index in range(min(len(grid.codes), TITLE_ROWS))]

    def likeness(candidate: tuple[Grid, int]) -> tuple[int, int]:
        texts = [text for text in candidate[0].row(candidate[1]) if text]
        wordy = [text for text in texts if not text[0].isdigit()]
        return sum(map(planner.knows, wordy)) * (2 * len(wordy) > len(texts)), len(texts)

    grid, index = max(candidates, key=likeness)
    row = list(planner.source.header or filter(None, grid.row(index)))
    place = grid.place(grid.lines[index])
    if 2 * sum(text[:1].isdigit() for text in row) >= len(row):
        return UnreadableUpload(
            f"the table at {place} has no header. Name its columns with `header` in source.toml.",
            f"# A name for each column, such as {', '.join(_needs(planner))}, {', '.join(_USUAL_KEYS)}\n"
            f"header = {json.dumps([''] * min(grid.codes.shape[1], 40))}\n",
        )
    named = {meaning.name for text in row for meaning in planner.namer.meanings(text)}
    named |= {"start"} if named & {"date", "end"} else set()
    lacking = [name for name in _needs(planner) if name not in named]
    if not grid.filled[index + 1 :].any() and 2 * sum(map(planner.knows, row)) > len(row):
        return UnreadableUpload(f"{place} is a header with no rows under it. Fill it in, or copy the file again.")
    seen = f"{', '.join(map(shown, row[:12]))}{', ...' * (len(row) > 12)}"
    problem = (
        f"no column for {' or '.join(lacking)}" if lacking else f"no readable {' or '.join(_needs(planner))} under it"
    )
    settings = [f'{name} = ""' for name in lacking] + [f'# {name} = ""' for name in _USUAL_KEYS if name not in named]
    several = ""
    if lacking[-1:] == ["vehicles"] and sum(not planner.knows(text) for text in row) > 1:
        several = ' If several columns hold counts, name each by what it counts, such as "direction 1" or "lane 2".'
        settings += ['# "direction 1" = ""', '# "lane 2" = ""']
    elif lacking == ["speed_kmh"] and "vehicles" in named:
        several = " The two ends of speed bins are low_kmh and high_kmh."
    return UnreadableUpload(
        f"the header at {place} ({seen}) has {problem}. Rename the column, or name it under [columns] in source.toml."
        + several,
        "[columns]  # our name = the file's header\n" + "\n".join(settings) + "\n",
    )


def _needs(planner: Planner) -> tuple[str, ...]:
    return ("speed_kmh",) if planner.of_speeds else ("start", "vehicles")


def nothing_read(refused: pd.DataFrame) -> str:
    if refused.empty:
        return "the table has a header but no observations. Fill it in, or copy the file again."
    first = refused.iloc[0]
    column, value = (f" {shown(first[part])}" if pd.notna(first[part]) else "" for part in ("column", "value"))
    return (
        f"none of its rows could be read. The first, at line {first['line']}{column and ', column'}{column}: "
        f"{first['reason']}{value and ':'}{value}. Correct the file, or name its columns in source.toml."
    )
