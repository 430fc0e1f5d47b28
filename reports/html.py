"""A page as one self-contained HTML file. Jinja escapes all text; only charts, which escape their own, are markup."""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache, partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from roadstudy.reports.content import Listing, Page, Row
from roadstudy.reports.display import Display, Estimate, Field
from roadstudy.schemas.version import VERSION

LINK = "_link"
"""The key of a listing's row that makes its first cell a link."""

# Control characters, and the overrides with which uploaded text could reverse the rest of a line.
UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e]")
_WRAPPED_FROM = 30


def render(
    page: Page, display: Display, home: str, download: tuple[str, str], rest: str, searched: Listing | None = None
) -> bytes:
    """`download` is a link's text and target, `rest` says where a cut listing goes on, and `searched` gets a box."""
    script = asset("search.js") if searched else ""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    text = (
        _environment()
        .get_template("page.html")
        .render(
            page=page,
            display=display,
            links=[("roadstudy", home), *((title, f"#{_anchor(title)}") for title in page.sections), download],
            rest=rest,
            searched=searched,
            tabulated=partial(tabulated, display=display),
            tiles_origin=origin_of(display.settings.report.map_tiles) if searched else "",
            script=Markup(script),
            script_policy=Markup(f"; script-src 'sha256-{digest}'" if script else ""),
        )
    )
    return UNPRINTABLE.sub(" ", text).encode(errors="replace")


def origin_of(address: str | None) -> str:
    return "/".join(address.split("/")[:3]) if address else ""


@cache
def asset(name: str) -> str:
    return (files("roadstudy.reports.templates") / name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True, auto_reload=False
    )
    environment.globals.update(style=Markup(asset("report.css")), version=VERSION, anchor=_anchor)
    return environment


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def tabulated(listing: Listing, display: Display) -> dict[str, Any]:
    """Notes repeat from row to row and would crowd out the figures, so they become footnotes."""
    rows, fields = listing.rows[: listing.shown], listing.filled
    notes = list(
        dict.fromkeys(row["note"] for row in rows if row.get("note") and any(f.name == "note" for f in fields))
    )
    if notes:
        rows = [row | {"note": f"({notes.index(row['note']) + 1})" if row["note"] else None} for row in rows]
    styles = [_style(field, [row.get(field.name) for row in rows]) for field in fields]
    styled = list(zip(fields, styles, strict=True))
    return {
        "notes": [display.remark(note) for note in notes],
        "columns": [(field.heading, display.unit(field.unit)[0], style) for field, style in styled],
        "rows": [(row.get(LINK), [(*_cell(row, f, style, display), style) for f, style in styled]) for row in rows],
    }


def _cell(row: Row, field: Field, style: str, display: Display) -> tuple[str, str]:
    """Its text, and what stands under that in small type."""
    value = row.get(field.name)
    if value is None and style != "number":
        return "", ""
    return display.text(field, value), display.caveat(field, value)


def _style(field: Field, values: Sequence[Any]) -> str:
    if any(type(value) in (int, float, Estimate) for value in values) and not field.name.endswith("year"):
        return "number"
    return "words" if any(isinstance(value, str) and len(value) > _WRAPPED_FROM for value in values) else ""
