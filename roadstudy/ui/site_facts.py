"""The site facts that results are waiting for. What is filled in becomes one more upload."""

import datetime
import json
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from roadstudy.pipelines.folders import Folders
from roadstudy.reports.content import naturally
from roadstudy.reports.display import Display
from roadstudy.reports.pages import records
from roadstudy.schemas.columns import Column
from roadstudy.schemas.errors import UsageError
from roadstudy.schemas.sites import SITES
from roadstudy.store.files import write_whole
from roadstudy.ui.accepting import reserve
from roadstudy.ui.meanings import field_title

_WAITING = {
    "speed_summary": ("speed_limit_kmh",),
    "parking_summary": ("spaces", "time_limit_min", "initial_parked"),
    "floating_car_summary": ("length_km", "free_flow_speed_kmh"),
    "saturation_flow": ("cycle_s", "green_s", "flow_vphpl", "lanes"),
    "pce_estimates": ("residual_queue",),
}
"""A result that lacks one of these says so in its note."""
_ASKS = re.compile(r"(?i)(?:\bgive|has no|without) [^;.]*")


class Wanted(NamedTuple):
    site: str
    fact: Column

    @property
    def key(self) -> str:
        return f"{self.fact.name} {self.site.encode().hex()}"

    @property
    def title(self) -> str:
        return field_title(self.fact.name)


def wanted(connection: DuckDBPyConnection) -> dict[str, list[Wanted]]:
    """By site."""
    given = {row["site_id"]: row for row in records(connection, "from sites")}
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for table, facts in _WAITING.items():
        for site, note in connection.execute(
            f"select distinct site_id, note from {table} where note is not null"
        ).fetchall():
            asked = re.findall(r"\w+", " ".join(_ASKS.findall(note)))
            names[site] |= {name: None for name in facts if name in asked and given.get(site, {}).get(name) is None}
    return {
        site: [Wanted(site, SITES[name]) for name in sorted(names[site])]
        for site in sorted(names, key=naturally)
        if names[site]
    }


def store(folders: Folders, asked: list[Wanted], form: Mapping[str, str], display: Display) -> None:
    sites: dict[str, dict[str, float]] = defaultdict(dict)
    for own in asked:
        if text := form.get(own.key, "").strip():
            sites[own.site][own.fact.name] = _figure(text, own, display)
    if not sites:
        raise UsageError("Fill in at least one figure.")
    rows = [{"site_id": site, **facts} for site, facts in sites.items()]
    path = reserve(folders, "sites", f"facts-{datetime.datetime.now():%Y%m%d-%H%M%S}.json")
    write_whole(path, json.dumps(rows, ensure_ascii=False, indent=1).encode())


def _figure(text: str, wanted: Wanted, display: Display) -> float:
    fact = wanted.fact
    try:
        value = float(text) / display.unit(fact.unit)[1]
    except ValueError:
        value = float("nan")
    fits = (fact.minimum or 0) <= value <= (fact.maximum or 1e9) and (fact.above is None or value > fact.above)
    if not fits or (fact.type == "int" and not value.is_integer()):
        raise UsageError(f"{text} cannot be the {wanted.title.lower()} of {wanted.site}. Nothing was stored.")
    return int(value) if fact.type == "int" else round(value, 6)
