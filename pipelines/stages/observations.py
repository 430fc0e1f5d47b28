"""From planned reads to up-to-date observation tables and ledger, in the revision."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import Executor, Job, batches
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning.plan import READ, Plan, PlannedRead, conflicts_in
from roadstudy.pipelines.planning.revision import Revision
from roadstudy.pipelines.processes import InProcess
from roadstudy.pipelines.stages.corrections import corrections
from roadstudy.pipelines.stages.merge import BATCH_ROWS, MergeJob, Origin, PeriodFiles, rows_as_read
from roadstudy.pipelines.stages.read import FinishedRead, ReadJob, Spooled
from roadstudy.schemas.columns import Table
from roadstudy.schemas.frames import stack
from roadstudy.schemas.ledger import QUARANTINE, aside_name, hashes_of
from roadstudy.schemas.settings import Settings
from roadstudy.store.manifest import Part, UploadRecord
from roadstudy.store.periods import split
from roadstudy.store.spool import spool, unspool

_BATCH_BYTES = 8_000_000
# What opening a file costs, as the bytes that could be read in that time.
_BYTES_PER_FILE = 80_000
_MANY_FILES = 200


class ObservationStages:
    def __init__(self, folders: Folders, revision: Revision, settings: Settings, plan: Plan) -> None:
        self._folders, self._revision, self._settings, self._plan = folders, revision, settings, plan
        self._uploads = revision.manifest.uploads
        self._dirty = set(plan.remerge)
        self._reread: set[str] = set()
        self._spooled: dict[tuple[str, str], list[Spooled]] = defaultdict(list)
        self._carried: dict[tuple[str, str], list[Spooled]] = defaultdict(list)
        self.reads: list[FinishedRead] = []
        self.warnings: list[str] = []

    def run(self, executor: Executor) -> None:
        for name in self._plan.withdrawn:
            self._forget_rows(name)
        had_rows = {name for name, record in self._uploads.items() if record.sha256}
        self._read(executor)
        self._drop_corrected(self._reread - had_rows)
        for table in (*registry().observations.values(), QUARANTINE):
            if table.name in self._plan.reshaped:
                self._carry_over(table)
        self._merge(executor)

    def _read(self, executor: Executor) -> None:
        def weight(read: PlannedRead) -> int:
            return read.size + _BYTES_PER_FILE

        groups = batches(self._plan.reads, weight, _BATCH_BYTES)
        jobs: list[Job[tuple[list[FinishedRead], list[Spooled]]]] = []
        for group in groups:
            job = ReadJob(self._folders, self._settings, tuple(group))
            jobs.append(InProcess(job) if len(group) > 1 and len(self._plan.reads) >= _MANY_FILES else job)
        for reads, spooled in executor.map("read uploads", jobs):
            self.reads += reads
            for read in reads:
                if not read.changed_meanwhile:
                    self._record(read)
            for piece in spooled:
                self._spooled[piece.table, piece.period].append(piece)

    def _record(self, read: FinishedRead) -> None:
        planned = read.planned
        record = self._uploads.setdefault(planned.name, UploadRecord(planned.kind))
        if not read.rejection:
            record = self._forget_rows(planned.name)
            record.sha256, record.priority = read.sha256, planned.beside.priority
            record.rows_read, record.notes = read.rows_read, read.notes
            record.recipe_text, record.saved_recipe = read.recipe_text, read.saved_recipe
            self._reread.add(planned.name)
        record.seen_sha256, record.rejection, record.withdrawn = read.sha256, read.rejection, False
        record.recipe = "" if read.try_again else planned.method
        record.library = planned.library

    def _forget_rows(self, name: str) -> UploadRecord:
        record = self._uploads[name]
        self._dirty |= record.places()
        self._uploads[name] = replace(
            record, sha256="", rows_read=0, notes=[], recipe_text="", tallies={}, damaged=False
        )
        return self._uploads[name]

    def _drop_corrected(self, new: set[str]) -> None:
        """A file that was both moved and edited between two runs replaces its rows, as it would after either alone."""
        for old, name in corrections(self._uploads, new, self._stored_rows, self._spooled_rows).items():
            self._dirty |= self._uploads.pop(old).places()
            self.warnings.append(f"{name} is taken for {old}, moved and corrected, and replaces its rows.")

    def _stored_rows(self, table: Table, period: str) -> pd.DataFrame:
        kept, aside = self._stored(table.name)[period], self._stored(aside_name(table.name))[period]
        return rows_as_read(table, self._revision.paths(kept), self._revision.paths(aside))

    def _spooled_rows(self, table: Table, period: str) -> pd.DataFrame:
        return stack(unspool(piece.path) for piece in self._spooled.get((table.name, period), ()))

    def _carry_over(self, table: Table) -> None:
        """Rewrite stored rows for new columns or another calendar, since their uploads may be gone."""
        kept, aside = self._stored(table.name), self._stored(aside_name(table.name))
        for old in sorted({*kept, *aside}):
            files = self._revision.paths(kept[old]), self._revision.paths(aside[old])
            for period, rows in split(rows_as_read(table, *files), table, self._settings.calendar):
                path = spool(rows, self._revision.lake.staging)
                self._carried[table.name, period].append(Spooled(table.name, period, len(rows), path))
            self._dirty.add((table.name, old))
            self._revision.replace([*kept[old], *aside[old]], {})

    def _stored(self, table: str) -> dict[str, list[Part]]:
        by_period = defaultdict(list)
        for part in self._revision.manifest.parts_of(table):
            if part.producer == READ:
                by_period[part.period].append(part)
        return by_period

    def _merge(self, executor: Executor) -> None:
        dirty = self._dirty | set(self._spooled) | set(self._carried)
        origins = {
            name: Origin(record.priority, record.sha256, name in self._reread, self._plan.moved.get(name, name))
            for name, record in self._uploads.items()
            if record.sha256
        }
        jobs = [
            MergeJob(table, tuple(periods), origins, self._revision.lake.staging, self._settings.calendar)
            for table in sorted({table for table, _ in dirty})
            for periods in batches(self._period_files(table, dirty), lambda files: files.rows, BATCH_ROWS)
        ]
        places = {f"{table}/{period}" for table, period in dirty}
        for record in self._uploads.values():
            record.tallies = {place: tally for place, tally in record.tallies.items() if place not in places}
        for job, merged in zip(jobs, executor.map("merge observations", jobs), strict=True):
            self._revision.replace(self._parts_written_by(job), merged.parts)
            for (name, period), tally in merged.tallies.items():
                self._uploads[name].tallies[f"{job.table}/{period}"] = tally
            for files in job.periods:
                for path in (*files.spooled, *files.carried):
                    path.unlink()

    def _period_files(self, table: str, dirty: set[tuple[str, str]]) -> Iterator[PeriodFiles]:
        kept, aside = self._stored(table), self._stored(aside_name(table))
        for period in sorted(period for name, period in dirty if name == table):
            spooled, carried = self._spooled[table, period], self._carried[table, period]
            rows = sum(p.rows for p in (*kept[period], *aside[period])) + sum(p.rows for p in (*spooled, *carried))
            stored = self._revision.paths(kept[period]), self._revision.paths(aside[period])
            yield PeriodFiles(period, rows, *stored, tuple(p.path for p in spooled), tuple(p.path for p in carried))

    def _parts_written_by(self, job: MergeJob) -> list[Part]:
        table, periods = registry().tables[job.table], {files.period for files in job.periods}
        written = [(name, READ) for name in (table.name, aside_name(table.name), hashes_of(table).name)]
        return [
            part
            for name, producer in (*written, (QUARANTINE.name, conflicts_in(table.name)))
            for part in self._revision.manifest.parts_of(name)
            if part.producer == producer and part.period in periods
        ]
