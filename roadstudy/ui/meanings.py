"""What a column can mean, in the words of the page."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from roadstudy.readers.recipes.layout import Layout
from roadstudy.reports.display import way
from roadstudy.schemas.turning import MOVEMENTS

OPEN, IGNORE, TOTAL = "open", "ignore", "total"
_TITLES = {
    "site_id": "Site",
    "start": "Time (start)",
    "start_local": "Start",
    "end": "Time (end)",
    "time_local": "Time",
    "interval_s": "Interval length",
    "observed_s": "Time observed",
    "low_kmh": "Speed bin, from",
    "high_kmh": "Speed bin, to",
    "half_day": "AM or PM",
    "row_name": "Name of the row",
    "id": "Id of the site",
    "serial": "Row number",
    "crossing_s": "Crossing time",
    "sms_kmh": "Space-mean speed",
    "iri_m_km": "IRI",
    "psr": "PSR",
    "pce": "PCE",
    "phf": "PHF",
    "aadt": "AADT",
}
_UNIT_IN_A_NAME = re.compile(r"_(kmh|km|mm|m|s|min|vph|vphpl|vpkm|pcuh|pch)$")
_FIRST = ("date", "start", "time", "end", "site_id", "direction", "lane", "vehicle_class", "vehicles", "speed_kmh")
_HEADINGS = {
    "vehicles": ("direction", "vehicle_class", "lane", "site_id", "start", "date", "speed_bin", "approach", "movement"),
    "speed_kmh": ("direction", "vehicle_class", "lane"),
    "plate": ("time", "bay"),
    "parked": ("site_id", "block", "time"),
    "rating": ("rater", "site_id"),
    "headway_s": ("position", "cycle"),
}
"""The fields that stand in columns across, and what their headings may then be."""
_COMPASS = ("N", "E", "S", "W")
_CLASSES = ("car", "van", "bus", "truck", "motorcycle", "bicycle")


@dataclass(frozen=True)
class Meaning:
    title: str
    name: str = ""
    """Of its field; empty for a column that is not read."""
    labels: dict[str, str | int] = field(default_factory=dict)
    """For one of several columns across: a text, or the height of the heading that gives it."""
    per_hour: bool = False

    @property
    def across(self) -> bool:
        return bool(self.labels or self.per_hour)


def field_title(name: str) -> str:
    return _TITLES.get(name) or _UNIT_IN_A_NAME.sub("", name).replace("_", " ").capitalize()


def meanings(layout: Layout) -> dict[str, dict[str, Meaning]]:
    """By the title of their group, then by a key that the form sends back."""
    needed = [name for choice in layout.choices for name in choice]
    usual = [name for name in dict.fromkeys([*_FIRST, *needed]) if name in layout.by_name]
    others = sorted((name for name in layout.by_name if name not in usual), key=field_title)
    groups = {
        "Not read": {
            IGNORE: Meaning("Ignore this column"),
            TOTAL: Meaning("Total of the row: check it only"),
            OPEN: Meaning("Let roadstudy decide"),
        },
        "The column holds": {name: Meaning(field_title(name), name) for name in usual},
        "One of several columns across": dict(_across(layout)),
        "Less common": {name: Meaning(field_title(name), name) for name in others},
    }
    return {title: group for title, group in groups.items() if group}


def _across(layout: Layout) -> Iterator[tuple[str, Meaning]]:
    known = layout.by_name
    for name, labels in _HEADINGS.items():
        for label in labels:
            if name in known and label in known:
                title = f"{field_title(name)}; the heading is the {field_title(label).lower()}"
                yield f"{name} by {label}", Meaning(title, name, {label: 1})
    if "vehicles" not in known:
        return
    if "movement" in known:
        both: dict[str, str | int] = {"approach": 2, "movement": 1}
        yield "vehicles by turn", Meaning("Vehicles; the headings are approach over movement", "vehicles", both)
        for approach in _COMPASS:
            for turn in MOVEMENTS:
                title = f"Vehicles: {way(approach).lower()}, {turn.replace('_', '-')}"
                yield (
                    f"vehicles {approach} {turn}",
                    Meaning(title, "vehicles", {"approach": approach, "movement": turn}),
                )
        return
    for direction in _COMPASS:
        title = f"Vehicles: {way(direction).lower()}"
        yield f"vehicles {direction}", Meaning(title, "vehicles", {"direction": direction})
    for own in _CLASSES:
        yield f"vehicles {own}", Meaning(f"Vehicles: {own}", "vehicles", {"vehicle_class": own})
    yield "vehicles per hour", Meaning("Vehicles, as a rate per hour", "vehicles", per_hour=True)


CHOICES = {
    "date_order": ("Order of dates", {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}),
    "speed_unit": ("Unit of speeds", {"kmh": "km/h", "mph": "mph", "ms": "m/s"}),
    "length_unit": ("Unit of lengths", {"km": "km", "m": "m", "mi": "miles", "ft": "feet"}),
    "decimal": ("Decimal mark", {".": "Point", ",": "Comma"}),
    "interval_label": ("A time marks", {"start": "The interval's start", "end": "The interval's end"}),
}
"""Keys of a recipe, each with its title and its values."""
TEXTS = {
    "site_id": ("Site", "text"),
    "direction": ("Direction", "text"),
    "date": ("Date", "date"),
    "interval_s": ("Interval, in seconds", "number"),
}
"""Keys whose values are typed, each with its title and the type of its box."""
