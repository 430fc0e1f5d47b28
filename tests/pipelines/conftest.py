import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest


@pytest.fixture
def webhook():
    """A listener's URL, and the bodies that it has received. Only /hook takes them."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response({"/hook": 204, "/moved": 302}.get(self.path, 500))
            self.send_header("Location", "/sign-in")
            self.end_headers()

        def do_GET(self):
            self.send_response(200 if self.path == "/sign-in" else 501)
            self.end_headers()

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}", received
    server.shutdown()
    server.server_close()
