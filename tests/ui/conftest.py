import threading

import pytest

from roadstudy.pipelines.folders import Folders
from roadstudy.ui.server import Server


@pytest.fixture
def workspace(make_workspace):
    return make_workspace(settings="[nightly]\nsettle_s = 0\n")


@pytest.fixture
def server(workspace):
    serving = Server(Folders(workspace.path), 0)
    thread = threading.Thread(target=serving.serve)
    thread.start()
    yield serving
    serving.stop()
    thread.join()


@pytest.fixture
def page(browser, server):
    """At the front page. A script's error, or a request to anywhere else, fails the test."""
    opened, trouble = browser.new_page(), []
    opened.set_default_timeout(90_000)
    opened.on("pageerror", lambda error: trouble.append(str(error)))
    opened.on("request", lambda request: f":{server.keys.port}/" in request.url or trouble.append(request.url))
    opened.goto(server.keys.link)
    yield opened
    opened.close()
    assert trouble == []
