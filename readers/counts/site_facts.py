"""What a count or speed file says about its sites, in columns or in its title."""

import re
from typing import Any

import numpy as np
import pandas as pd

from roadstudy.readers.counts.body import Body, first_places
from roadstudy.readers.counts.speed_values import unit_elsewhere
from roadstudy.schemas.sites import SITES

_TITLE_LABELS = {
    "name": ("site name", "station name", "location", "segment name", "place", "site", "street", "محل", "نام محور"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "speed_limit_kmh": ("speed limit", "posted speed", "posted speed limit", "سرعت مجاز"),
}


class SiteFacts:
    """The first value that the upload gives for each fact of each site."""

    def __init__(self) -> None:
        self._sites: dict[str, dict[str, Any]] = {}

    def gather(self, body: Body) -> None:
        titled = {name: text for name, labels in _TITLE_LABELS.items() if (text := body.facts.get(*labels))}
        if not titled and not any(name in body for name in _TITLE_LABELS):
            return
        sites = body.base["site"]
        first = first_places(sites, int(sites.max()) + 1)[1:]
        first = first[first >= 0]
        if len(first) > 1 or any(heading.site for heading in body.plan.values.values()):
            titled = {}
        texts = {name: [re.sub(r"^\[\w+\] ", "", text)] * len(first) for name, text in titled.items()}
        texts |= {name: body.grid.values[body.codes(name)[first]] for name in _TITLE_LABELS if name in body}
        rows = body.rows(texts, body.block.lines[first])
        if "speed_limit_kmh" in texts:
            unit = body.plan.units.get(body.plan.keys.get("speed_limit_kmh", -1)) or unit_elsewhere(body)
            rows.units = {"speed_limit_kmh": unit} if unit else {}
        values = {name: rows.value(name) for name in texts}
        for at, row in enumerate(first):
            site = body.words.texts[sites[row]]
            facts = {name: own[at] for name, own in values.items() if _usable(name, own[at]) and own[at] != site}
            if facts:
                origin = {"site_id": site, "sheet": body.grid.name, "line": body.block.lines[row], "derived": True}
                self._sites[site] = origin | facts | self._sites.get(site, {})

    def frame(self) -> pd.DataFrame | None:
        return pd.DataFrame(list(self._sites.values())) if self._sites else None


def _usable(name: str, value: Any) -> bool:
    if name == "name":
        return bool(value)
    column = SITES[name]
    low, high = column.minimum or column.above or 0, column.maximum or np.inf
    return bool(value != 0 and low <= value <= high)  # 0 stands for "not given"
