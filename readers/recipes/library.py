"""Which recipe reads an upload: the one beside it, over a saved or a built-in one that knows its headers."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from roadstudy.readers.files.grid import Grid
from roadstudy.readers.recipes.rules import fits
from roadstudy.readers.values.text import clean, key
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.recipe import Recipe, SavedRecipe, TableRecipe, load_saved, overlaid

BUILT_IN = "built-in "
_FOLDER = Path(__file__).with_name("builtin")
_SHEETS, _ROWS = 3, 100

Glance = Callable[[Recipe], Sequence[Grid]]
"""The first sheets of an upload, opened as a recipe says."""


class Chosen(NamedTuple):
    recipe: Recipe
    matched: SavedRecipe | None = None

    @property
    def built_in(self) -> bool:
        return is_built_in(self.matched)


def is_built_in(recipe: SavedRecipe | None) -> bool:
    return recipe is not None and recipe.name.startswith(BUILT_IN)


@cache
def built_in() -> tuple[SavedRecipe, ...]:
    return tuple(load_saved(path, BUILT_IN + path.stem) for path in sorted(_FOLDER.glob("*.toml")))


def choose(beside: Recipe, saved: Sequence[SavedRecipe], kind: str, glance: Glance) -> Chosen:
    if beside.kind and kind not in beside.kind:
        raise UnreadableUpload(f"its recipe is for {beside.kind[0]}, not {kind}. Move the file, or correct `kind`.")
    if beside.stands_alone:
        return Chosen(beside)
    matched = best_match([own for own in saved if kind in own.recipe.kind], beside, glance)
    if matched is None:
        known = [own for own in built_in() if kind in own.recipe.kind and _leaves_room(own.recipe, beside)]
        matched = best_match(known, beside, glance)
    if matched is None:
        return Chosen(beside)
    if matched.fault:
        raise UnreadableUpload(f"its recipe has a fault. {matched.fault}")
    stated = beside.stated()
    if matched.recipe.tables:
        stated = {name: value for name, value in stated.items() if name not in TableRecipe.model_fields}
    under = matched.recipe.stated()
    if beside.columns and is_built_in(matched):
        del under["values"]
    return Chosen(Recipe.model_validate(overlaid(under, stated)), matched)


def _leaves_room(recipe: Recipe, beside: Recipe) -> bool:
    """`[columns]` may name a known layout's values anew. If it names other columns, it describes the file alone."""
    values = {name for entry in recipe.values for name in entry.columns if isinstance(name, str)}
    return set(beside.columns.values()) <= values


def best_match(candidates: Sequence[SavedRecipe], beside: Recipe, glance: Glance) -> SavedRecipe | None:
    """Of those whose `match` is all there, the one that names most."""
    seen: dict[tuple[str | None, ...], dict[str, str]] = {}
    matching = []
    for own in candidates:
        opening = {name: getattr(beside, name) or getattr(own.recipe, name) for name in ("encoding", "delimiter")}
        if (way := tuple(opening.values())) not in seen:
            seen[way] = _top_cells(glance, beside.model_copy(update=opening))
        if all(_is_among(text, seen[way]) for text in own.recipe.match):
            matching.append(own)
    matching.sort(key=lambda own: -len(own.recipe.match))
    if len(matching) > 1 and len(matching[0].recipe.match) == len(matching[1].recipe.match):
        raise UnreadableUpload(
            f"{matching[0].name} and {matching[1].name} match it equally. Delete one, or add a header to its `match`."
        )
    return matching[0] if matching else None


def _top_cells(glance: Glance, recipe: Recipe) -> dict[str, str]:
    """By their keys. A file that does not open this way matches nothing."""
    try:
        grids = glance(recipe)[:_SHEETS]
    except UnreadableUpload:
        return {}
    texts = (text for grid in grids for text in grid.values[np.unique(grid.codes[:_ROWS])].tolist())
    return {key(text): text for text in texts if is_wording(text)}


def is_wording(text: str) -> bool:
    """Figures, dates and times tell no layout from another."""
    return any(map(str.isalpha, text))


def _is_among(text: str, cells: dict[str, str]) -> bool:
    if "*" in text:
        return any(fits(clean(text), cell) for cell in cells.values())
    return key(text) in cells
