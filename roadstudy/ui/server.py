"""Serving the page on loopback."""

import socket

import uvicorn

from roadstudy.pipelines.folders import Folders
from roadstudy.schemas.errors import UsageError
from roadstudy.ui.guard import LOOPBACK, Guard, Keys
from roadstudy.ui.routes import application
from roadstudy.ui.session import Session


class Server:
    """It listens from the moment that it is made, so its link can be opened before `serve` is called."""

    def __init__(self, folders: Folders, port: int) -> None:
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except (OSError, OverflowError):
            raise UsageError(f"port {port} is in use or not allowed. Name another, or any with --port 0.") from None
        self.keys = Keys(self._socket.getsockname()[1])
        self.session = Session(folders, f"/{self.keys.token}")
        # No log of requests: their paths hold the token.
        config = uvicorn.Config(
            Guard(application(self.session), self.keys),
            access_log=False,
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=5,
        )
        self._server = uvicorn.Server(config)

    def serve(self) -> None:
        """Until Ctrl+C or `stop`."""
        try:
            self._server.run([self._socket])
        finally:
            self._socket.close()
            self.session.runs.finish()

    def stop(self) -> None:
        self._server.should_exit = True
