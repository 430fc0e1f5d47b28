"""A workspace's recipes/: loading them, telling which reads an upload, and adding one."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.recipe import Recipe, SavedRecipe, load_saved
from roadstudy.schemas.sections import did_you_mean
from roadstudy.store.files import digest

if TYPE_CHECKING:
    from roadstudy.readers.contract import Account


def load_recipes(folders: Folders) -> tuple[SavedRecipe, ...]:
    kinds = registry().kinds
    saved = tuple(load_saved(path, path.relative_to(folders.root).as_posix()) for path in folders.recipe_files())
    for own in saved:
        for kind in own.recipe.kind:
            if kind not in kinds:
                hint = did_you_mean(kind, kinds) or f" The kinds: {', '.join(kinds)}."
                raise UsageError(f"{own.name}: there is no kind '{kind}'.{hint}")
    return saved


def digest_of(saved: Sequence[SavedRecipe | None]) -> str:
    """Empty for none. A comment or a new name changes nothing that is read."""
    contents = [(own.recipe.stated(), own.fault) for own in saved if own is not None]
    return digest(contents) if contents else ""


def recipe_for(path: Path, beside: Recipe, saved: Sequence[SavedRecipe]) -> SavedRecipe | None:
    """By a look at the top of the file. Raises `UnreadableUpload` if two match equally."""
    from roadstudy.readers.files.glance import first_grids
    from roadstudy.readers.recipes.library import best_match

    return None if beside.stands_alone else best_match(saved, beside, lambda recipe: first_grids(path, recipe))


def save_recipe(folders: Folders, name: str, account: "Account | None") -> Path:
    """Never overwrites: a recipe may hold a user's work."""
    path, text = recipe_file(folders, name, account)
    folders.recipes.mkdir(exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise UsageError(f"recipes/{path.name} exists. Choose another name, or delete it first.") from None
    return path


def recipe_file(folders: Folders, name: str, account: "Account | None") -> tuple[Path, str]:
    """Where the recipe would be saved, and its text."""
    folders.require_workspace()
    name = name.removesuffix(".toml")
    if not re.fullmatch(r"\w[\w .-]{0,99}", name):
        raise UsageError("a recipe takes a name of letters, digits, - and _, such as city-loops.")
    if account is None:
        raise UsageError("no table was found in this file, so there is no recipe to save.")
    if account.matched is not None and not account.built_in:
        raise UsageError(f"{account.matched.name} already reads files with these headers. Edit it, or delete it first.")
    if not account.recipe.match:
        raise UsageError(
            "this file has no headers by which a saved recipe could know others like it. "
            "Put the recipe in their folder as source.toml."
        )
    return folders.recipes / f"{name}.toml", account.recipe.toml(for_other_files=True)
