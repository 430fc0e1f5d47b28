"""Keeping reports/ in step with the lake: write the pages whose rows changed, and remove those that have none."""

import contextlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

import roadstudy.reports
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.inspection.query import connect
from roadstudy.pipelines.inspection.status import silent_stations
from roadstudy.pipelines.inspection.trace import add_site_uploads
from roadstudy.pipelines.jobs import Progress, Threads, ahead, batches
from roadstudy.pipelines.processes import InProcess
from roadstudy.pipelines.runners import history
from roadstudy.pipelines.runners.report_pages import PagesJob, files_of, write_if_changed
from roadstudy.reports import pages
from roadstudy.reports.display import Display
from roadstudy.reports.index import GEOJSON, Operations, index_html
from roadstudy.reports.site_list import geojson, site_list
from roadstudy.schemas.errors import RoadstudyError
from roadstudy.schemas.settings import load_settings
from roadstudy.schemas.version import VERSION
from roadstudy.store.files import digest, file_hash, write_json

_STATE = ".pages.json"
_STEM = re.compile(r"[a-z]+/[\w~-]+")
_PAGES_AT_ONCE = 100
_PAGES_OF_A_JOB = 5
_MANY_PAGES = 40
_RUNS_SEARCHED = 2000


@dataclass
class Refreshed:
    pages: int = 0
    written: int = 0
    removed: int = 0
    failures: list[str] = field(default_factory=list)


def refresh_report(folders: Folders, *, full: bool = False, progress: Progress | None = None) -> Refreshed:
    """The caller holds the run lock. A page that fails costs that page: the rest are written before the error."""
    display = Display(load_settings(folders.root))
    with connect(folders, comments=False) as connection:
        try:
            add_site_uploads(connection, folders)
            refreshed = _Refresh(folders, connection, display, progress).run(full)
            runs = history.recent_runs(folders, _RUNS_SEARCHED)
            silent = silent_stations(connection, display.settings.nightly.silent_after_days)
            operations, sites = Operations(folders.root.name, runs, silent, refreshed.failures), site_list(connection)
            write_if_changed(folders.reports / GEOJSON, geojson(sites))
            write_if_changed(folders.reports / "index.html", index_html(connection, sites, operations, display))
        except duckdb.Error as error:
            raise RoadstudyError(
                f"the tables cannot be read. {error}\n`roadstudy run` brings them up to date."
            ) from None
    if refreshed.failures:
        listed = "; ".join(refreshed.failures[:5])
        raise RoadstudyError(f"{len(refreshed.failures)} of the pages could not be written; the rest were. {listed}")
    return refreshed


class _Refresh:
    def __init__(
        self, folders: Folders, connection: duckdb.DuckDBPyConnection, display: Display, progress: Progress | None
    ) -> None:
        self._folders, self._connection, self._display, self._progress = folders, connection, display, progress
        self._result = Refreshed()
        self._lake, self._known = _recall(folders.reports / _STATE)
        code = sorted(f for f in Path(roadstudy.reports.__file__).parent.rglob("*.*") if f.suffix != ".pyc")
        settings = display.settings.model_dump(exclude={"nightly"})
        self._recipe = digest(VERSION, [file_hash(file) for file in code], settings)

    def run(self, full: bool) -> Refreshed:
        lake = digest(self._recipe, sorted(self._folders.lake.manifest().all_parts()))
        if full or lake != self._lake or not all(map(self._is_there, self._known)):
            pages.add_calendar(self._connection, self._display.settings)
            for kind in pages.KINDS:
                self._refresh(kind, full)
            self._save("" if self._result.failures else lake)
        self._result.pages = len(self._known)
        return self._result

    def _refresh(self, kind: pages.PageKind, full: bool) -> None:
        marks = {key: digest(self._recipe, rows) for key, rows in kind.fingerprints(self._connection).items()}
        stems = {key: kind.stem(key) for key in marks}
        for stem in {stem for stem in self._known if stem.startswith(f"{kind.folder}/")} - set(stems.values()):
            for path in self._files(stem):
                path.unlink(missing_ok=True)
            del self._known[stem]
            self._result.removed += 1
        stale = [
            k for k, stem in stems.items() if full or self._known.get(stem) != marks[k] or not self._is_there(stem)
        ]
        # Recorded first, so that after a crash no page passes for current and none is forgotten.
        self._known.update({stems[key]: "" for key in stale})
        self._save("")
        done = 0
        for fetched in ahead(kind.fetch(self._connection, keys) for keys in batches(stale, _one, _PAGES_AT_ONCE)):
            groups = batches(fetched.items(), _one, _PAGES_OF_A_JOB)
            jobs = [PagesJob(self._folders.reports, kind, dict(group), self._display.settings) for group in groups]
            many = len(stale) >= _MANY_PAGES
            outcomes = Threads().map("", [InProcess(job) for job in jobs]) if many else (job() for job in jobs)
            for job, failures in zip(jobs, outcomes, strict=True):
                self._known.update({stems[key]: marks[key] for key in job.pages if key not in failures})
                self._result.failures += [f"{stems[key]}: {failure}" for key, failure in failures.items()]
                self._result.written += len(job.pages) - len(failures)
                done += len(job.pages)
                if self._progress:
                    self._progress(f"Writing {kind.folder}", done, len(stale))

    def _files(self, stem: str) -> list[Path]:
        return files_of(self._folders.reports, stem)

    def _is_there(self, stem: str) -> bool:
        return all(path.is_file() for path in self._files(stem))

    def _save(self, lake: str) -> None:
        write_json(self._folders.reports / _STATE, {"lake": lake, "pages": self._known})


def _recall(path: Path) -> tuple[str, dict[str, str]]:
    """The lake's digest at the last whole refresh, and each page's. Only the pages listed here are ever removed."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        state = json.loads(path.read_bytes())
        return state["lake"], {stem: mark for stem, mark in state["pages"].items() if _STEM.fullmatch(stem)}
    return "", {}


def _one(item: object) -> int:
    return 1
