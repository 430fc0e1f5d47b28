"""The Python API that needs no workspace: one file's rows, and the schema of a table."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from roadstudy.schemas.errors import RoadstudyError

if TYPE_CHECKING:
    import pandas as pd
    import pandera.pandas


@dataclass(frozen=True, eq=False)
class ReadResult:
    kind: str
    """The survey kind that the file was read as."""
    tables: dict[str, "pd.DataFrame"]
    """The accepted rows by observation table, in metric units, with each row's `sheet` and `line`."""
    quarantine: "pd.DataFrame"
    """The rows that were not used, and why."""
    recipe: str
    """How the file was read, as TOML."""
    notes: list[str]
    """What was noticed, such as a printed total that differs."""

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(rows):,} rows" for name, rows in self.tables.items())
        return f"<ReadResult of {self.kind}; {sizes}; {len(self.quarantine):,} quarantined; {len(self.notes)} notes>"


def read(
    path: str | os.PathLike[str],
    *,
    kind: str | None = None,
    recipe: Mapping[str, Any] | None = None,
    workspace: str | os.PathLike[str] = ".",
) -> ReadResult:
    """Read one file as a run would, and store nothing.

    `kind` is detected unless it is given. `recipe` holds keys of a recipe, such as `{"date_order": "dmy"}`. Settings
    and saved recipes come from `workspace`, or from the one that the file lies in, if there are any. A file that
    would be rejected raises `RoadstudyError`, with a draft of its recipe.
    """
    from roadstudy.pipelines.inspection.check import preview
    from roadstudy.schemas.frames import constant_label, empty
    from roadstudy.schemas.ledger import QUARANTINE

    file = Path(path).expanduser()
    found = preview(file, Path(workspace).expanduser(), kind, stated=recipe, whole=True)
    if found.refusal is not None or found.kind is None:
        draft = f"\nA draft of its recipe, whose keys `recipe` takes:\n{found.recipe_text}" if found.recipe_text else ""
        raise RoadstudyError(f"{file}: {found.refusal}{draft}")
    tables, name = found.worked_out(), file.as_posix()
    observed = {
        table.name: rows.assign(path=constant_label(name, len(rows))) for table, rows in found.observed(tables).items()
    }
    quarantine = tables.get(QUARANTINE.name, empty(QUARANTINE)).assign(path=name)
    return ReadResult(found.kind.name, observed, quarantine, found.recipe_text, found.notes)


def schema(table: str) -> "pandera.pandas.DataFrameSchema":
    """The checks that a table's rows pass in a run. Columns that may be null may be left out of a frame."""
    from roadstudy.pipelines.inspection.query import public_table
    from roadstudy.schemas.validation import schema_of

    return schema_of(public_table(table))
