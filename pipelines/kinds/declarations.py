"""How a survey kind and a step of computing are declared.

Functions are named as "module:function" under `roadstudy` and imported when first needed, so that a run loads
only the libraries that its work calls for.
"""

import importlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from roadstudy.schemas.columns import Table

if TYPE_CHECKING:
    from roadstudy.readers.contract import Reading, Upload

Grain = Literal["month", "year", "all"]


@dataclass(frozen=True)
class Kind:
    """A folder under raw/."""

    name: str
    reader: str
    """See `readers.contract`."""
    observations: tuple[Table, ...]
    """Every table that the reader may feed."""
    field_sheets: Mapping[str, str] = field(default_factory=dict)
    """File name to CSV text: the blank sheets that `init` writes."""
    settings: tuple[str, ...] = ("timezone", "calendar", "units")
    """The settings that the reader sees. Changing one reads the uploads again."""
    reconcilers: Mapping[str, str] = field(default_factory=dict)
    """Table name to a function like `transforms.reconcile.by_key`, where that one is not enough."""
    version: int = 1
    """Raise it when the reader's results change."""

    def read(self, upload: "Upload") -> Iterator["Reading"]:
        from roadstudy.readers.kinds.plate_guard import guarded

        return guarded(resolve(self.reader), upload)


@dataclass(frozen=True)
class Step:
    """Tables in, tables out.

    `compute` is called with a frame for each input and lookup, as keywords named after the tables (without a leading
    underscore), with `settings`, and with `sites` if `site_facts` are named. It returns frames by table name; it may
    leave out a table, or a nullable column. Several steps may write to one table.
    """

    name: str
    compute: str
    inputs: tuple[Table, ...]
    """The step runs where any of these has rows."""
    outputs: tuple[Table, ...]
    lookups: tuple[Table, ...] = ()
    """Also read, perhaps empty."""
    unwatched: tuple[Table, ...] = ()
    """Lookups, or `sites`, whose change redoes nothing, because an input holds a digest of what matters in them."""
    site_facts: tuple[str, ...] = ()
    """Columns of `sites`, given with `site_id`. Sites without any of them are left out."""
    settings: tuple[str, ...] = ()
    """The top-level settings and sections that it may read."""
    grain: Grain = "all"
    """With `month` or `year` it gets only the periods that changed, perhaps several in one call.

    Its result for a period must not depend on which others came with it. Tables not stored by period come whole.
    """
    by_site: bool = False
    """Its result for a site depends on that site alone, so it may get a few sites at a time, or just the changed."""
    preceding: tuple[Table, ...] = ()
    """Read for the period before each of those computed, and passed as `preceding_<table>`."""
    following: tuple[Table, ...] = ()
    """Read for the period after, and passed as `following_<table>`."""
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Table name to the only columns that it needs, which saves reading the rest."""
    only_sites_of: tuple[Table, ...] = ()
    """Inputs whose columns ending in `site_id` name the only sites read from the lookups."""
    on_demand: bool = False
    """In place of each frame it gets a function that reads it, or the sites given: it seldom needs all."""
    version: int = 1
    """Raise it when the method changes."""


def resolve(name: str) -> Callable[..., Any]:
    module, function = name.split(":")
    found: Callable[..., Any] = getattr(importlib.import_module(f"roadstudy.{module}"), function)
    return found
