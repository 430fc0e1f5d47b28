"""The real flow: on the embedded server, on a schedule, and over Dask. Everything listens on loopback."""

import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
import time
import urllib.request

import pandas as pd
import pytest
from lake_checks import assert_same_tables, command, environment, rows, sheet, tables_of

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.runners.lock import exclusive

FILES = {"counts/a {1}.csv": sheet([800, 800, 0, 0]), "counts/bad.csv": "colour,shape\nred,round\n"}


def until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return found


def recorded(workspace, sql):
    database = sqlite3.connect(workspace.path / ".roadstudy/prefect/prefect.db")
    try:
        return database.execute(sql).fetchall()
    finally:
        database.close()


def api(url, path, body):
    request = urllib.request.Request(
        f"{url}/api/{path}", json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    with urllib.request.urlopen(request, timeout=30) as response:
        return json.load(response)


def test_the_flow_on_the_embedded_server(make_workspace, lake_of):
    workspace = make_workspace(FILES)
    done = command("run", "-w", workspace.path)
    assert done.returncode == 3
    assert "Rejected raw/counts/bad.csv" in done.stdout
    assert [line for line in done.stderr.splitlines() if not re.match(r"\[ *\d+ s\]", line)] == []
    assert_same_tables(tables_of(workspace.path), tables_of(lake_of(FILES).path))
    assert recorded(workspace, "select state_type from flow_run") == [("COMPLETED",)]
    tasks = dict(recorded(workspace, "select name, state_type from task_run"))
    assert {"read uploads: raw/counts/a {1}.csv and 1 more", "compute results: volumes 2024-05"} <= set(tasks)
    assert set(tasks.values()) == {"COMPLETED"}


def test_a_run_with_nothing_to_do_does_not_load_prefect(lake_of):
    workspace = lake_of(FILES)
    code = (
        "import sys, roadstudy; print(roadstudy.Workspace(sys.argv[1]).run());"
        "print({'prefect', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code, workspace.path], capture_output=True, text=True, check=True)
    assert done.stdout.endswith("Nothing to do: the tables are up to date.\nset()\n")


def start_serving(workspace):
    """The process, in a session of its own, and its server's address."""
    words = [sys.executable, "-m", "roadstudy", "serve", "--cron", "* * * * *", "--port", "0", "-w", workspace.path]
    serving = subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=environment(), start_new_session=True
    )
    return serving, re.search(r"http://127\.0\.0\.1:\d+", serving.stdout.readline() + serving.stdout.readline())[0]


def runs_in(url, *states):
    time.sleep(1)
    return api(url, "flow_runs/filter", {"flow_runs": {"state": {"type": {"any_": states}}}})


def kill_in_the_middle_of_a_run(workspace):
    """The run is held at the lock, so that it is surely under way."""
    with exclusive(Folders(workspace.path), 0):
        serving, url = start_serving(workspace)
        try:
            (deployment,) = api(url, "deployments/filter", {})
            api(url, f"deployments/{deployment['id']}/create_flow_run", {})
            until(lambda: runs_in(url, "RUNNING"))
        finally:
            os.killpg(serving.pid, signal.SIGKILL)
            serving.communicate()


@pytest.mark.skipif(os.name != "posix", reason="stops the server by a signal")
def test_after_a_kill_a_scheduled_run_fires_and_serving_stops_cleanly(make_workspace, webhook):
    hook, received = webhook
    workspace = make_workspace(FILES, f'timezone = "Asia/Tehran"\n[nightly]\nwebhook = "{hook}/hook"')
    kill_in_the_middle_of_a_run(workspace)
    serving, url = start_serving(workspace)
    try:
        run = until(lambda: runs_in(url, "COMPLETED", "FAILED"))[0]
        crashed = runs_in(url, "CRASHED")
        (deployment,) = api(url, "deployments/filter", {})
        artifacts = api(url, "artifacts/filter", {})
        assert "being served already" in command("serve", "--port", "0", "-w", workspace.path).stderr
    finally:
        serving.send_signal(signal.SIGTERM)
        output = serving.communicate(timeout=120)[0]

    assert (run["state_type"], run["auto_scheduled"], len(crashed)) == ("COMPLETED", True, 1)
    assert deployment["schedules"][0]["schedule"]["timezone"] == "Asia/Tehran"
    assert deployment["global_concurrency_limit"]["limit"] == 1
    assert any("Rejected raw/counts/bad.csv" in artifact["data"] for artifact in artifacts)
    assert [upload["path"] for upload in received[0]["rejected"]] == ["raw/counts/bad.csv"]
    assert rows(workspace, "select distinct phf from peak_hours") == [(0.5,)]
    assert (workspace.path / "reports/index.html").is_file()
    assert (serving.returncode, "Traceback" in output) == (0, False)
    with pytest.raises(OSError, match="refused"):
        api(url, "deployments/filter", {})


def test_dask_gives_the_same_tables_although_a_worker_is_killed(make_workspace, lake_of, tmp_path):
    distributed = pytest.importorskip("distributed")
    months = pd.date_range("2024-01-10 08:00", periods=12, freq="30D")
    files = {f"counts/{n}.csv": sheet([n + 1, 20, 30, 40], months[n % 12], place=f"S{n},N") for n in range(220)}
    workspace, address_file = make_workspace(files), tmp_path / "scheduler.json"
    quiet = {
        "stderr": subprocess.DEVNULL,
        "cwd": tmp_path,
        "env": {**environment(), "DO_NOT_TRACK": "1", "PREFECT_HOME": str(tmp_path)},
    }
    dask = [sys.executable, "-m", "dask"]
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        address_file,
    ]
    cluster = [subprocess.Popen([*dask, "scheduler", "--port", "0", *common], **quiet)]
    cluster += [
        subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads", "1", "--name", f"w{n}", *common], **quiet)
        for n in (1, 2)
    ]
    try:
        with distributed.Client(scheduler_file=address_file, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            words = [sys.executable, "-m", "roadstudy", "run", "--dask", client.scheduler.address, "-w", workspace.path]
            cluster.append(running := subprocess.Popen(words, env=environment()))
            victim = next(address for address, w in client.scheduler_info()["workers"].items() if w["name"] == "w1")
            until(lambda: client.processing()[victim] or running.poll() is not None)
            assert running.poll() is None
            time.sleep(3)
            cluster[1].kill()
            assert running.wait(timeout=400) == 0
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert_same_tables(tables_of(workspace.path), tables_of(lake_of(files).path))
