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
from roadstudy.pipelines.stages.staged_files import StagedFiles
from roadstudy.schemas.frames import complete
from roadstudy.schemas.settings import Settings
from roadstudy.schemas.sites import SITES
from roadstudy.store.manifest import Part
from roadstudy.store.parquet import read_parts, site_rows
from roadstudy.store.periods import widen

Reader = Callable[..., pd.DataFrame]
"""Gives a step one of its frames, and keeps it. Given a list of sites, it gives at least their rows."""


@dataclass
class Computed:
    parts: Mapping[Part, Path] = field(default_factory=dict)
    failure: str = ""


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

    @property
    def label(self) -> str:
        return f"{self.step} {' to '.join(dict.fromkeys([self.periods[0], self.periods[-1]]))}"

    def __call__(self) -> Computed:
        """A fault in one step costs its own results, so that one odd survey cannot stop every night's run."""
        try:
            return Computed(self._compute(registry().steps[self.step]))
        except (OSError, MemoryError):
            raise
        except Exception as error:
            return Computed(failure=f"{self.label}: {type(error).__name__}: {str(error)[:400]}")

    def _compute(self, step: Step) -> Mapping[Part, Path]:
        tables = {table.name: table for table in step.outputs}
        with StagedFiles(self.staging, step.name, self.settings.calendar) as outputs:
            for sites in self._site_ranges(step):
                results = call_step(step, self._readers(step, sites), self.settings)
                while results:
                    name, frame = results.popitem()
                    outputs.add(tables[name], frame)
            parts = outputs.close()
        strays = [part.file for part in parts if widen(part.period, step.grain) not in self.periods]
        if strays:
            raise ValueError(f"rows outside the periods computed: {strays[:3]}")
        return parts

    def _site_ranges(self, step: Step) -> Iterator[list[str] | None]:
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
