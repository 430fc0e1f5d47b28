"""What a reader makes of a random layout."""

import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from random_layouts import Layout, Row, tidy_row

from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.readers.contract import Upload
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe
from roadstudy.schemas.settings import Settings

RIGHT, REFUSED, DIFFERENT, CRASHED = "right", "refused", "different", "crashed"
TABLES = {
    "counts": "counts",
    "turning": "turning_counts",
    "parking": "parking_counts",
    "speeds": "spot_speeds",
    "pavement": "panel_ratings",
}


class Outcome(NamedTuple):
    verdict: str
    detail: str = ""


def _read(case: Layout, recipe: Recipe) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / case.file_name
        path.write_bytes(case.content)
        readings = list(resolve(registry().kinds[case.kind].reader)(Upload(path, recipe, Settings(), b"key")))
    field = {"parking": "parked", "speeds": "speed_kmh", "pavement": "rating"}.get(case.kind, "vehicles")
    rows = []
    for reading in readings:
        for record in reading.tables.get(TABLES[case.kind], pd.DataFrame()).to_dict("records"):
            start = record.get("start_local", record.get("time_local"))
            start = start.to_pydatetime() if pd.notna(start) else None
            value = record[field] if pd.notna(record.get(field)) else "nan"
            rows.append(tidy_row(record, start, record.get("interval_s"), value))
    return rows


def _series(rows: list[Row], named: tuple[str, ...]) -> Counter:
    """Each series with only its named facets, so that the others may be called anything that keeps them apart."""
    series = defaultdict(Counter)
    for row in rows:
        series[row.facets][row[1:]] += 1
    return Counter(
        (tuple(facet for facet in facets if facet[0] in named), frozenset(values.items()))
        for facets, values in series.items()
    )


def outcome(case: Layout, *, aided: bool) -> Outcome:
    """Read the file with its true recipe, or with none."""
    recipe = Recipe.model_validate(case.recipe if aided else {})
    try:
        rows = _read(case, recipe)
    except UnreadableUpload as refusal:
        return Outcome(REFUSED, str(refusal))
    except Exception as error:
        return Outcome(CRASHED, repr(error))
    read, expected = Counter(rows), Counter(case.expected)
    if read == expected:
        return Outcome(RIGHT)
    if not aided and case.named is not None and _series(rows, case.named) == _series(case.expected, case.named):
        return Outcome(RIGHT, "with the sites under another name")
    lines = [f"{len(rows)} rows read, {len(case.expected)} expected"]
    lines += [f"missing: {row}" for row in list(expected - read)[:2]]
    lines += [f"extra:   {row}" for row in list(read - expected)[:2]]
    return Outcome(DIFFERENT, "\n".join(lines))
