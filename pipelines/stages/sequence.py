"""One pass over a workspace in which something may have changed: plan, ingest, compute, publish."""

from dataclasses import replace

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.jobs import Executor
from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.planning import snapshot
from roadstudy.pipelines.planning.plan import make_plan, shape_of, unused_settings_files
from roadstudy.pipelines.planning.revision import Revision
from roadstudy.pipelines.run_result import Request, RunResult, counted, earlier_rejections
from roadstudy.pipelines.stages.ledger import first_faults, ledger_row
from roadstudy.pipelines.stages.result_tables import ResultStage
from roadstudy.schemas.ledger import QUARANTINE, UPLOADS
from roadstudy.schemas.settings import load_settings
from roadstudy.schemas.vocabulary import ALL
from roadstudy.store import catalog
from roadstudy.store.files import digest, file_hash

_EMPTY = "empty"
"""The producer of a table's file without rows, which keeps a glob of the table valid."""


class Stages:
    def __init__(self, folders: Folders, request: Request, now: snapshot.Snapshot, seen: snapshot.Snapshot) -> None:
        self._folders, self.now, self._seen = folders, now, seen
        self._settings = load_settings(folders.root)
        self._revision = Revision(folders.lake, folders.lake.manifest())
        folders.make_key()
        manifest_file = f"lake/{folders.lake.manifest_file.name}"
        if now.lake.get(manifest_file) != seen.lake.get(manifest_file):
            # A lake restored from a backup has not seen what the last run saw.
            seen = replace(seen, raw={})
        self._plan = make_plan(folders, self._revision, self._settings, request, now, seen)
        self.found_damage = self._plan.found_damage
        self._result = RunResult(warnings=[*self._plan.warnings, *unused_settings_files(folders, now)])
        self._unfinished: list[str] = []

    def run(self, executor: Executor | None) -> RunResult | None:
        """Without an executor, only finish if there is no work."""
        results = ResultStage(self._revision, self._settings)
        if self._plan or results.any_stale():
            if executor is None:
                return None
            self._work(executor, results)
        self._finish()
        self._result.warnings += earlier_rejections(self._revision.manifest, len(self._result.rejected))
        return self._result

    def _work(self, executor: Executor, results: ResultStage) -> None:
        from roadstudy.pipelines.stages.observations import ObservationStages

        self._folders.lake.begin()
        self._set_strays_aside()
        self._leave_arriving_files()
        ingest = ObservationStages(self._folders, self._revision, self._settings, self._plan)
        ingest.run(executor)
        self._result.warnings += ingest.warnings
        results.run(executor)
        if results.failures:
            self._raise_if_damaged()
        ledger = {name: ledger_row(name, record) for name, record in self._revision.manifest.uploads.items()}
        self._write_ledger([vars(row) for row in ledger.values()])
        self._write_empty_files()
        changed = self._revision.publish()

        reads = ingest.reads
        done = [read.planned.name for read in reads if not read.changed_meanwhile]
        self._unfinished += [read.planned.file for read in reads if read.changed_meanwhile or read.try_again]
        self._result.waiting += [read.planned.name for read in reads if read.changed_meanwhile]
        manifest = self._revision.manifest
        quarantine = [self._folders.lake.folder / part.file for part in manifest.parts_of(QUARANTINE.name)]
        faults = first_faults(quarantine, [name for name in done if ledger[name].rows_quarantined])
        self._result.uploads = [
            ledger_row(name, manifest.uploads[name], faults.get(name, "")) for name in (*done, *self._plan.withdrawn)
        ]
        self._result.tables = [name for name in changed if not name.startswith("_")]
        self._result.failures = results.failures

    def _set_strays_aside(self) -> None:
        lake = self._folders.lake
        for file in self._plan.strays:
            lake.set_aside(file)
        if self._plan.strays:
            self._result.warnings.append(
                f"Moved {counted(len(self._plan.strays), 'file')} that the lake's manifest does not list to "
                f"lake/{lake.aside.name}/, such as {self._plan.strays[0]}. Sync tools and restores leave these."
            )

    def _leave_arriving_files(self) -> None:
        signatures = {read.file: read.signature for read in self._plan.reads}
        arriving = snapshot.still_arriving(self._folders, signatures, self._settings.nightly.settle_s)
        self._result.waiting += [read.name for read in self._plan.reads if read.file in arriving]
        self._unfinished += arriving
        self._plan.reads = [read for read in self._plan.reads if read.file not in arriving]

    def _raise_if_damaged(self) -> None:
        for part in self._revision.manifest.all_parts():
            if file_hash(self._revision.path(part)) != part.sha256:
                raise OSError(f"lake/{part.file} is damaged")

    def _write_ledger(self, rows: list[dict[str, object]]) -> None:
        import pandas as pd

        from roadstudy.pipelines.stages.staged_files import StagedFiles

        with StagedFiles(self._folders.lake.staging, "ledger", self._settings.calendar) as outputs:
            outputs.add(UPLOADS, pd.DataFrame(rows))
            self._revision.replace(self._revision.manifest.parts_of(UPLOADS.name), outputs.close())

    def _write_empty_files(self) -> None:
        from roadstudy.pipelines.stages.staged_files import StagedFiles

        manifest = self._revision.manifest
        outputs = StagedFiles(self._folders.lake.staging, _EMPTY, self._settings.calendar)
        for table in registry().public_tables():
            present = any(part.producer == _EMPTY for part in manifest.parts.get(table.name, {}).values())
            if not present or table.name in self._plan.reshaped:
                outputs.open(table, ALL)
        self._revision.replace([], outputs.close())
        manifest.shapes = {name: shape_of(table, self._settings) for name, table in registry().tables.items()}

    def _finish(self) -> None:
        after = self.now
        try:
            self._renew_catalog(after)
        except PermissionError:
            after.catalog = after.context = ""
            self._result.warnings.append("lake/catalog.duckdb is open elsewhere; the next run renews it.")
        if self._unfinished or self._result.failures:
            after.context = ""
        for file in self._unfinished:
            del after.raw[file]
        after.lake = snapshot.look_at_lake(self._folders)
        snapshot.remember(self._folders, after)

    def _renew_catalog(self, after: snapshot.Snapshot) -> None:
        lake, seen = self._folders.lake, self._seen
        sql = catalog.definitions(lake, registry().public_tables())
        after.catalog, after.catalog_sha256 = digest(sql), seen.catalog_sha256
        found = file_hash(lake.catalog) if lake.catalog.is_file() else ""
        edited = bool(found and seen.catalog_sha256) and found != seen.catalog_sha256
        if edited or catalog.log_of(lake).exists():
            kept = catalog.keep_copy(lake)
            self._result.warnings.append(
                f"Another program changed lake/catalog.duckdb, so it was renewed; the changed one is "
                f"{kept.relative_to(self._folders.root).as_posix()}. Keep views of your own in another database, and "
                "there: attach 'lake/catalog.duckdb' as lake (read_only)"
            )
        elif found and found == seen.catalog_sha256 and after.catalog == seen.catalog:
            return
        after.catalog_sha256 = catalog.write_catalog(lake, sql)
