"""What is known about a site, and which uploads its results come from."""

import re
from collections.abc import Iterator

from roadstudy.reports.content import Block, Data, Listing, Subject, fields
from roadstudy.reports.display import Display, Field
from roadstudy.schemas.ledger import UPLOADS
from roadstudy.schemas.sites import FACTS

_QUERIES = {
    "facts": f"select site_id, {', '.join(fact.name for fact in FACTS)} from sites",
    # The counts of a file's rows are left out: they would rewrite the page of every site that shares the file.
    "uploads": "select distinct site_id, kind, path, status from site_uploads join uploads using (path)",
}


def _draw(data: Data, display: Display) -> Iterator[Block]:
    facts = [
        {"fact": _named(fact.name), "value": _stated(row[fact.name], fact.unit, display), "meaning": fact.meaning}
        for row in data["facts"]
        for fact in FACTS
        if row[fact.name] is not None and fact.name not in ("name", "road", "city")
    ]
    yield Listing("Site facts", [Field("fact", "Fact"), Field("value", "Value"), Field("meaning", "Meaning")], facts)
    method = "The command roadstudy trace lists the lines of each that were used, and those left out."
    uploads = sorted(data["uploads"], key=lambda row: row["path"], reverse=True)
    yield Listing("Uploads", fields(UPLOADS, path="Upload", kind="Kind", status="Status"), uploads, method, shown=10)


def _named(name: str) -> str:
    """Without the stored unit, since the value may be shown in another."""
    return re.sub("_(km|kmh|m|s|min|vphpl)$", "", name).replace("_", " ").capitalize()


def _stated(value: object, unit: str, display: Display) -> str:
    if not isinstance(value, float):
        return str(value)
    shown, factor = display.unit(unit)
    return f"{value * factor:.{8 if unit == 'degrees' else 5}g} {shown}".strip()


SOURCES = Subject("Sources", _QUERIES, _draw)
