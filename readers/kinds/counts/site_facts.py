"""What a count or speed file says about its sites, in columns or in its title."""

import re
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.draft.counts.fields import INTERVALS
from roadstudy.readers.kinds.counts.body import Body
from roadstudy.readers.kinds.counts.speed_values import unit_elsewhere
from roadstudy.readers.values.groups import first_places
from roadstudy.schemas.sites import SITES
from roadstudy.schemas.units import Unit

_FACTS = ("name", "latitude", "longitude", "speed_limit_kmh")
_NAME_LABELS = ("site name", "station name", "location", "segment name", "place", "site", "street", "محل", "نام محور")


class SiteFacts:
    """The first value that the upload gives for each fact of each site."""

    def __init__(self) -> None:
        self._sites: dict[str, dict[str, Any]] = {}

    def gather(self, body: Body) -> None:
        titled = _titled(body)
        if not titled and not any(name in body for name in _FACTS):
            return
        sites = body.base["site"]
        first = first_places(sites, int(sites.max()) + 1)[1:]
        first = first[first >= 0]
        if len(first) > 1 or any(heading.site for heading in body.headings.values()):
            titled = {}
        texts: dict[str, Any] = {name: [text] * len(first) for name, (text, _) in titled.items()}
        units = {name: unit for name, (_, unit) in titled.items()}
        for name in filter(body.__contains__, _FACTS):
            texts[name], units[name] = (
                body.grid.values[body.codes(name)[first]],
                body.unit(name),
            )
        rows = body.rows(texts, body.block.lines[first])
        if "speed_limit_kmh" in texts and (unit := units["speed_limit_kmh"] or unit_elsewhere(body)):
            rows.units = {"speed_limit_kmh": unit}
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


def _titled(body: Body) -> dict[str, tuple[str, Unit | None]]:
    """Each fact's text, and the unit in its label."""
    found: dict[str, tuple[str, Unit | None]] = {}
    if name := body.facts.get(*_NAME_LABELS):
        found["name"] = re.sub(r"^\[\w+\] ", "", name), None
    for label, text in body.facts.pairs:
        for meaning in INTERVALS.vocabulary.meanings(label):
            if meaning.name in _FACTS and text:
                found.setdefault(meaning.name, (text, meaning.unit))
    return found


def _usable(name: str, value: Any) -> bool:
    if name == "name":
        return bool(value)
    column = SITES[name]
    low, high = column.minimum or column.above or 0, column.maximum or np.inf
    return bool(value != 0 and low <= value <= high)  # 0 stands for "not given"
