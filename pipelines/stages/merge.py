"""The job that merges newly read rows into periods of an observation table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from roadstudy.pipelines.jobs import batches
from roadstudy.pipelines.kinds.declarations import resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.plan import READ, conflicts_in
from roadstudy.pipelines.stages.staged_files import StagedFiles
from roadstudy.schemas.calendars import Calendar
from roadstudy.schemas.columns import Table
from roadstudy.schemas.frames import conform, constant_label, stack
from roadstudy.schemas.ledger import CONFLICT, DUPLICATE, MERGED, QUARANTINE, aside_of, hashes_of
from roadstudy.schemas.ordering import key_codes
from roadstudy.store.manifest import Part
from roadstudy.store.parquet import read_parts, site_rows
from roadstudy.store.spool import spool, spooled_site_rows, unspool
from roadstudy.transforms.reconcile.repeats import Settled, is_derived
from roadstudy.transforms.runs import Groups, label_runs

BATCH_ROWS = 1_200_000
"""About how many rows a job holds in memory at once."""
_ACCEPTED, _DUPLICATE, _QUARANTINED, _DERIVED_CONFLICT = range(4)


class Origin(NamedTuple):
    priority: int
    sha256: str
    reread: bool
    """Its rows come from the spool in this run, and not from the lake."""
    stored_as: str
    """The path that its rows carry in the lake, which is an earlier one if it has just moved."""


class PeriodFiles(NamedTuple):
    period: str
    rows: int
    kept: tuple[Path, ...]
    aside: tuple[Path, ...]
    spooled: tuple[Path, ...]
    carried: tuple[Path, ...]
    """Spooled rows of the lake itself, on their way to another period."""


@dataclass
class Merged:
    parts: dict[Part, Path] = field(default_factory=dict)
    tallies: dict[tuple[str, str], list[int]] = field(default_factory=lambda: defaultdict(_no_rows))
    """By upload and period."""


@dataclass(frozen=True)
class MergeJob:
    table: str
    periods: tuple[PeriodFiles, ...]
    origins: Mapping[str, Origin]
    """Every upload whose rows stand."""
    staging: Path
    calendar: Calendar

    @property
    def label(self) -> str:
        return f"{self.table} {' to '.join(dict.fromkeys([self.periods[0].period, self.periods[-1].period]))}"

    def __call__(self) -> Merged:
        with (
            StagedFiles(self.staging, READ, self.calendar) as outputs,
            StagedFiles(self.staging, conflicts_in(self.table), self.calendar) as conflicts,
        ):
            return self._merge(outputs, conflicts)

    def _merge(self, outputs: StagedFiles, conflicts: StagedFiles) -> Merged:
        table, merged = registry().tables[self.table], Merged()
        for periods, sites in self._chunks(table):
            rows = stack(self._rows(table, files, sites) for files in periods)
            if not len(rows):
                continue
            if table is QUARANTINE:
                self._tally(merged, rows, _QUARANTINED)
                outputs.add(table, rows.drop(columns="stored_in"))
            else:
                settled: Settled = resolve(registry().reconciler(table.name))(self._with_origins(rows), table)
                del rows
                self._store(settled, table, outputs, merged)
                for period, lost in self._count_aside(settled.aside, merged).groupby("stored_in"):
                    conflicts.add(QUARANTINE, _quarantine_rows(lost, table), period=str(period))
        merged.parts = {**outputs.close(), **conflicts.close()}
        return merged

    def _chunks(self, table: Table) -> Iterator[tuple[tuple[PeriodFiles, ...], list[str] | None]]:
        """A period too large for memory is taken a range of sites at a time."""
        files = self.periods[0]
        if files.rows <= BATCH_ROWS or "site_id" not in table.key:
            yield self.periods, None
            return
        waiting = {path: spooled_site_rows(path) for path in (*files.spooled, *files.carried)}
        sizes = pd.concat([site_rows([*files.kept, *files.aside]), *waiting.values()]).groupby(level=0).sum()
        ranges = list(batches(sizes[sizes > 0].index, sizes.get, BATCH_ROWS))
        spooled, carried = (
            _divide({path: waiting[path].index for path in paths}, ranges, self.staging)
            for paths in (files.spooled, files.carried)
        )
        for number, sites in enumerate(ranges):
            yield (files._replace(spooled=tuple(spooled[number]), carried=tuple(carried[number])),), sites
            # The job's own inputs stay, in case it is run again.
            for path in {*spooled[number], *carried[number]} - waiting.keys():
                path.unlink()

    def _rows(self, table: Table, files: PeriodFiles, sites: list[str] | None) -> pd.DataFrame:
        stored = [*map(unspool, files.carried)]
        if files.kept or files.aside:
            stored.append(rows_as_read(table, files.kept, files.aside, sites))
        staying = {origin.stored_as: path for path, origin in self.origins.items() if not origin.reread}
        fresh = {path: path for path, origin in self.origins.items() if origin.reread}
        frames = [_under_paths(frame, staying, table) for frame in stored]
        rows = stack([*frames, *(_under_paths(unspool(path), fresh, table) for path in files.spooled)])
        return rows.assign(stored_in=constant_label(files.period, len(rows)))

    def _with_origins(self, rows: pd.DataFrame) -> pd.DataFrame:
        paths = rows["path"].array
        origins = [self.origins.get(path, Origin(0, "", False, path)) for path in paths.categories]
        priorities = np.array([origin.priority for origin in origins])
        hashes = pd.Categorical([origin.sha256 for origin in origins])
        return rows.assign(priority=priorities[paths.codes], sha256=hashes.take(paths.codes))

    def _store(self, settled: Settled, table: Table, outputs: StagedFiles, merged: Merged) -> None:
        kept, aside = settled.kept, aside_of(table)
        # These rows passed pandera when they were read, and the reconciler leaves one per key.
        outputs.add(table, kept.filter(table.names), check=False)
        self._tally(merged, kept, _ACCEPTED, ~is_derived(kept))
        parts = settled.aside[settled.aside["standing"] == MERGED]
        sources = stack(_distinct(rows, ["stored_in", "site_id", "path", "sha256"]) for rows in (kept, parts))
        outputs.add(aside, settled.aside.filter(aside.names), check=False)
        for period, rows in sources.drop_duplicates().groupby("stored_in"):
            outputs.add(hashes_of(table), rows.drop(columns="stored_in"), period=str(period), check=False)

    def _count_aside(self, aside: pd.DataFrame, merged: Merged) -> pd.DataFrame:
        """Returns the rows for the quarantine."""
        standing, derived = aside["standing"].to_numpy(), is_derived(aside)
        for name, slot in ((MERGED, _ACCEPTED), (DUPLICATE, _DUPLICATE), (CONFLICT, _QUARANTINED)):
            self._tally(merged, aside, slot, (standing == name) & ~derived)
        self._tally(merged, aside, _DERIVED_CONFLICT, (standing == CONFLICT) & derived)
        return aside[(standing == CONFLICT) & ~derived]

    def _tally(self, merged: Merged, rows: pd.DataFrame, slot: int, counted: np.ndarray | None = None) -> None:
        """Every upload with a row here gets a tally, even of zeros: that is how its rows are found again."""
        if not len(rows):
            return
        starts = label_runs(rows, ["path", "stored_in"])
        runs = rows[["path", "stored_in"]].take(starts)
        groups = Groups.of(runs, list(runs))
        sizes = np.diff(starts, append=len(rows)) if counted is None else np.add.reduceat(counted, starts, dtype=int)
        first = runs.take(groups.first_rows)
        for path, period, number in zip(first["path"], first["stored_in"], groups.sum(sizes), strict=True):
            merged.tallies[path, period][slot] += int(number)


def rows_as_read(
    table: Table, kept_files: tuple[Path, ...], aside_files: tuple[Path, ...], sites: list[str] | None = None
) -> pd.DataFrame:
    """A stored period as it was before reconciling."""
    kept = read_parts(kept_files, table, sites=sites)
    if not aside_files:
        return kept
    aside = read_parts(aside_files, aside_of(table), sites=sites)
    rows = stack([kept, aside.drop(columns=["standing", "reason"])])
    parts = np.concatenate([np.zeros(len(kept), bool), aside["standing"] == MERGED])
    if parts.any():
        codes = key_codes(rows, table.key)
        rows = rows[~(np.isin(codes, codes[parts]) & (np.arange(len(rows)) < len(kept)))]
    return conform(rows, table)


def _under_paths(rows: pd.DataFrame, new_paths: Mapping[str, str], table: Table) -> pd.DataFrame:
    """The rows whose path is among the keys, each under its new path."""
    paths = pd.Categorical(rows["path"])
    stands = np.array([path in new_paths for path in paths.categories], bool)
    if not stands.all():
        rows = rows[stands[paths.codes]]
    if all(new_paths.get(path, path) == path for path in paths.categories):
        return rows
    return conform(rows.assign(path=rows["path"].astype("str").map(new_paths)), table)


def _no_rows() -> list[int]:
    return [0, 0, 0, 0]


def _distinct(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    rows = rows.filter(names)
    return rows.take(label_runs(rows, list(rows))).drop_duplicates()


def _divide(sites_in: Mapping[Path, pd.Index], ranges: list[list[str]], staging: Path) -> dict[int, list[Path]]:
    """The spooled files of each range. Only a file with sites of several ranges is written again."""
    firsts = pd.Index([sites[0] for sites in ranges], dtype="str")
    divided = defaultdict(list)
    for path, present in sites_in.items():
        first, last = firsts.searchsorted([present.min(), present.max()], side="right") - 1
        if first == last:
            divided[int(first)].append(path)
            continue
        rows = unspool(path)
        sites = pd.Categorical(rows["site_id"])
        numbers = (firsts.searchsorted(sites.categories, side="right") - 1)[sites.codes]
        for number in np.flatnonzero(np.bincount(numbers)):
            divided[int(number)].append(spool(rows[numbers == number], staging))
    return divided


def _quarantine_rows(lost: pd.DataFrame, table: Table) -> pd.DataFrame:
    rows = lost.filter(["path", "sheet", "line", "reason"])
    if "vehicles" in lost and "vehicles" not in table.private:
        rows = rows.assign(column="vehicles", value=lost["vehicles"].astype("str").str.removesuffix(".0"))
    return rows
