"""The job that runs one step on some periods."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import pandas as pd

from roadstudy.pipelines.jobs import batches
from roadstudy.pipelines.kinds.declarations import Step, resolve
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.staleness import Argument, arguments_of
from roadstudy.pipelines.stages import merge
from roadstudy.pipelines.stages.site_marks import marks_of, unchanged_sites, without_sites
from roadstudy.pipelines.stages.staged_files import StagedFiles
from roadstudy.schemas.columns import Table
from roadstudy.schemas.frames import complete, conform, stack
from roadstudy.schemas.ledger import SITE_MARKS
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.sites import SITES
from roadstudy.store.manifest import Part
from roadstudy.store.parquet import read_parts, site_rows
from roadstudy.store.periods import widen
from roadstudy.store.spool import unspool

Reader = Callable[..., pd.DataFrame]
"""Gives a step one of its frames, and keeps it. Given a list of sites, it gives at least their rows."""
TableFiles = tuple[tuple[str, Path], ...]


@dataclass
class Computed:
    parts: Mapping[Part, Path] = field(default_factory=dict)
    failure: str = ""
    spooled: TableFiles = ()
    """What a share of a job gives in place of parts."""


def or_failure(label: str, compute: Callable[[], Computed]) -> Computed:
    """A fault in one step costs its own results, so that one odd survey cannot stop every night's run."""
    try:
        return compute()
    except (OSError, MemoryError):
        raise
    except Exception as error:
        return Computed(failure=f"{label}: {type(error).__name__}: {str(error)[:400]}")


@dataclass(frozen=True)
class ComputeJob:
    step: str
    periods: tuple[str, ...]
    rows: int
    files: Mapping[str, tuple[Path, ...]]
    """By the step's keyword."""
    site_files: tuple[Path, ...]
    settings: Settings
    staging: Path
    method: str = ""
    """Digest of the step's version, settings and tables."""
    earlier: TableFiles = ()
    """Its stored results, if those of unchanged sites may be kept."""
    shared: TableFiles | None = None
    """Its checked results, if other jobs have computed them."""

    @property
    def label(self) -> str:
        return f"{self.step} {' to '.join(dict.fromkeys([self.periods[0], self.periods[-1]]))}"

    def __call__(self) -> Computed:
        return or_failure(self.label, self._write)

    def _write(self) -> Computed:
        step = registry().steps[self.step]
        with StagedFiles(self.staging, step.name, self.settings.calendar) as outputs:
            if self.shared is None:
                for sites in self.site_ranges():
                    for table, frame in self.results(sites):
                        outputs.add(table, frame)
            for name, path in self.shared or ():
                outputs.add(registry().tables[name], unspool(path), check=False)
            parts = outputs.close()
        strays = [part.file for part in parts if widen(part.period, step.grain) not in self.periods]
        if strays:
            raise ValueError(f"rows outside the periods computed: {strays[:3]}")
        return Computed(parts)

    def results(self, sites: list[str] | None) -> Iterator[tuple[Table, pd.DataFrame]]:
        step = registry().steps[self.step]
        tables, readers = {table.name: table for table in step.outputs}, self._readers(step, sites)
        if SITE_MARKS in step.outputs:
            results = self._for_changed_sites(step, {keyword: read() for keyword, read in readers.items()})
        else:
            results = call_step(step, readers, self.settings)
        del readers
        while results:
            name, frame = results.popitem()
            yield tables[name], frame

    def _for_changed_sites(self, step: Step, frames: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """With the stored results of the other sites."""
        inputs = [argument.keyword for argument in arguments_of(step) if argument.table in step.inputs]
        others = [frame for keyword, frame in frames.items() if keyword not in inputs]
        marks = marks_of(self.method, [frames[keyword] for keyword in inputs], others)
        unchanged = unchanged_sites(marks, self._stored(SITE_MARKS))
        if not unchanged:
            return call_step(step, readers_of(frames), self.settings) | {SITE_MARKS.name: marks}
        results = {table.name: self._stored(table, unchanged) for table in step.outputs}
        if len(unchanged) < len(marks):
            changed = {keyword: without_sites(frame, unchanged) for keyword, frame in frames.items()}
            for name, frame in call_step(step, readers_of(changed), self.settings).items():
                results[name] = stack([results[name], conform(frame, registry().tables[name])])
        return results | {SITE_MARKS.name: marks}

    def _stored(self, table: Table, sites: list[str] | None = None) -> pd.DataFrame:
        return read_parts([path for name, path in self.earlier if name == table.name], table, sites=sites)

    def site_ranges(self) -> Iterator[list[str] | None]:
        step = registry().steps[self.step]
        if not step.by_site or self.rows <= merge.BATCH_ROWS:
            yield None
            return
        inputs = [argument for argument in arguments_of(step) if argument.table in step.inputs and not argument.offset]
        sizes = site_rows([file for argument in inputs for file in self.files[argument.keyword]])
        yield from batches(sizes[sizes > 0].index, sizes.get, merge.BATCH_ROWS)

    def _readers(self, step: Step, sites: list[str] | None) -> dict[str, Reader]:
        def reader(argument: Argument, only: list[str] | None) -> Reader:
            files, table, columns = self.files[argument.keyword], argument.table, step.columns.get(argument.table.name)

            def read(chosen: list[str] | None) -> pd.DataFrame:
                return complete(read_parts(files, table, columns, chosen), table, columns)

            whole = cache(partial(read, only))
            return lambda chosen=None: whole() if chosen is None else read(chosen)

        arguments = list(arguments_of(step))
        readers = {a.keyword: reader(a, sites) for a in arguments if a.table not in step.lookups}
        if step.only_sites_of:
            named = [readers[a.keyword]().filter(regex="site_id$") for a in arguments if a.table in step.only_sites_of]
            sites = sorted({site for frame in named for name in frame for site in frame[name].dropna().unique()})
        readers |= {a.keyword: reader(a, sites) for a in arguments if a.keyword not in readers}
        if step.site_facts:
            readers["sites"] = cache(lambda: facts_of(read_parts(self.site_files, SITES), step.site_facts))
        return readers


def facts_of(sites: pd.DataFrame, facts: Sequence[str]) -> pd.DataFrame:
    return complete(sites, SITES, ("site_id", *facts)).dropna(how="all", subset=list(facts)).reset_index(drop=True)


def readers_of(frames: Mapping[str, pd.DataFrame]) -> dict[str, Reader]:
    def read(frame: pd.DataFrame, sites: list[str] | None = None) -> pd.DataFrame:
        return frame.copy(deep=False)

    return {keyword: partial(read, frame) for keyword, frame in frames.items()}


def call_step(step: Step, readers: Mapping[str, Reader], settings: Settings) -> dict[str, pd.DataFrame]:
    given = readers if step.on_demand else {keyword: read() for keyword, read in readers.items()}
    return dict(resolve(step.compute)(**given, settings=settings.only(step.settings)))
