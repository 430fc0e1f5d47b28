"""Keeping reports/ in step with the lake: write the pages whose rows changed, and remove those that have none."""

import contextlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

import roadstudy.reports
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.inspection.query import connect
from roadstudy.pipelines.inspection.status import silent_stations
from roadstudy.pipelines.inspection.trace import add_site_uploads
from roadstudy.pipelines.jobs import Progress
from roadstudy.pipelines.runners import history
from roadstudy.reports import pages
from roadstudy.reports.display import Display
from roadstudy.reports.html import render
from roadstudy.reports.index import GEOJSON, Operations, index_html
from roadstudy.reports.site_list import geojson, site_list
from roadstudy.reports.workbook import workbook
from roadstudy.schemas.errors import RoadstudyError
from roadstudy.schemas.settings import load_settings
from roadstudy.schemas.version import VERSION
from roadstudy.store.files import digest, file_hash, write_json

_STATE = ".pages.json"
_SUFFIXES = (".html", ".xlsx")
_STEM = re.compile(r"[a-z]+/[\w~-]+")
_PAGES_AT_ONCE = 100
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
            _write(folders.reports / GEOJSON, geojson(sites))
            _write(folders.reports / "index.html", index_html(connection, sites, operations, display))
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
        for key, data in self._fetched(kind, stale):
            try:
                self._write_page(kind, key, data)
            except Exception as error:
                self._result.failures.append(f"{stems[key]}: {type(error).__name__}: {error}")
            else:
                self._known[stems[key]] = marks[key]
                self._result.written += 1

    def _fetched(self, kind: pages.PageKind, keys: list[str]) -> Iterator[tuple[str, pages.PageData]]:
        for start in range(0, len(keys), _PAGES_AT_ONCE):
            batch = kind.fetch(self._connection, keys[start : start + _PAGES_AT_ONCE])
            for done, item in enumerate(batch.items(), start + 1):
                yield item
                if self._progress:
                    self._progress(f"Writing {kind.folder}", done, len(keys))

    def _write_page(self, kind: pages.PageKind, key: str, data: pages.PageData) -> None:
        page, (html, xlsx) = kind.page(key, data, self._display), self._files(kind.stem(key))
        _write(html, render(page, self._display, "../index.html", ("Workbook", xlsx.name), "the workbook has all"))
        _write(xlsx, workbook(page, self._display))

    def _files(self, stem: str) -> list[Path]:
        return [self._folders.reports / f"{stem}{suffix}" for suffix in _SUFFIXES]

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


def _write(path: Path, content: bytes) -> None:
    """By a rename, so that a reader never sees half a page; and not at all if nothing changed."""
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    pending = path.with_name(f".{path.name}.pending")
    try:
        pending.write_bytes(content)
        pending.replace(path)
    finally:
        pending.unlink(missing_ok=True)
