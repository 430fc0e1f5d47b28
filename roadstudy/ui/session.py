"""What one `roadstudy ui` holds, and how it renders a page."""

import threading
from functools import partial
from importlib.resources import files
from typing import Any

from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from roadstudy.pipelines.folders import Folders
from roadstudy.reports import html
from roadstudy.reports.display import Display
from roadstudy.reports.words import in_words
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.settings import Settings, load_settings
from roadstudy.ui.desk import Desk
from roadstudy.ui.runs import Runs

_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'"
)


def asset(name: str) -> str:
    own = files("roadstudy.ui.templates") / name
    return own.read_text(encoding="utf-8") if own.is_file() else html.asset(name)


class Session:
    def __init__(self, folders: Folders, root: str) -> None:
        self.folders = folders
        self.root = root
        """The start of every path."""
        self.desk = Desk(folders)
        self.runs = Runs(folders)
        self.turn = threading.Lock()
        """Requests take turns with the desk."""
        self._said: tuple[str, str] | None = None
        self._templates = Environment(
            loader=FunctionLoader(asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True
        )
        self._templates.globals.update(
            root=root, workspace=folders.root.name, style=Markup(asset("report.css") + asset("ui.css")), words=in_words
        )

    def display(self) -> Display:
        return Display(load_settings(self.folders.root))

    def say(self, text: str, style: str = "done") -> None:
        """On the next page."""
        self._said = text, style

    def go(self, path: str) -> RedirectResponse:
        return RedirectResponse(self.root + path, 303)

    def page(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        try:
            display = self.display()
        except UsageError:
            display = Display(Settings())  # The page that tells of a fault in the settings must still be drawn.
        said, self._said = self._said, None
        text = self._templates.get_template(template).render(
            display=display, tabulated=partial(html.tabulated, display=display), said=said, **values
        )
        content = html.UNPRINTABLE.sub(" ", text).encode(errors="replace")
        return HTMLResponse(content, status, {"content-security-policy": _POLICY})
