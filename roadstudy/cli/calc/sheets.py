"""A design sheet for `calc`, read and checked as the pipeline would."""

import sys
from pathlib import Path
from typing import Any

from roadstudy.pipelines.inspection.in_memory import results
from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.run_result import printable
from roadstudy.readers.contract import Upload
from roadstudy.schemas.errors import UnreadableUpload, UsageError
from roadstudy.schemas.recipe import recipe_beside
from roadstudy.schemas.settings import Settings
from roadstudy.transforms.handbook.sheets import given_rows


def read_sheet(path: Path, kind_name: str) -> list[dict[str, Any]]:
    if not path.is_file():
        raise UsageError(f"{path} is not a file.")
    kind, whole = registry().kinds[kind_name], path.resolve()
    try:
        readings = list(resolve(kind.reader)(Upload(whole, recipe_beside(whole, whole.parent))))
    except UnreadableUpload as error:
        raise UsageError(f"{path}: {error}") from None
    tables = results(kind, readings, Settings(), wanted=())
    if "quarantine" in tables:
        faults = tables["quarantine"].head(10).fillna({"column": "row"}).itertuples()
        listed = "; ".join(f"line {fault.line}, {fault.column}: {fault.reason}" for fault in faults)
        raise UsageError(printable(f"{path}: {listed}. Correct the file."))
    for note in (note for reading in readings for note in reading.notes):
        print(printable(f"{path}: {note}"), file=sys.stderr)
    return given_rows(tables[kind.observations[0].name])
