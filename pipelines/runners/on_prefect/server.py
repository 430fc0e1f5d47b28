"""A Prefect server on loopback, with its database in the workspace and its output in a log."""

import contextlib
import importlib
import os
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from roadstudy.pipelines.folders import Folders
from roadstudy.pipelines.processes import collect_garbage_seldom
from roadstudy.schemas.errors import RoadstudyError, UsageError

_HOST = "127.0.0.1"
_STARTUP_LIMIT_S = 300
_SHUTDOWN_LIMIT_S = 20
_LOADED_MEANWHILE = ("pipelines.runners.on_prefect.flow", "pipelines.stages.observations", "readers.engine")
"""With Prefect, pandas and pandera, which take seconds."""


def prepare_environment(folders: Folders) -> None:
    """Call before Prefect is imported. What the user has set stays."""
    defaults = {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "PREFECT_HOME": str(_home(folders)),
    }
    _home(folders).mkdir(parents=True, exist_ok=True)
    for name, value in defaults.items():
        os.environ.setdefault(name, value)
    for name in ("NO_PROXY", "no_proxy"):
        if _HOST not in (hosts := os.environ.get(name, "")) and any(k.lower().endswith("_proxy") for k in os.environ):
            os.environ[name] = f"{hosts},{_HOST}".lstrip(",")


def configured_url() -> str | None:
    if "prefect" in sys.modules:
        from prefect.settings import get_current_settings

        return get_current_settings().api.url
    return os.environ.get("PREFECT_API_URL") or None


def serving_url(folders: Folders) -> str | None:
    """The server that `roadstudy serve` is running for this workspace, if it is."""
    with contextlib.suppress(OSError):
        url = (_home(folders) / "serving.txt").read_text(encoding="utf-8")
        return url if _healthy(url) else None
    return None


@contextlib.contextmanager
def own_server(folders: Folders, *, lasting: bool, port: int = 0) -> Iterator[str]:
    """Yields the API's URL. Only a lasting server schedules runs and has a web page."""
    home, port = _home(folders), _free_port(port)
    url, log = f"http://{_HOST}:{port}/api", home / "server.log"
    environment = {
        **os.environ,
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": url,
        "PREFECT_UI_ENABLED": str(lasting),
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT__SERVER_EPHEMERAL": "" if lasting else "1",
        "PREFECT__SERVER_FINAL": "1",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": str(lasting),
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": str(lasting),
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    }
    with log.open("wb") as output:
        # In its own session, so that Ctrl-C reaches us first and the server is stopped last.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(port)],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=environment,
            cwd=home,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # The same on Windows.
        )
    try:
        for module in _LOADED_MEANWHILE:
            importlib.import_module(f"roadstudy.{module}")
        _wait_for(process, url, log)
        if lasting:
            (home / "serving.txt").write_text(url, encoding="utf-8")
        yield url
    finally:
        if lasting:
            (home / "serving.txt").unlink(missing_ok=True)
        try:
            process.communicate(timeout=_SHUTDOWN_LIMIT_S)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _home(folders: Folders) -> Path:
    return folders.private / "prefect"


def _free_port(wanted: int) -> int:
    with socket.socket() as probe:
        if os.name != "nt":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_HOST, wanted))
        except (OSError, OverflowError) as error:
            raise UsageError(f"cannot listen on port {wanted} ({error}). Choose another with --port.") from None
        return int(probe.getsockname()[1])


def _healthy(url: str) -> bool:
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}/health", timeout=5):
            return True
    except (OSError, ValueError):
        return False


def _wait_for(process: "subprocess.Popen[bytes]", url: str, log: Path) -> None:
    deadline = time.monotonic() + _STARTUP_LIMIT_S
    while not _healthy(url):
        if process.poll() is not None or time.monotonic() > deadline:
            raise RoadstudyError(
                f"the Prefect server did not start; {log} says why. "
                f"Deleting {log.parent} resets it, and `roadstudy run --direct` needs no server."
            )
        time.sleep(0.1)


def _serve_until_input_ends(port: int) -> None:
    """Our input closes when the parent is done or is killed, so no server is left behind."""
    collect_garbage_seldom()
    import uvicorn

    config = uvicorn.Config(
        "prefect.server.api.server:create_app",
        factory=True,
        host=_HOST,
        port=port,
        log_level="warning",
        timeout_graceful_shutdown=5,
    )
    server = uvicorn.Server(config)

    def stop_at_end_of_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_at_end_of_input, daemon=True).start()
    server.run()
    # The database is closed, and taking the interpreter apart would keep the user waiting.
    os._exit(0)


if __name__ == "__main__":
    _serve_until_input_ends(int(sys.argv[1]))
