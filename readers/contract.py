"""What every reader takes and gives.

A reader is a function `(Upload) -> Iterator[Reading]`. It yields one reading, or several for a large file, and
raises `UnreadableUpload` to refuse the whole file, which also discards the readings that it has yielded.
"""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from roadstudy.schemas.settings import Settings
from roadstudy.schemas.source import Source


@dataclass(frozen=True)
class Upload:
    path: Path
    source: Source = field(default_factory=Source)
    settings: Settings = field(default_factory=Settings)
    secret: bytes = field(default=b"", repr=False)
    """The workspace's key for hashing plates."""


@dataclass
class Reading:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Observations by table name, metric, with `line` and, where there is one, `sheet`.

    Nullable columns may be left out. Repeats stay in: the pipeline settles them. The pipeline also runs the
    pandera schema and quarantines rows outside a column's range. Rows that restate other rows of the upload
    (counts summed from single vehicles, a site fact from a title block) have `derived` true.
    """
    quarantine: pd.DataFrame = field(default_factory=pd.DataFrame)
    """One row per observation that could not be read: `sheet`, `line`, `column`, `value`, `reason`."""
    notes: list[str] = field(default_factory=list)
    """What the user should know, such as a printed total that differs. Becomes `uploads.message`."""
    how: dict[str, str] = field(default_factory=dict)
    """How the file was read (encoding, header line, column meanings, units, date order), for `check`."""
