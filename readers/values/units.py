"""The unit of a declared column, the unit that a header or a cell states, and the factor between them."""

from functools import cache

from roadstudy.readers.values.text import key
from roadstudy.schemas.columns import Column
from roadstudy.schemas.source import Source
from roadstudy.schemas.units import UNITS, US_UNITS, Unit

_LONGEST_SPELLING = 4
_ROAD_LENGTHS = ("km", "mi")
_SUFFIXES = {"vpkm": "per_km"} | {
    name: name for name in ("m_per_km", "per_km", "kmh", "km", "m", "mm", "s", "min", "h", "share", "percent")
}


@cache
def _spellings(quantity: str) -> dict[str, Unit]:
    return {
        key(text): unit for unit in UNITS.values() if unit.quantity == quantity for text in unit.spellings.split(",")
    }


def unit_written(text: str, quantity: str) -> Unit | None:
    return _spellings(quantity).get(key(text))


def is_unit(text: str) -> bool:
    return any(unit_written(text, unit.quantity) for unit in UNITS.values())


def split_unit(parts: tuple[str, ...], quantity: str) -> tuple[tuple[str, ...], Unit | None]:
    """A header's words without the unit that ends them, or the % that starts them."""
    known = _spellings(quantity)
    for count in range(min(_LONGEST_SPELLING, len(parts) - 1), 0, -1):
        if unit := known.get("".join(parts[-count:])):
            stem = parts[:-count]
            return stem[:-1] if len(stem) > 1 and stem[-1] in ("in", "en", "em", "به") else stem, unit
    if quantity == "share" and len(parts) > 1 and (unit := known.get(parts[0])):
        return parts[2:] if parts[1] == "of" else parts[1:], unit
    return parts, None


@cache
def stored_unit(column: Column) -> Unit | None:
    """From the declared unit, else the name's suffix. A float from 0 to 1 is a share."""
    if column.type not in ("float", "int"):
        return None
    for unit in UNITS.values():
        if column.unit in map(str.strip, unit.spellings.split(",")):
            return unit
    for suffix, name in _SUFFIXES.items():
        if column.name.endswith(f"_{suffix}"):
            return UNITS[name]
    return UNITS["share"] if (column.type, column.minimum, column.maximum) == ("float", 0, 1) else None


def unit_to_read(stored: Unit, stated: Unit | None, source: Source, system: str, only_length: bool) -> Unit:
    """source.toml, then the header, then the workspace's `units`.

    One `length_unit` cannot be right for both a road's length and its lanes' width. So where a table has several
    lengths it leaves the labelled ones alone, and it makes widths feet or metres rather than miles or kilometres.
    """
    if stored.quantity == "speed" and source.speed_unit:
        return UNITS[source.speed_unit]
    if stored.quantity == "length" and source.length_unit and (only_length or not stated):
        too_coarse = source.length_unit in _ROAD_LENGTHS and stored.name not in _ROAD_LENGTHS
        if not too_coarse:
            return UNITS[source.length_unit]
    if stated:
        return stated
    if source.length_unit and stored.quantity != "speed":
        system = "us" if source.length_unit in ("mi", "ft") else "metric"
    elif source.speed_unit and stored.quantity == "density":
        system = "us" if source.speed_unit == "mph" else "metric"
    return UNITS[US_UNITS.get(stored.name, stored.name)] if system == "us" else stored
