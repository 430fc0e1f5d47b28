"""The addresses of the workspace: its uploads, runs, site facts and report."""

import contextlib
from collections.abc import Iterator
from typing import Any

from duckdb import DuckDBPyConnection
from fastapi import APIRouter, FastAPI, HTTPException
from fastapi import Request as HttpRequest
from fastapi.responses import FileResponse, JSONResponse, Response

from roadstudy.pipelines.inspection.query import connect
from roadstudy.pipelines.run_result import Request
from roadstudy.reports.content import Listing, Row
from roadstudy.reports.pages import records
from roadstudy.schemas.errors import RoadstudyError, UsageError
from roadstudy.ui import site_facts
from roadstudy.ui.desk import MOST_BYTES, TOO_LARGE
from roadstudy.ui.draft_routes import Form, draft_routes
from roadstudy.ui.outcome import QUARANTINE_FIELDS
from roadstudy.ui.session import Session, asset

_LISTED = 200
_UPLOADS = f"""from uploads where contains(lower(path), lower(?))
    order by status <> 'rejected', status <> 'partial', path limit {_LISTED + 1}"""
_REPORT_FILES = (".html", ".xlsx", ".geojson")


def application(session: Session) -> FastAPI:
    app = FastAPI(openapi_url=None)
    for routes in (_upload_routes, _run_routes, draft_routes):
        app.include_router(routes(session), prefix=session.root)

    def refused(request: HttpRequest, error: Exception) -> Response:
        status, text = (error.status_code, error.detail) if isinstance(error, HTTPException) else (400, str(error))
        if request.url.path.endswith("/drop"):
            return JSONResponse({"detail": text}, status)
        return session.page("fault.html", status, text=text)

    for kind in (HTTPException, RoadstudyError, OSError):
        app.add_exception_handler(kind, refused)
    return app


@contextlib.contextmanager
def _lake(session: Session) -> Iterator[DuckDBPyConnection | None]:
    """None before the first run."""
    if not session.folders.lake.manifest().parts:
        yield None
        return
    with connect(session.folders, comments=False) as connection:
        yield connection


def _upload(session: Session, path: str) -> Row:
    with _lake(session) as lake:
        found = records(lake, "from uploads where path = ?", [path]) if lake else []
    if not found:
        raise HTTPException(404, "There is no such upload.")
    return found[0]


def _upload_routes(session: Session) -> APIRouter:
    router = APIRouter()

    @router.get("/")
    def home(find: str = "") -> Response:
        with _lake(session) as lake:
            uploads = records(lake, _UPLOADS, [find]) if lake else []
            wanted = site_facts.wanted(lake) if lake else {}
        with session.turn:
            drafts = [(draft, session.desk.look(draft)) for draft in session.desk.drafts.values()]
        limits: dict[str, Any] = {"listed": _LISTED, "most_bytes": MOST_BYTES, "too_large": TOO_LARGE}
        return session.page("home.html", drafts=drafts, uploads=uploads, wanted=wanted, find=find, **limits)

    @router.get("/ui.js")
    def script() -> Response:
        return Response(asset("ui.js"), media_type="text/javascript")

    @router.get("/upload")
    def upload(path: str) -> Response:
        found = _upload(session, path)
        with connect(session.folders, comments=False) as lake:
            rows = records(lake, f"from quarantine where path = ? order by sheet, line limit {_LISTED}", [path])
        title = f"Quarantined rows: {len(rows):,} of {found['rows_quarantined']:,}"
        return session.page(
            "upload.html", upload=found, quarantine=Listing(title, QUARANTINE_FIELDS, rows, shown=_LISTED)
        )

    @router.post("/upload")
    def change_upload(path: str, form: Form) -> Response:
        names = (_upload(session, path)["path"],)
        if form.get("do") != "mend":
            request = Request(withdraw=names) if form.get("do") == "withdraw" else Request(reinstate=names)
            return session.go(f"/run/{session.runs.start(request)}")
        file = session.folders.root / names[0]
        if file.stat().st_size > MOST_BYTES:
            raise UsageError("This file is too large for the page. Use `roadstudy check`.")
        with session.turn:
            return session.go(f"/draft/{session.desk.drop(file.name, file.read_bytes(), names[0]).id}")

    @router.get("/facts")
    def facts() -> Response:
        with _lake(session) as lake:
            return session.page("facts.html", wanted=site_facts.wanted(lake) if lake else {})

    @router.post("/facts")
    def store_facts(form: Form) -> Response:
        with connect(session.folders, comments=False) as lake:
            asked = [own for of_site in site_facts.wanted(lake).values() for own in of_site]
        site_facts.store(session.folders, asked, form, session.display())
        return session.go(f"/run/{session.runs.start(Request())}")

    return router


def _run_routes(session: Session) -> APIRouter:
    router = APIRouter()

    @router.post("/run")
    def start() -> Response:
        return session.go(f"/run/{session.runs.start(Request())}")

    @router.get("/run/{number}")
    def progress(number: int) -> Response:
        if not 0 <= number < len(session.runs.started):
            raise HTTPException(404, "There is no such run.")
        run = session.runs.started[number]
        return session.page("run.html", run=run, ended=run.ended.is_set(), waiting=len(session.desk.drafts))

    @router.get("/report/{name:path}")
    def report(name: str) -> Response:
        top = session.folders.reports.resolve()
        file = (top / name.replace("\0", "")).resolve()
        if file.is_relative_to(top) and file.suffix in _REPORT_FILES and file.is_file():
            return FileResponse(file)
        if name == "index.html" and session.folders.lake.manifest().parts:
            return session.go(f"/run/{session.runs.start(None)}")
        raise HTTPException(404, "The report has no such page yet. Accept a file first.")

    return router
