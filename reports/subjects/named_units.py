"""Listings whose rows each have their own unit, which the row's name carries: `width_m`, `jam_density_vpkm`."""

import re
from collections.abc import Iterable

from roadstudy.reports.content import Row
from roadstudy.reports.display import Display

# A name's ending: its US twin, the stored unit, and that unit's power. Longer endings come first.
_ENDINGS = {
    "_pc_km_ln": ("_pc_mi_ln", "pc/km/ln", 1),
    "_per_km": ("_per_mi", "km", -1),
    "_m_km": ("_in_mi", "m/km", 1),
    "_vpkm": ("_vpmi", "veh/km", 1),
    "_kmh": ("_mph", "km/h", 1),
    "_mmh": ("_inh", "mm", 1),
    "_km": ("_mi", "km", 1),
    "_mm": ("_in", "mm", 1),
    "_m": ("_ft", "m", 1),
}
_ENDING = re.compile(rf"(?<=\w)({'|'.join(_ENDINGS)})\b")


def renamed(text: str, display: Display) -> str:
    """Our own names within the text, with the endings of the units shown."""
    return _ENDING.sub(lambda found: _ENDINGS[found[0]][0], text) if display.settings.units == "us" else text


def factor_of(name: str, display: Display) -> float:
    """What to multiply the stored value of this name by."""
    if not (found := _ENDING.search(name)):
        return 1.0
    _, stored, power = _ENDINGS[found[0]]
    return display.unit(stored)[1] ** power


def scaled(row: Row, factor: float, *names: str) -> Row:
    return row | {name: row[name] * factor for name in names if row[name] is not None}


def factor_rows(rows: Iterable[Row], display: Display) -> list[Row]:
    """Rows of `segment_factors` or `signal_factors`, in the units shown."""
    return [
        scaled(row, factor_of(row["name"], display), "value")
        | {"name": renamed(row["name"], display), "source": row["source"] and display.remark(row["source"])}
        for row in rows
    ]
