"""What a count or speed file says about its sites and their speed limits, in columns or in its title."""

import re
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.draft.counts.fields import INTERVALS
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.speed_values import unit_elsewhere
from roadstudy.readers.values.groups import Array, first_places
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.units import Unit

_FACTS = ("name", "latitude", "longitude")
_LIMIT = "speed_limit_kmh"
_HIGHEST_LIMIT_KMH = 200
_NAME_LABELS = ("site name", "station name", "location", "segment name", "place", "site", "street", "محل", "نام محور")


class SiteFacts:
    """The first value that the upload gives for each fact of each site."""

    def __init__(self) -> None:
        self._sites: dict[str, dict[str, Any]] = {}

    def gather(self, body: Body) -> None:
        titled = {name: text for name, (text, _) in _titled(body).items() if name in _FACTS}
        if not titled and not any(name in body for name in _FACTS):
            return
        sites = body.base["site"]
        first = first_places(sites, int(sites.max()) + 1)[1:]
        first = first[first >= 0]
        if len(first) > 1 or any(heading.site for heading in body.headings.values()):
            titled = {}
        texts: dict[str, Any] = {name: [text] * len(first) for name, text in titled.items()}
        for name in filter(body.__contains__, _FACTS):
            texts[name] = body.grid.values[body.codes(name)[first]]
        rows = body.rows(texts, body.block.lines[first])
        values = {name: rows.value(name) for name in texts}
        for at, row in enumerate(first):
            site = body.words.texts[sites[row]]
            facts = {name: own[at] for name, own in values.items() if _usable(name, own[at]) and own[at] != site}
            if facts:
                origin = {"site_id": site, "sheet": body.grid.name, "line": body.block.lines[row], "derived": True}
                self._sites[site] = origin | facts | self._sites.get(site, {})

    def take(self) -> pd.DataFrame:
        sites, self._sites = self._sites, {}
        return pd.DataFrame(list(sites.values()))


def read_limits(body: Body) -> None:
    """A limit may change by the hour or between studies, so it stays with the rows for which it is stated."""
    if titled := _titled(body).get(_LIMIT):
        text, unit = titled
        rows = body.rows({_LIMIT: [text]}, body.block.lines[:1])
        if unit := unit or unit_elsewhere(body):
            rows.units = {_LIMIT: unit}
        if 0 < (limit := rows.value(_LIMIT)[0]) <= _HIGHEST_LIMIT_KMH:
            body.base["limit"] = limit
    if _LIMIT in body:
        unit = body.unit(_LIMIT) or unit_elsewhere(body)
        limits = body.numbers(_LIMIT, body.codes(_LIMIT), body.header(_LIMIT), unit)[0]
        limits = np.where((limits > 0) & (limits <= _HIGHEST_LIMIT_KMH), limits, np.nan)
        if np.isnan(limits).any():
            limits = _written_once(limits, body)
        body.base.put("limit", ~np.isnan(limits), limits)


def _written_once(limits: Array, body: Body) -> Array:
    """A limit on a site's first row alone, above blanks, is that of all its rows."""
    sites = body.base["site"]
    by_site = pd.Series(limits).groupby(sites)
    on_first_row = limits[first_places(sites, int(sites.max()) + 1)[sites]]
    return np.where(by_site.transform("count") == 1, np.fmax(on_first_row, limits), limits)


def _titled(body: Body) -> dict[str, tuple[str, Unit | None]]:
    """Each fact's text, and the unit in its label."""
    found: dict[str, tuple[str, Unit | None]] = {}
    if name := body.facts.get(*_NAME_LABELS):
        found["name"] = re.sub(r"^\[\w+\] ", "", name), None
    for label, text in body.facts.pairs:
        for meaning in INTERVALS.vocabulary.meanings(label):
            if meaning.name in (*_FACTS, _LIMIT) and text:
                found.setdefault(meaning.name, (text, meaning.unit))
    return found


def _usable(name: str, value: Any) -> bool:
    if name == "name":
        return bool(value)
    column = SITES[name]
    low, high = column.minimum or column.above or 0, column.maximum or np.inf
    return bool(value != 0 and low <= value <= high)  # 0 stands for "not given"
