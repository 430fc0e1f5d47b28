"""Only pages whose rows changed are drawn again."""

import shutil

import pytest

from roadstudy.cli import main
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.runners import report, report_pages
from roadstudy.schemas.errors import RoadstudyError


def lanes(**sites):
    return "site_id,lanes\n" + "".join(f"{site},{number}\n" for site, number in sites.items())


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def drawn(monkeypatch):
    """The titles of the pages drawn since it was last cleared."""
    titles, real = [], report_pages.workbook
    monkeypatch.setattr(
        report_pages, "workbook", lambda page, display: titles.append(page.title) or real(page, display)
    )
    return titles


def test_changes_rewrite_their_own_pages_and_vanished_sites_go(lake_of, drawn):
    workspace = lake_of({"sites/a.csv": lanes(kept=2, changed=3, gone=4)})
    folders = Folders(workspace.path)
    report.refresh_report(folders)
    (folders.reports / "sites" / "mine.xlsx").write_text("an engineer's copy")
    drawn.clear()
    report.refresh_report(folders)
    assert drawn == []

    (folders.raw / "sites" / "a.csv").write_text(lanes(kept=2, changed=5, new=1))
    workspace.run(direct=True)
    assert report.refresh_report(folders).removed == 1
    assert drawn == ["changed", "new"]
    assert {path.stem for path in (folders.reports / "sites").iterdir()} == {"changed", "kept", "mine", "new"}

    drawn.clear()
    (folders.reports / "sites" / "kept.html").unlink()
    (folders.reports / "sites" / "mine.xlsx").unlink()
    report.refresh_report(folders)
    assert drawn == ["kept"]

    by_steps = files(folders.reports)
    shutil.rmtree(folders.reports)
    report.refresh_report(folders)
    assert files(folders.reports) == by_steps

    folders.settings_file.write_text('calendar = "jalali"')
    report.refresh_report(folders)
    assert "Jalali" in (folders.reports / "sites" / "kept.html").read_text(encoding="utf-8")


def test_a_page_that_cannot_be_written_costs_that_page_and_is_tried_again(lake_of):
    folders = Folders(lake_of({"sites/a.csv": lanes(blocked=2, fine=3)}).path)
    obstacle = folders.reports / "sites" / "blocked.xlsx"
    obstacle.mkdir(parents=True)
    with pytest.raises(RoadstudyError, match="sites/blocked"):
        report.refresh_report(folders)
    assert (folders.reports / "sites" / "fine.xlsx").is_file()
    assert "sites/blocked: " in (folders.reports / "index.html").read_text(encoding="utf-8")
    obstacle.rmdir()
    assert report.refresh_report(folders).written == 1


def test_a_workspace_without_uploads(make_workspace, capsys):
    workspace = make_workspace()
    assert main(["report", "-w", str(workspace.path)]) == 2
    assert "roadstudy run" in capsys.readouterr().err
    workspace.run(direct=True)
    assert main(["report", "-w", str(workspace.path)]) == 0
    assert (workspace.path / "reports" / "index.html").is_file()
