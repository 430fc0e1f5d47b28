"""The addresses of a file that is dropped, mended and accepted."""

import datetime
from collections.abc import Callable, Mapping
from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import APIRouter, Depends, HTTPException
from fastapi import Request as HttpRequest
from fastapi.responses import JSONResponse, Response

from roadstudy.pipelines.kinds.registry import registry
from roadstudy.pipelines.run_result import Request
from roadstudy.schemas.errors import UsageError
from roadstudy.ui import mending
from roadstudy.ui.accepting import accept
from roadstudy.ui.desk import MOST_BYTES, TOO_LARGE, Answers, Draft, Look
from roadstudy.ui.meanings import CHOICES, TEXTS, meanings
from roadstudy.ui.outcome import outcome_of
from roadstudy.ui.session import Session
from roadstudy.ui.sheet import marked_sheet

_MOST_FORM_BYTES = 1 << 20


async def _body(request: HttpRequest, most: int, too_large: str) -> bytes:
    if int(request.headers.get("content-length", 0)) > most:
        raise HTTPException(413, too_large)
    content = bytearray()
    async for piece in request.stream():
        content += piece
        if len(content) > most:
            raise HTTPException(413, too_large)
    return bytes(content)


async def _file(request: HttpRequest) -> bytes:
    return await _body(request, MOST_BYTES, TOO_LARGE)


async def _form(request: HttpRequest) -> dict[str, str]:
    content = await _body(request, _MOST_FORM_BYTES, "The form is too large.")
    return dict(parse_qsl(content.decode(errors="replace"), keep_blank_values=True))


Form = Annotated[dict[str, str], Depends(_form)]


def draft_routes(session: Session) -> APIRouter:
    router, desk = APIRouter(), session.desk

    def draft_of(number: str) -> Draft:
        if number not in desk.drafts:
            raise HTTPException(404, "This file is no longer waiting: it was accepted or discarded.")
        return desk.drafts[number]

    @router.post("/drop")
    def drop(name: str, content: Annotated[bytes, Depends(_file)]) -> Response:
        with session.turn:
            return JSONResponse({"page": f"{session.root}/draft/{desk.drop(name, content).id}"})

    @router.get("/draft/{number}")
    def show(number: str, sheet: int | None = None, site: str | None = None) -> Response:
        with session.turn:
            return _draft_page(session, draft_of(number), sheet, site)

    @router.post("/draft/{number}")
    def change(number: str, form: Form, sheet: int | None = None) -> Response:
        with session.turn:
            draft = draft_of(number)
            try:
                if form.get("do") == "accept":
                    accept(desk, draft)
                    return session.go(f"/run/{session.runs.start(Request())}")
                if form.get("do") == "discard":
                    del desk.drafts[number]
                    return session.go("/")
                _change(session, draft, form, sheet)
            except UsageError as error:
                session.say(desk.look(draft).found.hidden(str(error)), "fault")
            return session.go(f"/draft/{number}" + ("" if sheet is None else f"?sheet={sheet}"))

    @router.post("/accept-all")
    def accept_all() -> Response:
        with session.turn:
            for draft in [draft for draft in desk.drafts.values() if desk.look(draft).ready]:
                accept(desk, draft)
            return session.go(f"/run/{session.runs.start(Request())}")

    return router


def _draft_page(session: Session, draft: Draft, number: int | None, site: str | None) -> Response:
    look = session.desk.look(draft)
    sheet = marked_sheet(look, number)
    hides_ids = look.found.ids_may_be_plates
    return session.page(
        "draft.html",
        draft=draft,
        look=look,
        found=look.found,
        sheet=sheet,
        meanings=meanings(sheet.plan.layout) if sheet and sheet.plan else {},
        outcome=outcome_of(look.found, look.tables, site) if look.ready and not hides_ids else None,
        kinds=list(registry().kinds),
        choices=CHOICES,
        texts=TEXTS,
    )


def _change(session: Session, draft: Draft, form: Mapping[str, str], sheet: int | None) -> None:
    desk = session.desk
    if form.get("do") == "save":
        path = mending.save(desk, draft, form.get("name", "").strip())
        session.say(f"Saved as recipes/{path.name}. The next file with these headers needs nothing.")
    elif form.get("do") == "undo":
        draft.history = draft.history[:-1] or draft.history
    else:
        try:
            answers = _answers(draft.answers, desk.look(draft), form, sheet)
        except (KeyError, ValueError, IndexError):
            raise UsageError("That is no value for this field.") from None
        desk.answer(draft, answers)


def _answers(answers: Answers, look: Look, form: Mapping[str, str], number: int | None) -> Answers:
    action, value = form["do"], form.get("value", "").strip()
    if action == "kind":
        return mending.with_kind(answers, value)
    if action == "text":
        return mending.with_text(answers, value)
    if action == "overrule":
        return mending.overruling(answers, look)
    if action in CHOICES or action in TEXTS:
        readers: dict[str, Callable[[str], object]] = {"date": datetime.date.fromisoformat, "interval_s": int}
        return mending.with_key(answers, look, action, readers.get(action, str)(value) if value else None)
    sheet, account = marked_sheet(look, number), look.found.account
    if sheet is None:
        raise UsageError("This file has no table to mend.")
    if action == "header":
        return mending.with_header(answers, look, value, int(form.get("height", 1)), sheet.width)
    first, last = sorted(int(form.get(end, form["first"])) for end in ("first", "last"))
    places = [column.place for column in sheet.columns[first : last + 1] if column.place]
    if not places or account is None:
        raise UsageError("Pick the header row first.")
    return mending.with_meaning(answers, account, places[0].plan, [place.at for place in places], value)
