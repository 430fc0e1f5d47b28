"""A column of numbers: its decimal mark, its unit, and the cells that are not numbers."""

import math
import re
from typing import TYPE_CHECKING

import numpy as np

from roadstudy.readers.values import numbers
from roadstudy.readers.values.numbers import Floats, duration_s, number
from roadstudy.readers.values.text import distinct, shown
from roadstudy.readers.values.units import stored_unit, unit_to_read, unit_written
from roadstudy.schemas.columns import Column
from roadstudy.schemas.errors import UnreadableUpload
from roadstudy.schemas.units import UNITS, Unit

if TYPE_CHECKING:
    from roadstudy.readers.rows import Rows

_WITH_UNIT = re.compile(r"([-+]?[\d.,/]*\d) ?(\D+)|(%) ?([\d.,/]+)")
_SLASHED = re.compile(r"-?\d+/\d+")
_WHOLE_MINUTES = re.compile(r"\d+:\d\d:00")
_LARGEST_WHOLE = 2**53


def read_quantity(rows: "Rows", column: Column) -> Floats:
    """In the column's stored unit. Refuses the rows whose cell is not a number."""
    codes, texts = distinct(rows.text(column.name))
    mark = _decimal_mark(rows, column, texts)
    values = np.array([number(text, mark) for text in texts], float)
    stored = stored_unit(column)
    factor = _factor(rows, column, stored, values) if stored else 1.0
    with np.errstate(over="ignore"):
        values *= factor
    clock_cells = _minutes_typed_as_hours(rows) if stored and stored.quantity == "time" else False
    unread = np.zeros(len(texts), bool)
    for index in np.flatnonzero(np.isnan(values)):
        text = texts[index]
        if not rows.intake.placeholder(text):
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
    if (found := _WITH_UNIT.fullmatch(text)) and (unit := unit_written(found[2] or found[3], stored.quantity)):
        digits = found[1] or found[4]
        return number(digits.replace("/", ".") if persian else digits, mark) * unit.size / stored.size
    if stored.quantity == "time":
        return duration_s(text, "m:ss" if stored.name == "s" and factor <= 60 else "h:mm") / stored.size
    return math.nan


def _factor(rows: "Rows", column: Column, stored: Unit, values: Floats) -> float:
    units = rows.layout.vocabulary.units
    lengths = [name for name in rows.texts if name in units and units[name].quantity == "length"]
    stated = rows.units.get(column.name)
    header = rows.headers.get(column.name, column.name)
    titled = stated or _unit_in_title(rows, column, stored)
    unit = unit_to_read(stored, titled, rows.source, rows.settings.units, len(lengths) == 1)
    if not stated and re.search(r"[(\[][^)\]]*/", header) and stored.quantity in ("speed", "density"):
        rows.intake.note(f"the unit in {shown(header)} is not known; the column was read in {unit.name}")
    if stated and unit != stated:
        rows.intake.note(f"{shown(header)} was read in {unit.name}, as source.toml says, not in {stated.name}")
    if unit.name == "percent" and rows.grid.typed and _formatted_as_percentages(rows, header, values):
        unit = UNITS["share"]
    rows.intake.how[f"unit of {column.name}"] = unit.name
    return unit.size / stored.size


def _formatted_as_percentages(rows: "Rows", header: str, values: Floats) -> bool:
    sizes = values[np.abs(values) > 0]
    if not len(sizes) or np.abs(sizes).max() > 1.5:
        return False
    formatted = rows.grid.percentages()
    if formatted is None:
        rows.intake.note(f"{shown(header)} was read as percentages, all tiny; if its cells show a % sign, save as xlsx")
    return {f"{size:.9g}" for size in sizes} <= {f"{number(text):.9g}" for text in formatted or ()}


def _unit_in_title(rows: "Rows", column: Column, stored: Unit) -> Unit | None:
    if stored.quantity != "speed":
        return None
    said = rows.facts.get("speed unit", "speed units", "units", "unit", "واحد سرعت", "واحد")
    return rows.layout.vocabulary.unit_in(said, column.name) if said else None


def _minutes_typed_as_hours(rows: "Rows") -> bool:
    """A spreadsheet takes 6:32 for six hours and 32 minutes, and writes it 06:32:00."""
    units = rows.layout.vocabulary.units
    columns = [cells for name, cells in rows.texts.items() if name in units and units[name].name == "s"]
    clocks = [text for cells in columns for text in set(cells[:1000]) if ":" in text]
    if not clocks or not all(map(_WHOLE_MINUTES.fullmatch, clocks)):
        return False
    spans = [duration_s(text) for text in clocks]
    if not any(span > 3600 and span % 900 for span in spans):
        return False
    rows.intake.note("durations such as 06:32:00 were read as minutes and seconds: none has a third part but 00")
    return True


def _decimal_mark(rows: "Rows", column: Column, cells: list[str]) -> str:
    """The setting, then the column's evidence, then the file's, then custom."""
    with_units = (_WITH_UNIT.fullmatch(text) for text in cells if text[-1:] > "9" or "%" in text)
    texts = [*cells, *(found[1] or found[4] for found in with_units if found)]
    doubtful = [text for text in texts if numbers.has_two_readings(text)]
    if not doubtful:
        return "."
    grid, written = rows.grid, doubtful[0][-4]
    counted = column.type == "int" or (column.unit.startswith(("veh", "pc")) and stored_unit(column) is None)
    # A workbook's own numbers come with a point and no zeros at the end; the rest was typed as text.
    if grid.typed and not counted and all(text[-4] == "." and text[-1] != "0" for text in doubtful):
        return "."
    mark = (
        rows.source.decimal
        or grid.decimal
        or numbers.decimal_mark_shown(texts)
        or ("." if (written, grid.delimiter, counted) == (".", ",", False) else "")
        or numbers.decimal_mark_by_size(texts, column.maximum)
        or rows.intake.decimal_mark(grid)
        or _customary_mark(doubtful, column, counted, grid.delimiter)
    )
    if not mark:
        line = rows.lines[np.argmax([doubtful[0] in text for text in rows.text(column.name)])]
        example = "a number" if rows.layout.private else shown(doubtful[0])
        raise UnreadableUpload(
            f"{grid.place(line)}: {example} in {column.name} may have a decimal mark or a thousands mark. "
            'Say which in source.toml: decimal = "," or decimal = ".".',
            f'decimal = "{written}"\n',
        )
    rows.intake.how["decimal mark"] = mark
    return mark


def _customary_mark(doubtful: list[str], column: Column, counted: bool, delimiter: str) -> str:
    """Vehicles are not counted in thousandths, and a point is a decimal point unless semicolons hint otherwise."""
    written = doubtful[0][-4]
    if not counted:
        return "." if written == "." and delimiter != ";" else ""
    if all(text.endswith("000") for text in doubtful):
        return "." if delimiter == "," else ""
    if written == "," or delimiter == ";" or column.type == "int":
        return ".,".replace(written, "")
    return "." if max(map(number, doubtful)) >= 10 else ""
