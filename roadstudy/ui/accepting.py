"""Putting a draft into raw/, never over another upload."""

from itertools import chain, count
from pathlib import Path

from roadstudy.pipelines.folders import Folders
from roadstudy.readers.recipes.writing import as_toml
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.source import FOLDER_SOURCE
from roadstudy.store.files import write_whole
from roadstudy.ui.desk import Desk, Draft, own_recipe_files

_OURS = "# Written by the page of roadstudy.\n"


def accept(desk: Desk, draft: Draft) -> str:
    """The upload's path from the workspace. What the user said of it is stored beside it."""
    look, folders = desk.look(draft), desk.folders
    if not look.ready or look.kind is None:
        raise UsageError(f"{draft.name} cannot be read yet. Mend it first.")
    recipe = (_OURS + as_toml(draft.answers.stated)).encode()
    if upload := draft.stored_under(look.kind):
        if draft.answers.stated != draft.history[0].stated:
            _replace_recipe(folders.root / upload, recipe)
    else:
        path = reserve(folders, look.kind, draft.name)
        try:
            if draft.answers.stated:
                write_whole(own_recipe_files(path)[-1], recipe)
            write_whole(path, draft.content)
        except OSError:
            path.unlink()
            own_recipe_files(path)[-1].unlink(missing_ok=True)
            raise
        upload = path.relative_to(folders.root).as_posix()
    del desk.drafts[draft.id]
    return upload


def reserve(folders: Folders, kind: str, name: str) -> Path:
    """A name that is taken goes into a folder of its own, and is not changed: the site may be named after the file."""
    # An upload that has vanished keeps its rows, which a new file of its name would replace.
    known = {upload.casefold() for upload in folders.lake.manifest().uploads}
    top = folders.raw / kind
    further = (top / f"delivery-{number}" for number in count(2))
    for folder in chain([top], (own for own in further if not (own / FOLDER_SOURCE).exists())):
        path = folder / name
        if path.relative_to(folders.root).as_posix().casefold() in known:
            continue
        folder.mkdir(parents=True, exist_ok=True)
        if _is_free(path):
            path.touch(exist_ok=False)
            return path
    raise AssertionError("the folders are endless")


def _is_free(path: Path) -> bool:
    """Also on a system that ignores case, and with no recipe shared between this file and another."""
    ours = {own.name.casefold() for own in (path, *own_recipe_files(path))}
    for other in path.parent.iterdir():
        if other.name.casefold() in ours or other.stem.casefold() == path.name.casefold():
            return False
    return True


def _replace_recipe(upload: Path, recipe: bytes) -> None:
    files = own_recipe_files(upload)
    for file in files:
        if file.is_file() and not (file == files[-1] and file.read_bytes().startswith(_OURS.encode())):
            raise UsageError(f"{file} was not written by this page, so it is left alone. Edit or delete it first.")
    write_whole(files[-1], recipe)
