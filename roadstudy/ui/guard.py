"""The page has no accounts, so every request must prove that it comes from the link that was printed."""

import secrets

from fastapi.datastructures import Headers
from fastapi.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_ALWAYS = [
    (b"cache-control", b"no-store"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"referrer-policy", b"strict-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"x-frame-options", b"DENY"),
]


class Keys:
    """The token starts every path. A cookie would also go to any other server on this machine, whatever its port."""

    def __init__(self, port: int) -> None:
        self.port = port
        self.token = secrets.token_urlsafe(24)
        self.single_use: str | None = None

    @property
    def link(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/{self.token}/"

    def link_for_browser(self) -> str:
        """It works once: other users of the machine can read the command line that starts a browser."""
        self.single_use = secrets.token_urlsafe(24)
        return f"http://{LOOPBACK}:{self.port}/{self.single_use}/"


class Guard:
    def __init__(self, app: ASGIApp, keys: Keys) -> None:
        self._app = app
        self._keys = keys
        # A browser leaves the usual port out.
        port = "" if keys.port == 80 else f":{keys.port}"
        self._hosts = (f"{LOOPBACK}{port}", f"localhost{port}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_ALWAYS]
            await send(message)

        answer = self._turned_away(scope) or self._app
        await answer(scope, receive, send_with_headers)

    def _turned_away(self, scope: Scope) -> Response | None:
        headers, keys = Headers(scope=scope), self._keys
        host = headers.get("host")
        if host not in self._hosts:
            return _forbidden(f"This page answers only at {LOOPBACK}.")
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return _forbidden("This page takes no requests from other sites.")
        given = scope["path"].removeprefix("/").partition("/")[0].encode()
        if secrets.compare_digest(given, keys.token.encode()):
            return None
        if keys.single_use and secrets.compare_digest(given, keys.single_use.encode()):
            keys.single_use = None
            return RedirectResponse(keys.link, 303)
        return _forbidden("Open the link that `roadstudy ui` printed. It is a new one each time.")


def _forbidden(reason: str) -> Response:
    return PlainTextResponse(reason, 403)
