"""What every reader takes and gives.

A reader is a function `(Upload) -> Iterator[Reading]`. It yields one reading, or several for a large file, and
raises `UnreadableUpload` to refuse the whole file, which also discards the readings that it has yielded.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from roadstudy.readers.recipes.library import is_built_in
from roadstudy.readers.recipes.writing import DraftedRecipe, Hints
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe, SavedRecipe
from roadstudy.schemas.settings import Settings


@dataclass(frozen=True)
class Upload:
    path: Path
    recipe: Recipe = field(default_factory=Recipe)
    """What the files beside it state."""
    settings: Settings = field(default_factory=Settings)
    secret: bytes = field(default=b"", repr=False)
    """The workspace's key for hashing plates."""
    saved: tuple[SavedRecipe, ...] = ()
    """The workspace's recipes."""


@dataclass(frozen=True)
class Doubt:
    """A check of the proof that failed."""

    check: str
    sentence: str
    hints: Hints = field(default_factory=Hints)
    final: bool = False
    """It refuses the file even under a complete recipe."""


@dataclass(frozen=True)
class Account:
    """How an upload was read, or how far that got."""

    recipe: DraftedRecipe
    matched: SavedRecipe | None = None
    how: Mapping[str, str] = field(default_factory=dict)
    """What no recipe had to say: the encoding, the header's line, a site from the title."""
    unused: list[str] = field(default_factory=list)
    proof: dict[str, str] = field(default_factory=dict)
    """What each check found."""

    @property
    def built_in(self) -> bool:
        return is_built_in(self.matched)

    def ledger_text(self) -> str:
        return (f"# From {self.matched.name}\n" if self.matched else "") + self.recipe.toml()


class Refusal(UnreadableUpload):
    """With a draft of the recipe, for the user to mend."""

    def __init__(self, message: str, account: Account) -> None:
        super().__init__(message, account.recipe.toml() if account.recipe.hints else "")
        self.account = account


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
    account: Account | None = None
    """On an upload's last reading."""
