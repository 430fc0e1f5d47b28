"""What a browser would not send, tried on the test's own server."""

import signal
import subprocess
import sys

import httpx
import pytest
from lake_checks import sheet

from roadstudy.ui import draft_routes


@pytest.fixture
def client(server):
    with httpx.Client(base_url=server.keys.link, trust_env=False, timeout=90) as made:
        yield made


@pytest.mark.parametrize("header", [{"Host": "other.example"}, {"Origin": "http://other.example"}, {"Origin": "null"}])
def test_another_host_or_origin(client, header):
    assert client.get("").status_code == 200
    assert client.get("", headers=header).status_code == 403


def test_the_browsers_link_works_once(client, server):
    link = server.keys.link_for_browser()
    assert [client.get(link).status_code for _ in range(2)] == [303, 403]


@pytest.mark.parametrize("name", ["../../a.csv", "..\\..\\a.csv", "/tmp/a.csv"])
def test_a_name_gives_no_path(client, server, workspace, name):
    page = client.post("drop", params={"name": name}, content=sheet([5, 3])).json()["page"]
    assert client.post(f"draft/{page.rpartition('/')[2]}", data={"do": "accept"}).status_code == 303
    assert [path.relative_to(workspace.path).as_posix() for path in workspace.path.parent.rglob("a.csv")] == [
        "raw/counts/a.csv"
    ]


def test_the_limit_of_size_also_without_a_stated_length(client, server, monkeypatch):
    monkeypatch.setattr(draft_routes, "MOST_BYTES", 100)
    for content in (b"1" * 101, iter([b"1" * 60] * 2)):
        assert client.post("drop", params={"name": "a.csv"}, content=content).status_code == 413
    assert server.session.desk.drafts == {}


def test_only_the_report_is_served(client, workspace):
    (workspace.path / "private.html").write_text("private")
    assert client.get("report/..%2Fprivate.html").status_code == 404


def test_the_command_makes_a_workspace_and_prints_its_link(tmp_path):
    words = [sys.executable, "-m", "roadstudy", "ui", "-w", tmp_path / "new", "--no-browser", "--port", "0"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        link = process.stdout.readline().strip()
        try:
            assert link.startswith("http://127.0.0.1:")
            assert "Drop files here" in httpx.get(link, trust_env=False, timeout=90).text
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0 and (tmp_path / "new/raw/counts").is_dir()
