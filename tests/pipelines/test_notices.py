"""Every failure reaches the history and the webhook, with its true cause."""

import errno
import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from lake_checks import command, environment, put, sheet

from roadstudy import RoadstudyError, RunResult
from roadstudy.pipelines.causes import remedy_for
from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.runners import history
from roadstudy.pipelines.runners.lock import exclusive
from roadstudy.pipelines.runners.webhook import payload


@pytest.fixture
def told(make_workspace, webhook):
    """A workspace, and a function that gives the failures that both its history and its webhook have heard of."""
    url, received = webhook
    workspace = make_workspace({}, f'[nightly]\nwebhook = "{url}/hook"\n')

    def failures():
        recorded = [text for run in history.recent_runs(Folders(workspace.path), 9) for text in run["failures"]]
        assert recorded[::-1] == [text for body in received for text in body["failures"]]
        return recorded

    return workspace, failures


@pytest.mark.parametrize("typo", ["setle_s = 1", "cron = [unclosed"])
def test_a_typo_in_the_settings(told, typo):
    workspace, failures = told
    with (workspace.path / "roadstudy.toml").open("a") as settings:
        settings.write(typo)
    with pytest.raises(RoadstudyError):
        workspace.run()
    (failure,) = failures()
    assert "roadstudy.toml" in failure


def test_a_held_lock(told):
    workspace, failures = told
    with exclusive(Folders(workspace.path), 0), ThreadPoolExecutor(1) as other:
        assert isinstance(other.submit(workspace.run, direct=True).exception(), RoadstudyError)
    (failure,) = failures()
    assert f"being run by process {os.getpid()}" in failure


def test_an_unhealthy_prefect_server(told, webhook):
    workspace, failures = told
    put(workspace, "counts/a.csv", sheet([1, 2]))
    # The listener answers a health check with 501.
    settings = {"PREFECT_API_URL": f"{webhook[0]}/api", "PREFECT_CLIENT_MAX_RETRIES": "0"}
    assert command("run", "-w", workspace.path, env=environment() | settings).returncode == 1
    (failure,) = failures()
    assert "Prefect server" in failure


def test_a_killed_run_is_reported_once_by_the_next(told):
    workspace, failures = told
    (workspace.path / ".roadstudy").mkdir()
    (workspace.path / ".roadstudy/running.txt").write_text("process 7 on pc, since noon")
    for _ in range(2):
        assert workspace.run(direct=True).exit_status == 0
    (failure,) = failures()
    assert "process 7 on pc, since noon was killed" in failure


@pytest.mark.parametrize(("path", "cause"), [("broken", "HTTP 500"), ("moved", "HTTP 302, a redirect")])
def test_a_webhook_that_does_not_deliver_is_a_warning(make_workspace, webhook, path, cause):
    url, received = webhook
    workspace = make_workspace({}, f'[nightly]\nwebhook = "{url}/{path}"')
    workspace.run(direct=True)
    assert received == []
    put(workspace, "counts/bad.csv", b"")
    result = workspace.run(direct=True)
    assert (result.exit_status, len(received)) == (3, 1)
    assert f"The webhook failed ({cause})" in str(result)


def test_each_chat_gets_the_form_that_it_documents(tmp_path):
    result = RunResult(failures=["<!channel> " + "ش" * 50_000])

    def body(host):
        return payload(f"https://{host}/hook", Folders(tmp_path), result)

    for host in ("hooks.slack.com", "chat.googleapis.com"):
        assert list(body(host)) == ["text"]
        assert "<" not in body(host)["text"]
        assert len(body(host)["text"]) <= 4000
    teams = body("prod-1.westus.logic.azure.com")
    (attachment,) = teams["attachments"]
    assert (teams["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    assert "channel" in attachment["content"]["body"][1]["inlines"][0]["text"]
    assert len(json.dumps(teams)) < 28_000


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (PermissionError(13, "[WinError 32] the file is in use"), "Close it"),
        (PermissionError(13, "Permission denied"), "permissions"),
        (OSError(f"IO Error: {os.strerror(errno.ENOSPC)}"), "free space"),
        (OSError(errno.ENAMETOOLONG, "too long"), "Shorten"),
    ],
)
def test_the_remedy_fits_the_cause(error, advice):
    assert advice in remedy_for(error)
    assert ("free space" in remedy_for(error)) == (advice == "free space")
