"""Files that were dropped on the page and are not yet accepted. They are held in memory, so none is left behind."""

import contextlib
import hashlib
import re
import secrets
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.inspection.check import Preview, preview_by, with_stated
from roadstudy.pipelines.planning import snapshot
from roadstudy.pipelines.planning.saved_recipes import load_recipes
from roadstudy.readers.files.containers import open_grids
from roadstudy.readers.files.glance import first_grids
from roadstudy.readers.files.grid import Grid
from roadstudy.readers.files.limits import MEGABYTE
from roadstudy.schemas.errors import UnreadableUpload, UsageError
from roadstudy.schemas.recipe import Recipe, SavedRecipe, overlaid, recipe_beside
from roadstudy.schemas.sections import read_toml
from roadstudy.schemas.source import FOLDER_SOURCE, source_files
from roadstudy.store.files import digest, signature
from roadstudy.ui.outcome import RESULTS

MOST_BYTES = 100 * MEGABYTE
TOO_LARGE = f"The page takes files of up to {MOST_BYTES // MEGABYTE} MB. Copy a larger one into the folder raw/."
_MOST_BYTES_WAITING = 4 * MOST_BYTES
_MOST_FILES = 200
_OPENED_WHOLE_BYTES = 4 * MEGABYTE
_MOST_SHEETS = 24
_LONGEST_NAME_BYTES = 200
_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f-\x9f<>:"|?*\u202a-\u202e\u2066-\u2069]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Answers:
    """What the user has said of a file."""

    kind: str | None = None
    stated: dict[str, Any] = field(default_factory=dict)
    """The keys of the recipe that will stand beside it."""


@dataclass
class Look:
    """A file as it is read under some answers."""

    found: Preview
    grids: list[Grid]

    @property
    def ready(self) -> bool:
        return self.found.refusal is None

    @property
    def kind(self) -> str | None:
        """Also of a file that is refused, if it got that far."""
        if self.found.kind is not None:
            return self.found.kind.name
        return self.found.account.recipe.kind if self.found.account else None

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        return self.found.worked_out(RESULTS) if self.ready else {}


@dataclass
class Draft:
    id: str
    name: str
    content: bytes = field(repr=False)
    stored_as: str | None = None
    """The upload with the same name and bytes, if the workspace has one."""
    history: list[Answers] = field(default_factory=lambda: [Answers()])
    suspects: frozenset[str] = frozenset()
    may_hold_plates: bool = False
    """These two are from the first look: once the kind is stated, the reading no longer looks for plates."""
    last_look: tuple[str, Look] | None = None

    @property
    def answers(self) -> Answers:
        return self.history[-1]

    def stored_under(self, kind: str | None) -> str | None:
        """Read as another kind, it is another upload."""
        return self.stored_as if self.stored_as and PurePosixPath(self.stored_as).parts[1] == kind else None

    @contextlib.contextmanager
    def on_disk(self) -> Iterator[Path]:
        """Readers take paths. The folder is private to the user, and lasts for one reading."""
        with tempfile.TemporaryDirectory(prefix="roadstudy-") as folder:
            path = Path(folder, "raw", self.name)
            path.parent.mkdir()
            path.write_bytes(self.content)
            yield path


def safe_name(given: str) -> str:
    """The last part of a name, fit for any file system. A site may take its id from it, so the rest is kept."""
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", given)[-1]).strip(". ")
    if not name or len(name.encode()) > _LONGEST_NAME_BYTES:
        raise UsageError("The file's name is empty or too long. Rename it, and drop it again.")
    if name.lower().endswith(".toml"):
        raise UsageError("A .toml file is a recipe, not a survey. Paste it under “The recipe as text” of its file.")
    return f"_{name}" if _DEVICE.match(name) else name


class Desk:
    def __init__(self, folders: Folders) -> None:
        self.folders = folders
        self.drafts: dict[str, Draft] = {}

    def drop(self, name: str, content: bytes, stored_as: str | None = None) -> Draft:
        waiting = sum(len(draft.content) for draft in self.drafts.values())
        if len(self.drafts) >= _MOST_FILES or waiting + len(content) > _MOST_BYTES_WAITING:
            raise UsageError("Too many files are waiting. Accept or discard some first.")
        draft = Draft(secrets.token_hex(6), safe_name(name), content)
        with draft.on_disk() as path:
            if not snapshot.look(Folders(path.parents[1])).raw:
                raise UsageError("A run passes over temporary and system files, and this is named like one. Rename it.")
        draft.stored_as = stored_as or self._twin_of(draft)
        if draft.stored_as:
            draft.history = [self._answers_beside(draft.stored_as)]
        found = self.look(draft).found
        draft.suspects = found.suspects
        draft.may_hold_plates = found.may_hold_plates
        self.drafts[draft.id] = draft
        return draft

    def look(self, draft: Draft) -> Look:
        return self._kept_look(draft, draft.answers)

    def answer(self, draft: Draft, answers: Answers) -> None:
        """Answers that make no valid recipe are refused, and not kept."""
        self._kept_look(draft, answers)
        draft.history.append(answers)

    def _kept_look(self, draft: Draft, answers: Answers) -> Look:
        """Kept until the answers, the settings or a recipe of the workspace change."""
        sources = [self.folders.raw / FOLDER_SOURCE, *sorted(self.folders.raw.glob(f"*/{FOLDER_SOURCE}"))]
        files = [self.folders.settings_file, *self.folders.recipe_files(), *sources]
        state = digest(vars(answers), [(str(file), signature(file)) for file in files])
        if draft.last_look is None or draft.last_look[0] != state:
            draft.last_look = state, self.look_under(draft, answers, load_recipes(self.folders))
        return draft.last_look[1]

    def look_under(self, draft: Draft, answers: Answers, saved: tuple[SavedRecipe, ...]) -> Look:
        with draft.on_disk() as path:
            recipe = self._recipe(draft, answers)
            look = Look(preview_by(path, self.folders, recipe, saved, answers.kind), [])
            # The kind decides the folder, and the folder may have a source.toml.
            if (in_its_folder := self._recipe(draft, replace(answers, kind=look.kind))) != recipe:
                recipe = in_its_folder
                look = Look(preview_by(path, self.folders, recipe, saved, look.kind), [])
            look.grids = _grids(path, look.found.account.recipe.stated if look.found.account else recipe)
        if answers.kind is None or not look.ready:
            look.found.suspects |= draft.suspects
            look.found.may_hold_plates |= draft.may_hold_plates
        return look

    def _recipe(self, draft: Draft, answers: Answers) -> Recipe:
        raw, stored = self.folders.raw, draft.stored_under(answers.kind)
        folder = (self.folders.root / stored).parent if stored else raw / (answers.kind or "")
        # Under a name that no file has, only the recipes of the folders apply.
        return with_stated(recipe_beside(folder / draft.id, raw), answers.stated)

    def _twin_of(self, draft: Draft) -> str | None:
        sha256 = hashlib.sha256(draft.content).hexdigest()
        for name, record in self.folders.lake.manifest().uploads.items():
            path = self.folders.root / name
            alike = record.seen_sha256 == sha256 and path.name == draft.name and len(PurePosixPath(name).parts) > 2
            if alike and path.is_file() and path.read_bytes() == draft.content:
                return name
        return None

    def _answers_beside(self, upload: str) -> Answers:
        files = own_recipe_files(self.folders.root / upload)
        stated = overlaid(*(read_toml(file, file.name) for file in files if file.is_file()))
        return Answers(PurePosixPath(upload).parts[1], stated)


def own_recipe_files(upload: Path) -> list[Path]:
    """Where a recipe for this one upload may stand. The last has the last word."""
    return source_files(upload, upload.parent)[1:]


def _grids(path: Path, recipe: Recipe) -> list[Grid]:
    try:
        if path.stat().st_size > _OPENED_WHOLE_BYTES:
            return first_grids(path, recipe)
        return list(islice(open_grids(path, recipe, lambda note: None), _MOST_SHEETS))
    except UnreadableUpload:
        return []
