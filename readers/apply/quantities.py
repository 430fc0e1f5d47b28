"""A column of numbers: its decimal mark, its unit, and the cells that are not numbers."""

import math
import re

import numpy as np

from roadstudy.readers.apply.texts import TextRows
from roadstudy.readers.values.numbers import (
    WITH_UNIT,
    Floats,
    duration_s,
    figures_of,
    has_two_readings,
    is_placeholder,
    number,
)
from roadstudy.readers.values.text import distinct, shown
from roadstudy.readers.values.units import stored_unit, unit_to_read, unit_written
from roadstudy.schemas.columns import Column
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.units import UNITS, Unit

_SLASHED = re.compile(r"-?\d+/\d+")
_LARGEST_WHOLE = 2**53


def read_quantity(rows: TextRows, column: Column) -> Floats:
    """In the column's stored unit. Refuses the rows whose cell is not a number."""
    codes, texts = distinct(rows.text(column.name))
    mark = _decimal_mark(rows, column, texts)
    values = np.array([number(text, mark) for text in texts], float)
    stored = stored_unit(column)
    factor = _factor(rows, column, stored, values) if stored else 1.0
    with np.errstate(over="ignore"):
        values *= factor
    clock_cells = rows.block.formats.minutes_as_hours and stored is not None and stored.quantity == "time"
    if clock_cells:
        rows.intake.note("durations such as 06:32:00 were read as minutes and seconds: none has a third part but 00")
    unread = np.zeros(len(texts), bool)
    for index in np.flatnonzero(np.isnan(values)):
        text = texts[index]
        if not is_placeholder(text):
            text = text.removesuffix(":00") if clock_cells else text
            values[index] = _written_otherwise(text, mark, stored, factor, rows.grid.arabic_script)
            unread[index] = math.isnan(values[index])
    wanted = "a duration" if stored and stored.quantity == "time" else "a number"
    rows.refuse(unread[codes], column.name, f"not {wanted}")
    broken = np.abs(values) > _LARGEST_WHOLE
    rows.refuse(broken[codes], column.name, "too large")
    if column.type == "int":
        broken |= np.abs(values - np.round(np.where(broken, 0, values))) > 1e-9
        rows.refuse(broken[codes], column.name, "not a whole number")
        values = np.round(values)
    values[broken] = np.nan
    return np.asarray(values[codes])


def _written_otherwise(text: str, mark: str, stored: Unit | None, factor: float, persian: bool) -> float:
    if persian and _SLASHED.fullmatch(text):
        return number(text.replace("/", ".")) * factor
    if stored is None:
        return math.nan
    if (found := WITH_UNIT.fullmatch(text)) and (unit := unit_written(found[2] or found[3], stored.quantity)):
        digits = found[1] or found[4]
        return number(digits.replace("/", ".") if persian else digits, mark) * unit.size / stored.size
    if stored.quantity == "time":
        return duration_s(text, "m:ss" if stored.name == "s" and factor <= 60 else "h:mm") / stored.size
    return math.nan


def _factor(rows: TextRows, column: Column, stored: Unit, values: Floats) -> float:
    units = rows.layout.vocabulary.units
    lengths = [name for name in rows.texts if name in units and units[name].quantity == "length"]
    stated = rows.units.get(column.name)
    header = rows.headers.get(column.name, column.name)
    titled = stated or _unit_in_title(rows, column, stored)
    unit = unit_to_read(stored, titled, rows.recipe, rows.settings.units, len(lengths) == 1)
    if not stated and re.search(r"[(\[][^)\]]*/", header) and stored.quantity in ("speed", "density"):
        rows.intake.note(f"the unit in {shown(header)} is not known; the column was read in {unit.name}")
    if stated and unit != stated:
        rows.intake.note(f"{shown(header)} was read in {unit.name}, as source.toml says, not in {stated.name}")
    if unit.name == "percent" and rows.grid.typed and _formatted_as_percentages(rows, header, values):
        unit = UNITS["share"]
    rows.intake.how[f"unit of {column.name}"] = unit.name
    return unit.size / stored.size


def _formatted_as_percentages(rows: TextRows, header: str, values: Floats) -> bool:
    sizes = values[np.abs(values) > 0]
    if not len(sizes) or np.abs(sizes).max() > 1.5:
        return False
    formatted = rows.grid.percentages()
    if formatted is None:
        rows.intake.note(f"{shown(header)} was read as percentages, all tiny; if its cells show a % sign, save as xlsx")
    return {f"{size:.9g}" for size in sizes} <= {f"{number(text):.9g}" for text in formatted or ()}


def _unit_in_title(rows: TextRows, column: Column, stored: Unit) -> Unit | None:
    if stored.quantity != "speed":
        return None
    said = rows.facts.get("speed unit", "speed units", "units", "unit", "واحد سرعت", "واحد")
    return rows.layout.vocabulary.unit_in(said, column.name) if said else None


def _decimal_mark(rows: TextRows, column: Column, cells: list[str]) -> str:
    mark = rows.recipe.decimal or rows.block.formats.decimal(column.name)
    doubtful = None if mark else next(filter(has_two_readings, map(figures_of, cells)), None)
    if doubtful:
        line = rows.lines[np.argmax([doubtful in text for text in rows.text(column.name)])]
        example = "a number" if rows.layout.private else shown(doubtful)
        raise UnreadableUpload(
            f"{rows.grid.place(line)}: {example} in {column.name} may have a decimal mark or a thousands mark. "
            'Say which in source.toml: decimal = "," or decimal = ".".',
            f'decimal = "{doubtful[-4]}"\n',
        )
    return mark or "."
