"""Which column is the site, in a table that has no column of that name."""

from dataclasses import replace

import numpy as np

from roadstudy.readers.apply.block import Block
from roadstudy.readers.draft.counts.fields import VEHICLES
from roadstudy.readers.values.groups import group_ids
from roadstudy.schemas.recipe import Recipe

_SHARED_NAMES = 0.1
_STAND_INS = ("row_name", "id", "serial")
"""Fields that say nothing unless they are the site."""


def with_site(block: Block, recipe: Recipe) -> Block:
    chosen = None if "site_id" in block.plan.labels else _site_column(block, recipe)
    names = {name: name for name in block.plan.fields if name not in _STAND_INS[:2]}
    notes = block.plan.notes
    if chosen and chosen != "site_id":
        names = {name: own for name, own in names.items() if own != chosen} | {"site_id": chosen}
    if chosen == "id" and (street := next((name for name in ("place", "name") if name in block.keys), None)):
        notes += (f"places share a '{block.header(street)}', so '{block.header('id')}' was read as the site",)
    plan = replace(block.plan, fields={name: block.plan.fields[own] for name, own in names.items()}, notes=notes)
    return replace(block, plan=plan, keys={name: block.keys[own] for name, own in names.items()})


def _site_column(block: Block, recipe: Recipe) -> str | None:
    """Without a site column, a detector with an id of its own is a site; detectors 1, 2, 3 are lanes."""
    titled = recipe.site_id or block.facts.site
    for name in ("site_id", "row_name", "detector", "place", "name"):
        if name in block.keys and (codes := block.codes[:, block.keys[name]]).any():
            if name == "detector" and (titled or len(block.grid.values[codes.max()]) < 3):
                continue
            return "id" if name in ("place", "name") and _ids_part_namesakes(block, name) else name
    return "id" if "id" in block.keys and not titled and 2 * _kinds(block, "id") <= len(block) else None


def _kinds(block: Block, *names: str) -> int:
    return len(
        np.unique(group_ids(len(block), *(block.codes[:, block.keys[own]] for own in names if own in block.keys)))
    )


def _ids_part_namesakes(block: Block, name: str) -> bool:
    """Whether an id tells apart places on one street: they lie apart, or were counted at the same time."""
    if "id" not in block.keys or block.partial or not block.codes[:, block.keys["id"]].all():
        return False
    if _kinds(block, "id") == len(block) and (block.keys.keys() & {"start", "end"} or block.plan.layout is VEHICLES):
        return False  # it numbers the rows
    if _kinds(block, "id", name) > _kinds(block, "id"):
        return False
    others = [own for own in block.keys if own not in ("id", "serial")]
    apart = _kinds(block, name, "latitude", "longitude") > _kinds(block, name)
    return apart or _kinds(block, "id", *others) - _kinds(block, *others) >= _SHARED_NAMES * len(block)
