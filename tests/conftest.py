import os
import shutil
from pathlib import Path

import pytest
from lake_checks import put

from roadstudy import Workspace
from roadstudy.cli.tuning import tune_process

tune_process()
QUIET = "gpu quic background-networking component-update sync"


@pytest.fixture
def make_workspace(tmp_path):
    """`make_workspace({"counts/a.csv": text_or_bytes}, settings="")`: a workspace with these files under raw/."""
    made = []

    def make(files=None, settings=""):
        root = tmp_path / f"workspace{len(made)}"
        made.append(root)
        (root / "raw").mkdir(parents=True)
        (root / "roadstudy.toml").write_text(settings, encoding="utf-8")
        for name, content in (files or {}).items():
            put(Workspace(root), name, content)
        return Workspace(root)

    return make


@pytest.fixture
def lake_of(make_workspace):
    """The same, already run without Prefect."""

    def make(files, settings=""):
        workspace = make_workspace(files, settings)
        result = workspace.run(direct=True)
        assert not result.failures
        return workspace

    return make


@pytest.fixture(scope="session")
def corpus():
    """Real agency files, which may not be redistributed. Tests that need them are skipped without them."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "corpus"
    if not folder.is_dir():
        pytest.skip("the corpus of real files is not beside the checkout")
    return folder


@pytest.fixture(scope="module")
def browser():
    """Not for the session: Playwright holds the thread's event loop, which Prefect's tests need."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("no chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET.split())]
        launched = playwright.chromium.launch(executable_path=chromium, args=flags)
        yield launched
        launched.close()
