"""What a run has to read, drop and repair."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.kinds.declarations import Kind
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.moves import find_moves, originals_of_copies
from roadstudy.pipelines.planning.revision import Revision
from roadstudy.pipelines.planning.saved_recipes import digest_of, load_recipes, recipe_for
from roadstudy.pipelines.planning.snapshot import Snapshot
from roadstudy.pipelines.run_result import Request
from roadstudy.schemas.columns import Table
from roadstudy.schemas.errors import UnreadableUpload, UsageError
from roadstudy.schemas.ledger import QUARANTINE, aside_name, hashes_of
from roadstudy.schemas.recipe import Recipe, SavedRecipe, recipe_beside
from roadstudy.schemas.sections import did_you_mean
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.source import FOLDER_SOURCE, source_files
from roadstudy.schemas.version import READING_VERSION
from roadstudy.store.files import digest, file_hash
from roadstudy.store.manifest import Part, UploadRecord
from roadstudy.store.periods import grain_of, widen

READ = "read"
"""The producer of observation tables, and of the quarantine rows that reading gives."""


def conflicts_in(table: str) -> str:
    """The producer of the quarantine rows that merging into a table gives."""
    return f"{table}_conflicts"


@dataclass(frozen=True)
class PlannedRead:
    file: str
    """Relative to the workspace."""
    kind: str
    signature: str
    method: str
    """Digest of the reader's version, the settings and the recipe beside the file."""
    beside: Recipe
    saved: tuple[SavedRecipe, ...]
    """The workspace's recipes for its kind."""
    library: str
    """Digest of those."""
    rejection: str = ""
    """Known before reading: a wrong folder or a malformed source.toml."""

    @property
    def name(self) -> str:
        """The path as the tables hold it, which must be Unicode even if the file's name is not."""
        return self.file.encode(errors="surrogateescape").decode(errors="backslashreplace")

    @property
    def size(self) -> int:
        return int(self.signature.split(":")[0])


@dataclass
class Plan:
    reads: list[PlannedRead] = field(default_factory=list)
    withdrawn: list[str] = field(default_factory=list)
    moved: dict[str, str] = field(default_factory=dict)
    """The path that the lake's rows still carry, by an upload's new path."""
    remerge: set[tuple[str, str]] = field(default_factory=set)
    """Periods of observation tables to merge again although no upload in them is read."""
    reshaped: list[str] = field(default_factory=list)
    """Tables whose columns or calendar changed."""
    strays: list[str] = field(default_factory=list)
    """Parquet files that the manifest does not list, relative to the lake."""
    found_damage: bool = False
    ledger_changed: bool = False
    warnings: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any(vars(self).values())


def shape_of(table: Table, settings: Settings) -> str:
    columns = [(column.name, column.type, column.nullable) for column in table.columns]
    return digest(columns, table.month_of, table.year_of, table.month_of and settings.calendar)


def make_plan(
    folders: Folders, revision: Revision, settings: Settings, request: Request, now: Snapshot, seen: Snapshot
) -> Plan:
    """Also brings the revision's ledger and parts in line with what is found."""
    plan, uploads = Plan(), revision.manifest.uploads
    plan.reshaped = [
        name
        for name, table in registry().tables.items()
        if revision.manifest.shapes.get(name) != shape_of(table, settings)
    ]
    plan.strays = folders.lake.strays(revision.manifest, registry().tables)
    for part in list(_damaged_parts(folders, revision, now, Snapshot() if request.full else seen)):
        _plan_repair(part, revision, plan)
    if request.full:
        revision.manifest.fingerprints.clear()

    found = {read.name: read for read in _uploads_found(folders, settings, now)}
    hash_of = _hasher(folders, found, uploads, seen)
    moves = find_moves(uploads, found, hash_of)
    _apply_moves(moves, found, uploads, plan)
    for name, record in uploads.items():
        plan.ledger_changed |= record.present != (name in found)
        record.present = name in found
    withdrawing = [moves.get(name, name) for name in request.withdraw]
    uploads |= {name: UploadRecord(found[name].kind) for name in withdrawing if name in found and name not in uploads}
    _withdraw(withdrawing, hash_of, uploads, plan)
    _reinstate([moves.get(name, name) for name in request.reinstate], uploads, plan)
    _forget_the_absent(uploads, plan)

    for name, read in found.items():
        known = uploads.get(name)
        if known is None or hash_of(name) not in (known.seen_sha256, ""):
            plan.reads.append(read)
        elif known.withdrawn:
            continue
        elif request.full or known.recipe != read.method or not hash_of(name):
            plan.reads.append(read)
        elif known.library != read.library:
            if known.rejection or _saved_recipe_changed(folders, read, known):
                plan.reads.append(read)
            else:
                known.library, plan.ledger_changed = read.library, True
    return plan


def _uploads_found(folders: Folders, settings: Settings, now: Snapshot) -> Iterator[PlannedRead]:
    kinds = registry().kinds
    methods = {name: _method(kind, folders, settings) for name, kind in kinds.items()}
    all_saved = load_recipes(folders)
    saved = {name: tuple(own for own in all_saved if name in own.recipe.kind) for name in kinds}
    libraries = {name: digest_of(own) for name, own in saved.items()}
    settings_files = {folders.root / file for file in now.raw if file.endswith(".toml")}
    sources: dict[tuple[Path, ...], tuple[Recipe, str, str]] = {}

    def how_to_read(file: str) -> tuple[str, str, Recipe, str]:
        path = folders.root / file
        folder = file.split("/")[1] if file.count("/") > 1 else ""
        kind = folder.lower() if folder.lower() in kinds else folder
        beside = tuple(f for f in source_files(path, folders.raw) if f in settings_files) if settings_files else ()
        if beside not in sources:
            sources[beside] = _load_beside(path, folders)
        source, source_digest, rejection = sources[beside]
        if kind not in kinds:
            rejection = f"it is not in the folder of a survey kind.{did_you_mean(kind, kinds)} "
            rejection += f"Move it to raw/<kind>/, one of: {', '.join(sorted(kinds))}."
        return kind, digest(methods.get(kind), source_digest, rejection), source, rejection

    # Years of nightly files are gone through on every run, and those of one folder are mostly read alike.
    ways: dict[str, tuple[str, str, Recipe, str]] = {}
    for file, signed in sorted(now.raw.items()):
        if file.endswith(".toml"):
            continue
        has_own_settings = f"{file}.toml" in now.raw or f"{file.rpartition('.')[0]}.toml" in now.raw
        alike = file if has_own_settings else file.rpartition("/")[0]
        if alike not in ways:
            ways[alike] = how_to_read(file)
        kind, method, beside, rejection = ways[alike]
        yield PlannedRead(file, kind, signed, method, beside, saved.get(kind, ()), libraries.get(kind, ""), rejection)


def _method(kind: Kind, folders: Folders, settings: Settings) -> str:
    """Plates hashed under two keys would not match, so a new key reads them again."""
    key = folders.key() if any(table.private for table in kind.observations) else None
    return digest(READING_VERSION, kind.version, settings.model_dump(include=set(kind.settings)), key)


def unused_settings_files(folders: Folders, now: Snapshot) -> list[str]:
    """A misnamed source.toml would otherwise be passed over in silence, and a unit with it."""
    own = {name for file in now.raw if not file.endswith(".toml") for name in (file, file.rpartition(".")[0])}
    return [
        f"{file} applies to no upload. Name it {FOLDER_SOURCE}, or after the file that it describes."
        for file in sorted(now.raw)
        if file.endswith(".toml") and not file.endswith(f"/{FOLDER_SOURCE}") and file.removesuffix(".toml") not in own
    ]


def _load_beside(path: Path, folders: Folders) -> tuple[Recipe, str, str]:
    try:
        source = recipe_beside(path, folders.raw)
    except (UsageError, OSError) as error:
        return Recipe(), "", str(error)
    return source, digest(source.stated()), ""


def _saved_recipe_changed(folders: Folders, read: PlannedRead, known: UploadRecord) -> bool:
    """A new recipe must not make years of other files be read again."""
    try:
        return digest_of([recipe_for(folders.root / read.file, read.beside, read.saved)]) != known.saved_recipe
    except (UnreadableUpload, OSError):
        return True


def _hasher(
    folders: Folders, found: dict[str, PlannedRead], uploads: dict[str, UploadRecord], seen: Snapshot
) -> Callable[[str], str]:
    """A function from an upload that was found to its hash, which is empty if the file cannot be opened."""
    untouched = {
        name: uploads[name].seen_sha256
        for name, read in found.items()
        if name in uploads and seen.raw.get(read.file) == read.signature
    }

    @cache
    def hash_of(name: str) -> str:
        try:
            return untouched.get(name) or file_hash(folders.root / found[name].file)
        except OSError:
            return ""

    return hash_of


def _apply_moves(
    moves: dict[str, str], found: dict[str, PlannedRead], uploads: dict[str, UploadRecord], plan: Plan
) -> None:
    moving = {old: uploads.pop(old) for old in moves}
    for old, new in sorted(moves.items()):
        if new in uploads:
            plan.remerge |= uploads[new].places()
        record = uploads[new] = moving[old]
        record.kind = found[new].kind
        # Read again, since its new name or folder may say another site or unit.
        record.recipe = ""
        plan.moved[new] = old
        plan.remerge |= record.places()
        if record.withdrawn:
            plan.warnings.append(f"{new} is the withdrawn {old}, so it stays out until `roadstudy withdraw --undo`.")


def _withdraw(names: list[str], hash_of: Callable[[str], str], uploads: dict[str, UploadRecord], plan: Plan) -> None:
    for name in names:
        record = uploads.get(name)
        if record is None:
            continue
        if record.present:
            # What is withdrawn is the file as it is, even if that was not read yet.
            record.seen_sha256 = hash_of(name) or record.seen_sha256
        if record.withdrawn:
            plan.ledger_changed = True
        else:
            record.withdrawn = True
            plan.withdrawn.append(name)


def _reinstate(names: list[str], uploads: dict[str, UploadRecord], plan: Plan) -> None:
    withdrawn = [name for name in dict.fromkeys(names) if name in uploads and uploads[name].withdrawn]
    if names and not withdrawn:
        plan.warnings.append(f"There is nothing to undo: {names[0]} is not withdrawn.")
    for name in withdrawn:
        plan.ledger_changed = True
        if not uploads.pop(name).present:
            plan.warnings.append(f"{name} is gone, so its rows cannot come back. Put the file back, and run again.")


def _forget_the_absent(uploads: dict[str, UploadRecord], plan: Plan) -> None:
    """Those that leave nothing behind: no rows, no withdrawal, or only rows that a copy holds too."""
    for name, record in list(uploads.items()):
        if not (record.present or record.sha256 or record.withdrawn):
            del uploads[name]
    for name in originals_of_copies(uploads):
        plan.remerge |= uploads.pop(name).places()


def _damaged_parts(folders: Folders, revision: Revision, now: Snapshot, seen: Snapshot) -> Iterator[Part]:
    for part in revision.manifest.all_parts():
        signed = now.lake.get(f"lake/{part.file}")
        unchanged = signed is not None and signed == seen.lake.get(f"lake/{part.file}")
        if not unchanged and (signed is None or file_hash(folders.lake.folder / part.file) != part.sha256):
            yield part


def _plan_repair(part: Part, revision: Revision, plan: Plan) -> None:
    plan.warnings.append(f"lake/{part.file} was missing or damaged, and was rebuilt.")
    plan.found_damage = True
    revision.mark_damaged(part)
    if step := registry().steps.get(part.producer):
        revision.manifest.fingerprints.get(step.name, {}).pop(widen(part.period, step.grain), None)
    for table in (*registry().observations.values(), QUARANTINE):
        holds_rows = part.producer == READ and part.table in (table.name, aside_name(table.name))
        if holds_rows or part.producer == conflicts_in(table.name) or part.table == hashes_of(table).name:
            plan.remerge.add((table.name, widen(part.period, grain_of(table))))
        for record in revision.manifest.uploads.values() if holds_rows else ():
            if f"{table.name}/{part.period}" in record.tallies:
                record.recipe, record.damaged = "", True
