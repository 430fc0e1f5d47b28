"""The job that draws some pages of the report, each with its workbook."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from roadstudy.reports.display import Display
from roadstudy.reports.html import render
from roadstudy.reports.pages import PageData, PageKind
from roadstudy.reports.workbook import workbook
from roadstudy.schemas.settings import Settings
from roadstudy.store.files import write_whole


@dataclass(frozen=True)
class PagesJob:
    folder: Path
    kind: PageKind
    pages: Mapping[str, PageData]
    settings: Settings

    @property
    def label(self) -> str:
        return self.kind.stem(next(iter(self.pages)))

    def __call__(self) -> dict[str, str]:
        """What went wrong, by page."""
        display, failures = Display(self.settings), {}
        for key, data in self.pages.items():
            html, xlsx = files_of(self.folder, self.kind.stem(key))
            try:
                page, link = self.kind.page(key, data, display), ("Workbook", xlsx.name)
                write_if_changed(html, render(page, display, "../index.html", link, "the workbook has all"))
                write_if_changed(xlsx, workbook(page, display))
            except Exception as error:
                failures[key] = f"{type(error).__name__}: {error}"
        return failures


def files_of(folder: Path, stem: str) -> list[Path]:
    return [folder / f"{stem}{suffix}" for suffix in (".html", ".xlsx")]


def write_if_changed(path: Path, content: bytes) -> None:
    if not path.is_file() or path.read_bytes() != content:
        write_whole(path, content, flushed=False)
