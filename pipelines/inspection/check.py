"""How one file would be read, and what would follow from it. Nothing is stored."""

import contextlib
import re
import secrets
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.inspection.kind_guess import Guess, guess_kind
from roadstudy.pipelines.kinds.declarations import Kind
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.saved_recipes import load_recipes, recipe_for
from roadstudy.readers.contract import Account, Reading, Refusal, Upload
from roadstudy.readers.files.glance import first_grids
from roadstudy.readers.recipes.library import built_in
from roadstudy.readers.values.plate_shapes import NOT_SHOWN, is_plate, names_places
from roadstudy.schemas.columns import Table
from roadstudy.schemas.errors import UnreadableUpload, UsageError
from roadstudy.schemas.ledger import QUARANTINE
from roadstudy.schemas.recipe import Recipe, SavedRecipe, overlaid, recipe_beside
from roadstudy.schemas.sections import did_you_mean, parse_section
from roadstudy.schemas.settings import SETTINGS_FILE, Settings, load_settings
from roadstudy.schemas.source import source_files
from roadstudy.schemas.vocabulary import ALL

_MOST_ROWS = 2_000_000
_HEADLINES = (
    *("volume_summary", "peak_hours", "turning_peak_hours", "speed_summary", "floating_car_summary"),
    *("travel_time_runs", "saturation_flow", "pce_estimates", "parking_summary", "psr_sections", "segment_los"),
    "signal_timing",
)
_FITTED_AT_ONCE = ("flow", "bus_pce")
"""Kinds whose only results are models, which are slow to load."""
_IDS = ("site_id", "segment_id")
_ONLY_A_SETTING = re.compile(r"(date_order|decimal|encoding) =")


class PreviewTables(NamedTuple):
    observations: dict[str, pd.DataFrame]
    quarantine: pd.DataFrame
    results: dict[str, pd.DataFrame]


@dataclass
class Preview:
    folders: Folders
    settings: Settings
    about: dict[str, str]
    """Where the kind and the settings came from, and how the file was read."""
    notes: list[str] = field(default_factory=list)
    refusal: UnreadableUpload | None = None
    account: Account | None = None
    kind: Kind | None = None
    readings: list[Reading] = field(default_factory=list)
    may_hold_plates: bool = False
    suspects: frozenset[str] = frozenset()
    most_rows: int | None = _MOST_ROWS
    """Later rows are read and proved, but not kept."""

    def hidden(self, message: str) -> str:
        for text in sorted(self.suspects, key=len, reverse=True):
            message = message.replace(text, NOT_SHOWN)
        return message

    @property
    def ids_may_be_plates(self) -> bool:
        """The kind is a guess, and what it takes for sites are shaped like plates, under a header such as `id`."""
        if not self.may_hold_plates or self.account is None or self.refusal is not None:
            return False
        plans = self.account.recipe.plans
        headers = [plan.headers[plan.keys[name]] for plan in plans for name in _IDS if name in plan.keys]
        if all(map(names_places, headers)):
            return False
        frames = [rows for reading in self.readings for rows in reading.tables.values()]
        ids = {str(own) for rows in frames for name in _IDS if name in rows for own in rows[name].dropna().unique()}
        return sum(map(is_plate, ids)) > max(2, len(ids) / 2)

    def worked_out(self, results: Collection[str] = ()) -> dict[str, pd.DataFrame]:
        """The observations, the quarantine and these results, whole. The formulas take a second to load."""
        from roadstudy.pipelines.inspection import in_memory

        assert self.kind is not None
        tables = in_memory.results(self.kind, self.readings, self.settings, wanted=results)
        if (refused := tables.get(QUARANTINE.name)) is not None:
            refused["value"] = refused["value"].mask(refused["value"].isin(self.suspects) | self.may_hold_plates)
        return tables

    def observed(self, tables: Mapping[str, pd.DataFrame]) -> dict[Table, pd.DataFrame]:
        """Those of the tables that hold the file's own rows, in the order of its lines."""
        assert self.kind is not None
        return {
            table: tables[table.name].sort_values(["sheet", "line"], kind="stable", ignore_index=True)
            for table in self.kind.observations
            if table.name in tables and not table.internal
        }

    def tables(self) -> PreviewTables:
        assert self.kind is not None
        headlines = _HEADLINES + (("model_fits",) if self.kind.name in _FITTED_AT_ONCE else ())
        tables = self.worked_out(headlines)
        if self.ids_may_be_plates:
            tables = {name: rows.assign(**dict.fromkeys(rows.filter(_IDS), NOT_SHOWN)) for name, rows in tables.items()}
        return PreviewTables(
            {table.name: rows.drop(columns=["path", *table.private]) for table, rows in self.observed(tables).items()},
            tables.get(QUARANTINE.name, pd.DataFrame()),
            {name: _totals_first(tables[name]) for name in headlines if name in tables},
        )

    @property
    def recipe_text(self) -> str:
        """Nothing for a file that no recipe can help, such as a PDF."""
        if self.refusal is not None:
            return self.refusal.suggested_source
        return self.hidden(self.account.recipe.toml()) if self.account else ""


def preview(
    file: Path,
    workspace: Path,
    kind_name: str | None = None,
    *,
    stated: Mapping[str, Any] | None = None,
    whole: bool = False,
) -> Preview:
    """`stated` holds keys of a recipe, which go over those beside the file. `whole` keeps every row."""
    if not file.is_file():
        raise UsageError(f"{file} is {'a folder; name one file in it' if file.is_dir() else 'not there'}.")
    if not workspace.is_dir():
        raise UsageError(f"{workspace} is not a folder. Name a workspace with -w, or leave -w out.")
    file = file.parent.resolve() / file.name
    raw = next((folder for folder in file.parents if _is_raw(folder, file)), None)
    root = workspace if raw is None or (workspace != Path() and (workspace / SETTINGS_FILE).is_file()) else raw.parent
    settings, top = load_settings(root), raw or file.parent
    found = [path for path in (root / SETTINGS_FILE, *source_files(file, top)) if path.is_file()]
    result = Preview(Folders(root), settings, {"settings": ", ".join(map(_near, found)) or "defaults (UTC, metric)"})
    result.most_rows = None if whole else _MOST_ROWS
    recipe = with_stated(recipe_beside(file, top), stated or {})
    return _filled(result, file, recipe, load_recipes(result.folders), kind_name, raw)


def preview_by(
    file: Path, folders: Folders, recipe: Recipe, saved: tuple[SavedRecipe, ...], kind_name: str | None
) -> Preview:
    """Of a file that is not yet in the workspace, with the recipe that would stand beside it there."""
    return _filled(Preview(folders, load_settings(folders.root), {}), file, recipe, saved, kind_name, None)


def with_stated(recipe: Recipe, stated: Mapping[str, Any]) -> Recipe:
    return parse_section(Recipe, overlaid(recipe.stated(), dict(stated)), "the recipe") if stated else recipe


def _filled(
    result: Preview, file: Path, recipe: Recipe, saved: tuple[SavedRecipe, ...], kind_name: str | None, raw: Path | None
) -> Preview:
    # A key of its own: the hashes of plates mean nothing outside this preview.
    upload = Upload(file, recipe, result.settings, secrets.token_bytes(32), saved)
    try:
        guess, origin = _kinds(upload, kind_name, raw)
        result.may_hold_plates, result.suspects = guess.may_hold_plates, guess.suspects
        result.kind, result.readings = _first_that_reads(guess, upload, result, origin)
    except UnreadableUpload as refusal:
        result.refusal = UnreadableUpload(result.hidden(str(refusal)), result.hidden(refusal.suggested_source))
        result.account = refusal.account if isinstance(refusal, Refusal) else None
        with contextlib.suppress(UnreadableUpload):
            result.about |= first_grids(file, upload.recipe)[0].how
    for reading in result.readings:
        result.account = reading.account or result.account
        result.notes += [note for note in map(result.hidden, reading.notes) if note not in result.notes]
    if result.account is not None:
        result.about |= {name: text for name, text in result.account.how.items() if name not in result.about}
    return result


def _first_that_reads(guess: Guess, upload: Upload, result: Preview, origin: str) -> tuple[Kind, list[Reading]]:
    """A kind that only lacks a setting, such as the order of dates, has been found."""
    refusals = []
    for kind in guess.kinds:
        result.about["kind"] = f"{kind.name}, {origin}"
        try:
            return kind, _read(kind, upload, result.notes, result.most_rows)
        except UnreadableUpload as refusal:
            if _lacks_only_a_setting(refusal):
                raise
            refusals.append((kind, refusal))
    # Only the reader of plates knows to keep them out of its message.
    kind, first = next((pair for pair in refusals if guess.may_hold_plates and pair[0].name == "parking"), refusals[0])
    result.about["kind"] = f"{kind.name}, {origin}"
    raise first


def _lacks_only_a_setting(refusal: UnreadableUpload) -> bool:
    hints = refusal.account.recipe.hints if isinstance(refusal, Refusal) else None
    return bool(_ONLY_A_SETTING.match(hints.top[0] if hints and hints.top else refusal.suggested_source))


def _is_raw(folder: Path, file: Path) -> bool:
    return folder.name == "raw" and file.relative_to(folder).parts[0] in registry().kinds


def _near(path: Path) -> str:
    path = path.resolve()
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _kinds(upload: Upload, name: str | None, raw: Path | None) -> tuple[Guess, str]:
    kinds = registry().kinds
    if name is not None:
        if name not in kinds:
            raise UsageError(f"there is no kind '{name}'.{did_you_mean(name, kinds)} The kinds: {', '.join(kinds)}.")
        return Guess([kinds[name]], False), "as asked"
    if raw is not None:
        return Guess([kinds[upload.path.relative_to(raw).parts[0]]], False), "from its folder"
    if named := _kinds_of_its_recipe(upload):
        return Guess([kinds[name] for name in named], False), "from its recipe"
    return guess_kind(upload), "from its headers (--kind names another)"


def _kinds_of_its_recipe(upload: Upload) -> list[str]:
    names = upload.recipe.kind
    for library in (upload.saved, built_in()):
        if not names and (matched := recipe_for(upload.path, upload.recipe, library)):
            names = matched.recipe.kind
    return [name for name in names if name in registry().kinds]


def _read(kind: Kind, upload: Upload, notes: list[str], most_rows: int | None) -> list[Reading]:
    readings, rows = [], 0
    narrowed = replace(upload, settings=upload.settings.only(kind.settings))
    try:
        for reading in kind.read(narrowed):
            if most_rows is not None and rows >= most_rows:
                # The proof needs the rest, and ends with the last reading.
                notes[:] = [f"only the first {rows:,} rows are shown and worked out here"]
                reading = Reading(notes=reading.notes, account=reading.account)
            readings.append(reading)
            rows += sum(map(len, reading.tables.values()))
    except (UnreadableUpload, OSError):
        raise
    except Exception as error:
        # The error's own text may quote a plate.
        raise UnreadableUpload(
            f"its layout made the reader fail ({type(error).__name__}). "
            "Save it as a plain table with one header row, and please report this."
        ) from error
    return readings


def _totals_first(rows: pd.DataFrame) -> pd.DataFrame:
    parts = (rows.filter(["direction", "vehicle_class", "approach", "movement"]) != ALL).sum(axis=1)
    return rows.take(parts.argsort(kind="stable"))
